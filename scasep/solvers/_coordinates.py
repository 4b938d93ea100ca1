"""SCSA's cost on a dense real matrix with unit columns, lowered one entry at a time.

Each entry moves to the minimum under the penalty's tangent, which is a soft threshold:
``sⱼ ← soft(sⱼ + aⱼᵀ(x − A s), λ·exp(−|sⱼ|/σ)/2)``. No step size has to be found, and most
sweeps visit only the nonzero entries.
"""

import math

import numpy as np

from scasep._kernels import WIDTH, kernel, load, store, threads, total

_MOST_SWEEPS = 2000  # past it, the columns are so alike that momentum is faster


def descend_coordinates(
    A: np.ndarray,
    X: np.ndarray,
    S: np.ndarray,
    settings: np.ndarray,
    nonnegative: bool,
    max_iter: int,
) -> tuple[np.ndarray, np.ndarray]:
    """Go on from `S`, in double. Return the solutions, and which of them came to rest.

    `settings` is ``(3, T)``: λ, 1/σ, and the most that a sweep may move an entry that is at rest.
    """
    rows = np.array(S.T, float, order="C")
    arrays = map(np.ascontiguousarray, (A.T, X.T - rows @ A.T, rows, settings))
    rested = np.zeros(len(rows), bool)
    threads.over(len(rows), _sweep, *arrays, nonnegative, min(max_iter, _MOST_SWEEPS), rested)
    return rows.T, rested


@kernel
def _sweep(
    start: int,
    stop: int,
    atoms: np.ndarray,
    residuals: np.ndarray,
    S: np.ndarray,
    settings: np.ndarray,
    nonnegative: bool,
    max_iter: int,
    rested: np.ndarray,
) -> None:
    m, n = atoms.shape
    for t in range(start, stop):
        penalty = settings[0, t]
        sharpness = settings[1, t]
        tolerance = settings[2, t]
        visits_all = True
        for _ in range(max_iter):
            is_still = True
            for j in range(m):
                old = S[t, j]
                if old == 0 and not visits_all:
                    continue
                products = load(atoms, (j, 0)) * load(residuals, (t, 0))
                for i in range(WIDTH, n, WIDTH):
                    products += load(atoms, (j, i)) * load(residuals, (t, i))
                free = old + total(products)
                size = free if nonnegative else abs(free)
                size -= penalty / 2 * (math.exp(-abs(old) * sharpness) if old != 0 else 1.0)
                S[t, j] = math.copysign(size, free) if size > 0 else 0.0
                move = S[t, j] - old
                if move != 0:
                    is_still &= abs(move) <= tolerance
                    for i in range(0, n, WIDTH):
                        left = load(residuals, (t, i)) - move * load(atoms, (j, i))
                        store(residuals, (t, i), left)
            if is_still and visits_all:
                rested[t] = True
                break
            visits_all = is_still
