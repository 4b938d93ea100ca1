"""Finding and counting the peaks in a cloud of votes.

A vote is a place where one small part of the recording heard a source: a direction, or a set of
delays. It has a variance and a weight of its own. Sources are the peaks of the votes' density
that rise significantly above the valley towards every other source.
"""

import math
from typing import NamedTuple

import numpy as np

from scasep._kernels import WIDTH, abs2, exp2, kernel, load, store, where, zeros
from scasep._shared import MAX_SOURCES

SIGNIFICANT = 3.5  # standard errors of the density
_CANDIDATES = 24  # starts for each climb: a source with a tenth of the votes is all but sure of one
_SHIFTS = 3  # steps of a climb: it starts within the peak
_NEGLIGIBLE = -24  # log₂ of a closeness that single precision would lose in a sum
_PATIENCE = 4  # the search ends after this many false peaks in a row
_REACH = math.exp(-6)  # a peak explains the votes within 3.5 deviations of it


class Votes(NamedTuple):
    """Places ``(dimensions, votes)``, with a variance and a weight for each."""

    places: np.ndarray
    variances: np.ndarray
    weights: np.ndarray
    axial: bool  # the places are unit vectors, real or complex, whose sign or phase means nothing

    def closeness(self, centres: np.ndarray) -> np.ndarray:
        """``exp(−distance²/2·variance)`` from each of `centres` to each vote."""
        if np.iscomplexobj(self.places):
            return np.exp(np.minimum(np.abs(centres.conj() @ self.places) - 1, 0) / self.variances)
        out = np.empty((len(centres), len(self.weights)), np.float32)
        _closeness(self.places, self.variances, centres.astype(np.float32), self.axial, out)
        return out

    def density(self, centres: np.ndarray) -> np.ndarray:
        """The weight of the votes for each of `centres`."""
        return np.einsum("cv,v->c", self.closeness(centres), self.weights)

    def between(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Places along the shortest way from `start` to `end`."""
        end = end * (np.sign(np.vdot(end, start)) or 1) if self.axial else end
        way = np.linspace(start, end, 9)[1:-1]
        return way / np.linalg.norm(way, axis=1, keepdims=True) if self.axial else way


class Peak(NamedTuple):
    """A place that may be a source."""

    place: np.ndarray
    prominence: float  # of the density over the highest valley
    significance: float  # the same, in standard errors


def find_peaks(votes: Votes, at_least: int = 0, most: int = MAX_SOURCES) -> list[Peak]:
    """All significant peaks, strongest first, then the best of the others that were tried.

    The search goes on until it has tried `at_least`, and ends once more than `most` are found.
    """
    peaks: list[Peak] = []
    sources: list[Peak] = []
    free = votes.weights.copy()
    misses = 0
    while free.any() and len(sources) <= most:
        if misses >= _PATIENCE and len(peaks) >= at_least:
            break
        place = _climb(votes._replace(weights=free))
        closeness = votes.closeness(place[None])[0]
        peak = measure(votes, place, sources)
        peaks.append(peak)
        misses += 1
        if peak.significance > SIGNIFICANT:
            sources.append(peak)
            misses = 0
        free[closeness >= min(_REACH, closeness[free > 0].max())] = 0
    return sorted(peaks, key=lambda p: (p.significance <= SIGNIFICANT, -p.prominence))


def _climb(votes: Votes) -> np.ndarray:
    """Start at the best of a few votes, drawn evenly by weight, and go uphill by mean shift."""
    pull = votes.weights / np.sqrt(votes.variances)
    ranks = np.cumsum(pull, dtype=float)
    drawn = np.searchsorted(ranks, (np.arange(_CANDIDATES) + 0.5) / _CANDIDATES * ranks[-1])
    candidates = votes.places[:, drawn].T
    return mean_shift(votes, candidates[votes.density(candidates).argmax()], pull, _SHIFTS)


def mean_shift(votes: Votes, place: np.ndarray, pull: np.ndarray, steps: int) -> np.ndarray:
    """Move `place` to the mean of the votes near it, each weighted by its `pull`."""
    for _ in range(steps):
        weights = votes.closeness(place[None])[0] * pull
        if votes.axial:
            weights = weights * np.einsum("d,dv->v", place.conj(), votes.places).conj()
        place = np.einsum("dv,v->d", votes.places, weights)
        place /= np.linalg.norm(place) if votes.axial else weights.sum()
    return place


def measure(votes: Votes, place: np.ndarray, sources: list[Peak]) -> Peak:
    """How far the density at `place` rises over the valleys towards `sources`."""
    support = votes.closeness(place[None])[0] * votes.weights
    valleys = (votes.density(votes.between(place, other.place)).min() for other in sources)
    prominence = float(support.sum() - max(valleys, default=0))
    return Peak(
        place, prominence, prominence / math.sqrt(np.square(support).sum(dtype=float) + 1e-30)
    )


@kernel
def _closeness(
    places: np.ndarray, variances: np.ndarray, centres: np.ndarray, axial: bool, out: np.ndarray
) -> None:
    for t in range(0, len(variances), WIDTH):
        scale = (-0.5 / math.log(2)) / load(variances, (t,))
        for c in range(len(centres)):
            apart = opposite = zeros(scale)
            for d in range(len(places)):
                apart += abs2(load(places, (d, t)) - centres[c, d])
                opposite += abs2(load(places, (d, t)) + centres[c, d])
            if axial:
                apart = where(opposite < apart, opposite, apart)
            exponent = apart * scale
            store(out, (c, t), where(exponent < _NEGLIGIBLE, 0, exp2(exponent)))
