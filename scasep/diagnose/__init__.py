"""Reasons to doubt a separation, each as a sentence with its remedy."""

from scasep.diagnose._count import NOBODY, of_count, of_named
from scasep.diagnose._doubts import of_given, of_recording

__all__ = ["NOBODY", "of_count", "of_given", "of_named", "of_recording"]
