"""Which sound of the inputs is to be separated."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

from scasep._shared import checks, limits, plural
from scasep.errors import InputError


@dataclass(frozen=True)
class Selection:
    """The options ``track``, ``channels`` and ``align``. Numbers count from 1."""

    track: int | None = None
    channels: tuple[int, ...] | None = None
    align: bool = True

    @classmethod
    def checked(cls, track: Any, channels: Any, align: Any) -> Self:
        """From a user's values. `channels` may be text such as "1,2,5-6"."""
        checks.flag("align", align)
        number = None if track is None else checks.count("track", track)
        return cls(number, None if channels is None else _channels(channels), bool(align))

    def entries(self) -> dict[str, Any]:
        """For the record."""
        channels = list(self.channels) if self.channels else None
        return {"track": self.track, "channels": channels, "align": self.align}

    def rows(self, available: int) -> list[int]:
        """The indices of the chosen channels."""
        if self.channels and max(self.channels) > available:
            raise InputError(
                f"there is no channel {max(self.channels)}, as the recording has "
                f"{plural(available, 'channel')}; give --channels from 1 to {available}"
            )
        return [c - 1 for c in self.channels or range(1, available + 1)]


def _channels(value: Any) -> tuple[int, ...]:
    """Check a list of channels.

    >>> _channels("1, 2,5-6")
    (1, 2, 5, 6)
    """
    numbers: list[int] = []
    if isinstance(value, str):
        for part in value.split(","):
            ends = re.fullmatch(r"\s*([0-9]{1,4})(?:-([0-9]{1,4}))?\s*", part)
            span = range(int(ends[1]), int(ends[2] or ends[1]) + 1) if ends else range(0)
            numbers += span or [0]
    elif isinstance(value, Iterable):
        numbers = [checks.count("each of channels", number) for number in value]
    if 0 in numbers or not 2 <= len(set(numbers)) == len(numbers) <= limits.MAX_CHANNELS:
        raise InputError(
            f"channels must be 2 to {limits.MAX_CHANNELS} different numbers, counted from 1, not "
            f"{value!r:.60}; give them as in 1,2,5-6"
        )
    return tuple(numbers)
