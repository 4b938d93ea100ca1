"""Iterative thresholding at one λ and σ, in a fused form and a BLAS form.

It lowers ``‖As − x‖² + λσ·Σ(1 − exp(−|s|/σ))``, which for infinite σ is the lasso's cost, by
``s ← threshold(y − 2μAᴴ(Ay − x))``. Here y is s itself (IT), or s carried on by FISTA's momentum.
"""

import math
import warnings
from typing import NamedTuple

import numpy as np

from scasep._kernels import (
    WIDTH,
    abs2,
    fixed,
    helper,
    kernel,
    load,
    locate,
    real,
    scratch,
    stacks,
    store,
    total,
    where,
    zeros,
)
from scasep.errors import ScasepWarning
from scasep.solvers._operator import Operator, products
from scasep.solvers._system import is_small
from scasep.solvers._threshold import shrink

# A step moves s by about λ, so a very small λ is approached in stages.
FIRST_PENALTY = 3e-3  # over max|Aᴴx|
PENALTY_FALL = 10.0


class Stage(NamedTuple):
    """The settings of one descent. The arrays hold a value for each column."""

    penalty: np.ndarray  # λ
    sharpness: np.ndarray  # 1/σ
    tolerance: np.ndarray  # a column stops when its relative change is under this
    lipschitz: float  # 2‖A‖², of the gradient
    accelerate: bool
    max_iter: int
    nonnegative: bool = False

    def select(self, columns: np.ndarray) -> "Stage":
        """The settings of some of the columns."""
        return Stage(*(v[columns] if isinstance(v, np.ndarray) else v for v in self))  # type: ignore[arg-type]


def descend(
    A: np.ndarray | Operator, X: np.ndarray, S: np.ndarray, stage: Stage
) -> tuple[np.ndarray, int]:
    """Go on from `S`. Return the solutions, and how many of them had not converged."""
    if isinstance(A, np.ndarray) and is_small(A.shape, 64 * X.shape[1]):
        S = np.array(S[:, None], order="C")
        return S[:, 0], descend_stack(A, np.ascontiguousarray(X[:, None]), S, stage)
    return descend_rows(A, X, S, stage)


def descend_stack(A: np.ndarray, X: np.ndarray, S: np.ndarray, stage: Stage) -> int:
    """The fused form, on a stack of matrices and `X` of ``(n, bands, T)``. It updates `S`."""
    settings = np.empty((3, *X.shape[1:]), X.real.dtype)
    settings[0], settings[1], settings[2] = stage[:3]
    arguments = stacks.like(A, X), S, settings, *stage[3:], *map(fixed, A.shape[-2:])
    return round(sum(stacks.run(_fused, X, *arguments)))


@helper
def _step_size(lipschitz: float, penalty: np.ndarray, sharpness: np.ndarray) -> np.ndarray:
    """The paper's μ. It keeps μλ under σ, where the threshold is continuous."""
    return 0.99 / (lipschitz + penalty * sharpness)


@helper
def _momentum(pace: float, accelerate: bool) -> tuple[float, float]:
    """FISTA's next t, and the share of the last move that carries on."""
    following = (1 + math.sqrt(1 + 4 * pace * pace)) / 2
    return following, (pace - 1) / following * accelerate


