"""Where given turns, or those that a given mixing implies, differ from what is heard.

Names are paired with people. What then disagrees is either a name on somebody else's speech, or
speech with no name on it. Either counts only if there is enough of it, as both views may err.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from scasep.labels import Turn
from scasep.spatial import runs
from scasep.turns._differences import Difference, Fault
from scasep.turns._shift import find_shift
from scasep.turns._views import STEP, Views, lanes_of, spans_of, together, widened

_LEAST = round(1.2 / STEP)  # rows: a briefer difference does not count
_SHARE = 0.3  # nor does one in less than this of somebody's speech
_SINGLE = 0.1  # of the overlaps that are heard: turns with less name one talker at a time
_OVERLAPS = 0.03  # of all speech: so much must such turns leave out
_ONE_PLACE = 0.5  # the cosine of two names' poses
_PRESENT = 0.07  # of the sound: with less, somebody was heard who did not speak
# The (poses, poses) cosines, and how much of each pose the names have, and the people
Places = tuple[np.ndarray, np.ndarray, np.ndarray]
Weigh = Callable[[list[Turn]], list[float]]


class Comparison(NamedTuple):
    """The differences, and the speech that must not land in the track of another."""

    differences: list[Difference]
    added: list[Turn]  # those who have no name are numbered after the names


def compare(
    given: Sequence[Turn],
    heard: Sequence[Turn],
    seconds: float,
    places: Places | None = None,
    weigh: Weigh | None = None,
) -> Comparison:
    """The last two arguments are second opinions, on what a diariser often gets wrong.

    `weigh` gives each of some turns its source's share of the sound, by the given turns' own model.
    """
    counts = [max((turn.source for turn in turns), default=0) + 1 for turns in (given, heard)]
    views = Views.paired(lanes_of(given, counts[0], seconds), lanes_of(heard, counts[1], seconds))
    if (shift := find_shift(views)) and shift.gain > 2 * _LEAST:
        spans = [(STEP * shift.first, min(max(turn.end for turn in given), seconds))]
        return Comparison([Difference(Fault.SHIFTED, spans, lag=STEP * shift.lag)], [])

    briefer = np.minimum.outer(views.given.sum(axis=0), views.heard.sum(axis=0))
    confused = together(views.unheard, views.unlisted) >= np.maximum(_LEAST, _SHARE * briefer)
    differences = list(_confusions(views, confused, places))
    if any(difference.fault is Fault.MISTAKEN for difference in differences):
        return Comparison(differences, [])
    views = views._replace(pairs=views.pairs | confused)
    left_out, added = _omissions(views)
    if weigh and any(turn.source < counts[0] for turn in added):
        left_out, added = _omissions(_confirmed(views, weigh))
    return Comparison(differences + left_out, added)


def _confusions(views: Views, confused: np.ndarray, places: Places | None) -> Iterator[Difference]:
    """Of ``(names, people)`` where the name is often on that person, who is not its own."""
    unheard, unlisted, pairs = views.unheard, views.unlisted, views.pairs
    is_named, is_heard = pairs.any(axis=0), pairs.any(axis=1, keepdims=True)
    mistaken = confused & is_named & is_heard
    if mistaken.any():
        rows = (unheard & (unlisted @ mistaken.T)).any(axis=1)
        names = tuple(np.flatnonzero(mistaken.any(axis=1)).tolist())
        yield Difference(Fault.MISTAKEN, spans_of(rows), names)
    for name, people in enumerate(confused & ~mistaken):
        if (strangers := people & ~is_named).any():
            rows = views.given[:, name] & (views.heard @ strangers)
            yield Difference(Fault.CROWDED, spans_of(rows), (name,))
        for other, person in np.argwhere(pairs & people).tolist():
            if places is None or _share_a_place(places, [name, other], person):
                yield Difference(Fault.DOUBLED, spans_of(views.given[:, name]), (name, other))


def _share_a_place(places: Places, names: list[int], person: int) -> bool:
    """Whether those of a person's poses that each of two names has most of are alike, if any.

    Two alike voices in two seats may be heard as one who moved. The names then know better.
    """
    cosines, given, heard = places
    members = given[names] * (heard[person] > 0)
    products = members @ cosines @ members.T
    return bool(products[0, 1] >= _ONE_PLACE * np.sqrt(products.diagonal().prod()))


def _confirmed(views: Views, weigh: Weigh) -> Views:
    """A second opinion on the speech under others' turns, where crosstalk can pass for a voice."""
    under = views.unlisted & widened(views.given).any(axis=1, keepdims=True)
    doubtful = sorted(
        (start, stop, person, name)
        for name, person in np.argwhere(views.pairs & (views.pairs.sum(axis=0) == 1)).tolist()
        for start, stop in runs(under[:, person]).tolist()
    )
    turns = [Turn(name, STEP * start, STEP * stop) for start, stop, _, name in doubtful]
    heard = views.heard.copy()
    shares = weigh(turns) if turns else []
    for (start, stop, person, _), share in zip(doubtful, shares, strict=True):
        heard[start:stop, person] = share > _PRESENT
    return views._replace(heard=heard)


def _omissions(views: Views) -> tuple[list[Difference], list[Turn]]:
    """Speech with no name on it, and a turn for it wherever it lies under another's."""
    given, heard, pairs = views
    is_free = ~views.unheard.any(axis=1, keepdims=True)  # elsewhere a name claims the speech
    left = views.unlisted & is_free
    is_named, is_taken = pairs.any(axis=0), widened(given).any(axis=1, keepdims=True)
    much = np.maximum(_LEAST, _SHARE * heard.sum(axis=0))
    under = (left & is_taken)[:, is_named]
    overlaps = [np.sum(lanes.sum(axis=1) > 1) for lanes in (given, heard)]
    is_single = overlaps[0] < _SINGLE * overlaps[1]
    is_single &= under.sum() >= max(_LEAST, _OVERLAPS * heard.sum())

    differences, added = [], []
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
