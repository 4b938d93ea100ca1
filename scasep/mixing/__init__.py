"""How each source reaches the channels: the value, its file, its two kinds, and fitting it."""

from scasep.mixing._kinds import KINDS, PANNED, ROOM, Kind, places
from scasep.mixing._misfit import compare_mixing, describe_misfit
from scasep.mixing._remap import (
    channels_of_mixing,
    confined,
    left_to_right,
    remap,
    reordered,
    supported,
)
from scasep.mixing._stretch import Stretch, Voices
from scasep.mixing._value import Mixing, checked

__all__ = [
    "KINDS",
    "PANNED",
    "ROOM",
    "Kind",
    "Mixing",
    "Stretch",
    "Voices",
    "channels_of_mixing",
    "checked",
    "compare_mixing",
    "confined",
    "describe_misfit",
    "left_to_right",
    "places",
    "remap",
    "reordered",
    "supported",
]
