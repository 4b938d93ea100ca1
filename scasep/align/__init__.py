"""Channels that are out of step, brought into step by their sound. Knows nothing of files.

Separate recorders differ by an offset, a sample-rate offset and jumps: `find_clocks` measures them,
and `joined` corrects them. Within one recording a `LagWatch` finds the same, or a call's far end
that leads its echo. Its `Lags` both correct that and put the result back.

All of it rests on GCC-PHAT, the cross-correlation with the phase transform (Knapp and Carter).
"""

from scasep.align._clock import Clock, Signal, joined
from scasep.align._lags import Lags
from scasep.align._recorders import Match, find_clocks
from scasep.align._watch import LagWatch

__all__ = ["Clock", "LagWatch", "Lags", "Match", "Signal", "find_clocks", "joined"]
