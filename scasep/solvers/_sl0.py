"""SL0 and MSL0 (Mohimani, Babaie-Zadeh and Jutten, 2009)."""

import numpy as np
from numpy.typing import ArrayLike

from scasep.solvers._annealing import Callback
from scasep.solvers._options import Options, plan, prepare, solve
from scasep.solvers._system import Matrix, pose


def sl0(
    A: Matrix,
    x: ArrayLike,
    *,
    joint: bool = False,
    nonnegative: bool = False,
    sigmas: ArrayLike | None = None,
    sigma_min: float | None = None,
    decay: float | None = None,
    step: float | None = None,
    n_inner: int | None = None,
    smoothing: str = "gaussian",
    callback: Callback | None = None,
) -> np.ndarray:
    """Find the sparsest ``s`` with ``A s = x``, by the smoothed ℓ0 norm.

    The paper starts at ``s = A⁺x``, and for each σ of a falling sequence, `n_inner` times::

        s ← s − step · s · exp(−|s|² / 2σ²)
        s ← s − A⁺(A s − x)

    Any of `sigmas`, `decay`, `step`, `n_inner` or another `smoothing` runs exactly that loop.
    Without them, the columns of A are balanced, and the steps have momentum and begin under a
    penalty nearer to ℓ1. That recovers more than ℓ1 does, whatever the scale of each column.
    If no sparse solution exists, as under noise, σ ends a little above the noise.

    Each column of `x` is annealed from its own scale, so its answer depends on no other.

    Parameters
    ----------
    A : (n, m) array, Factorization, sparse array or LinearOperator
        Real or complex. If it is tall or rank-deficient and nothing solves the system, the
        answer is the sparsest least-squares solution.
    x : (n,) or (n, T) array
        Its precision, single or double, is that of the work and of the answer.
    joint : bool
        The columns of the answer share one support: |s|² is the mean over a row.
    nonnegative : bool
        No entry of the answer is negative. For real data.
    sigmas : decreasing sequence, optional
        The σ values, in the units of ``s``. It replaces `sigma_min` and `decay`.
    sigma_min : float, optional
        The last σ; for noisy data, about the noise level. The paper's first is
        ``2·max|A⁺x|``, and by default the last is about 1e-5 of that.
    decay : float in (0, 1), optional
        The ratio c of one σ to the one before, 0.7 unless given. Nearer to 1 is slower, and
        recovers more nonzeros.
    step, n_inner
        The paper's μ and L: 2 and 3, unless given.
    smoothing : {"gaussian", "triangular", "hyperbolic", "rational", "spline"}
        The function that stands in for the ℓ0 norm. The spline has γ = 1.
    callback : callable, optional
        Called as ``callback(sigma, s)`` after each σ. Where the columns have their own σ,
        `sigma` is an array.

    Returns
    -------
    (m,) or (m, T) array

    Examples
    --------
    >>> A = [[1, 0, 0.6], [0, 1, 0.8]]
    >>> sl0(A, [3, 4]).round(3) + 0
    array([0., 0., 5.])
    """
    options = Options(sigmas, sigma_min, decay, step, n_inner, smoothing, joint, nonnegative)
    problem = prepare(pose(A, x, operators=True), options)
    return problem.answer(solve(problem, plan(problem, options, shared=False), callback))


def msl0(
    A: Matrix,
    X: ArrayLike,
    *,
    joint: bool = False,
    nonnegative: bool = False,
    sigmas: ArrayLike | None = None,
    sigma_min: float | None = None,
    decay: float | None = None,
    step: float | None = None,
    n_inner: int | None = None,
    smoothing: str = "gaussian",
    callback: Callback | None = None,
) -> np.ndarray:
    """Solve ``A S = X`` as `sl0` does, with one σ sequence for all columns.

    This is the papers' matrix form. The sequence follows the largest entry of ``A⁺X``; the
    arguments are those of `sl0`.

    Examples
    --------
    >>> A = [[1, 0, 0.6], [0, 1, 0.8]]
    >>> msl0(A, [[3, 2], [4, 0]]).round(3) + 0
    array([[0., 2.],
           [0., 0.],
           [5., 0.]])
    """
    options = Options(sigmas, sigma_min, decay, step, n_inner, smoothing, joint, nonnegative)
    problem = prepare(pose(A, X, "X", operators=True), options)
    return problem.answer(solve(problem, plan(problem, options, shared=True), callback))
