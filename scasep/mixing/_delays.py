"""Votes for the delays of sources between microphones.

Each short frame votes for the peak of its phase-transform cross-correlation (Knapp and Carter,
1976). Bins count by how far they rise over their recent past: at an onset the direct sound has
arrived, and the echoes have not.
"""

import math

import numpy as np

from scasep._kernels import threads
from scasep.mixing._peaks import Votes
from scasep.transforms import Stft
from scasep.transforms._spectra import Spectra

_WINDOW_MS = 32.0
_HIGHEST = 8_000.0  # Hz: little of most sounds lies above
_CHANCE = 4.0  # the best of many lags reaches this many deviations with no source at all
_SPREAD = 0.1  # of a vote, in periods of the highest frequency


def delay_votes(spectra: Spectra) -> Votes:
    """Delays in ms of each channel after the first."""
    stft = Stft(spectra.sample_rate, window_ms=_WINDOW_MS)
    frequencies = spectra.frequencies(stft)
    bands = max(2, int(np.count_nonzero(frequencies <= _HIGHEST)))
    X, highest = stft._forward(spectra.signal, bands), stft.frequencies[bands - 1]
    power = np.square(np.abs(X)).sum(axis=0) + np.float32(1e-12)
    past = (
        1e-3 * power.mean(axis=1, keepdims=True)
        + (power[:, :-8] + power[:, 1:-7] + power[:, 2:-6]) / 3
    )
    X, power = X[..., 4:-4], power[:, 4:-4]
    onsets = (power / (power + 2 * past)) ** 2

    lags = 4 * 2 ** math.ceil(math.log2(len(power) - 1))
    pairs = threads.spread(lambda other: _best_lags(other * X[0].conj(), onsets, lags), X[1:])
    places, heights = (np.array(column) for column in zip(*pairs, strict=True))
    excess = heights.min(axis=0) / np.sqrt(np.square(onsets).sum(axis=0) / 2 + 1e-9) - _CHANCE
    kept = np.flatnonzero(excess > 0)
    places = places.take(kept, axis=1) * (1000 * stft.size / stft.sample_rate / lags)
    variances = np.full(len(kept), len(places) * (1000 * _SPREAD / highest) ** 2, np.float32)
    return Votes(places.astype(np.float32), variances, np.minimum(excess[kept], 6), axial=False)


def _best_lags(cross: np.ndarray, weights: np.ndarray, lags: int) -> tuple[np.ndarray, np.ndarray]:
    """The place and the height of each frame's correlation peak, by a parabola through it."""
    phases = np.ascontiguousarray((cross * (weights / (np.abs(cross) + 1e-20))).T)
    correlation = np.fft.irfft(phases, lags, norm="ortho") * np.float32(math.sqrt(lags) / 2)
    best = correlation.argmax(axis=1)
    left, top, right = (correlation[np.arange(len(best)), (best + i) % lags] for i in (-1, 0, 1))
    offset = (right - left) / (4 * top - 2 * left - 2 * right + 1e-9)
    return (best + offset + lags / 2) % lags - lags / 2, top
