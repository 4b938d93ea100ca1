"""SCSA (Malek-Mohammadi, Koochakzadeh, Babaie-Zadeh, Jansson and Rojas, 2016)."""

import math
from functools import cached_property
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from scasep._shared import checks
from scasep.errors import InputError
from scasep.solvers._baselines import require_real, weighted_l1
from scasep.solvers._coordinates import descend_coordinates
from scasep.solvers._dense import Dense, as_dense
from scasep.solvers._descent import (
    FIRST_PENALTY,
    PENALTY_FALL,
    Stage,
    descend,
    lipschitz,
    relative_penalty,
    warn_unconverged,
)
from scasep.solvers._operator import Operator, products
from scasep.solvers._projection import project_exactly
from scasep.solvers._system import (
    Matrix,
    Problem,
    check_nonnegative,
    clip_negative,
    column_scales,
    falling,
    is_small,
    pose,
)

_FIRST_SIGMA = 8.0  # over the largest entry of the ℓ1 solution: as good as infinite
_LAST_SIGMA = 0.25  # over λ: entries that pass the threshold have lost their bias by then
_DEPTH = 1e-12  # σ falls to this share of its start at the most
_PAPER_SCALE = 3.0  # max|Aᵀx| in the paper's experiments, for which it gives its tolerances
_RESTED = 3e-3  # of λ: coordinate descent ends when a sweep moves no entry by more
_APPROACH = 0.5 * 0.25 ** np.arange(4)  # its first λ, over max|Aᵀx|: these keep the support small


def scsa(
    A: Matrix,
    x: ArrayLike,
    *,
    noise_std: float | None = None,
    variant: str | None = None,
    nonnegative: bool = False,
    decay: float = 0.1,
    max_iter: int = 50_000,
) -> np.ndarray:
    """Recover a sparse ``s`` by successive concave sparsity approximation.

    The penalty ``F(s) = σ·Σ(1 − exp(−|s|/σ))`` is the ℓ1 norm for large σ, and counts nonzeros for
    small σ. SCSA starts at the ℓ1 solution and follows the minimum as σ falls. With noise it
    minimises ``‖A s − x‖² + λ·F(s)``, with λ from `noise_penalty`; without, ``F(s)`` subject to
    ``A s = x``. The columns of A are scaled to unit norm for the solve.

    Parameters
    ----------
    A : (n, m) array, Factorization, sparse array or LinearOperator
        The last two are for thresholding only.
    x : (n,) or (n, T) array
    noise_std : float, optional
        The standard deviation of the noise in each entry of `x`. None or 0: no noise.
    variant : {"lp", "it", "fit"}, optional
        Reweighted linear programs (real data without noise), iterative thresholding, or its
        fast form, which is the default. Without noise, the last two let λ fall towards 0.
        With noise and no `variant`, a real array larger than 8×16 follows the same path by
        coordinate descent instead, which is several times as fast.
    nonnegative : bool
        Seek ``s ≥ 0``. For real data.
    decay : float in (0, 1)
        The ratio c of one σ to the one before.
    max_iter : int
        The most steps at one σ. Reaching it gives a warning.

    Returns
    -------
    (m,) or (m, T) array

    Examples
    --------
    >>> A = [[1, 0, 0.6], [0, 1, 0.8]]
    >>> scsa(A, [3.004, 3.997], noise_std=0.01).round(2) + 0
    array([0., 0., 5.])
    """
    noise = 0.0 if noise_std is None else checks.number("noise_std", noise_std, zero=True)
    is_free = variant is None
    variant = checks.choice("variant", "fit" if is_free else variant, ("lp", "it", "fit"))
    problem = pose(A, x, operators=variant != "lp")
    decay = checks.number("decay", decay, below=1)
    max_iter = checks.count("max_iter", max_iter)
    nonnegative = check_nonnegative(problem, nonnegative)
    if variant == "lp" and noise:
        raise InputError('variant "lp" solves the noise-free problem; with noise_std, use "fit"')

    system = problem.system
    norms = np.where(system.norms > 0, system.norms, 1)
    is_plain = not (isinstance(system, Operator) or np.iscomplexobj(problem.X))
    by_coordinates = is_free and noise > 0 and is_plain and not is_small(system.shape)
    steps = _Steps(variant == "fit", by_coordinates, max_iter, nonnegative)
    if isinstance(system, Operator):
        scaled: np.ndarray | Operator = system.rescaled(1 / norms)
    else:
        scaled = np.divide(system.matrix, norms, order="F" if by_coordinates else "K")
    unit = column_scales(problem.X)
    X = problem.X / unit
    levels = falling(decay, math.log(_DEPTH))
    if variant == "lp":
        require_real(problem)
        S, converged = _programs(problem.dense.matrix / norms, X, levels, steps)
    elif noise:
        penalty = noise_penalty(noise, len(norms), is_complex=np.iscomplexobj(X))
        S, converged = _Path(scaled, X, levels, steps).follow(relative_penalty(penalty, unit))
    else:
        S, converged = _without_noise(problem, scaled, norms, X, levels, steps)
    if not converged:
        warn_unconverged("scsa")
    with np.errstate(over="ignore"):
        return problem.answer((S / norms[:, None] * unit).astype(X.dtype))


