"""The energy around each bin."""

import numpy as np

from scasep._kernels import threads
from scasep._kernels._jit import kernel
from scasep._kernels._packs import WIDTH, abs2, load, store


def local_energy(values: np.ndarray, blur: float) -> np.ndarray:
    """``|values|²`` of a three-dimensional array, averaged over 3×3 bins of the last two axes.

    Along each axis, the weights are `blur`, 1, `blur`.
    """
    out = np.empty(values.shape, values.real.dtype)

    def work(start: int, stop: int) -> None:
        _local_energy(start, stop, values, blur, np.zeros(out.shape[2] + 2, out.dtype), out)

    threads.over(values.shape[1], work)
    return out


@kernel
def _local_energy(
    start: int, stop: int, values: np.ndarray, blur: float, line: np.ndarray, out: np.ndarray
) -> None:
    rows, top, length = values.shape
    scale = 1 / ((1 + 2 * blur) * (1 + 2 * blur))  # for a power, Numba would compile a routine
    for row in range(rows):
        for b in range(start, stop):
            below, above = b - (b > 0), b + (b + 1 < top)
            for t in range(0, length, WIDTH):
                sides = abs2(load(values, (row, below, t))) + abs2(load(values, (row, above, t)))
                store(line, (t + 1,), abs2(load(values, (row, b, t))) + blur * sides)
            for t in range(0, length, WIDTH):
                sides = load(line, (t,)) + load(line, (t + 2,))
                store(out, (row, b, t), scale * (load(line, (t + 1,)) + blur * sides))
