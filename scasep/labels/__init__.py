"""Who sounds when, as a list of turns, and the files that hold one: labels and transcripts.

`_parse` knows the formats of a `TurnsFile`, `_read` picks one recording's turns and numbers their
names, and `_rules` checks them, as it does a caller's own list.
"""

from scasep.labels._read import TurnsFile, read_turns, turns_for
from scasep.labels._rules import checked_turns, valid_turns
from scasep.labels._turn import Turn, source_labels, source_spans, talking_time
from scasep.labels._write import write_turns

__all__ = [
    "Turn",
    "TurnsFile",
    "checked_turns",
    "read_turns",
    "source_labels",
    "source_spans",
    "talking_time",
    "turns_for",
    "valid_turns",
    "write_turns",
]
