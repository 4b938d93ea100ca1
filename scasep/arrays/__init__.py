"""A mixture in memory to a result in memory. `scasep.files` does the same for files."""

from scasep.arrays._separate import Separation, estimate_mixing, estimate_turns, separate

__all__ = ["Separation", "estimate_mixing", "estimate_turns", "separate"]
