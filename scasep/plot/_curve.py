"""The votes for the places of sources, as one curve with the chosen sources on it.

In stereo a place is one number. With more channels it is several, and any projection could lay
one peak on another. So there the curve follows a route through every source and candidate peak.
"""

import itertools
from typing import NamedTuple

import numpy as np

from scasep.clustering import SIGNIFICANT, Peak, Votes, find_peaks
from scasep.locate import Candidates
from scasep.mixing import Mixing

_POINTS = 720
_BLUR = np.radians(0.6)  # added to each direction, so that no peak is thinner than a line
_WIDEST = np.radians(8)  # of a coefficient's vote
_MOST_VOTES = 2**14  # of coefficients
_MARGIN = 7.0  # degrees shown past hard left and hard right
_LEG = 20.0  # widths of a vote: a longer leg of the route is drawn this long
# Widths of a vote: a peak this near a source is that source. Echoes shift levels the most.
_MARKED = {"pan": 2.5, "delay": 2.5, "level": 7.0}
_FAINT = 0.04  # of the highest density: less does not widen the view


class Curve(NamedTuple):
    """The density of votes, and places along it."""

    kind: str  # "pan", "level" or "delay"
    channels: tuple[int, ...]  # those that vote, counted from 1
    positions: np.ndarray  # left to right; in stereo, degrees or ms
    density: np.ndarray  # at most 1
    sources: np.ndarray  # the position of each
    missed: np.ndarray  # the positions of clear peaks that have no source
    are_coefficients: bool = False  # that vote, each for its own direction


def of_votes(found: Candidates, mixing: Mixing, used: np.ndarray) -> Curve:
    """Votes for pans, for delays, or for levels where all share a delay, in the channels `used`."""
    votes = found.votes
    clear = len(found.sources)
    if found.are_delays:
        marks = 1000 * (mixing.delays[1:] - mixing.delays[0]).T
        return _curve("delay", votes, marks, found.peaks, clear, used)
    kind = "pan"
    marks = _axes(mixing)
    if mixing.covariances is not None:  # the gains have no sign, and echoes draw them to the centre
        turn = np.exp(2j * np.pi * np.outer(np.asarray(mixing.frequencies), mixing.delays[:, 0]))
        summed = np.einsum("bi,bjik,bk->jik", turn, mixing.covariances, turn.conj())
        kind = "level"
        marks = np.linalg.eigh(summed.real)[1][..., -1]
    blurred = votes._replace(variances=votes.variances + np.float32(_BLUR**2))
    return _curve(kind, blurred, marks, found.peaks, clear, used)


def of_coefficients(X: np.ndarray, mixing: Mixing, used: np.ndarray) -> Curve:
    """The votes of the largest of ``(channels, T)`` coefficients, each for its own direction."""
    X = np.hstack([X.real, X.imag]) if np.iscomplexobj(X) else X
    sizes = np.linalg.norm(X := X / np.abs(X).max(), axis=0)
    kept = np.argsort(-sizes)[: min(_MOST_VOTES, np.count_nonzero(sizes))]
    places = np.ascontiguousarray(X[:, kept] / sizes[kept], np.float32)
    marks = _axes(mixing)
    weights = np.minimum(sizes[kept] / np.quantile(sizes[kept], 0.95), 1).astype(np.float32)
    # A vote is as wide as the scatter of the best ones about their sources.
    off = np.arccos(np.minimum(np.abs(marks @ places).max(axis=0), 1))
    width = np.clip(np.quantile(off, 0.25, weights=weights, method="inverted_cdf"), _BLUR, _WIDEST)
    votes = Votes(places, np.full(len(kept), width**2, np.float32), weights, axial=True)
    peaks = sorted(find_peaks(votes), key=lambda peak: -peak.significance)
    clear = sum(peak.significance > 2 * SIGNIFICANT for peak in peaks)
    return _curve("pan", votes, marks, peaks, clear, used)._replace(are_coefficients=True)


def _axes(mixing: Mixing) -> np.ndarray:
    return (mixing.gains / np.linalg.norm(mixing.gains, axis=0)).T


def _curve(
    kind: str, votes: Votes, marks: np.ndarray, peaks: list[Peak], clear: int, used: np.ndarray
) -> Curve:
    """`marks` are the sources' places. Of the candidate `peaks`, the first so many are `clear`."""
    width = float(np.sqrt(votes.variances.min())) if len(votes.variances) else 0.02
    width = max(width, np.radians(1)) if votes.axial else width
    tried = np.reshape([peak.place for peak in peaks], (-1, marks.shape[1]))
    stops = np.concatenate([marks, tried])
    unmarked = _unmarked(votes, marks, tried[:clear], _MARKED[kind] * width)

    count = len(marks)
    channels = tuple((used + 1).tolist())
    if len(channels) > 2:
        positions, way, at = _route(stops, count, votes.axial, _LEG * width)
        density = _density(votes, way)
    elif votes.axial:
        positions, density, at = _pans(votes, stops[: count + clear])
    else:
        at = stops[:, 0]
        positions, density = _lags(votes, at[: count + clear], width)
    return Curve(kind, channels, positions, density, at[:count], at[count + unmarked])


