"""Which channels are microphones that work, and what the sources are in the other channels."""

from scasep.channels._basis import describe_clipping, distinct
from scasep.channels._choose import Channels, choose_channels
from scasep.channels._extend import extend
from scasep.channels._failures import Failure, FailureWatch, describe_failures

__all__ = [
    "Channels",
    "Failure",
    "FailureWatch",
    "choose_channels",
    "describe_clipping",
    "describe_failures",
    "distinct",
    "extend",
]
