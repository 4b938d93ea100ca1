"""What all parts of the page share: safe text, links, badges and the time axis."""

import math
import os
from html import escape
from pathlib import Path
from urllib.parse import quote

import numpy as np

from scasep._players import clock
from scasep._shared import printable
from scasep.plot import source_colour

_TIME_STEPS = (0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800)
DOUBT = "#9a6a00"


def text(words: str) -> str:
    """Anybody's words, as text that is safe in an element or an attribute."""
    return escape(printable(words))


def link(file: Path) -> str:
    """The address of a file beside the page."""
    return quote(os.fsencode(file.name), safe="")


def card_of(source: int | None) -> str:
    """The id of a source's card, or of the mixture's."""
    return "mixture" if source is None else f"source-{source + 1}"


def badge(source: int) -> str:
    """A source's number in its colour, which links to its card."""
    return (
        f'<a class="badge" style="background:{source_colour(source)}" '
        f'href="#{card_of(source)}">{source + 1}</a>'
    )


def time_axis(seconds: float) -> str:
    """The marks under a ``.plot`` that is `seconds` long."""
    step = next((s for s in _TIME_STEPS if 5 * s >= seconds), 3600 * math.ceil(seconds / 18_000))
    return "".join(
        f'<span class="time" style="left:{time / seconds:.1%}">'
        f"{f'{time:g} s' if seconds < 60 else clock(time)}</span>"
        for time in np.arange(0, 0.86 * seconds, step)
    )