def _density(votes: Votes, places: np.ndarray) -> np.ndarray:
    parts = [votes.density(places[i : i + 16]) for i in range(0, len(places), 16)]
    density = np.concatenate(parts)
    return density / (density.max() or 1)


def _unmarked(votes: Votes, marks: np.ndarray, peaks: np.ndarray, near: float) -> np.ndarray:
    """Which peaks have no source. A source takes the nearest, if it is close or on its top half."""
    if not len(peaks):
        return np.zeros(0, int)
    gaps = _distances(np.concatenate([marks, peaks]), votes.axial)[: len(marks), len(marks) :]
    nearest = gaps.argmin(axis=1)
    high = votes.density(marks) > votes.density(peaks)[nearest] / 2
    return np.setdiff1d(np.arange(len(peaks)), nearest[high | (gaps.min(axis=1) < near)])


def _pans(votes: Votes, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Degrees from left to right, the density there, and the degrees of the `wanted` places.

    Past 0 and 90 lies what is out of phase, if anything is. There the two ends meet, so the
    circle is cut where it is emptiest.
    """
    degrees = np.linspace(-_MARGIN, 180 - _MARGIN, _POINTS, endpoint=False)
    angles = np.radians(degrees)
    density = _density(votes, np.stack([np.cos(angles), np.sin(angles)], axis=1))
    at = (np.degrees(np.arctan2(wanted[:, 1], wanted[:, 0])) + _MARGIN / 2) % 180 - _MARGIN / 2
    inside = degrees <= 90 + _MARGIN
    if at.max() < 90 + _MARGIN / 2 and density[~inside].max() < _FAINT:
        return degrees[inside], density[inside], at
    crowded = np.abs(degrees[:, None] - at).min(axis=1) < _MARGIN
    cost = np.sqrt(density) + crowded + np.abs(degrees - 135) / 500
    cut = np.where(inside, np.inf, cost).argmin()
    positions = np.concatenate([degrees[cut:] - 180, degrees[:cut]])
    return positions, np.roll(density, -cut), np.where(at < degrees[cut], at, at - 180)


def _lags(votes: Votes, wanted: np.ndarray, width: float) -> tuple[np.ndarray, np.ndarray]:
    """Milliseconds, falling: a source on the left reaches the second channel late."""
    reach = max(1.5 * np.abs(wanted).max(), _LEG * width)
    lags = np.sort(np.concatenate([np.linspace(-reach, reach, _POINTS), wanted]))[::-1]
    blurred = votes._replace(variances=np.maximum(votes.variances, np.float32(reach / 150) ** 2))
    return lags, _density(blurred, lags[:, None])


def _distances(places: np.ndarray, axial: bool) -> np.ndarray:
    apart = np.linalg.norm(places[:, None] - places, axis=2)
    return np.minimum(apart, np.linalg.norm(places[:, None] + places, axis=2)) if axial else apart


def _visiting_order(gaps: np.ndarray) -> list[int]:
    """A short route: each stop in turn goes where it adds least."""
    order = [0]
    for stop in range(1, len(gaps)):
        routes = [[*order[:i], stop, *order[i:]] for i in range(len(order), -1, -1)]
        order = min(routes, key=lambda route: gaps[route[:-1], route[1:]].sum())
    return order


def _route(
    stops: np.ndarray, sources: int, axial: bool, longest: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Positions along a route through `stops`, the place at each, and each stop's position."""
    order = _visiting_order(_distances(stops, axial))
    if order.index(0) > order.index(sources - 1):
        order.reverse()
    corners = stops[order]
    if axial:
        turns = np.where((corners[1:] * corners[:-1]).sum(axis=1) < 0, -1, 1)
        corners[1:] *= np.cumprod(turns)[:, None]
    ends = [_beyond(c[0], c[min(1, len(c) - 1)], axial, longest) for c in (corners, corners[::-1])]
    corners = np.array([ends[0], *corners, ends[1]])

    part = np.linspace(0, 1, 64, endpoint=False)
    hurry = part**4 / (part**4 + (1 - part) ** 4)  # through the empty middle of a long leg
    positions = []
    way = []
    starts = [0.0]
    for start, end in itertools.pairwise(corners):
        length = max(float(np.linalg.norm(end - start)), 1e-9)
        drawn = min(length, longest)
        covered = (drawn * part + (length - drawn) * hurry) / length
        way.append(start + covered[:, None] * (end - start))
        positions.append(starts[-1] + drawn * part)
        starts.append(starts[-1] + drawn)
    places = np.concatenate(way)
    if axial:
        places /= np.linalg.norm(places, axis=1, keepdims=True)
    return np.concatenate(positions), places, np.array(starts[1:-1])[np.argsort(order)]


def _beyond(end: np.ndarray, before: np.ndarray, axial: bool, longest: float) -> np.ndarray:
    """A place half a leg past the end of a route, to show the far side of its last peak."""
    step = end - before
    if np.linalg.norm(step) < 1e-6:
        step = np.eye(len(end))[np.abs(end).argmin()]
    if axial:
        step = step - end * (step @ end)
    return end + step * (longest / 2 / np.linalg.norm(step))
