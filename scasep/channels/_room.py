"""Telling microphones in a room from a panned mixture, whatever the channels' gains.

Between the channels of a panned mixture the phase is 0 or π, but for the chance part that sources
in one bin add. A room gives each source a phase of its own in each band, and so that phase comes
back a moment later. Close microphones and crossed ones have nearly real covariances, but show this.
"""

import numpy as np

from scasep.channels._sample import TINY, Sample, cross, evenly, power
from scasep.clustering import SIGNIFICANT
from scasep.locate import NEGLIGIBLE
from scasep.spatial import audibility

_BINS = 2**16  # of each channel: the briefer the sound, the more of its bands are needed
_FEWEST_BANDS = 192
_DEEPEST = 1e-4  # of the mean power. Under it lies the leakage of tones, which persists too
_LATER = 4  # frames, in which a drum has died away
_PERSISTENT = 0.013  # the autocorrelation. Panned mixtures stay under 0.008, through MP3 too


def in_room(sample: Sample) -> np.ndarray:
    """``(channels, channels)``: whether the sine of the phase difference persists over time."""
    X = sample.spectra[sample.spectra.overview]
    bands = evenly(sample.bands[-1] + 1, max(_BINS // X.shape[2], _FEWEST_BANDS))
    X = X[np.ix_(sample.channels, bands)]
    powers = power(X) + TINY
    quartiles = np.sort(powers)[..., powers.shape[2] // 4, None]
    weights = audibility(powers, quartiles + _DEEPEST * powers.mean(axis=(1, 2), keepdims=True))
    X *= np.sqrt(weights / powers)
    again = _sines(X[..., _LATER:], X[..., :-_LATER])
    whole = _sines(X, X).sum(axis=0) + NEGLIGIBLE * np.tensordot(weights, weights, ((1, 2), (1, 2)))
    least = np.maximum(_PERSISTENT * whole, SIGNIFICANT * np.linalg.norm(again, axis=0))
    return again.sum(axis=0) > least


def _sines(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """``Σₜ Im(aᵢ a̅ₖ) Im(bᵢ b̅ₖ)`` in each band, by sin α sin β = ½ [cos(α − β) − cos(α + β)]."""
    differences, sums = a * b.conj(), a * b
    return (cross(differences, differences) - cross(sums, sums)).real / 2
