"""The diarisation error rate (DER) of NIST's Rich Transcription evaluations."""

from collections.abc import Iterable
from dataclasses import astuple, dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from scasep._shared import checks
from scasep.labels import Turn, valid_turns


@dataclass(frozen=True)
class DiarizationScore:
    """Seconds of error, and of true speech. Scores add up, and two who talk at once count twice."""

    missed: float
    false: float
    confused: float
    speech: float

    @property
    def rate(self) -> float:
        """The errors over the speech. With no speech it is 1 if anything was found, and else 0."""
        errors = self.missed + self.false + self.confused
        return errors / self.speech if self.speech else float(errors > 0)

    def __add__(self, other: "DiarizationScore") -> "DiarizationScore":
        if not isinstance(other, DiarizationScore):
            return NotImplemented
        return DiarizationScore(*map(sum, zip(astuple(self), astuple(other), strict=True)))

    def __radd__(self, other: int) -> "DiarizationScore":
        return self if other == 0 else NotImplemented  # `sum` starts at 0


def diarization_error(
    reference: Iterable[Turn], turns: Iterable[Turn], collar: float = 0.25
) -> DiarizationScore:
    """Measure how far `turns` are from the true ones.

    ``rate = (missed + false + confused) / speech``

    Sources are told apart by their numbers, and matched one to one so that the error is least.
    Overlapping speech is scored. Where a source's own turns overlap, they count once.

    Parameters
    ----------
    reference, turns : sequences of Turn
        Either may be empty.
    collar : float
        The seconds on each side of each true start and end that are not scored.

    Returns
    -------
    score
        With `missed`, `false`, `confused` and `speech` in seconds, and their `rate`.
        ``sum(scores).rate`` is the rate over several recordings.

    Examples
    --------
    >>> score = diarization_error([(0, 0, 6), (1, 6, 10)], [(1, 1, 7), (0, 7, 10)], collar=0)
    >>> score.missed, score.false, score.confused, score.rate
    (1.0, 0.0, 1.0, 0.2)
    """
    truth, guess = _table(reference, "reference"), _table(turns, "turns")
    collar = checks.number("collar", collar, zero=True)
    borders = truth[:, 1:].ravel()
    collars = np.column_stack([0 * borders, borders - collar, borders + collar])
    edges = np.unique(np.vstack([truth, guess, collars])[:, 1:])
    seconds = np.diff(edges) * ~_activity(collars, edges).any(axis=0)
    true, found = _activity(truth, edges), _activity(guess, edges)
    rows, columns = linear_sum_assignment((true * seconds) @ found.T, maximize=True)
    n_true, n_found, n_right = (a.sum(axis=0) for a in (true, found, true[rows] & found[columns]))
    n_both = np.minimum(n_true, n_found)
    counts = n_true - n_both, n_found - n_both, n_both - n_right, n_true
    return DiarizationScore(*(float(count @ seconds) for count in counts))


def _table(turns: Iterable[Turn], name: str) -> np.ndarray:
    """Rows of source, start and end."""
    rows = [turn[:3] for turn in valid_turns(turns, name) if turn.start < turn.end]
    return np.array(rows, float).reshape(-1, 3)


def _activity(table: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """``(sources, spans)``: who sounds from each edge to the next."""
    sources, rows = np.unique(table[:, 0], return_inverse=True)
    steps = np.zeros((len(sources), len(edges)), np.int32)
    np.add.at(steps, (rows[:, None], np.searchsorted(edges, table[:, 1:])), [1, -1])
    return steps.cumsum(axis=1)[:, :-1] > 0
