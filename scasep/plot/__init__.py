"""Pictures of a recording, on Matplotlib axes. They need the extra ``plot``.

`spectrogram` shows what sounds when, `turns` who sounds when, and `directions` from where.
"""

from scasep.plot._curve import Curve
from scasep.plot._directions import directions, gather
from scasep.plot._draw import draw_evidence, source_colour
from scasep.plot._spectrogram import COLOURS, RANGE_DB, decibels, power_of, spectrogram
from scasep.plot._timeline import turns

__all__ = [
    "COLOURS",
    "RANGE_DB",
    "Curve",
    "decibels",
    "directions",
    "draw_evidence",
    "gather",
    "power_of",
    "source_colour",
    "spectrogram",
    "turns",
]
