"""The rough clock: a path through the places where anchors of one sketch turn up in the other."""

import numpy as np
from scipy.fft import irfft, rfft

from scasep.align._clock import Clock
from scasep.align._sketch import RATE, Sketch

MAX_DRIFT = 1e-3  # crystals are within a tenth of this; pulled-down video rates are at it
AIR = 0.03  # seconds, or 10 m: two sources' paths to two microphones differ by less
_ANCHOR = 2 * RATE  # short enough that 200 ppm do not blur it
_ANCHORS = 32
_SEARCH = 2**17  # values of the other sketch that are searched at a time
_CELL = round(AIR * RATE)  # values, of which the best is a candidate
_CANDIDATES = 8  # kept for each anchor: music repeats itself
_CHANCE = 5.0  # standard deviations, which unrelated sound reaches now and then
_ENOUGH = 25.0  # summed squares over that of `_CHANCE`; unrelated speech and music reach 5
_IN_STEP = 1.5  # the favour shown to no offset at all, against a repeat of a loop
_JUMP = 1.2  # times the highest vote of any anchor: what a jump in the path must gain
_SURE = 10.0  # standard deviations, which unrelated sound does not reach


def rough_clock(reference: Sketch, other: Sketch) -> tuple[Clock, bool] | None:
    """A clock that is right within `AIR`, and whether some sound is shared at odds with it.

    None if the two share no sound. Anchors are taken from the reference.
    """
    if not (size := min(_ANCHOR, reference.size)):
        return None
    count = min(_ANCHORS, -(-2 * reference.size // size) - 1)
    starts = np.linspace(0, reference.size - size, count).astype(int)
    lags, deviations = _candidates(
        np.array([reference.span(s, size) for s in starts]), starts, other
    )
    anchors, _ = is_clear = np.nonzero(deviations > _CHANCE)
    times = (starts + size / 2) / RATE
    votes = deviations[is_clear] ** 2 - _CHANCE**2
    path = _best_path(times[anchors], lags[is_clear], votes)
    # Anchors that overlap are not independent witnesses.
    if min(1.0, reference.size / (count * size)) * votes[path].sum() < _ENOUGH:
        return None
    t, lag = times[anchors[path]], lags[is_clear][path]
    runs, rises = np.diff([t, lag])
    drift = 0.0
    if np.ptp(t) * MAX_DRIFT > AIR:
        is_line = np.abs(rises - np.quantile(rises / runs, 0.5, method="lower") * runs) < AIR
        drift = float(np.clip(rises[is_line].sum() / runs[is_line].sum(), -MAX_DRIFT, MAX_DRIFT))
    steps = rises - drift * runs
    jumps = tuple((t[k : k + 2].mean(), steps[k]) for k in np.flatnonzero(np.abs(steps) > AIR))
    clock = Clock(float(np.median(lag + t - Clock(0, drift, jumps).at(t))), drift, jumps)
    places = clock.at(times[(deviations.max(axis=1) > _SURE) & ~np.isin(times, t)])
    return clock, bool(np.count_nonzero((places > 0) & (places < other.size / RATE)) > 1)


def _candidates(anchors: np.ndarray, starts: np.ndarray, other: Sketch) -> np.ndarray:
    """``(2, anchors, candidates)``: lags in seconds, and the correlation in standard deviations.

    Lags within `AIR` of none are always among them, as the repeats of a loop might crowd them out.
    """
    count, size = anchors.shape
    spectra = rfft(anchors / np.linalg.norm(anchors, axis=1, keepdims=True).clip(1), _SEARCH).conj()
    firsts = np.arange(0, _SEARCH - size - _CELL, _CELL)
    found = np.zeros((2, count, 0))
    for position in range(-size, other.size, len(firsts) * _CELL):
        values = irfft(spectra * rfft(other.span(position, _SEARCH)))
        cells = np.abs(values[:, : len(firsts) * _CELL]).reshape(count, -1, _CELL)
        lags = (position + firsts + cells.argmax(axis=2) - starts[:, None]) / RATE
        lags, heights = found = np.dstack([found, [lags, cells.max(axis=2)]])
        best = np.lexsort((heights, np.abs(lags) < AIR))[:, -_CANDIDATES:]
        found = np.take_along_axis(found, best[None], axis=2)
    return found


def _best_path(times: np.ndarray, lags: np.ndarray, votes: np.ndarray) -> list[int]:
    """The candidates, in order in both sketches, with the most votes less their jumps (Viterbi)."""
    scores = votes * np.where(np.abs(lags) < AIR, _IN_STEP, 1)
    paths: list[list[int]] = []
    cost = _JUMP * votes.max(initial=0)
    for i, (time, lag) in enumerate(zip(times, lags, strict=True)):
        apart, steps = time - times[:i], lag - lags[:i]
        gains = scores[:i] - cost * (np.abs(steps) > AIR + MAX_DRIFT * apart)
        gains = np.r_[np.where((apart > 0) & (apart + steps > 0), gains, 0) - 1e-9, 0]
        scores[i] += gains.max()
        paths.append([*([*paths, []][gains.argmax()]), i])
    return paths[scores.argmax()] if paths else []
