"""The few bands of a recording by which its channels are judged."""

import numpy as np

from scasep.transforms import Spectra

TINY = 1e-30
_SPREAD = 64  # bands, evenly over the sound
_TOP_HZ = 7_500  # above this, many recordings hold only noise
_EMPTY = 1e-5  # of a channel's strongest bands: below it lies a filter's stop band


class Sample:
    """Some channels' coefficients in `bands` from all over the spectrum.

    They are in `spread`, ``(channels, bands, frames)``, each channel and each band at unit power.
    """

    def __init__(self, spectra: Spectra, channels: np.ndarray) -> None:
        self.spectra = spectra
        self.channels = channels
        X = spectra[spectra.overview]
        top = int(np.searchsorted(spectra.frequencies(spectra.overview), _TOP_HZ))
        probes = evenly(top)
        powers = power(X[np.ix_(channels, probes)]).mean(axis=2)
        is_full = powers >= _EMPTY * np.quantile(powers, 0.95, axis=1, keepdims=True)
        is_used = is_full.mean(axis=0) > 0.5
        self.bands = evenly(probes[is_used].max() + 1) if is_used.any() else probes

        spread = X[np.ix_(channels, self.bands)]
        powers = power(spread).mean(axis=2, keepdims=True) + TINY
        gains = np.exp(np.log(powers).mean(axis=1, keepdims=True))
        self.colour = 1 / np.sqrt(np.median(powers / gains, axis=0))
        self.spread = spread * (self.colour / np.sqrt(gains))

    def advanced(self, channel: int, lag: int) -> np.ndarray:
        """One channel's `spread`, up to a gain, had it come `lag` samples earlier."""
        signal = np.pad(self.spectra.signal[self.channels[channel], lag:], (0, lag))
        return self.spectra.analyse(self.spectra.overview, signal)[self.bands] * self.colour


def power(values: np.ndarray) -> np.ndarray:
    """``|values|²``."""
    return np.square(values.real) + np.square(values.imag)


def decibels(powers: np.ndarray) -> np.ndarray:
    """``10 log₁₀ powers``, and finite at zero."""
    return 10 * np.log10(powers + TINY)


def loud_frames(values: np.ndarray) -> np.ndarray:
    """Which frames of ``(channels, bands, frames)`` make up the louder half of those with sound."""
    energies = power(values).sum(axis=(0, 1))
    return energies >= np.median(energies[energies >= 1e-9 * energies.max()])


def cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The cross-spectra ``(bands, a's channels, b's channels)``, summed over frames."""
    return a.transpose(1, 0, 2) @ b.conj().transpose(1, 2, 0)


def evenly(top: int, count: int = _SPREAD) -> np.ndarray:
    """Up to `count` bands under the band `top`."""
    return np.unique(np.linspace(top / count, top - 1, count).astype(int))