def noise_penalty(noise_std: float, m: int, *, is_complex: bool = False) -> float:
    """The λ that keeps noise out of `m` unit columns (eq. 24 of the SCSA paper).

    ``λ = 2·1.05·noise_std·Φ⁻¹(1 − 0.25/m)``. Complex noise has Rayleigh magnitudes, and the same
    quantile of those is ``√ln(2m)``.

    Examples
    --------
    >>> round(noise_penalty(0.01, 500), 4)
    0.0691
    """
    chance = 0.5 / checks.count("m", m)
    quantile = math.sqrt(-math.log(chance)) if is_complex else NormalDist().inv_cdf(1 - chance / 2)
    return 2 * 1.05 * checks.number("noise_std", noise_std, zero=True) * quantile


class _Steps(NamedTuple):
    """How to go down at each σ."""

    fast: bool
    by_coordinates: bool  # thresholding then gets only the columns that this leaves unsolved
    max_iter: int
    nonnegative: bool


def _without_noise(
    problem: Problem,
    scaled: np.ndarray | Operator,
    norms: np.ndarray,
    X: np.ndarray,
    levels: np.ndarray,
    steps: _Steps,
) -> tuple[np.ndarray, bool]:
    """Let λ fall towards 0, and project onto ``A s = x``."""
    if isinstance(scaled, Operator):
        S, converged = _Path(scaled, X, levels, steps).follow(np.zeros(X.shape[1]))
        S = project_exactly(scaled, S, X, stacklevel=4)
    else:
        rows, X = _orthonormalize(problem.dense, norms, X)
        S, converged = _Path(rows, X, levels, steps).follow(np.zeros(X.shape[1]))
        S = S + rows.conj().T @ (X - rows @ S)
    if steps.nonnegative:
        clip_negative(S, 0.0, "give noise_std")
    return S, converged


