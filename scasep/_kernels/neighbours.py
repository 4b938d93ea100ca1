"""Averages over neighbouring bands and frames."""

import numpy as np

from scasep._kernels import threads
from scasep._kernels.jit import kernel
from scasep._kernels.packs import WIDTH, abs2, load, store


def local_energy(values: np.ndarray, blur: float) -> np.ndarray:
    """``|values|²`` of ``(rows, bands, frames)``, averaged over each 3×3 neighbourhood.

    Along each axis, the weights are `blur`, 1, `blur`.
    """
    out = np.empty(values.shape, values.real.dtype)
    threads.over(values.shape[1], _local_energy, values, blur, out)
    return out


@kernel
def _local_energy(start: int, stop: int, values: np.ndarray, blur: float, out: np.ndarray) -> None:
    rows, top, length = values.shape
    scale = 1 / (1 + 2 * blur) ** 2
    line = np.zeros(length + 2, out.dtype)
    for row in range(rows):
        for b in range(start, stop):
            below, above = max(b - 1, 0), min(b + 1, top - 1)
            for t in range(0, length, WIDTH):
                sides = abs2(load(values, (row, below, t))) + abs2(load(values, (row, above, t)))
                store(line, (t + 1,), abs2(load(values, (row, b, t))) + blur * sides)
            for t in range(0, length, WIDTH):
                sides = load(line, (t,)) + load(line, (t + 2,))
                store(out, (row, b, t), scale * (load(line, (t + 1,)) + blur * sides))


def band_average(values: np.ndarray, reach: int, floor: float = 0.0) -> np.ndarray:
    """The mean of real ``(rows, bands, frames)`` over `reach` bands each way, plus `floor`."""
    out = np.empty_like(values)
    threads.over(len(values), _band_average, values, reach, floor, out)
    return out


@kernel
def _band_average(
    start: int, stop: int, values: np.ndarray, reach: int, floor: float, out: np.ndarray
) -> None:
    _, top, length = values.shape
    for row in range(start, stop):
        sums = np.zeros(length, values.dtype)
        for b in range(-reach, top):
            enters, leaves = b + reach, b - reach - 1
            scale = 1 / (min(enters + 1, top) - max(leaves + 1, 0))
            for t in range(0, length, WIDTH):
                window = load(sums, (t,))
                if enters < top:
                    window += load(values, (row, enters, t))
                if leaves >= 0:
                    window -= load(values, (row, leaves, t))
                store(sums, (t,), window)
                if b >= 0:
                    store(out, (row, b, t), window * scale + floor)
