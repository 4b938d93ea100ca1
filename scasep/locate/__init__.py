"""Sources that sound at once: how many there are, and where.

Small parts of the recording vote for a place, and the peaks of the votes are the sources. A place
is a direction in a panned mixture, and a set of delays in a room. `_scales` has the times,
frequencies and shares that the later stages use too.
"""

from scasep.locate._candidates import (
    ASTRAY,
    CLOSE_RADIANS,
    Candidates,
    by_direction,
    search_room,
)
from scasep.locate._delays import CLOSE_MS, steering_vectors
from scasep.locate._directions import find_tiles
from scasep.locate._doubts import NOBODY, of_count
from scasep.locate._held import HARMONICS, PITCHES, held, partials
from scasep.locate._places import Count, Places
from scasep.locate._scales import (
    BRIEF,
    ENOUGH,
    HIGHEST,
    LOUDNESS,
    LOWEST,
    NEGLIGIBLE,
    STEPS,
    SYLLABLE,
)
from scasep.locate._turns import places_by_turns

__all__ = [
    "ASTRAY",
    "BRIEF",
    "CLOSE_MS",
    "CLOSE_RADIANS",
    "ENOUGH",
    "HARMONICS",
    "HIGHEST",
    "LOUDNESS",
    "LOWEST",
    "NEGLIGIBLE",
    "NOBODY",
    "PITCHES",
    "STEPS",
    "SYLLABLE",
    "Candidates",
    "Count",
    "Places",
    "by_direction",
    "find_tiles",
    "held",
    "of_count",
    "partials",
    "places_by_turns",
    "search_room",
    "steering_vectors",
]
