"""Score a separation against the truth.

A blind method returns its sources in any order, so every score first gives each reference an
estimate of its own, and comes back in the order of the references. Spare estimates are ignored.

Ratios are in decibels and always finite: they are capped at ±100 dB, beyond which they would
measure rounding. A ratio whose numerator is zero is −100 dB, whatever its denominator.
"""

from scasep.metrics._angles import angle_error
from scasep.metrics._bss_eval import bss_eval, bss_eval_sources
from scasep.metrics._diarization import diarization_error
from scasep.metrics._scorer import BssEval, Scorer
from scasep.metrics._si_sdr import best_assignment, si_sdr

__all__ = [
    "BssEval",
    "Scorer",
    "angle_error",
    "best_assignment",
    "bss_eval",
    "bss_eval_sources",
    "diarization_error",
    "si_sdr",
]
