"""SL0 with a proof (Mohimani, Babaie-Zadeh, Gorodnitsky and Jutten, 2010)."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from scasep import _checks
from scasep.errors import InputError
from scasep.solvers._annealing import Schedule, anneal
from scasep.solvers._smoothing import SPLINE
from scasep.solvers._system import Factorization, pose

_MOST_WORK = 3e7  # entries of submatrices that `exact_gamma` goes through: some seconds
_MOST_STEPS = 1e8


def exact_gamma(A: ArrayLike, n0: int) -> float:
    """Compute ``γ(n₀) = max ‖s_I‖² / ‖s_rest‖²`` over ``A s = 0`` and ``|I| ≤ n₀``.

    It tries every set I, so it refuses at once where there are too many. γ is infinite if some
    `n0` columns are dependent.

    Examples
    --------
    >>> round(exact_gamma([[1, -1, 0], [0, 1, -1]], 1), 6)  # the null vector is (1, 1, 1)
    0.5
    """
    rows = Factorization(A)._orthonormal
    rank, m = rows.shape
    n0 = _checks.count("n0", n0, most=m)
    if n0 > rank:
        return math.inf
    if not _is_feasible(m, n0):
        raise InputError(
            f"n0 = {n0} of {m} columns gives about 10^{math.log10(math.comb(m, n0)):.0f} subsets, "
            "too many to try; lower n0, or use gaussian_gamma for a Gaussian matrix"
        )
    # With orthonormal rows, 1/(1 + γ) is the least eigenvalue of any n₀ columns' Gram matrix.
    gram, least = rows.conj().T @ rows, 1.0
    subsets = itertools.combinations(range(m), n0)
    while batch := list(itertools.islice(subsets, 1 + 2**20 // n0**2)):
        index = np.array(batch)
        least = min(least, np.linalg.eigvalsh(gram[index[:, :, None], index[:, None]]).min())
    return float(1 / least - 1) if least > 1e-13 else math.inf


def _is_feasible(m: int, n0: int) -> bool:
    return math.comb(m, n0) * n0**2 <= _MOST_WORK


def gaussian_gamma(alpha: float, beta: float) -> float:
    """Bound γ for a large Gaussian matrix with ``α = n/m`` and ``β = n₀/m`` (Corollary 4).

    ``γ(α, β) = (1 + √(1/α))² / (1 − √(β/α) − √(2β/α·ln(e/β)))²``, or infinity where the last
    bracket is not positive.

    Examples
    --------
    >>> round(gaussian_gamma(0.5, 0.01), 1)
    39.3
    """
    alpha, beta = _checks.number("alpha", alpha, below=1), _checks.number("beta", beta, below=1)
    room = 1 - math.sqrt(beta / alpha) - math.sqrt(2 * beta / alpha * math.log(math.e / beta))
    return (1 + math.sqrt(1 / alpha)) ** 2 / room**2 if room > 0 else math.inf


def gaussian_rho(alpha: float) -> float:
    """The share of nonzeros that is proved recoverable: ``ρ(α) = max β/(2 + 2γ(α, β))``.

    Examples
    --------
    >>> f"{gaussian_rho(0.5):.1e}"
    '1.3e-04'
    """
    beta = _best_beta(alpha)
    return beta / (2 + 2 * gaussian_gamma(alpha, beta))


def _best_beta(alpha: float) -> float:
    grid = _checks.number("alpha", alpha, below=1) * np.geomspace(1e-4, 0.2, 4000)
    return max(grid.tolist(), key=lambda beta: beta / (1 + gaussian_gamma(alpha, beta)))


@dataclass(frozen=True)
class Guarantee:
    """The parameters of Fig. 2 that do not depend on the data. Made by `guarantee`."""

    shape: tuple[int, ...]  #: of the matrix
    n_nonzero: int  #: k
    n0: int
    gamma: float  #: γ(n₀), or a bound on it
    margin: float  #: Δ
    spline_gamma: float  #: γ′
    step: float  #: μ
    n_inner: int  #: L
    noise_gain: float  #: C, for orthonormal rows


def guarantee(
    A: ArrayLike, *, n_nonzero: int, n0: int | None = None, gamma: float | str | None = None
) -> Guarantee:
    """Check the condition ``k < n₀ / (2 + 2γ(n₀))``, and derive SL0's parameters from it.

    Parameters
    ----------
    A : (n, m) array
    n_nonzero : int
        k, an upper bound on the number of nonzeros.
    n0 : int, optional
        By default, the best of those for which `exact_gamma` is feasible.
    gamma : float or "gaussian", optional
        A known bound on γ(`n0`). With "gaussian", both n₀ and γ come from the bound for large
        Gaussian matrices (Fig. 3). By default γ is computed exactly (Fig. 2).

    Raises
    ------
    InputError
        With the numbers, if the condition fails.
    """
    n, m = Factorization(A).shape
    k = _checks.count("n_nonzero", n_nonzero, most=m)
    n0, bound = _constants(A, n, m, n0, gamma)
    if k >= (covered := n0 / (2 + 2 * bound)):
        raise InputError(
            f"no guarantee: n_nonzero = {k} must be under n0/(2 + 2γ) = {covered:.4g}, where "
            f"n0 = {n0} and γ = {bound:.4g}; sl0 often succeeds far beyond this condition"
        )
    margin = (covered - k) / (4 * m)
    wider = n0 / (2 * (k + 3 * m * margin)) - 1
    largest = 2 / (1 + bound)
    least = 2 * (wider - bound) / ((1 + bound) * (wider**2 + wider))
    rate = max((largest - least) / (largest + least), 1e-16)
    inner = math.ceil(math.log(margin / 4 / math.sqrt(wider + 1)) / math.log(rate)) + 1
    gain = 4 / (margin * math.sqrt(bound + 1)) + 1
    return Guarantee((n, m), k, n0, bound, margin, wider, 2 / (least + largest), inner, gain)


def _constants(
    A: ArrayLike, n: int, m: int, n0: int | None, gamma: float | str | None
) -> tuple[int, float]:
    if isinstance(gamma, str):
        _checks.choice("gamma", gamma, ["gaussian"])
        if n0 is not None or n >= m:
            raise InputError('gamma="gaussian" needs a wide A, and chooses n0; leave n0 out')
        beta = _best_beta(n / m)
        return math.ceil(beta * m), gaussian_gamma(n / m, beta)
    if gamma is not None:
        return _checks.count("n0", n0, most=m), _checks.number("gamma", gamma, zero=True)
    sizes = [size for size in range(1, min(n, m) + 1) if _is_feasible(m, size)]
    pairs = [(size, exact_gamma(A, size)) for size in (sizes if n0 is None else [n0])]
    return max(pairs, key=lambda pair: pair[0] / (1 + pair[1]))


def guaranteed_sl0(
    A: ArrayLike | Factorization,
    x: ArrayLike,
    *,
    guarantee: Guarantee,
    delta: float,
    noise_norm: float = 0.0,
) -> np.ndarray:
    """Recover ``s`` to within a proved distance (Theorem 6; Figs. 2 to 4).

    If ``x = A s + noise``, where s has at most ``guarantee.n_nonzero`` nonzeros and the noise has
    a norm of at most `noise_norm`, the answer is within `delta` of s. With `x` of ``(n, T)`` this
    is the paper's MSL0, and the bound holds for each column. It always runs in double precision.

    Examples
    --------
    >>> A = np.eye(12)[1:] - np.eye(12)[:-1]  # differences: the null vector is flat
    >>> s = 3 * np.eye(12)[4]
    >>> found = guaranteed_sl0(A, A @ s, guarantee=guarantee(A, n_nonzero=1), delta=1e-3)
    >>> bool(np.linalg.norm(found - s) < 1e-3)
    True
    """
    problem = pose(A, x)
    problem = problem._replace(X=problem.X.astype(np.result_type(problem.X, np.float64)))
    if not isinstance(guarantee, Guarantee) or guarantee.shape != problem.A.shape:
        raise InputError("guarantee must be the value of guarantee(A, ...) for this same A")
    # The theorem is for orthonormal rows, and making them so scales the noise.
    whitener, delta = problem.system._whitener, _checks.number("delta", delta)
    noise = _checks.number("noise_norm", noise_norm, zero=True) * np.linalg.norm(whitener, 2)
    if delta <= guarantee.noise_gain * noise:
        raise InputError(
            f"no guarantee: delta = {delta:.4g} must exceed C·ε = {guarantee.noise_gain:.4g} × "
            f"{noise:.4g} = {guarantee.noise_gain * noise:.4g} at this noise_norm; raise delta"
        )
    wider = guarantee.spline_gamma
    last = (delta - noise) / (2 * math.sqrt(problem.A.shape[1] * (wider + 1)))
    start = np.linalg.norm(whitener @ problem.X, axis=0).max(initial=0)
    first = max(start / math.sqrt(guarantee.n0 / (2 + 2 * wider)), last)
    levels = math.ceil(math.log(first / last) / math.log1p(guarantee.margin / 2)) + 1
    if levels * guarantee.n_inner > _MOST_STEPS:
        raise InputError(
            f"the guarantee needs J = {levels:,} levels of L = {guarantee.n_inner:,} steps, too "
            "many to run; raise delta, or use sl0"
        )
    schedule = Schedule(
        sigmas=np.geomspace(first, last, levels),
        step=guarantee.step * 2 / (1 + wider),  # the weights are scaled to w(0) = 1
        n_inner=guarantee.n_inner - 1,
        family=SPLINE,
        gamma=wider,
    )
    return problem.answer(anneal(problem, schedule))
