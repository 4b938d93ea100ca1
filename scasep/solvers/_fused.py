"""The annealing for small matrices: a pack of columns goes through all of it in registers."""

from typing import Any

import numpy as np

from scasep._kernels import (
    abs2,
    fixed,
    helper,
    kernel,
    load,
    locate,
    maximum,
    peak,
    real,
    real_scratch,
    scratch,
    sqrt,
    stacks,
    store,
    where,
    zeros,
)
from scasep.solvers._schedule import Schedule, tiny_sigma
from scasep.solvers._smoothing import GAUSSIAN, weight

_OWN_SHARE = 0.25  # of an entry's own energy, beside that of its context


def anneal_stack(
    A: np.ndarray,
    inverse: np.ndarray,
    X: np.ndarray,
    schedule: Schedule,
    context: np.ndarray | None = None,
    S: np.ndarray | None = None,
) -> np.ndarray:
    """Anneal all columns. Solutions `S`, if given, are carried on in place.

    `A` and its pseudo-inverse are stacks, or single matrices, and `X` is ``(n, bands, T)``.
    `context`, shaped like the result, is energy that each entry is credited with beside its own.
    An empty one credits nothing, and shares its compiled kernel with a full one.
    """
    n, m = A.shape[-2:]
    resume = S is not None
    S = np.empty((m, *X.shape[1:]), X.dtype) if S is None else S
    # Numba leaves out the branches for an argument that is None: the paper's loop stays lean.
    beyond = schedule.momentum or schedule.nonnegative or schedule.family != GAUSSIAN or resume
    options = context, schedule, resume if beyond else None, tiny_sigma(X)
    matrices = stacks.like(A, X), stacks.like(inverse, X)
    stacks.run(_fused, X, *matrices, S, *options, fixed(n), fixed(m))
    return S


@kernel
def _fused(
    start: int,
    stop: int,
    X: np.ndarray,
    A: np.ndarray,
    inverse: np.ndarray,
    S: np.ndarray,
    context: np.ndarray | None,
    schedule: Schedule,
    resume: bool | None,
    tiny: float,
    rows: tuple[int, ...],
    columns: tuple[int, ...],
) -> None:
    n, m = len(rows), len(columns)
    x = scratch(X, n)
    residual = scratch(X, n)
    s = scratch(X, m)
    credit = real_scratch(X, m)
    last = scratch(X, m)
    family = GAUSSIAN if resume is None else schedule.family
    for position in range(start, stop):
        b, t = locate(X, position)
        for i in range(n):
            x[i] = load(X, (i, b, t))
        for j in range(m):
            s[j] = _row_times(inverse, b, j, x, n)

        # Work in units of each column's own size, where no square can overflow.
        unit = peak(s[0])
        for j in range(1, m):
            unit = maximum(unit, peak(s[j]))
        unit = maximum(unit, tiny**4)
        scale = 1 / unit
        largest = 0 * unit
        for i in range(n):
            x[i] *= scale
        for j in range(m):
            s[j] *= scale
            largest = maximum(largest, abs2(s[j]))
            if context is not None:
                credit[j] = load(context, (j, b, t)) * scale * scale if len(context) else 0 * unit
            if resume is not None:
                last[j] = s[j] = load(S, (j, b, t)) * scale if resume else s[j]
        base = sqrt(largest) if schedule.relative else scale
        floor = schedule.floor * scale
        tolerance = maximum(schedule.tolerance * scale, tiny**2)

        step = schedule.step + 0 * unit
        for level in schedule.sigmas:
            sigma = maximum(maximum(level * base, floor), tiny)
            precision = 1 / (sigma * sigma)
            for _ in range(schedule.n_inner):
                for j in range(m):
                    if resume is not None:
                        carry = where(0 < step, schedule.momentum + zeros(step), 0)  # noqa: SIM300
                        last[j], s[j] = s[j], s[j] + carry * (s[j] - last[j])
                    energy = abs2(s[j])
                    if context is not None:
                        energy = (_OWN_SHARE if len(context) else 1.0) * energy + credit[j]
                    pull = step * weight(energy, precision, family, schedule.gamma)
                    if resume is not None and schedule.nonnegative:
                        pull = where(real(s[j]) * step < 0, 1, pull)
                    s[j] *= 1 - pull
                for i in range(n):
                    residual[i] = _row_times(A, b, i, s, m) - x[i]
                if schedule.tolerance:
                    _forgive(residual, n, tolerance)
                for j in range(m):
                    for i in range(n):
                        s[j] -= inverse[b, j, i] * residual[i]
            step = where(floor < level * base, step, 0)
        for j in range(m):
            store(S, (j, b, t), s[j] * unit)


@helper
def _row_times(matrices: np.ndarray, band: int, row: int, vector: Any, size: int) -> Any:
    value = matrices[band, row, 0] * vector[0]
    for k in range(1, size):
        value += matrices[band, row, k] * vector[k]
    return value


@helper
def _forgive(residual: Any, n: int, tolerance: Any) -> None:
    """Zero the residuals whose norm is within the tolerance."""
    scale = 1 / tolerance
    excess = abs2(residual[0] * scale)
    for i in range(1, n):
        excess += abs2(residual[i] * scale)
    for i in range(n):
        residual[i] = where(1 < excess, residual[i], 0)  # noqa: SIM300
