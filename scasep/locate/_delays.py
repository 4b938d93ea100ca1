"""Votes for the time differences of arrival (TDOAs) of sources between microphones.

Each short frame votes for the peak of its GCC-PHAT, the cross-correlation with the phase transform
(Knapp and Carter, 1976). Bins count by how far they rise over their recent past: at an onset the
direct sound has arrived, and the echoes have not.
"""

import math
from typing import NamedTuple

import numpy as np

from scasep._kernels import threads
from scasep.clustering import SIGNIFICANT, Votes
from scasep.locate._scales import HIGHEST, NEGLIGIBLE
from scasep.spatial import onsets, power
from scasep.transforms import Grid, Spectra

ONSET_MS = 32.0  # a window so short that it isolates onsets
CLOSE_MS = 0.04  # delays this near hardly part: two deviations of a vote
_STEEPNESS = 3  # the power of `onsets` in a bin's weight


class DelayVotes(NamedTuple):
    """The votes, for the delays in ms of each channel after the first."""

    votes: Votes
    signs: np.ndarray  # (channels,): each one's polarity, ±1
    phases: np.ndarray  # (channels − 1, votes, bands): the weighted cross-spectra that cast them
    frequencies: np.ndarray

    def cooccurrence(self, places: np.ndarray) -> np.ndarray:
        """How strongly the frames that vote for each of the `places` hold one before it, too.

        That is the cross-correlation at the earlier place, over that at their own. It is near 1
        for an echo, which never sounds without its source.
        """
        means = np.einsum("kt,ctb->kcb", self.votes.closeness(places), self.phases)
        turns = np.exp(2j * np.pi * places[..., None] / 1000 * self.frequencies)
        heights = np.einsum("kcb,jcb,c->kj", means, turns, self.signs[1:]).real
        return np.tril(heights, -1).max(axis=1) / np.maximum(heights.diagonal(), 1e-9)


def delay_votes(spectra: Spectra) -> DelayVotes:
    """One for each frame whose peak stands clear of chance."""
    grid = spectra.grid(ONSET_MS, highest=HIGHEST)
    levels = spectra.signal.std(axis=1, keepdims=True) + np.float32(1e-12)
    X = grid.analyse(spectra.signal / levels)
    inner = slice(grid.stft.overlap, -grid.stft.overlap)  # the ends cut all sources off at once
    powers = power(X) + np.float32(1e-12)
    clear = powers / (powers + NEGLIGIBLE * powers.mean(axis=0))  # a rise in a pause is no onset
    weights = (onsets(powers) * clear)[inner] ** _STEEPNESS

    phases = X[1:, inner] * X[0, inner].conj()
    phases *= weights / (np.abs(phases) + 1e-20)
    pairs = threads.spread(lambda pair: _best_delays(pair, grid), phases)
    delays, heights, signs = (np.array(column) for column in zip(*pairs, strict=True))
    excess = heights.min(axis=0) / np.sqrt(np.square(weights).sum(axis=1) / 2 + 1e-9) - SIGNIFICANT
    kept = np.flatnonzero(excess > 0)
    places = 1000 * delays.take(kept, axis=1)
    spread = CLOSE_MS / 2 * HIGHEST / grid.frequencies[-1]
    variances = np.full(len(kept), len(places) * spread**2, np.float32)
    votes = Votes(places.astype(np.float32), variances, excess[kept], axial=False)
    return DelayVotes(votes, np.insert(signs, 0, 1), phases[:, kept], grid.frequencies)


def gcc_phat(cross: np.ndarray, grid: Grid) -> np.ndarray:
    """The delays in seconds, from ``(channels, sources, bands)`` cross-spectra with channel 1."""
    delays = np.array([_best_delays(rows / (np.abs(rows) + 1e-20), grid)[0] for rows in cross])
    return delays - delays[0]


def steering_vectors(gains: np.ndarray, delays: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
    """``(sources, channels, 1, bands)``."""
    return gains.T[..., None, None] * np.exp(-2j * np.pi * delays.T[..., None, None] * frequencies)


def aligned(spectra: Spectra, delays: np.ndarray) -> Spectra:
    """The recording with each channel's delay, in seconds, taken out."""
    if not delays.any():
        return spectra
    size = 2 ** math.ceil(math.log2(length := spectra.signal.shape[1]))
    turns = np.outer(delays, np.fft.rfftfreq(size, 1 / spectra.sample_rate))
    shifted = np.fft.rfft(spectra.signal, size) * np.exp(2j * np.pi * turns).astype(np.complex64)
    return Spectra(np.fft.irfft(shifted, size)[:, :length], spectra.sample_rate)


def _best_delays(phases: np.ndarray, grid: Grid) -> tuple[np.ndarray, np.ndarray, int]:
    """The seconds and the height of each frame's correlation peak, and the sign of such peaks."""
    lags = 4 * 2 ** math.ceil(math.log2(grid.bands - 1))  # four to a period of the highest band
    correlation = np.fft.irfft(phases, lags, norm="ortho") * np.float32(math.sqrt(lags) / 2)
    sign = 1 if np.sum(correlation.max(axis=1) ** 2 - correlation.min(axis=1) ** 2) >= 0 else -1
    correlation *= sign
    best = correlation.argmax(axis=1)
    left, top, right = (correlation[np.arange(len(best)), (best + i) % lags] for i in (-1, 0, 1))
    offset = (right - left) / (4 * top - 2 * left - 2 * right + 1e-9)  # by a parabola
    windows = ((best + offset) / lags + 0.5) % 1 - 0.5
    return windows * (grid.stft.size / grid.stft.sample_rate), top, sign
