"""What every decoder returns, and the warnings that they share."""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

PIECE = 1 << 15

Pieces = Generator[np.ndarray, None, list[str]]


@dataclass(frozen=True)
class Stream:
    """One pass over an open file.

    `pieces` yields float64 (samples, channels) arrays of any length, then returns its warnings.
    It reads and allocates nothing until it is started.
    """

    sample_rate: int
    channels: int
    expected_samples: int | None
    pieces: Pieces


def cut_short(seconds: float) -> str:
    """The warning for a file that should hold more than it does."""
    return (
        f"the file is cut short or has parts missing, and the {seconds:,.2f} s that it holds "
        "were kept; if there is a whole copy, use that"
    )


def unfinished(seconds: float) -> str:
    """The warning for a file that holds more than its header says."""
    return (
        f"the header is unfinished, as when a recording is cut short, and all {seconds:,.2f} s "
        "in the file were kept; check that the end is there"
    )
