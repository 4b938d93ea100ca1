"""Two views of who speaks when, on one grid: that of given names, and that of the people heard."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from scasep.labels import Turn
from scasep.spatial import runs
from scasep.turns._decide import activity_of, widened
from scasep.turns._evidence import STEP

MOST = 0.5  # of somebody's time, or of a disagreement


class Views(NamedTuple):
    """All of True and False. Their borders may differ by a gate's margin."""

    given: np.ndarray  # (rows, names)
    heard: np.ndarray  # (rows, people)
    pairs: np.ndarray  # (names, people): who is who

    @classmethod
    def paired(cls, given: np.ndarray, heard: np.ndarray) -> "Views":
        """Each name with one person at most, who shares `MOST` of the briefer one's time."""
        from scipy.optimize import linear_sum_assignment  # slow to import, and seldom needed

        names, people = given.sum(axis=0), heard.sum(axis=0)
        shared = together(given, heard)
        pairs = np.zeros(shared.shape, bool)
        pairs[linear_sum_assignment(-shared / np.sqrt(np.outer(names, people) + 1))] = True
        is_near = together(widened(given), heard) > MOST * np.minimum.outer(names, people)
        return cls(given, heard, pairs & is_near)

    @property
    def unheard(self) -> np.ndarray:
        """``(rows, names)``: where a name has a turn, and its person is silent."""
        return self.given & ~(widened(self.heard) @ self.pairs.T)

    @property
    def unlisted(self) -> np.ndarray:
        """``(rows, people)``: where a person speaks, and their name has no turn."""
        return self.heard & ~(widened(self.given) @ self.pairs)


def lanes_of(turns: Iterable[Turn], count: int, seconds: float) -> np.ndarray:
    """``(rows, count)``: who has a turn."""
    return activity_of(turns, count, np.arange(STEP / 2, seconds + STEP, STEP))


def spans_of(lane: np.ndarray) -> list[tuple[float, float]]:
    """The starts and ends of a lane's runs, in seconds."""
    return [(start, end) for start, end in np.round(STEP * runs(lane), 3).tolist()]


def together(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The rows that each lane of the `first` shares with each of the `second`."""
    return np.array([second[lane].sum(axis=0) for lane in first.T])
