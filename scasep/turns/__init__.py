"""When known sources sound, what is heard when none does, and whether given turns agree.

Given turns are laid beside those that are heard (`_views`, `_shift`) and compared (`_compare`).
`_differences` has the words.
"""

from scasep.turns._background import Background, hiss_background, room_background
from scasep.turns._compare import compare
from scasep.turns._decide import (
    BREATH,
    Gate,
    activity_of,
    decide,
    gates_of,
    hysteresis,
    match,
    turns_of,
)
from scasep.turns._differences import Difference, Fault
from scasep.turns._evidence import STEP, weigh_sources

__all__ = [
    "BREATH",
    "STEP",
    "Background",
    "Difference",
    "Fault",
    "Gate",
    "activity_of",
    "compare",
    "decide",
    "gates_of",
    "hiss_background",
    "hysteresis",
    "match",
    "room_background",
    "turns_of",
    "weigh_sources",
]
