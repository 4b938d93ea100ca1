"""What the papers compare with: basis pursuit and the oracle."""

import numpy as np
from numpy.typing import ArrayLike

from scasep._shared import checks
from scasep.errors import InputError
from scasep.solvers._dense import Factorization
from scasep.solvers._operator import Operator
from scasep.solvers._projection import least_squares
from scasep.solvers._system import Problem, pose


def basis_pursuit(A: ArrayLike | Factorization, x: ArrayLike) -> np.ndarray:
    """Minimise ``‖s‖₁`` subject to ``A s = x``, for real data, as a linear program (HiGHS).

    `x` is ``(n,)`` or ``(n, T)``, and the answer ``(m,)`` or ``(m, T)``.

    Examples
    --------
    >>> basis_pursuit([[1, 0, 0.6], [0, 1, 0.8]], [3, 4]).round(6) + 0
    array([0., 0., 5.])
    """
    problem = pose(A, x)
    require_real(problem)
    S = np.zeros((problem.system.shape[1], problem.X.shape[1]), problem.X.dtype)
    for t, column in enumerate(problem.X.T):
        S[:, t] = weighted_l1(problem.dense.matrix, column, np.ones(len(S)))
    return problem.answer(S)


def require_real(problem: Problem) -> None:
    """Refuse complex data, which no linear program can hold."""
    if np.iscomplexobj(problem.X):
        raise InputError('a linear program needs real A and x; use scsa with variant="fit"')


def weighted_l1(
    A: np.ndarray, x: np.ndarray, weights: np.ndarray, nonnegative: bool = False
) -> np.ndarray:
    """Minimise ``Σ weights·|s|`` subject to ``A s = x``, with s split by sign."""
    from scipy.optimize import linprog  # slow to import

    # HiGHS has absolute tolerances, so it gets data of size 1.
    size = np.abs(A).max()
    unit = float(np.abs(x).max()) or 1.0
    slack = max(1e-7, 100 * float(np.finfo(x.dtype).eps))
    program = linprog(
        np.tile(weights, 2),
        A_eq=np.hstack([A, -A]) / size,
        b_eq=x.astype(float) / unit,
        bounds=[(0, None)] * len(weights) + [(0, 0 if nonnegative else None)] * len(weights),
        options={"presolve": False, "primal_feasibility_tolerance": slack},
    )
    if not program.success:
        raise InputError(
            f"no {'nonnegative ' * nonnegative}s with A s = x was found ({program.message}); "
            "if x is noisy, use lasso, or scsa with noise_std"
        )
    s = np.subtract(*program.x.reshape(2, -1)) * (unit / size)
    return np.maximum(s, 0) if nonnegative else s


def oracle(A: ArrayLike | Factorization, x: ArrayLike, support: ArrayLike) -> np.ndarray:
    """Fit `x` by least squares on the true support: the yardstick for recovery under noise.

    `support` is a boolean array shaped like the answer, such as ``s != 0``.

    Examples
    --------
    >>> oracle([[1, 0, 0.6], [0, 1, 0.8]], [3, 4], [False, False, True]).round(6)
    array([0., 0., 5.])
    """
    problem = pose(A, x)
    checks.unmasked("support", support)
    mask = np.asarray(support)
    shape = (problem.system.shape[1], problem.X.shape[1])
    wanted = shape[:1] if problem.is_vector else shape
    if mask.dtype != bool or mask.shape != wanted:
        raise InputError(
            f"support must be boolean with shape {wanted}, such as s != 0, "
            f"not {mask.dtype} with shape {mask.shape}"
        )
    return problem.answer(refit(problem, mask.reshape(shape)))


def refit(problem: Problem, support: np.ndarray) -> np.ndarray:
    """Least squares on each column's support. Columns that share one are solved together."""
    S = np.zeros(support.shape, problem.X.dtype)
    A = problem.system
    patterns, labels, counts = np.unique(support, axis=1, return_inverse=True, return_counts=True)
    groups = np.split(np.argsort(labels.ravel()), np.cumsum(counts)[:-1])
    for pattern, group in zip(patterns.T, groups, strict=False):
        X = problem.X[:, group]
        if isinstance(A, Operator):
            S[:, group] = least_squares(A.rescaled(pattern), X.T)[0].T
        else:
            S[np.ix_(pattern, group)] = np.linalg.lstsq(problem.dense.matrix[:, pattern], X)[0]
    return S
