"""Pictures of a recording, on Matplotlib axes. They need the extra ``plot``.

`spectrogram` shows what sounds when, `turns` who sounds when, and `directions` from where.
"""

from scasep.plot._arrays import directions, spectrogram
from scasep.plot._draw import draw_evidence, source_colour
from scasep.plot._evidence import Curve
from scasep.plot._gather import gather
from scasep.plot._power import COLOURS, RANGE_DB, Power, decibels
from scasep.plot._timeline import turns

__all__ = [
    "COLOURS",
    "RANGE_DB",
    "Curve",
    "Power",
    "decibels",
    "directions",
    "draw_evidence",
    "gather",
    "source_colour",
    "spectrogram",
    "turns",
]
