"""The first stage: how many sources there are, and how each reaches the channels.

Small parts of the recording vote for a place (`_directions` if panned, `_delays` in a room), the
peaks of the votes are the sources (`_peaks`, `_places`), and in a room `_rooms` goes on to learn
the echoes. `_estimate` runs those steps, `_doubts` words the warnings, and `Mixing` is the result.
"""

from scasep.mixing._value import Mixing

__all__ = ["Mixing"]
