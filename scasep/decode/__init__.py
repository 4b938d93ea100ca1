"""The sparse solvers, set up for the coefficients of a recording."""

from scasep.decode._decoders import Decoder, solve_exactly
from scasep.decode._stage import decode, signals

__all__ = ["Decoder", "decode", "signals", "solve_exactly"]
