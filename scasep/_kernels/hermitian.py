"""Small Hermitian matrices of packs, kept row by row in scratch space."""

from typing import Any

import numpy as np

from scasep._kernels.jit import helper
from scasep._kernels.packs import Pack, conj, dot, real, total, zeros


@helper
def invert(matrix: Any, n: int) -> None:
    """Invert a positive definite matrix in place, given its upper triangle, by sweeping.

    Plain elimination would round the two triangles differently, and near a singular matrix they
    would then belong to different inverses.
    """
    for p in range(n):
        scale = 1 / real(matrix[p * n + p])
        for k in range(p + 1, n):
            matrix[k * n + p] = conj(matrix[p * n + k])
        for k in range(p):
            matrix[p * n + k] = conj(matrix[k * n + p])
        for i in range(n):
            if i != p:
                factor = matrix[i * n + p] * scale
                for k in range(i, n):
                    if k != p:
                        matrix[i * n + k] -= factor * matrix[p * n + k]
        for k in range(n):
            matrix[min(p, k) * n + max(p, k)] *= scale
        matrix[p * n + p] = zeros(matrix[0]) - scale
    for i in range(n):
        for k in range(i, n):
            matrix[i * n + k] *= -1
            matrix[k * n + i] = conj(matrix[i * n + k])


@helper
def invert_one(work: np.ndarray) -> float:
    """Invert one positive definite matrix of doubles in place, and return its determinant."""
    n, determinant = len(work), 1.0
    for p in range(n):
        pivot, work[p, p] = work[p, p].real, 1
        determinant *= pivot
        for k in range(n):
            work[p, k] *= 1 / pivot
        for i in range(n):
            if i != p:
                factor, work[i, p] = work[i, p], 0
                for k in range(n):
                    work[i, k] -= factor * work[p, k]
    return determinant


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
