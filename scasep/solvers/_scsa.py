"""SCSA (Malek-Mohammadi, Koochakzadeh, Babaie-Zadeh, Jansson and Rojas, 2016)."""

import math
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from scasep import _checks
from scasep.errors import InputError
from scasep.solvers._baselines import warn_unconverged, weighted_l1
from scasep.solvers._descent import Stage, descend, lipschitz
from scasep.solvers._system import Factorization, column_scales, pose

_FIRST_SIGMA = 8.0  # over the largest entry of the ℓ1 solution: as good as infinite
_DEPTH = 1e-12  # σ falls to this share of its start at the most
_PAPER_SCALE = 3.0  # max|Aᵀx| in the paper's experiments, for which it gives its tolerances
_FIRST_PENALTY = 3e-3  # without noise, over max|Aᴴx|


def scsa(
    A: ArrayLike | Factorization,
    x: ArrayLike,
    *,
    noise_std: float | None = None,
    variant: str | None = None,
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
    A : (n, m) array or Factorization
    x : (n,) or (n, T) array
    noise_std : float, optional
        The standard deviation of the noise in each entry of `x`. None or 0: no noise.
    variant : {"lp", "it", "fit"}, optional
        Reweighted linear programs (real data without noise), iterative thresholding, or its
        fast form, which is the default.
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
    problem = pose(A, x)
    noise = 0.0 if noise_std is None else _checks.number("noise_std", noise_std, zero=True)
    variant = _checks.choice("variant", "fit" if variant is None else variant, ("lp", "it", "fit"))
    decay, max_iter = _checks.number("decay", decay, below=1), _checks.count("max_iter", max_iter)
    if variant == "lp" and noise:
        raise InputError('variant "lp" solves the noise-free problem; with noise_std, use "fit"')

    norms = np.linalg.norm(problem.A, axis=0)
    norms[norms == 0] = 1
    unit = column_scales(problem.X)
    matrix, X = problem.A / norms, problem.X / unit
    if variant == "lp":
        S, converged = _programs(matrix, X, decay, max_iter)
    elif noise:
        penalty = noise_penalty(noise, len(norms), is_complex=np.iscomplexobj(X))
        path = _Path(matrix, X, variant == "fit", max_iter)
        path.sharpen(penalty / unit.astype(float), decay)
        S, converged = path.S, path.converged
    else:
        S, converged = _without_noise(matrix, X, variant == "fit", decay, max_iter)
    if not converged:
        warn_unconverged("scsa")
    return problem.answer((S * unit / norms[:, None]).astype(X.dtype))


def noise_penalty(noise_std: float, m: int, *, is_complex: bool = False) -> float:
    """The λ that keeps noise out of `m` unit columns (eq. 24 of the SCSA paper).

    ``λ = 2·1.05·noise_std·Φ⁻¹(1 − 0.25/m)``. Complex noise has Rayleigh magnitudes, and the same
    quantile of those is ``√ln(2m)``.

    Examples
    --------
    >>> round(noise_penalty(0.01, 500), 4)
    0.0691
    """
    chance = 0.5 / _checks.count("m", m)
    quantile = math.sqrt(-math.log(chance)) if is_complex else NormalDist().inv_cdf(1 - chance / 2)
    return 2 * 1.05 * _checks.number("noise_std", noise_std, zero=True) * quantile


def _levels(decay: float) -> np.ndarray:
    return _FIRST_SIGMA * decay ** np.arange(math.ceil(math.log(_DEPTH, decay)) + 1)


def _moved(new: np.ndarray, old: np.ndarray, tolerance: np.ndarray | float) -> np.ndarray:
    return np.linalg.norm(new - old, axis=0) > tolerance * np.linalg.norm(old, axis=0)


def _programs(A: np.ndarray, X: np.ndarray, decay: float, max_iter: int) -> tuple[np.ndarray, bool]:
    """SCSA-LP: at each σ, minimise the tangent of the penalty until the solution rests."""
    S, converged = np.zeros((A.shape[1], X.shape[1])), True
    for t in np.flatnonzero(X.any(axis=0)):
        s = weighted_l1(A, X[:, t], np.ones(len(S)))
        for level, sigma in enumerate(np.abs(s).max() * _levels(decay)):
            before = s
            for _ in range(max_iter):
                s, last = weighted_l1(A, X[:, t], np.exp(-np.abs(s) / sigma)), s
                if not _moved(s, last, 1e-2):
                    break
            else:
                converged = False
            if level and not _moved(s, before, 1e-3):
                break
        S[:, t] = s
    return S, converged


class _Path:
    """Solutions `S` on their way from the lasso towards ℓ0, by SCSA-IT or SCSA-FIT."""

    def __init__(self, A: np.ndarray, X: np.ndarray, fast: bool, max_iter: int) -> None:
        self.A, self.X, self.fast, self.max_iter = A, X, fast, max_iter
        self.S = np.zeros((A.shape[1], X.shape[1]), X.dtype)
        self.sharpness = np.zeros(X.shape[1])
        self.correlation = column_scales(A.conj().T @ X)
        self.lipschitz = lipschitz(A)
        self.converged = True

    def sharpen(self, penalty: np.ndarray, decay: float) -> None:
        """Solve the lasso, then lower σ until each column rests."""
        live = np.arange(len(penalty))
        self.descend(penalty, live, accelerate=True)
        largest, resting = column_scales(self.S), self._tolerance(penalty, fast=False)
        for level, sigma in enumerate(_levels(decay)):
            before = self.S[:, live]
            self.sharpness[live] = 1 / (sigma * largest[live])
            self.descend(penalty, live, accelerate=self.fast)
            if level:
                live = live[_moved(self.S[:, live], before, resting[live])]
            if not live.size:
                return

    def descend(self, penalty: np.ndarray, live: np.ndarray, *, accelerate: bool) -> None:
        """Run the columns `live` to rest at their present σ."""
        tolerance = self._tolerance(penalty, fast=accelerate)
        stage = Stage(penalty, self.sharpness, tolerance, self.lipschitz, accelerate, self.max_iter)
        S, stopped = descend(self.A, self.X[:, live], self.S[:, live], stage.select(live))
        self.S[:, live] = S
        self.converged &= not stopped

    def _tolerance(self, penalty: np.ndarray, *, fast: bool) -> np.ndarray:
        """The paper's Remark 2, with λ made relative to the data."""
        slow = np.minimum(1e-4, 1e-3 * penalty * _PAPER_SCALE / self.correlation)
        return np.maximum(slow * (10 if fast else 1), 4 * np.finfo(self.X.dtype).eps)


def _without_noise(
    A: np.ndarray, X: np.ndarray, fast: bool, decay: float, max_iter: int
) -> tuple[np.ndarray, bool]:
    """Follow the path at a small λ, let λ and σ vanish together, and project onto ``A s = x``."""
    system = Factorization(A)
    rows = system._orthonormal
    path = _Path(rows, (system._whitener @ X).astype(X.dtype), fast, max_iter)
    penalty = _FIRST_PENALTY * path.correlation
    path.sharpen(penalty, decay)
    for _ in range(X.real.itemsize // 2 + 1):  # as many digits as the precision holds
        penalty = penalty / 10
        path.sharpness = np.minimum(path.sharpness * 10, 1 / penalty)
        path.descend(penalty, np.arange(len(penalty)), accelerate=fast)
    return path.S + rows.conj().T @ (path.X - rows @ path.S), path.converged
