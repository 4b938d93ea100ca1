"""The sparse solvers, set up for the coefficients of a recording."""

from scasep.decode._decoders import Decoder, solve_exactly
from scasep.decode._stage import decode

__all__ = ["Decoder", "decode", "solve_exactly"]
