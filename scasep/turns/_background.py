"""What a recording holds when no source sounds: the room in its pauses, or else hiss."""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scasep.locate import NEGLIGIBLE
from scasep.spatial import (
    identity,
    interpolated,
    noise_floor,
    packed,
    power,
    smoothed,
    trace,
)
from scasep.transforms import Spectra

_PAUSE_FRAMES = 5  # a third of a second, in which any echo would fall by 10 dB
_QUIET = 0.1  # the share of the time in which pauses are sought
_SCATTER = 1.6  # the factor by which steady noise strays from its mean, from frame to frame
_LOUDEST = 10 ** (-10 / 10)  # of the recording's power: a steady sound over this is a source
_FAINTEST = 10 ** (-45 / 10)  # a background under this is left in the tracks
_BANDS = 32  # of a tile in which hiss is sought: about 250 Hz
_EVEN = 10 ** (0.9 / 10)  # powers of hiss scatter by this factor


class Background(NamedTuple):
    """A steady sound, in the coefficients of a signal that is divided by `unit`."""

    frequencies: np.ndarray
    covariance: np.ndarray  # (channels, channels, bands); zero if nothing is to be taken out
    floor: np.ndarray  # (bands,): the power under which nothing is heard, taken out or not
    spectrum: np.ndarray  # (bands,): the whole recording's mean power
    unit: float

    @property
    def is_removed(self) -> bool:
        """Whether there is anything to take out."""
        return bool(self.covariance.any())

    def roll_off(self, share: float) -> float:
        """The frequency, in Hz, above which lies that share of the recording's energy."""
        sums = np.cumsum(self.spectrum, dtype=float)
        return float(self.frequencies[np.searchsorted(sums, (1 - share) * sums[-1])])

    def at(self, frequencies: np.ndarray, unit: float) -> tuple[np.ndarray, np.ndarray]:
        """The covariance and the floor for other bands, and another `unit`."""
        ratio = min(self.unit / unit, 1 / NEGLIGIBLE)  # beyond this, all is background
        covariance, floor = (
            np.float32(ratio**2) * interpolated(values, self.frequencies, frequencies)
            for values in (self.covariance, self.floor)
        )
        return covariance, floor

    def within(self, basis: np.ndarray) -> "Background":
        """The same in the channels ``basis.T @ x``."""
        covariance = np.einsum("ip,ikb,kq->pqb", basis, self.covariance, basis)
        return self._replace(covariance=covariance.astype(np.float32))

    def kept(self) -> "Background":
        """The same floor, with nothing to take out."""
        return self._replace(covariance=np.zeros_like(self.covariance))


def hiss_background(spectra: Spectra) -> Background:
    """Hiss alone. Whatever else lies in the pauses of a panned mixture belongs to its sources."""
    X = spectra[spectra.overview]
    frequencies = spectra.frequencies(spectra.overview)
    powers = power(X).T
    floor = noise_floor(powers[powers.any(axis=1)])
    covariance = np.tile(np.float32(_hiss_power(spectra)) * identity(len(X)), len(frequencies))
    return Background(frequencies, covariance, floor, powers.mean(axis=0), spectra.unit)


def room_background(spectra: Spectra, *, is_talk: bool = False) -> Background:
    """The sound of the pauses, with its colour and its directions. With no pause, hiss.

    A loud one may be a source, unless the recording `is_talk`.
    """
    plain = hiss_background(spectra)
    X = spectra[spectra.overview]
    frames = _pauses(power(X).T, plain.floor)
    if not len(frames):
        return plain
    quiet = X[..., frames].transpose(1, 0, 2)
    sums = np.moveaxis(quiet @ quiet.conj().swapaxes(1, 2), 0, -1)
    reach = math.ceil(len(X) ** 2 / len(frames))  # two bins for each entry of a covariance
    covariance = smoothed(packed(sums), reach) / len(frames)
    share = float(trace(covariance).mean()) / len(X) * spectra.share
    if share < _FAINTEST or (share > _LOUDEST and not is_talk):
        return plain
    floor = trace(covariance)[0, 0] / 2 + plain.floor.min()
    covariance += NEGLIGIBLE * plain.floor.min() * identity(len(X))  # empty bands hold rounding
    # The bins above the mean would otherwise pass for a source
    return plain._replace(covariance=_SCATTER * covariance, floor=floor)


def _hiss_power(spectra: Spectra) -> float:
    """The power in each coefficient of steady noise that no two channels share, or 0.

    It is the least eigenvalue of the covariance, in the quietest tiles of the quietest bands. The
    sources' own backgrounds and echoes lie there too, and must stay. So that power counts as hiss
    only if it is the same in every direction, or in every band.
    """
    X = spectra[spectra.overview][:, 1:, 1:-1]
    X = X[..., X.any(axis=(0, 1))]  # digital silence says nothing of the noise
    n, bands, times = np.floor_divide(X.shape, (1, _BANDS, _PAUSE_FRAMES))
    if min(n, bands + 1, times) < 2:
        return 0.0
    tiles = X[:, : bands * _BANDS, : times * _PAUSE_FRAMES].reshape(n, bands, _BANDS, times, -1)
    quiet = power(tiles).sum(axis=(1, 3)).argsort()[:, : max(2, round(_QUIET * times))]
    samples = tiles[:, np.arange(bands)[:, None], :, quiet].swapaxes(1, 2).reshape(bands, n, -1)
    powers = np.linalg.eigvalsh(samples @ samples.conj().swapaxes(1, 2)) / samples.shape[2]
    # By chance alone, the eigenvalues of white noise spread from (1 − r)² to (1 + r)²
    r = math.sqrt(n / samples.shape[2])
    least, most = powers[:, 0] / (1 - r) ** 2, powers[:, -1] / (1 + r) ** 2
    level = _EVEN * float(np.quantile(least, _QUIET))
    is_hiss = np.mean(most < _EVEN * least) > 2 * _QUIET or np.median(least) < _EVEN * level
    return level if is_hiss and level * spectra.share > NEGLIGIBLE else 0.0


def _pauses(powers: np.ndarray, floor: np.ndarray) -> np.ndarray:
    """The frames of the quietest stretches that neither swell nor decay."""
    levels = (powers / floor).mean(axis=1)
    if len(levels) < _PAUSE_FRAMES:
        return np.zeros(0, int)
    runs = sliding_window_view(levels, _PAUSE_FRAMES)
    highest = runs.max(axis=1)
    is_level = highest < _SCATTER * runs.min(axis=1)
    lowest = min(highest[is_level].min(initial=np.inf), np.quantile(levels[levels > 0], _QUIET))
    starts = np.flatnonzero(is_level & (highest < _SCATTER**2 * lowest))
    return np.unique(starts[:, None] + np.arange(_PAUSE_FRAMES))
