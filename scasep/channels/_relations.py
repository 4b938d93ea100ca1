"""What pairs of channels have in common: any sound at all, a room, a lag."""

from typing import NamedTuple

import numpy as np

from scasep.channels._room import in_room
from scasep.channels._sample import TINY, Sample, cross, power

_LOW = slice(3, 131)  # adjacent bands, 20 Hz to 1 kHz: their phases give a lag without aliases
_OFFSETS = 5  # frames of 64 ms by which one channel may trail another: a call's echo, a beam
_BANDS = 8  # that must agree before sound is shared; a subwoofer's channel has as many
_SHARED = 8.0  # frames × coherence in those bands. Chance gives up to 5
_PANNED = 0.8  # the median z-score of phases that agree in all bands. Chance gives 0 ± 0.16


class Relations(NamedTuple):
    """Each is ``(channels, channels)``."""

    shares: np.ndarray  # whether the two hold any of the same sound
    in_room: np.ndarray  # whether they hear it with phases that no panning gives
    lags: np.ndarray  # the samples by which the first trails the second

    def are_in_room(self, channels: list[int]) -> bool:
        """Whether any two of `channels` hear one room."""
        return bool(self.in_room[np.ix_(channels, channels)].any())

    def groups(self, channels: list[int]) -> list[list[int]]:
        """`channels` in groups that share no sound with each other, the largest first."""
        links = self.shares[np.ix_(channels, channels)]
        reached = np.unique(np.linalg.matrix_power(links, len(channels)), axis=0)
        groups = (np.compress(row, channels).tolist() for row in reached)
        return sorted(groups, key=lambda group: (-len(group), group))


def relate(sample: Sample) -> Relations:
    """Compare every channel with every other."""
    stft = sample.spectra.overview
    parts = sample.spectra[stft][sample.channels, _LOW], sample.spread
    low, phases = (values * (1 / (np.abs(values) + TINY)) for values in parts)
    count, _, frames = low.shape
    both = np.abs(low[:, 0]) @ np.abs(low[:, 0]).T + 1  # frames in which neither is silent
    later, earlier = low.transpose(1, 0, 2), low.conj().transpose(1, 2, 0)
    ahead = np.array([later[..., k:] @ earlier[:, : frames - k] for k in range(_OFFSETS)])
    spectra = np.concatenate([ahead[:0:-1].conj().swapaxes(2, 3), ahead])
    strengths = np.sort(power(spectra), axis=1)[:, -_BANDS].max(axis=0)
    wide = power(cross(phases, phases))
    strengths = np.maximum(strengths, np.sort(wide, axis=0)[-_BANDS]) / both

    # The cross-correlation with the phase transform, around the best whole number of frames
    offsets = power(spectra).sum(axis=1).argmax(axis=0)
    best = np.take_along_axis(spectra, offsets[None, None], axis=0)[0]
    steps = 4 * len(best)
    peaks = np.abs(np.fft.ifft(best, steps, axis=0)).argmax(axis=0)
    lags = (offsets - _OFFSETS + 1) * stft.hop + np.fft.fftfreq(steps)[peaks] * stft.size

    room = in_room(sample)
    shares = room | (strengths > _SHARED) | (_agreement(phases) > _PANNED * np.sqrt(both / 2))
    return Relations(shares | np.eye(count, dtype=bool), room, lags.astype(int))


def _agreement(phases: np.ndarray) -> np.ndarray:
    """How plainly two channels are in or out of phase in all bands at once, as panning puts them.

    This finds a shared source under many others. With the phases doubled, sources in and out of
    phase add up, where they would cancel.
    """
    medians = [np.median(cross(p, p).real, axis=0) for p in (phases, np.square(phases))]
    return np.abs(medians).max(axis=0)
