"""The stages, in order, on stretches of a recording.

Arrays and files take the same way. `survey` reads a recording through. A `Run` then finds who or
what sounds: `_given.sources_of` listens (`_listening`, on a `_digest`), compares that with whatever
was given, and has `_sources` decide. It fits the mixing and opens the gates (`_plan`), and
separates a few seconds at a time (`_stream`). Signals that are not sound go through `_textbook`.
"""

from scasep.pipeline._arrays import Separation, estimate_mixing, estimate_turns, separate
from scasep.pipeline._options import Options
from scasep.pipeline._run import Evidence, Run
from scasep.pipeline._stream import Block
from scasep.pipeline._survey import Survey, held_if_short, survey

__all__ = [
    "Block",
    "Evidence",
    "Options",
    "Run",
    "Separation",
    "Survey",
    "estimate_mixing",
    "estimate_turns",
    "held_if_short",
    "separate",
    "survey",
]
