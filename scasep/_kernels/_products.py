"""A matrix product for work that is already spread over threads, where BLAS would add its own."""

import numpy as np

from scasep._kernels._jit import kernel
from scasep._kernels._packs import WIDTH, load, store, zeros


def matmul(left: np.ndarray, right: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
    """``left @ right`` in single precision."""
    out = np.empty((len(left), right.shape[1]), np.float32) if out is None else out
    _matmul(np.ascontiguousarray(left, np.float32), np.ascontiguousarray(right, np.float32), out)
    return out


@kernel
def _matmul(left: np.ndarray, right: np.ndarray, out: np.ndarray) -> None:
    last = len(left) - 1
    for c in range(0, right.shape[1], WIDTH):
        for i in range(0, len(left), 3):  # three rows' sums fill the registers
            j = i + (i < last)
            k = j + (j < last)
            first = second = third = zeros(load(out, (i, c)))
            for p in range(len(right)):
                values = load(right, (p, c))
                first += left[i, p] * values
                second += left[j, p] * values
                third += left[k, p] * values
            store(out, (i, c), first)
            store(out, (j, c), second)
            store(out, (k, c), third)
