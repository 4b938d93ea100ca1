"""Spatial features of every frame, in which sources that sound together add up.

Each bin is whitened by the diffuse field and scaled to unit length, ``z = Wx / ‖Wx‖``. The mean of
``zzᴴ − I/n`` is then zero unless the sound comes from a place. Sums of it over a few bins hold the
*direction*: delays and levels. What those sums leave is the pattern of the *echoes* of a seat,
which tells apart two talkers in line. Nothing here knows the microphones' geometry or gains.
"""

from typing import NamedTuple

import numpy as np

from scasep._kernels import WIDTH, abs2, dot, kernel, load, real_scratch, scratch, store, zeros
from scasep.locate import LOWEST, NEGLIGIBLE
from scasep.spatial import power
from scasep.transforms import Spectra, Stft


class Part(NamedTuple):
    """Some of the features. Widths count bins of about 8 Hz."""

    lowest: float  # Hz
    highest: float
    cell: int  # the bins of one sum
    contrast: int  # the cells whose mean is taken off each of them; with 1, the trace is
    onsets: int  # the power of a bin's rise in its weight


PARTS = (
    Part(LOWEST, 7_900.0, 24, 1, 3),  # the direction, from onsets, whose echoes have not yet come
    Part(LOWEST, 820.0, 1, 16, 0),  # the echoes at wavelengths that outlast a sway of the head
    Part(820.0, 2_300.0, 3, 8, 1),  # those that last only while the talker keeps still
)
WEIGHTS = (0.28, 0.58, 0.14)  # of the parts in one cosine: echoes differ most surely between people
_QUIETEST = 0.05  # the share of a stretch's frames that are taken to hold no source in a band
_AUDIBLE = 4.0  # times the floor: a quieter bin has no weight
_DEEPEST = 1e-6  # of the mean power: the floor of a recording with no noise
_TINY = np.float32(1e-12)


class Field(NamedTuple):
    """The channels' levels, and the whitener of the diffuse field in channels of equal level."""

    stft: Stft
    levels: np.ndarray  # (channels, 1)
    whitener: np.ndarray  # (bands, channels, channels)


class Bins(NamedTuple):
    """A stretch's coefficients ``(channels, bands, frames)``, and ``(bands, frames)`` of them."""

    X: np.ndarray
    powers: np.ndarray
    audible: np.ndarray  # from 0 in the noise to 1 well over it
    rise: np.ndarray  # from 0 in a decay to 1 at an onset


def diffuse_field(spectra: Spectra) -> Field:
    """``W = Γ^(−1/2)``, for the covariance Γ of the bins that decay.

    The root is the Hermitian one, so that neighbouring bands keep their axes and can be summed.
    """
    stft = spectra.overview
    levels = spectra.signal.std(axis=1, keepdims=True) + np.float32(NEGLIGIBLE)
    bands = np.searchsorted(stft.frequencies, PARTS[0].highest)
    X = spectra[stft][:, :bands] * (1 / levels[..., None])
    powers = power(X) + _TINY
    X *= (powers < np.roll(powers, 1, axis=1)) / np.sqrt(powers)
    values, axes = np.linalg.eigh(np.vecdot(X, X[:, None]).transpose(2, 0, 1))
    values = np.abs(values) / (values.mean(axis=1, keepdims=True) + _TINY) + NEGLIGIBLE
    whitener = axes / np.sqrt(values[:, None]) @ axes.conj().mT
    return Field(stft, levels * np.float64(spectra.unit), whitener.astype(np.complex64))


def bins_of(samples: np.ndarray, field: Field) -> Bins:
    """The noise floor is the stretch's own, so a fan that starts has only a local effect."""
    levelled = np.divide(samples, field.levels, out=np.empty(samples.shape, np.float32))
    X = field.stft._forward(levelled, len(field.whitener))
    powers = power(X) + _TINY
    steady = powers[:, :-2] + powers[:, 1:-1] + powers[:, 2:]
    silent = np.flatnonzero(steady.mean(axis=0) <= _DEEPEST)  # digital silence is no floor
    steady[:, silent] = np.inf
    rank = int(_QUIETEST * (steady.shape[1] - len(silent)))
    steady.partition(rank, axis=1)
    floor = steady[:, rank, None] / 3 + np.float32(_DEEPEST)
    audible = np.maximum(1 - _AUDIBLE * floor / powers, 0)
    return Bins(X, powers, audible, np.maximum(1 - np.roll(powers, 1, axis=1) / powers, 0))


def spatial_features(bins: Bins, field: Field) -> tuple[list[np.ndarray], np.ndarray]:
    """``(features, frames)`` for each of the `PARTS`, and each frame's share of audible onsets."""
    n, bands, frames = bins.X.shape
    parts, masses = [], []
    for lowest, highest, cell, contrast, onsets in PARTS:
        first, stop = np.searchsorted(field.stft.frequencies[:bands], [lowest, highest])
        weights = bins.audible[first:stop].copy()
        for _ in range(onsets):
            weights *= bins.rise[first:stop]
        out = np.empty(((stop - first) // (cell * contrast) * contrast, n * n, frames), np.float32)
        _outer_products(bins.X, field.whitener, weights, first, cell, contrast, out)
        parts.append(out.reshape(-1, frames))
        masses.append(weights.sum(axis=0) / bands)
    return parts, masses[0]


@kernel
def _outer_products(
    X: np.ndarray,
    W: np.ndarray,
    weights: np.ndarray,
    first: int,
    cell: int,
    contrast: int,
    out: np.ndarray,
) -> None:
    """Fill ``(cells, n², frames)`` with weighted sums of ``zzᴴ``, packed as in `scasep.spatial`."""
    n = len(X)
    x, z = scratch(X, n), scratch(X, n)
    sums, mean = real_scratch(X, n * n), real_scratch(X, n * n)
    masses = real_scratch(X, contrast)
    for group in range(0, len(out), contrast):
        for t in range(0, X.shape[2], WIDTH):
            whole = nothing = zeros(load(weights, (0, t)))
            for e in range(n * n):
                mean[e] = nothing
            for c in range(contrast):
                masses[c] = nothing
                for e in range(n * n):
                    sums[e] = nothing
                for b in range((group + c) * cell, (group + c + 1) * cell):
                    length = nothing
                    for i in range(n):
                        x[i] = load(X, (i, first + b, t))
                    for i in range(n):
                        value = zeros(x[0])
                        for k in range(n):
                            value += W[first + b, i, k] * x[k]
                        z[i] = value
                        length += abs2(value)
                    weight = load(weights, (b, t))
                    masses[c] += weight
                    scale = weight / (length + 1e-20)
                    for i in range(n):
                        turned = z[i] * (1 - 1j) * scale
                        for k in range(n):
                            sums[i * n + k] += dot(turned, z[k])
                whole += masses[c]
                for e in range(n * n):
                    mean[e] += sums[e]
                    store(out, (group + c, e, t), sums[e])
            for e in range(n * n):
                if contrast > 1:
                    level = mean[e] / (whole + 1e-20)
                else:
                    level = nothing + (e % (n + 1) == 0) / n
                for c in range(contrast):
                    left = load(out, (group + c, e, t)) - masses[c] * level
                    store(out, (group + c, e, t), left)
