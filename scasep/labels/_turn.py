"""A turn, and what a list of turns says of each source."""

from collections.abc import Iterable
from operator import attrgetter
from typing import NamedTuple


class Turn(NamedTuple):
    """A stretch of time in which one source sounds.

    Attributes
    ----------
    source : int
        Counted from 0.
    start, end : float
        In seconds from the start of the recording.
    label : str or None
        The source's name, if it has one.
    """

    source: int
    start: float
    end: float
    label: str | None = None


def by_start(turns: Iterable[Turn]) -> list[Turn]:
    """The turns in order of time."""
    return sorted(turns, key=attrgetter("start", "source", "end"))


def source_labels(turns: Iterable[Turn], n_sources: int) -> list[str | None]:
    """The first label of each source, or None if it has none."""
    labels: list[str | None] = [None] * n_sources
    for turn in turns:
        labels[turn.source] = labels[turn.source] or turn.label
    return labels


def source_spans(turns: Iterable[Turn], n_sources: int) -> list[list[tuple[float, float]]]:
    """The starts and ends of each source's turns, joined where they touch or overlap."""
    spans: list[list[tuple[float, float]]] = [[] for _ in range(n_sources)]
    for source, start, end, _ in by_start(turns):
        own = spans[source]
        if own and start <= own[-1][1]:
            own[-1] = own[-1][0], max(own[-1][1], end)
        else:
            own.append((start, end))
    return spans


def talking_time(turns: Iterable[Turn], n_sources: int) -> list[float]:
    """The seconds for which each source sounds. Where its own turns overlap, they count once.

    >>> talking_time([Turn(0, 0, 2), Turn(1, 1, 2), Turn(0, 1.5, 3)], 3)
    [3.0, 1.0, 0.0]
    """
    return [sum((end - start for start, end in own), 0.0) for own in source_spans(turns, n_sources)]
