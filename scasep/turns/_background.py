"""What a recording holds when no source sounds: the room in its pauses, or else hiss."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scasep.spatial import (
    adjoint,
    identity,
    interpolated,
    noise_floor,
    packed,
    power,
    product,
    smoothed,
    trace,
)
from scasep.transforms import Spectra
from scasep.turns._hiss import hiss_power

_PAUSE_FRAMES = 5  # a third of a second, in which any echo would fall by 10 dB
_LEVEL = 1.7  # a pause's frames lie within this factor of one another
_FLOOR = 2.5  # and within this one of the quietest pause, and of the quietest tenth of the frames
_LOUDEST = 10 ** (-10 / 10)  # of the recording's power: a steady sound over this is a source
_FAINTEST = 10 ** (-45 / 10)  # a background under this is left in the tracks
_MARGIN = 1.6  # noise scatters about its mean, and the bins above that would pass for a source
_SAMPLES = 6  # bins for each channel, from which a covariance is taken
_MOST_FRAMES = 200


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
        scale = np.float32(min(self.unit / unit, 1e3) ** 2)  # beyond this, all is background
        covariance, floor = (
            scale * interpolated(values, self.frequencies, frequencies)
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
    frequencies, powers = spectra.frequencies(spectra.overview), power(X).T
    floor = noise_floor(powers[powers.any(axis=1)])
    covariance = np.tile(np.float32(hiss_power(spectra)) * identity(len(X)), len(frequencies))
    return Background(frequencies, covariance, floor, powers.mean(axis=0), spectra.unit)


def room_background(spectra: Spectra, *, is_talk: bool = False) -> Background:
    """The sound of the pauses, with its colour and its directions. With no pause, hiss.

    A loud one may be a source, unless the recording `is_talk`.
    """
    plain, X = hiss_background(spectra), spectra[spectra.overview]
    frames = _pauses(power(X).T, plain.floor)
    if not len(frames):
        return plain
    quiet = X[..., frames[:: -(-len(frames) // _MOST_FRAMES)]].swapaxes(1, 2)
    reach = max(1, round(_SAMPLES * len(X) / quiet.shape[1] / 2))
    covariance = smoothed(packed(product(quiet, adjoint(quiet))), reach) / quiet.shape[1]
    share = float(trace(covariance).mean()) / len(X) * spectra.share
    if share < _FAINTEST or (share > _LOUDEST and not is_talk):
        return plain
    floor = trace(covariance)[0, 0] / 2 + plain.floor.min()
    return plain._replace(covariance=_MARGIN * covariance, floor=floor)


def _pauses(powers: np.ndarray, floor: np.ndarray) -> np.ndarray:
    """The frames of the quietest stretches that neither swell nor decay."""
    levels = (powers / floor).mean(axis=1)
    if len(levels) < _PAUSE_FRAMES:
        return np.zeros(0, int)
    runs = sliding_window_view(levels, _PAUSE_FRAMES)
    highest = runs.max(axis=1)
    is_level = highest < _LEVEL * runs.min(axis=1)
    lowest = min(highest[is_level].min(initial=np.inf), np.quantile(levels[levels > 0], 0.1))
    starts = np.flatnonzero(is_level & (highest < _FLOOR * lowest))
    return np.unique(starts[:, None] + np.arange(_PAUSE_FRAMES))