def _orthonormalize(
    system: Dense, norms: np.ndarray, X: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """``(A / norms) S = X`` with orthonormal rows. The rank is that which `system` found."""
    scaled = as_dense(system.orthonormal / norms)
    whitened = scaled.whitener @ (system.whitener @ X) / scaled.gain
    return scaled.orthonormal, whitened.astype(X.dtype)


def _programs(
    A: np.ndarray, X: np.ndarray, levels: np.ndarray, steps: _Steps
) -> tuple[np.ndarray, bool]:
    """SCSA-LP: at each σ, minimise the tangent of the penalty until the solution rests."""
    S = np.zeros((A.shape[1], X.shape[1]))
    converged = True
    for t in np.flatnonzero(X.any(axis=0)):
        s = weighted_l1(A, X[:, t], np.ones(len(S)), steps.nonnegative)
        for sigma in _FIRST_SIGMA * np.abs(s).max() * levels:
            before = s
            for _ in range(steps.max_iter):
                s, last = weighted_l1(A, X[:, t], np.exp(-np.abs(s) / sigma), steps.nonnegative), s
                if not _moved(s, last, 1e-2):
                    break
            else:
                converged = False
            # Over entries well under σ the penalty is still ℓ1, so rest there proves nothing.
            if sigma < np.abs(s).max() and not _moved(s, before, 1e-3):
                break
        S[:, t] = s
    return S, converged


def _moved(new: np.ndarray, old: np.ndarray, tolerance: float) -> bool:
    return bool(np.linalg.norm(new - old) > tolerance * np.linalg.norm(old))


class _Path:
    """Solutions on their way from the lasso towards ℓ0, by SCSA-IT, SCSA-FIT or coordinates."""

    def __init__(
        self, A: np.ndarray | Operator, X: np.ndarray, levels: np.ndarray, steps: _Steps
    ) -> None:
        self.A = A
        self.X = X
        self.levels = levels
        self.steps = steps
        self.S = np.zeros((A.shape[1], X.shape[1]), X.dtype)
        self.epsilon = float(np.finfo(X.dtype).eps)
        self.correlation = np.abs(products(A, X.dtype)[1](X.T)).max(axis=1, initial=self.epsilon)
        self.converged = True

    @cached_property
    def lipschitz(self) -> float:
        return lipschitz(self.A)

    def follow(self, target: np.ndarray) -> tuple[np.ndarray, bool]:
        """Solve for the λ `target`, or for one as near to it as the precision allows."""
        live = np.arange(len(target))
        penalty = np.maximum(target, FIRST_PENALTY * self.correlation)
        for share in (*_APPROACH, 0) if self.steps.by_coordinates else (0,):
            early = np.maximum(penalty, share * self.correlation)
            self._descend(early, 0 * penalty, live, accelerate=True)
        self._sharpen(penalty, _FIRST_SIGMA * column_scales(self.S), live)
        for _ in range(self.X.real.itemsize // 2 + 1):  # as many stages as the precision holds
            live = np.flatnonzero(penalty > target)
            hidden = _FIRST_SIGMA * penalty  # above the entries that this λ held at zero
            penalty = np.maximum(target, penalty / PENALTY_FALL)
            self._sharpen(penalty, hidden, live)
        return self.S, self.converged

    def _sharpen(self, penalty: np.ndarray, first: np.ndarray, live: np.ndarray) -> None:
        """Lower σ from `first` to its last value."""
        last = _LAST_SIGMA * penalty
        for level in self.levels:
            if not live.size:
                return
            sigma = np.maximum(level * first, last)
            self._descend(penalty, 1 / sigma, live, accelerate=self.steps.fast)
            live = live[sigma[live] > last[live]]

    def _descend(
        self, penalty: np.ndarray, sharpness: np.ndarray, live: np.ndarray, *, accelerate: bool
    ) -> None:
        """Run the columns `live` to rest. The tolerance is Remark 2's, with λ made relative."""
        _, by_coordinates, max_iter, nonnegative = self.steps
        if by_coordinates and isinstance(self.A, np.ndarray):
            rest = np.maximum(_RESTED * penalty, self.epsilon * self.correlation)
            settings = np.array([penalty, sharpness, rest], float)[:, live]
            self.S[:, live], rested = descend_coordinates(
                self.A, self.X[:, live], self.S[:, live], settings, nonnegative, max_iter
            )
            if not (live := live[~rested]).size:
                return
        tolerance = np.minimum(1e-4, 1e-3 * penalty * _PAPER_SCALE / self.correlation)
        tolerance = np.maximum(tolerance, 4 * self.epsilon)
        stage = Stage(
            penalty, sharpness, tolerance, self.lipschitz, accelerate, max_iter, nonnegative
        )
        S, stopped = descend(self.A, self.X[:, live], self.S[:, live], stage.select(live))
        self.S[:, live] = S
        self.converged &= not stopped
