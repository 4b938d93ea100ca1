"""Who sounds when, and what is heard when nobody does."""

from scasep.turns._background import Background, hiss_background, room_background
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
from scasep.turns._evidence import STEP, weigh_sources

__all__ = [
    "BREATH",
    "STEP",
    "Background",
    "Gate",
    "activity_of",
    "decide",
    "gates_of",
    "hiss_background",
    "hysteresis",
    "match",
    "room_background",
    "turns_of",
    "weigh_sources",
]
