"""Who sounds when, as a list of turns, and the files that hold one: labels and transcripts."""

from scasep.labels._read import TurnsFile, read_turns, turns_for
from scasep.labels._rules import checked_turns, valid_turns
from scasep.labels._turn import Turn, source_labels, source_spans, talking_time
from scasep.labels._write import TURN_FILES, write_turns

__all__ = [
    "TURN_FILES",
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
