"""Telling a panned mixture from a recording with microphones, whatever the channels' gains.

Between the channels of a panned mixture the phase is 0 or π, but for the chance part that sources
in one bin add. A room gives each source a phase of its own in each band, and so that phase comes
back a moment later. Close microphones and crossed ones have nearly real covariances, but show this.
"""

import numpy as np

from scasep.locate._directions import find_tiles
from scasep.spatial import audibility, noise_floor, power
from scasep.transforms import Spectra

_WINDOW_MS = 64.0
_RUMBLE = 70.0  # Hz
_HIGHEST = 6_000.0  # Hz
_LAGS = (5, 6, 7, 8)  # frames: a drum has died away, and a talker is still talking
_PERSISTENT = 0.013  # panned mixtures stay under 0.008, through MP3 too
_SIGNIFICANT = 5.0  # standard errors, from the spread over the bands
_IN_PHASE = 1e-3  # a mean square sine under this is rounding
_ENOUGH_SECONDS = 30.0


def is_panned(spectra: Spectra) -> bool:
    """Whether one real matrix describes how the sources reach the channels."""
    grid = spectra.grid(_WINDOW_MS, overlap=2, highest=_HIGHEST)
    X = grid.analyse(spectra.signal, grid.during(0, _ENOUGH_SECONDS))
    X /= np.sqrt([power(channel[None]).mean() + 1e-20 for channel in X])[:, None, None]
    powers = power(X)
    weights = audibility(powers, noise_floor(powers))
    weights[:, : min(grid.below(_RUMBLE), grid.bands // 2)] = 0
    X /= np.abs(X) + np.float32(1e-12)
    sines = (X[:-1] * X[1:].conj()).imag * weights
    again = sum(np.einsum("ptb,ptb->b", sines[:, lag:], sines[:, :-lag]) for lag in _LAGS)
    whole = len(_LAGS) * (np.square(sines).sum() + _IN_PHASE * len(sines) * weights.sum())
    persistence = np.sum(again)
    if persistence > max(_PERSISTENT * whole, _SIGNIFICANT * np.linalg.norm(again)):
        return False
    return find_tiles(spectra).are_real()
