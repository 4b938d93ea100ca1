"""Spatial features of every frame, in which sources that sound together add up.

Each bin is whitened by the diffuse field and scaled to unit length, ``z = Wx / ‖Wx‖``. The mean of
``zzᴴ − I/n`` is then zero unless the sound comes from a place. At onsets, sums of it over many bins
hold the *direction*: delays and levels. In the narrow bins of a long window, what such sums leave
is the pattern of the *echoes* of a seat, which tells apart two talkers in line. Some of the
direction stays in it, and takes over where there are hardly any echoes: at close microphones, or in
a panned mixture. Nothing here knows the microphones' geometry or gains.
"""

from typing import NamedTuple

import numpy as np

from scasep._kernels import (
    WIDTH,
    abs2,
    dot,
    kernel,
    load,
    real_scratch,
    scratch,
    store,
    threads,
    zeros,
)
from scasep.locate import HIGHEST, LOWEST, NEGLIGIBLE
from scasep.spatial import power
from scasep.transforms import Grid, Spectra, Stft


class Part(NamedTuple):
    """Some of the features."""

    window: int  # 0 for the short one, with bins of 8 Hz; 1 for the long one, with bins of 4 Hz
    lowest: float  # Hz
    highest: float
    cell: int  # the bins of one sum
    contrast: int  # the cells whose mean, their direction, is taken off each of them,
    direction: float  # but for this share
    onsets: int  # the power of a bin's rise in its weight


PARTS = (
    Part(0, LOWEST, HIGHEST, 24, 1, 1.0, 3),  # the direction, from onsets: echoes have yet to come
    Part(1, LOWEST, 820.0, 1, 32, 0.2, 0),  # the echoes at wavelengths that outlast a sway
    Part(0, 820.0, 2_300.0, 3, 8, 0.2, 1),  # those that last only while the talker keeps still
)
WEIGHTS = (0.12, 0.76, 0.12)  # of the parts in one cosine: echoes differ most surely between people
QUIETEST = 0.05  # the share of a stretch's frames that are taken to hold no source in a band
_AUDIBLE = 3.0  # times the floor: a quieter bin has no weight
_DEEPEST = 1e-6  # of the mean power: the floor of a recording with no noise
_TINY = np.float32(1e-12)


class Field(NamedTuple):
    """The channels' levels, and the whiteners of the diffuse field in channels of equal level."""

    stft: Stft  # the short window
    levels: np.ndarray  # (channels, 1)
    whiteners: list[np.ndarray]  # (bands, channels, channels), for each window

    def frequencies(self, window: int) -> np.ndarray:
        """The centres of a window's bands, in Hz."""
        return np.arange(len(self.whiteners[window])) * self.stft.frequencies[1] / 2**window

    def cells(self, part: Part) -> tuple[int, int]:
        """A part's first band, and how many cells it has."""
        first, stop = np.searchsorted(self.frequencies(part.window), [part.lowest, part.highest])
        return first, (stop - first) // (part.cell * part.contrast) * part.contrast

    @property
    def frame_bytes(self) -> int:
        """The size of one frame's features."""
        return 4 * len(self.levels) ** 2 * sum(self.cells(part)[1] for part in PARTS)


class Bins(NamedTuple):
    """A stretch's coefficients ``(channels, bands, frames)``, and ``(bands, frames)`` of them."""

    X: np.ndarray
    frequencies: np.ndarray
    powers: np.ndarray
    audible: np.ndarray  # from 0 in the noise to 1 well over it


def diffuse_field(spectra: Spectra) -> Field:
    """That of a sample of the recording."""
    stft = spectra.overview
    levels = spectra.signal.std(axis=1, keepdims=True) + np.float32(NEGLIGIBLE)
    X = spectra[stft][:, : np.searchsorted(stft.frequencies, HIGHEST)] * (1 / levels[..., None])
    long = _lengthened(X, stft)
    whiteners = threads.spread(_whitener, [X, long])
    return Field(stft, levels * np.float64(spectra.unit), whiteners)


