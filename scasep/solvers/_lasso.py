"""The lasso, the papers' baseline under noise."""

import numpy as np
from numpy.typing import ArrayLike

from scasep._shared import checks
from scasep.solvers._active_set import ROUNDING, solve_exactly, suits
from scasep.solvers._dense import Factorization
from scasep.solvers._descent import (
    FIRST_PENALTY,
    PENALTY_FALL,
    Stage,
    descend,
    lipschitz,
    relative_penalty,
    warn_unconverged,
)
from scasep.solvers._system import check_nonnegative, column_scales, pose

_CRAWL = 1e-3  # of the penalty: a step moves s by about the penalty, so only less than this is rest
_SLACK = 1e-3  # of the penalty: how far the optimality conditions may be missed
_RETRIES = 6  # each with a tenth of the tolerance


def lasso(
    A: ArrayLike | Factorization,
    x: ArrayLike,
    *,
    penalty: float,
    nonnegative: bool = False,
    tolerance: float = 1e-7,
    max_iter: int = 20_000,
) -> np.ndarray:
    """Minimise ``‖A s − x‖² + penalty·‖s‖₁`` by FISTA (Beck and Teboulle, 2009).

    Real or complex; `x` is ``(n,)`` or ``(n, T)``. A column stops when a step changes it by less
    than `tolerance` of its norm and it meets the optimality conditions, or with a warning after
    `max_iter` steps at one penalty: a very small one is approached in stages. `noise_penalty` gives
    a penalty for a noise level. scikit-learn's ``alpha`` is ``penalty / 2n``.

    With `nonnegative`, for real data, the minimum is over ``s ≥ 0``. A real matrix of up to 256
    columns is solved exactly by an active set, if `nonnegative` is set or T is 32 or more. That is
    far faster, and leaves to FISTA only the columns that rounding or `max_iter` keeps it from.

    Examples
    --------
    >>> lasso([[1, 0], [0, 1]], [3, 0.2], penalty=1).round(4)
    array([2.5, 0. ])
    >>> lasso([[1, 0], [0, 1]], [3, -2], penalty=1, nonnegative=True)
    array([2.5, 0. ])
    """
    problem = pose(A, x)
    penalty = checks.number("penalty", penalty, zero=True)
    tolerance = checks.number("tolerance", tolerance)
    max_iter = checks.count("max_iter", max_iter)
    nonnegative = check_nonnegative(problem, nonnegative)
    size = float(np.abs(problem.dense.matrix).max())
    unit = column_scales(problem.X)
    A = problem.dense.matrix / size
    X = problem.X / unit
    target = relative_penalty(penalty / problem.system.gain / size, unit)
    S = np.zeros((A.shape[1], len(unit)), X.dtype)
    left = np.arange(len(unit))  # the columns that are not yet shown to be optimal
    # With no penalty and no bound there may be many minima, and FISTA finds the shortest.
    if suits(X, len(S), nonnegative) and (penalty or nonnegative):
        products = X.T @ A
        S.T[:], missed = solve_exactly(A.T @ A, products, target, nonnegative, max_iter)
        steepest = 2 * np.sqrt(np.einsum("tj,tj->t", products, products))
        allowed = np.where(target > 0, _SLACK * target - ROUNDING * steepest, tolerance * steepest)
        left = left[~(missed <= allowed)]
    if left.size:
        X = X.take(left, axis=1)
        S[:, left], converged = _fista(A, X, target[left], tolerance, max_iter, nonnegative)
        if not converged:
            warn_unconverged("lasso")
    return problem.answer(S / size * unit)


def _fista(
    A: np.ndarray,
    X: np.ndarray,
    target: np.ndarray,
    tolerance: float,
    max_iter: int,
    nonnegative: bool,
) -> tuple[np.ndarray, bool]:
    """Start in the precision of `X`, and go on in double with the columns that need more."""
    steepest = 2 * np.abs(A.conj().T @ X).max(axis=0, initial=0).astype(float)
    floor = ROUNDING * steepest
    constant = lipschitz(A)
    last = np.where(target > 0, np.maximum(target, floor), 0)
    penalty = np.where(target > 0, np.maximum(last, FIRST_PENALTY * steepest), 0)
    S = np.zeros((A.shape[1], len(target)), np.result_type(X, float))

    def run(X: np.ndarray, live: np.ndarray, strictness: float) -> bool:
        rest = np.minimum(tolerance, np.where(penalty > 0, _CRAWL * penalty, np.inf)) * strictness
        rest = np.maximum(rest, 4 * float(np.finfo(X.dtype).eps))
        stage = Stage(penalty, 0 * penalty, rest, constant, True, max_iter, nonnegative)
        S[:, live], stopped = descend(A, X[:, live], S[:, live].astype(X.dtype), stage.select(live))
        return not stopped

    rested = run(X, np.arange(len(target)), 1)
    X = X.astype(S.dtype)
    while (live := np.flatnonzero(penalty > last)).size:
        penalty = np.maximum(last, penalty / PENALTY_FALL)
        rested = run(X, live, 1)
    allowed = floor + np.where(target > 0, max(_SLACK, tolerance) * last, tolerance * steepest)
    for retry in range(_RETRIES + 1):
        live = np.flatnonzero(_violation(A, X, S, last, nonnegative) > allowed)
        if not (live.size and rested) or retry == _RETRIES:
            break
        rested = run(X, live, 0.1 ** (retry + 1))
    return S, not live.size


def _violation(
    A: np.ndarray, X: np.ndarray, S: np.ndarray, penalty: np.ndarray, nonnegative: bool
) -> np.ndarray:
    """At the minimum the slope is ``penalty·sign(s)``, and at most the penalty where s is 0."""
    slope = 2 * A.conj().T @ (X - A @ S)
    if nonnegative:
        slope[(S == 0) & (slope < 0)] = 0
    return (np.abs(slope - penalty * np.sign(S)) - penalty * (S == 0)).max(axis=0)
