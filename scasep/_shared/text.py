"""Small pieces of wording."""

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