def _whitener(X: np.ndarray) -> np.ndarray:
    """``W = Γ^(−1/2)`` in each band, for the covariance Γ of the bins that decay. X is spent.

    The root is the Hermitian one, so that neighbouring bands keep their axes and can be summed.
    """
    powers = power(X) + _TINY
    X *= (powers < np.roll(powers, 1, axis=1)) / np.sqrt(powers)
    values, axes = np.linalg.eigh(np.vecdot(X, X[:, None]).transpose(2, 0, 1))
    values = np.abs(values) / (values.mean(axis=1, keepdims=True) + _TINY) + NEGLIGIBLE
    return (axes / np.sqrt(values[:, None]) @ axes.conj().mT).astype(np.complex64)


def _lengthened(X: np.ndarray, stft: Stft) -> np.ndarray:
    """The low bands of the same frames, in a window twice as long.

    That holds more of a sound together with its echoes, so their pattern is plainer.
    """
    low = Grid(stft, X.shape[1], (X.shape[2] - 1) * stft.hop).up_to(PARTS[1].highest).narrowed()
    signal = np.zeros((len(X), low.samples), np.float32)
    low.add(X[:, : low.bands].swapaxes(1, 2), signal)
    overlap = 2 * stft.overlap  # at the same hop, which adds one frame at each end
    long = low.at(1000 * overlap * low.step, overlap).stft
    return np.ascontiguousarray(long._forward(signal, 2 * low.bands - 1)[..., 1:-1])


def bins_of(samples: np.ndarray, field: Field) -> list[Bins]:
    """In the short window, and in the long."""
    levelled = np.divide(samples, field.levels, out=np.empty(samples.shape, np.float32))
    X = field.stft._forward(levelled, len(field.whiteners[0]))
    return [_bins(X, field.frequencies(0)), _bins(_lengthened(X, field.stft), field.frequencies(1))]


def _bins(X: np.ndarray, frequencies: np.ndarray) -> Bins:
    """The noise floor is the stretch's own, so a fan that starts has only a local effect."""
    powers = power(X) + _TINY
    steady = powers[:, :-2] + powers[:, 1:-1] + powers[:, 2:]
    silent = np.flatnonzero(steady.mean(axis=0) <= _DEEPEST)  # digital silence is no floor
    steady[:, silent] = np.inf
    rank = int(QUIETEST * (steady.shape[1] - len(silent)))
    steady.partition(rank, axis=1)
    floor = steady[:, rank, None] / 3 + np.float32(_DEEPEST)
    return Bins(X, frequencies, powers, np.maximum(1 - _AUDIBLE * floor / powers, 0))


def spatial_features(windows: list[Bins], field: Field) -> tuple[list[np.ndarray], np.ndarray]:
    """``(features, frames)`` for each of the `PARTS`, and each frame's share of audible onsets."""
    parts, masses = [], []
    for part in PARTS:
        bins = windows[part.window]
        whitener = field.whiteners[part.window]
        n, _, frames = bins.X.shape
        first, cells = field.cells(part)
        stop = np.searchsorted(bins.frequencies, part.highest)
        powers = bins.powers[first:stop]
        weights = bins.audible[first:stop].copy()
        if part.onsets:
            rise = np.maximum(1 - np.roll(powers, 1, axis=1) / powers, 0)
            for _ in range(part.onsets):
                weights *= rise
        out = np.empty((cells, n * n, frames), np.float32)
        shape = first, part.cell, part.contrast, np.float32(part.direction)
        _outer_products(bins.X, whitener, weights, *shape, out)
        parts.append(out.reshape(-1, frames))
        masses.append(weights.sum(axis=0) / max(len(weights), 1))
    return parts, masses[0]


@kernel
def _outer_products(
    X: np.ndarray,
    W: np.ndarray,
    weights: np.ndarray,
    first: int,
    cell: int,
    contrast: int,
    direction: np.float32,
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
                diffuse = nothing + (e % (n + 1) == 0) / n
                level = diffuse + (mean[e] / (whole + 1e-20) - diffuse) * (1 - direction)
                for c in range(contrast):
                    left = load(out, (group + c, e, t)) - masses[c] * level
                    store(out, (group + c, e, t), left)
