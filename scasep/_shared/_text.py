"""Small pieces of wording."""

from collections.abc import Sequence

_LISTED = 4  # items that a sentence spells out
_JOINERS = "\u200c\u200d"  # unseen, but part of the spelling in Persian, Indic scripts and emoji


def printable(text: object) -> str:
    r"""Spell out control characters and undecodable bytes, so that a name stays one line of text.

    >>> print(printable("café\x1b[2J\n.wav"))
    café\x1b[2J\n.wav
    """
    return "".join(c if c.isprintable() or c in _JOINERS else ascii(c)[1:-1] for c in str(text))


def plural(count: int, noun: str) -> str:
    """Write a count with its noun.

    >>> plural(1, "source"), plural(3, "source")
    ('1 source', '3 sources')
    """
    return f"{count:,} {noun}{'s' * (count != 1)}"


def clock_time(seconds: float) -> str:
    """Write a moment of a recording.

    >>> clock_time(62.54), clock_time(3600)
    ('1:02.5', '1:00:00.0')
    """
    minutes, tenths = divmod(round(10 * seconds), 600)
    hours = f"{minutes // 60}:{minutes % 60:02}" if minutes >= 60 else minutes
    return f"{hours}:{tenths / 10:04.1f}"


def some_times(times: Sequence[str]) -> str:
    """List the first few, and count the rest.

    >>> some_times("abcdef")
    'a, b, c, d, and 2 more times'
    """
    rest = [f"and {plural(len(times) - _LISTED, 'more time')}"] if len(times) > _LISTED else []
    return ", ".join([*times[:_LISTED], *rest])


def jump_times(jumps: Sequence[tuple[float, float]]) -> str:
    """Write when a clock jumps, and by how much.

    >>> jump_times([(7.7, -0.01), (65, 1.5)])
    'by -10.0 ms at 0:07.7, by +1,500.0 ms at 1:05.0'
    """
    return some_times([f"by {1000 * step:+,.1f} ms at {clock_time(when)}" for when, step in jumps])
