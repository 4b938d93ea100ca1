"""The ways in which given turns and mixings differ from what is heard, and the words for them."""

from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

from scasep._shared import printable

_LONGEST_NAME = 40  # characters


class Fault(Enum):
    """A caption for the time line, and a warning."""

    SHIFTED = (
        "The turns are {lag}",
        "from {first} on, the turns are {lag} for the sound, as if made from a trimmed copy, which "
        "spoils the tracks; move them by {move}, or make them again from this very recording",
    )
    CROWDED = (
        "Another person is heard as {names}",
        "the turns of {names} seem to hold more than one person: {amount} come from another place, "
        "as at {time}; listen there, and unless somebody moved, give those turns a name of "
        "their own",
    )
    DOUBLED = (
        "{names} are heard as one person",
        "the turns of {names} seem to be one person's: {amount} of the first, as at "
        "{time}; listen there, and if so, give them one name",
    )
    MISTAKEN = (
        "Somebody else is heard as {names}",
        "{amount} of the turns of {names}, as at {time}, are spoken by somebody with another name; "
        "check that the turns were made from this very recording, uncut, and correct the names",
    )
    UNNAMED = (
        "Somebody with no name speaks",
        "somebody who is not in the turns speaks for {amount}, as at {time}, and gets no track; "
        "if they should have one, add their turns",
    )
    OVERLAPS = (
        "Overlaps that the turns leave out",
        "the turns name one talker at a time, but people overlap for {amount} more, as at {time}; "
        "that speech was put in its talkers' own tracks, outside their turns, so listen there, "
        "and add those turns if you cut the tracks by them",
    )
    LEFT_OUT = (
        "Speech of {names} that the turns leave out",
        "the turns leave out {amount} of the speech of {names}, as at {time}; where it overlaps "
        "another's turn it stays in its own track, and elsewhere it goes to the background, so "
        "add the turns that you need",
    )
    SHARED = (
        "Another person is heard as {names}",
        "the given mixing does not fit this recording: {names} holds more than one person, and "
        "{amount} come from another place, as at {time}; if somebody has joined or moved, leave "
        "the mixing out",
    )
    NEWCOMER = (
        "Somebody who is not in the mixing speaks",
        "the given mixing does not fit this recording: somebody who speaks for {amount}, as at "
        "{time}, is at none of its places, and lands in the others' tracks; use a mixing from the "
        "same set-up and the same people, or none",
    )


class Difference(NamedTuple):
    """One fault, and where it shows."""

    fault: Fault
    spans: list[tuple[float, float]]  # in seconds
    sources: tuple[int, ...] = ()  # those that it concerns
    lag: float = 0.0  # seconds by which the sound comes after shifted turns

    def caption(self, labels: Sequence[str | None]) -> str:
        """A few words, given each source's label."""
        caption = self.fault.value[0].format_map(self._facts(labels))
        return caption[0].upper() + caption[1:]

    def warning(self, labels: Sequence[str | None]) -> str:
        """What, where, and the remedy."""
        return self.fault.value[1].format_map(self._facts(labels))

    def _facts(self, labels: Sequence[str | None]) -> dict[str, str]:
        *names, last = [_name(source, labels[source]) for source in self.sources] or [""]
        longest = max(self.spans, key=lambda span: span[1] - span[0])
        return {
            "names": f"{', '.join(names)} and {last}" if names else last,
            "amount": f"{sum(end - start for start, end in self.spans):.1f} s",
            "time": f"{longest[0]:.1f} s",
            "first": f"{self.spans[0][0]:.1f} s",
            "lag": f"{abs(self.lag):.1f} s {'early' if self.lag > 0 else 'late'}",
            "move": f"{self.lag:+.1f} s",
        }


def _name(source: int, label: str | None) -> str:
    if not label:
        return f"source {source + 1}"
    return f"'{printable(label[:_LONGEST_NAME])}{'…' * (len(label) > _LONGEST_NAME)}'"
