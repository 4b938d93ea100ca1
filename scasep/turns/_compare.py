"""Where given turns, or those that a given mixing implies, differ from what is heard.

Names are paired with people. What then disagrees is either a name on somebody else's speech, or
speech with no name on it. Either counts only if there is enough of it, as both views may err.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from scasep.labels import Turn
from scasep.locate import BRIEF
from scasep.turns._decide import widened
from scasep.turns._differences import Difference, Fault
from scasep.turns._evidence import STEP
from scasep.turns._shift import find_shift
from scasep.turns._views import Views, lanes_of, spans_of, together

_LEAST = round(BRIEF / STEP)  # rows: a briefer difference does not count
_SHARE = 0.3  # nor does one in less than this of somebody's speech
_SELDOM = 0.03  # of all speech: so much must turns that name one talker at a time leave out


class Comparison(NamedTuple):
    """The differences, and the speech that must not land in the track of another."""

    differences: list[Difference]
    added: list[Turn]  # those who have no name are numbered after the names


def compare(given: Sequence[Turn], heard: Sequence[Turn], seconds: float) -> Comparison:
    """A shift, or names on each other's speech, is reported alone: all else follows from it."""
    counts = [max((turn.source for turn in turns), default=0) + 1 for turns in (given, heard)]
    views = Views.paired(lanes_of(given, counts[0], seconds), lanes_of(heard, counts[1], seconds))
    if shift := find_shift(views, 2 * _LEAST):  # a shifted turn is wrong at both its ends
        spans = [(STEP * shift[0], min(max(turn.end for turn in given), seconds))]
        return Comparison([Difference(Fault.SHIFTED, spans, lag=STEP * shift[1])], [])

    briefer = np.minimum.outer(views.given.sum(axis=0), views.heard.sum(axis=0))
    confused = together(views.unheard, views.unlisted) >= np.maximum(_LEAST, _SHARE * briefer)
    differences = list(_confusions(views, confused))
    if any(difference.fault is Fault.MISTAKEN for difference in differences):
        return Comparison(differences, [])
    left_out, added = _omissions(views._replace(pairs=views.pairs | confused))
    return Comparison(differences + left_out, added)


def _confusions(views: Views, confused: np.ndarray) -> Iterator[Difference]:
    """Of ``(names, people)`` where the name is often on that person, who is not its own."""
    pairs = views.pairs
    is_named = pairs.any(axis=0)
    mistaken = confused & is_named & pairs.any(axis=1, keepdims=True)
    if mistaken.any():
        rows = (views.unheard & (views.unlisted @ mistaken.T)).any(axis=1)
        names = tuple(np.flatnonzero(mistaken.any(axis=1)).tolist())
        yield Difference(Fault.MISTAKEN, spans_of(rows), names)
    for name, people in enumerate(confused & ~mistaken):
        if (strangers := people & ~is_named).any():
            rows = views.given[:, name] & (views.heard @ strangers)
            yield Difference(Fault.CROWDED, spans_of(rows), (name,))
        for other in np.flatnonzero(pairs @ people).tolist():
            yield Difference(Fault.DOUBLED, spans_of(views.given[:, name]), (name, other))


def _omissions(views: Views) -> tuple[list[Difference], list[Turn]]:
    """Speech with no name on it, and a turn for it wherever it lies under another's."""
    given, heard, pairs = views
    is_free = ~views.unheard.any(axis=1, keepdims=True)  # elsewhere a name claims the speech
    left = views.unlisted & is_free
    is_named = pairs.any(axis=0)
    is_taken = widened(given).any(axis=1, keepdims=True)
    much = np.maximum(_LEAST, _SHARE * heard.sum(axis=0))
    under = (left & is_taken)[:, is_named]
    is_single = np.sum(given.sum(axis=1) > 1) < _SHARE * under.sum()
    is_single &= under.sum() >= max(_LEAST, _SELDOM * heard.sum())

    differences = []
    added = []
    is_lone = left[~given.any(axis=1)].sum(axis=0) >= _LEAST  # two at once may pass for a third
    if (strangers := np.flatnonzero(~is_named & is_lone & (left.sum(axis=0) >= much))).size:
        differences.append(Difference(Fault.UNNAMED, spans_of(left[:, strangers].any(axis=1))))
        for source, person in enumerate(strangers, len(pairs)):
            added += [Turn(source, *span) for span in spans_of(heard[:, person])]
    if is_single:
        differences.append(Difference(Fault.OVERLAPS, spans_of(under.any(axis=1))))
        left &= ~is_taken
    is_short = is_named & (left.sum(axis=0) >= much)
    if is_short.any():
        names = tuple(np.flatnonzero(pairs @ is_short).tolist())
        differences.append(Difference(Fault.LEFT_OUT, spans_of(left @ is_short), names))
    for person in np.flatnonzero((is_short | is_single) & (pairs.sum(axis=0) == 1)):
        name = int(pairs[:, person].argmax())
        others = widened(np.delete(given, name, axis=1)).any(axis=1)
        rows = (heard & is_free)[:, person] & others & ~given[:, name]
        added += [Turn(name, *span) for span in spans_of(rows)]
    return differences, added
