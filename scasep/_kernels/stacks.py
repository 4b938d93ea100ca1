"""Stacks of small matrices applied to very many samples.

Throughout, data is ``(rows, bands, samples)`` and a stack is ``(bands, rows, columns)``: each
band has a matrix of its own. One matrix for all samples is a stack of one.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from scasep._kernels import threads
from scasep._kernels._jit import helper
from scasep._kernels._packs import WIDTH


def run(function: Callable[..., Any], data: np.ndarray, *args: object) -> list[Any]:
    """Call ``function(start, stop, data, *args)`` in threads; see `locate` for the range."""
    _, bands, samples = data.shape
    return threads.over(bands * -(-samples // WIDTH), function, data, *args)


@helper
def locate(data: np.ndarray, position: int) -> tuple[int, int]:
    """The band and the first sample of the pack that `run` numbers `position`."""
    per_band = (data.shape[2] + WIDTH - 1) // WIDTH
    return position // per_band, position % per_band * WIDTH


def like(matrices: np.ndarray, data: np.ndarray) -> np.ndarray:
    """One matrix or a stack, as a stack for the bands of `data` in its precision."""
    dtype = data.dtype if np.iscomplexobj(matrices) else data.real.dtype
    shape = data.shape[1], *matrices.shape[-2:]
    return np.array(np.broadcast_to(matrices, shape), dtype, order="C")
