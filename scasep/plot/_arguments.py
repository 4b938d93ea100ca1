"""What the pictures take: axes, and a signal in memory."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from scasep._shared import checks, limits, require
from scasep.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def check_axes(ax: object) -> None:
    """Refuse anything but one Axes or None, and a Python without Matplotlib."""
    require("plot")
    from matplotlib.axes import Axes

    if ax is not None and not isinstance(ax, Axes):
        raise InputError(
            f"ax must be one Matplotlib Axes, not {type(ax).__name__}; or leave it out"
        )


def new_axes() -> "Axes":
    """The axes of a new pyplot figure."""
    from matplotlib import pyplot

    return pyplot.subplots(figsize=(7, 3), layout="constrained")[1]


def checked_signal(name: str, value: ArrayLike, sample_rate: float) -> np.ndarray:
    """``(channels, samples)``, and no copy: `blocks_of` converts and checks the values."""
    checks.unmasked(name, value)
    signal = np.asarray(value) if isinstance(value, np.ndarray) else checks.array(name, value)
    if signal.ndim not in (1, 2) or not signal.size:
        raise InputError(f"{name} has shape {signal.shape}; give samples as (channels, samples)")
    if np.iscomplexobj(signal):
        raise InputError(f"{name} must be a real signal, not a complex one; give the samples")
    signal = np.atleast_2d(signal)
    if len(signal) > limits.MAX_CHANNELS >= signal.shape[1]:
        raise InputError(
            f"{name} has shape {signal.shape}, which looks like (samples, channels); "
            f"it must be (channels, samples), so give {name}.T"
        )
    checks.number("sample_rate", sample_rate)
    limits.check_format(len(signal), sample_rate)
    return signal


def blocks_of(name: str, signal: np.ndarray, size: int = 2**16) -> Iterator[np.ndarray]:
    """The signal as floats, `size` samples at a time."""
    for start in range(0, signal.shape[1], size):
        yield checks.array(name, signal[:, start : start + size])
