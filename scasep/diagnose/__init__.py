"""Reasons to doubt a separation, each as a sentence with its remedy.

Given turns are laid beside those that are heard (`_views`, `_shift`) and compared (`_compare`), and
so are the turns that a given mixing implies (`_implied`). `_differences` has the words.
"""

from scasep.diagnose._compare import compare
from scasep.diagnose._count import NOBODY, of_count, of_named
from scasep.diagnose._differences import Difference
from scasep.diagnose._doubts import of_given, of_recording
from scasep.diagnose._implied import compare_mixing

__all__ = [
    "NOBODY",
    "Difference",
    "compare",
    "compare_mixing",
    "of_count",
    "of_given",
    "of_named",
    "of_recording",
]
