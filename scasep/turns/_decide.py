"""From the evidence to turns, and from turns to the gates outside which a track is silent.

Activity is ``(rows, sources)`` of True and False, with a row every `STEP` seconds.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from scasep.labels import Turn
from scasep.locate import NEGLIGIBLE, SYLLABLE
from scasep.spatial import runs, smoothed
from scasep.turns._evidence import STEP

_ACTIVE = 0.07  # a turn lasts while a source's share is over this
BREATH = 0.5  # seconds: a shorter gap does not end a turn
_UNSEEN = 9.0  # seconds for which a source may sound in a crowd, before or after it is seen
GATE = 0.37  # seconds on each side of a turn, which may begin unseen under another, and has an echo


class Gate(NamedTuple):
    """The seconds in which a source may sound."""

    source: int
    start: float
    end: float


def decide(evidence: np.ndarray, caution: float, *, is_crowd: bool) -> np.ndarray:
    """The activity of known sources. With more `caution`, a smaller share keeps one active.

    In a crowd a source can go unseen under the others, so only a long absence ends its turn.
    """
    reach = round(SYLLABLE / STEP / 2)
    totals = evidence.sum(axis=1)
    usual = (totals @ totals + 1e-20) / (totals.sum() + 1e-20)
    totals = smoothed(totals, reach)
    active = np.zeros(evidence[:, :-1].shape, bool)
    for source, lane in enumerate(active.T):
        # With a usual frame's weight added to each frame's, noise has no large shares
        is_over = caution * smoothed(evidence[:, source], reach) > _ACTIVE * (totals + usual)
        lane[:] = hysteresis(is_over, is_over, BREATH / STEP)
    if is_crowd:
        active = widened(active, _UNSEEN, _UNSEEN)
    return active & (totals > NEGLIGIBLE * usual)[:, None]


def hysteresis(goes_on: np.ndarray, begins: np.ndarray, gap: float) -> np.ndarray:
    """The runs of `goes_on` in which something `begins`, joined where under `gap` rows apart."""
    active = np.zeros(len(goes_on), bool)
    last = -math.inf
    for start, stop in runs(goes_on).tolist():
        if begins[start:stop].any():
            active[int(last) if start - last < gap else start : stop] = True
            last = stop
    return active


def match(evidence: np.ndarray, active: np.ndarray) -> np.ndarray:
    """For each source of a given activity, the source of the `evidence` that sounds with it."""
    from scipy.optimize import linear_sum_assignment  # slow to import, and seldom needed

    heard = evidence[:, :-1] / (np.linalg.norm(evidence[:, :-1], axis=0) + 1e-20)
    agreement = np.einsum("ti,tk->ik", active / np.sqrt(active.sum(axis=0) + 1), heard)
    return linear_sum_assignment(-agreement)[1]


def turns_of(
    active: np.ndarray, first: float, step: float, *, within: tuple[float, float]
) -> list[Turn]:
    """The turns, by start, of an activity whose rows last `step` seconds from `first` on."""
    turns = [
        Turn(source, *np.clip(np.round(first + step * rows, 3), *within).tolist())
        for source, lane in enumerate(active.T)
        for rows in runs(lane)
    ]
    return sorted((turn for turn in turns if turn.start < turn.end), key=lambda turn: turn.start)


def activity_of(turns: Iterable[Turn | Gate], n_sources: int, times: np.ndarray) -> np.ndarray:
    """Who sounds at each of the rising `times`. No turn falls between two rows."""
    active = np.zeros((len(times), n_sources), bool)
    for turn in turns:
        first, stop = np.searchsorted(times, [turn.start, turn.end])
        is_near = first < len(times) and times[first] - turn.end < STEP
        active[first : max(stop, first + is_near), turn.source] = True
    return active


def gates_of(
    turns: Iterable[Gate], n_sources: int, seconds: float, *, are_given: bool, leave_no_gap: bool
) -> list[Gate]:
    """Widen the turns. With `leave_no_gap`, each pause goes to those who sounded before it."""
    times = (np.arange(math.ceil(seconds / STEP)) + 0.5) * STEP
    slack = SYLLABLE * are_given  # by which their ends may be off
    active = widened(activity_of(turns, n_sources, times), after=GATE + slack)
    if leave_no_gap:
        (heard,) = np.nonzero(active.any(axis=1))
        before = np.maximum(np.searchsorted(heard, np.arange(len(active)), "right") - 1, 0)
        active = active[heard[before]] if len(heard) else ~active
    edges = np.r_[-math.inf, times[1:] - STEP / 2, math.inf].tolist()
    return [
        Gate(source, edges[first], edges[stop])
        for source, lane in enumerate(active.T)
        for first, stop in runs(lane).tolist()
    ]


def widened(active: np.ndarray, before: float = GATE, after: float = GATE) -> np.ndarray:
    """The activity, with so many seconds more around every turn."""
    wide = np.zeros_like(active)
    for source, lane in enumerate(active.T):
        for start, stop in runs(lane).tolist():
            wide[max(start - int(before / STEP), 0) : stop + int(after / STEP), source] = True
    return wide