@kernel
def _fused(
    start: int,
    stop: int,
    X: np.ndarray,
    A: np.ndarray,
    S: np.ndarray,
    settings: np.ndarray,
    lipschitz: float,
    accelerate: bool,
    max_iter: int,
    nonnegative: bool,
    rows: tuple[int, ...],
    columns: tuple[int, ...],
) -> float:
    n, m = len(rows), len(columns)
    residual = scratch(X, n)
    s = scratch(X, m)
    y = scratch(X, m)
    unconverged = 0.0
    for position in range(start, stop):
        b, t = locate(X, position)
        penalty = load(settings, (0, b, t))
        sharpness = load(settings, (1, b, t))
        tolerance = load(settings, (2, b, t))
        step = _step_size(lipschitz, penalty, sharpness)
        for j in range(m):
            s[j] = y[j] = load(S, (j, b, t))
        moving = 1 + zeros(step)
        pace = 1.0
        for _ in range(max_iter):
            for i in range(n):
                residual[i] = load(X, (i, b, t))
                for j in range(m):
                    residual[i] -= A[b, i, j] * y[j]
                residual[i] *= 2 * step
            pace, carry = _momentum(pace, accelerate)
            change = size = zeros(step)
            for j in range(m):
                for i in range(n):
                    y[j] += A[b, i, j].conjugate() * residual[i]
                if nonnegative:
                    y[j] = where(real(y[j]) < 0, 0, y[j])
                new = where(moving < 1, s[j], shrink(y[j], step * penalty, sharpness))
                change += abs2(new - s[j])
                size += abs2(s[j])
                s[j], y[j] = new, new + carry * (new - s[j])
            moving = where(tolerance * tolerance * size < change, moving, 0)
            if total(moving) == 0:
                break
        unconverged += total(moving)
        for j in range(m):
            store(S, (j, b, t), s[j])
    return unconverged


def descend_rows(
    A: np.ndarray | Operator, X: np.ndarray, start: np.ndarray, stage: Stage
) -> tuple[np.ndarray, int]:
    """The BLAS form. Each solution is a row here, and leaves the batch when it has converged."""
    out = np.array(start.T, order="C")
    live = np.arange(X.shape[1])
    X = np.ascontiguousarray(X.T)
    S = out.copy()
    Y = out.copy()
    forward, adjoint = products(A, X.dtype)
    pace = 1.0
    for _ in range(stage.max_iter):
        if not live.size:
            break
        moving = np.empty(len(live), bool)
        pace = _threshold_rows(S, Y, adjoint(X - forward(Y)), stage, pace, moving)
        if not moving.all():
            out[live] = S
            live, X, S, Y = live[moving], X[moving], S[moving], Y[moving]
            stage = stage.select(moving)
    out[live] = S
    return out.T, len(live)


@kernel
def _threshold_rows(
    S: np.ndarray, Y: np.ndarray, slope: np.ndarray, stage: Stage, pace: float, moving: np.ndarray
) -> float:
    pace, carry = _momentum(pace, stage.accelerate)
    for row in range(len(S)):
        penalty = stage.penalty[row]
        sharpness = stage.sharpness[row]
        step = _step_size(stage.lipschitz, penalty, sharpness)
        change = size = 0.0
        for j in range(0, S.shape[1], WIDTH):
            old = load(S, (row, j))
            ahead = load(Y, (row, j)) + 2 * step * load(slope, (row, j))
            if stage.nonnegative:
                ahead = where(real(ahead) < 0, 0, ahead)
            new = shrink(ahead, step * penalty, sharpness)
            change += total(abs2(new - old))
            size += total(abs2(old))
            store(S, (row, j), new)
            store(Y, (row, j), new + carry * (new - old))
        moving[row] = stage.tolerance[row] ** 2 * size < change
    return pace


def relative_penalty(penalty: float, unit: np.ndarray) -> np.ndarray:
    """λ for columns divided by `unit`. It is capped far above the λ that makes s zero."""
    with np.errstate(over="ignore"):
        return np.minimum(penalty / unit.astype(float), 1e15)


def warn_unconverged(solver: str) -> None:
    """Warn the caller of the public function `solver`."""
    message = f"{solver} stopped before it had converged; raise max_iter"
    warnings.warn(message, ScasepWarning, stacklevel=3)


def lipschitz(A: np.ndarray | Operator) -> float:
    """``2‖A‖²``, from the smaller Gram matrix."""
    if isinstance(A, Operator):
        return 2 * A.largest_eigenvalue()
    gram = A @ A.conj().T if len(A) <= A.shape[1] else A.conj().T @ A
    return 2 * float(np.linalg.eigvalsh(gram)[-1])
