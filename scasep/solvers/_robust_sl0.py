"""Robust-SL0 (Eftekhari, Babaie-Zadeh, Jutten and Abrishami Moghaddam, 2009)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from scasep._shared import checks
from scasep.solvers._annealing import Callback
from scasep.solvers._baselines import refit
from scasep.solvers._operator import Operator
from scasep.solvers._options import Options, plan, prepare, solve
from scasep.solvers._projection import project_exactly
from scasep.solvers._schedule import Schedule
from scasep.solvers._system import Matrix, Problem, pose

_LAST_SIGMA = 0.1  # over the noise level
_ROUNDING = 1e-5  # stands in for a noise level of 0, over the largest entry


def robust_sl0(
    A: Matrix,
    x: ArrayLike,
    *,
    noise_std: float,
    debias: bool = False,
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
    """Find the sparsest ``s`` with ``‖A s − x‖ ≤ ε``, for noisy data.

    This is the paper's `sl0`, except that a step is projected onto ``A s = x`` only when its
    residual exceeds ``ε = noise_std·√n``, the expected norm of the noise.

    Parameters
    ----------
    A, x, joint, nonnegative, sigmas, decay, step, n_inner, smoothing, callback
        As in `sl0`, but `step` is 1 and `n_inner` is 10 unless given.
    noise_std : float
        The standard deviation of the noise in each entry of `x`.
    debias : bool
        Keep the entries that stand ``max(3, √(2 ln m))`` deviations above the noise, refit them
        by least squares, and set the rest to exactly zero.
    sigma_min : float, optional
        The last σ. By default, a tenth of `noise_std` over the typical norm of A's columns.

    Returns
    -------
    (m,) or (m, T) array

    Examples
    --------
    >>> A = [[1, 0, 0.6], [0, 1, 0.8]]
    >>> robust_sl0(A, [3.004, 3.997], noise_std=0.01, debias=True).round(3)
    array([0., 0., 5.])
    """
    options = Options(sigmas, sigma_min, decay, step, n_inner, smoothing, joint, nonnegative)
    problem = prepare(pose(A, x, operators=True), options)
    noise_std = checks.number("noise_std", noise_std, zero=True)
    if sigmas is None and sigma_min is None and noise_std:
        typical = math.sqrt(np.mean(problem.system.norms**2)) * problem.system.gain
        options = options._replace(sigma_min=_LAST_SIGMA * noise_std / typical)
    problem, rank = _within_range(problem)
    steps = Schedule(np.empty(0), step=1.0, n_inner=10, tolerance=noise_std * math.sqrt(rank))
    S = solve(problem, plan(problem, options, shared=False, paper=steps), callback)
    found = problem.answer(S)
    return problem.answer(_debias(problem, S, noise_std, options)) if debias else found


def _within_range(problem: Problem) -> tuple[Problem, int]:
    """Leave out the noise outside A's range, which no s explains; and give A's rank."""
    A = problem.system
    X = problem.X
    if isinstance(A, Operator):
        S = project_exactly(A, np.zeros((A.shape[1], X.shape[1]), X.dtype), X, stacklevel=4)
        return problem._replace(X=A.forward(S.T).T), min(A.shape)
    if (rank := len(A.whitener)) < len(X):
        X = (problem.dense.matrix @ (A.pseudo_inverse @ X)).astype(X.dtype)
    return problem._replace(X=X), rank


def _debias(problem: Problem, S: np.ndarray, noise_std: float, options: Options) -> np.ndarray:
    """Refit twice: the first fit frees small entries of the shrinkage that would hide them."""
    for deviations in (1, max(3, math.sqrt(2 * math.log(len(S))))):
        sizes = np.abs(S) * problem.system.norms[:, None]
        if options.joint and S.size:
            sizes[:] = np.hypot.reduce(sizes, axis=1, keepdims=True) / math.sqrt(S.shape[1])
        noise = noise_std or _ROUNDING * sizes.max(axis=0)
        S = refit(problem, sizes > deviations * noise)
        S = np.maximum(S, 0) if options.nonnegative else S
    return S
