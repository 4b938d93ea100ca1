"""SL0 with a proof (Mohimani, Babaie-Zadeh, Gorodnitsky and Jutten, 2010)."""

import itertools
import math
import zlib
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from scasep._shared import checks
from scasep.errors import InputError
from scasep.solvers._annealing import anneal
from scasep.solvers._dense import Dense, Factorization, as_dense
from scasep.solvers._schedule import Schedule
from scasep.solvers._smoothing import SPLINE
from scasep.solvers._system import Problem, pose

_MOST_WORK = 3e7  # entries of submatrices that `exact_gamma` goes through: some seconds
_MOST_STEPS = 1e8
_FINEST = 1e-12  # the least δ that double precision can honour, over the size of s


def exact_gamma(A: ArrayLike | Factorization, n0: int) -> float:
    """Compute ``γ(n₀) = max ‖s_I‖² / ‖s_rest‖²`` over ``A s = 0`` and ``|I| ≤ n₀``.

    It tries every set I, so it refuses at once where there are too many. γ is infinite if some
    `n0` columns are dependent.

    Examples
    --------
    >>> round(exact_gamma([[1, -1, 0], [0, 1, -1]], 1), 6)  # the null vector is (1, 1, 1)
    0.5
    """
    return _exact_gamma(as_dense(A), n0)


def _exact_gamma(system: Dense, n0: int) -> float:
    rows = system.orthonormal
    rank, m = rows.shape
    n0 = checks.count("n0", n0, most=m)
    if n0 > rank:
        return math.inf
    if not _is_feasible(m, n0):
        raise InputError(
            f"n0 = {n0} of {m} columns gives about 10^{math.log10(math.comb(m, n0)):.0f} subsets, "
            "too many to try; lower n0, or use gaussian_gamma for a Gaussian matrix"
        )
    # With orthonormal rows, 1/(1 + γ) is the least eigenvalue of any n₀ columns' Gram matrix.
    least = _least_eigenvalue(rows, n0)
    return max(1 / least - 1, 0.0) if least > 1e-13 else math.inf


def _least_eigenvalue(rows: np.ndarray, n0: int) -> float:
    if n0 == 1:  # feasible even where the whole Gram matrix would not fit in memory
        return float(np.linalg.norm(rows, axis=0).min()) ** 2
    gram = rows.conj().T @ rows
    least = 1.0
    subsets = itertools.combinations(range(len(gram)), n0)
    while batch := list(itertools.islice(subsets, 1 + 2**20 // n0**2)):
        index = np.array(batch)
        least = min(least, np.linalg.eigvalsh(gram[index[:, :, None], index[:, None]]).min())
    return float(least)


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
    alpha = checks.number("alpha", alpha, below=1)
    beta = checks.number("beta", beta, below=1)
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
    grid = checks.number("alpha", alpha, below=1) * np.geomspace(1e-4, 0.2, 4000)
    return max(grid.tolist(), key=lambda beta: beta / (1 + gaussian_gamma(alpha, beta)))


@dataclass(frozen=True)
class Guarantee:
    """The parameters of Fig. 2 that do not depend on the data. Made by `guarantee`."""

    n_nonzero: int  #: k
    n0: int
    gamma: float  #: γ(n₀), or a bound on it
    margin: float  #: Δ
    spline_gamma: float  #: γ′
    step: float  #: μ
    n_inner: int  #: L
    noise_gain: float  #: C, for orthonormal rows
    checksum: int = field(repr=False)  #: of the matrix, for which alone the rest holds


def guarantee(
    A: ArrayLike | Factorization,
    *,
    n_nonzero: int,
    n0: int | None = None,
    gamma: float | str | None = None,
) -> Guarantee:
    """Check the condition ``k < n₀ / (2 + 2γ(n₀))``, and derive SL0's parameters from it.

    Parameters
    ----------
    A : (n, m) array or Factorization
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
    system = as_dense(A)
    m = system.shape[1]
    k = checks.count("n_nonzero", n_nonzero, most=m)
    n0, bound = _constants(system, n0, gamma)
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
    step = 2 / (least + largest)
    return Guarantee(k, n0, bound, margin, wider, step, inner, gain, _checksum(system))


def _checksum(system: Dense) -> int:
    return zlib.crc32(np.add(system.matrix.T, 0, order="C"))  # adding 0 turns −0 into 0


def _constants(system: Dense, n0: int | None, gamma: float | str | None) -> tuple[int, float]:
    n, m = system.shape
    if isinstance(gamma, str):
        checks.choice("gamma", gamma, ["gaussian"])
        if n0 is not None or n >= m:
            raise InputError('gamma="gaussian" needs a wide A, and chooses n0; leave n0 out')
        beta = _best_beta(n / m)
        return math.ceil(beta * m), gaussian_gamma(n / m, beta)
    if gamma is not None:
        return checks.count("n0", n0, most=m), checks.number("gamma", gamma, zero=True)
    sizes = [size for size in range(1, min(n, m) + 1) if _is_feasible(m, size)]
    pairs = [(size, _exact_gamma(system, size)) for size in (sizes if n0 is None else [n0])]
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
    if not isinstance(guarantee, Guarantee) or guarantee.checksum != _checksum(problem.dense):
        raise InputError("guarantee must be the value of guarantee(A, ...) for this same A")
    delta = checks.number("delta", delta)
    noise_norm = checks.number("noise_norm", noise_norm, zero=True)
    schedule = Schedule(
        sigmas=_sigmas(problem, guarantee, delta, noise_norm) * problem.system.gain,
        step=guarantee.step * 2 / (1 + guarantee.spline_gamma),  # the weights have w(0) = 1
        n_inner=guarantee.n_inner - 1,
        family=SPLINE,
        gamma=guarantee.spline_gamma,
    )
    return problem.answer(anneal(problem, [schedule]))


def _sigmas(problem: Problem, proof: Guarantee, delta: float, noise_norm: float) -> np.ndarray:
    """Steps 6 to 11 of Fig. 2. They are for orthonormal rows, and whitening scales the noise."""
    whitener = problem.dense.whitener / problem.system.gain
    wider = proof.spline_gamma
    noise = noise_norm * np.linalg.norm(whitener, 2)
    if delta <= proof.noise_gain * noise:
        raise InputError(
            f"no guarantee: delta = {delta:.4g} must exceed C·ε = {proof.noise_gain:.4g} × "
            f"{noise:.4g} = {proof.noise_gain * noise:.4g} at this noise_norm; raise delta"
        )
    start = np.hypot.reduce(np.abs(whitener @ problem.X), axis=0).max(initial=0)
    if delta < _FINEST * start:
        raise InputError(
            f"no guarantee: delta = {delta:.4g} is lost in rounding; ask for {_FINEST * start:.2g} "
            "or more"
        )
    last = (delta - noise) / (2 * math.sqrt(problem.system.shape[1] * (wider + 1)))
    first = max(start / math.sqrt(proof.n0 / (2 + 2 * wider)), last)
    levels = math.ceil(math.log(first / last) / math.log1p(proof.margin / 2)) + 1
    if levels * proof.n_inner > _MOST_STEPS:
        raise InputError(
            f"the guarantee needs J = {levels:,} levels of L = {proof.n_inner:,} steps, too "
            "many to run; raise delta, or use sl0"
        )
    return np.geomspace(first, last, levels)
