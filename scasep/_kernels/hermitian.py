"""Small Hermitian matrices of packs, kept row by row in scratch space."""

from typing import Any

import numpy as np

from scasep._kernels.jit import helper
from scasep._kernels.packs import Pack, conj, dot, real, total, zeros


@helper
def invert(matrix: Any, n: int) -> None:
    """Invert a positive definite matrix in place, by Gauss-Jordan elimination."""
    for p in range(n):
        scale = 1 / real(matrix[p * n + p])
        matrix[p * n + p] = 1 + zeros(matrix[0])
        for k in range(n):
            matrix[p * n + k] *= scale
        for i in range(n):
            if i != p:
                factor, matrix[i * n + p] = matrix[i * n + p], zeros(matrix[0])
                for k in range(n):
                    matrix[i * n + k] -= factor * matrix[p * n + k]


@helper
def outer(vector: Any, n: int, out: Any) -> None:
    """Set the upper triangle of `out` to that of ``vector · vectorᴴ``."""
    for i in range(n):
        for k in range(i, n):
            out[i * n + k] = vector[i] * conj(vector[k])


@helper
def trace(matrices: np.ndarray, band: int, source: int, other: Any, n: int) -> Pack:
    """``tr(matrices[band, source] · other)``, from the upper triangles."""
    on = off = zeros(real(other[0]))
    for i in range(n):
        on += matrices[band, source, i, i].real * real(other[i * n + i])
        for k in range(i + 1, n):
            off += dot(matrices[band, source, i, k], other[i * n + k])
    return on + 2 * off


@helper
def collect(sums: Any, first: int, n: int, out: np.ndarray) -> None:
    """Add up the lanes of the upper triangle that starts at ``sums[first]``, into all of `out`."""
    for i in range(n):
        for k in range(i, n):
            entry = sums[first + i * n + k]
            out[i, k] = complex(total(real(entry)), total(dot(1j, entry)))
            out[k, i] = out[i, k].conjugate()
