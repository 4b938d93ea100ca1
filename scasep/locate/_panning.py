"""Telling a panned mixture from a recording with microphones, whatever the channels' gains.

Between the channels of a panned mixture the phase is 0 or π, but for the chance part that sources
in one bin add. A room gives each source a phase of its own in each band, and so that phase comes
back a moment later. Close microphones and crossed ones have nearly real covariances, but show this.
"""

import numpy as np

from scasep.clustering import SIGNIFICANT
from scasep.locate._candidates import NEARLY
from scasep.locate._directions import find_tiles
from scasep.locate._scales import ENOUGH, HIGHEST, LOWEST, NEGLIGIBLE, SYLLABLE
from scasep.spatial import audibility, noise_floor, power
from scasep.transforms import Spectra

_PERSISTENT = 0.013  # panned mixtures stay under 0.008, through MP3 too


def is_panned(spectra: Spectra) -> bool:
    """Whether one real matrix describes how the sources reach the channels."""
    stft = spectra.overview
    step = stft.hop / spectra.sample_rate
    first, stop = np.searchsorted(spectra.frequencies(stft), [LOWEST, HIGHEST])
    X = spectra[stft][:, min(first, stop // 2) : stop, : round(ENOUGH / step)]
    X = X / (spectra.signal.std(axis=1)[:, None, None] + np.float32(1e-12))
    powers = power(X).T
    weights = audibility(powers, noise_floor(powers)).T
    X /= np.abs(X) + np.float32(1e-12)
    sines = (X[:-1] * X[1:].conj()).imag * weights
    lag = round(SYLLABLE / step)  # a drum has died away by then
    again = np.einsum("pbt,pbt->b", sines[..., lag:], sines[..., :-lag])
    whole = np.square(sines).sum() + NEGLIGIBLE * len(sines) * weights.sum()
    if again.sum() > max(_PERSISTENT * whole, SIGNIFICANT / NEARLY * np.linalg.norm(again)):
        return False
    return find_tiles(spectra).are_real()
