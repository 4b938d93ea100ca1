"""Seeded synthetic test problems of the papers, and their measure of success."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from scasep._shared import checks
from scasep.errors import InputError

__all__ = ["Instance", "bernoulli_gaussian", "exactly_sparse", "snr"]


class Instance(NamedTuple):
    """``x = A s + noise``. A is Gaussian, with columns of unit norm."""

    A: np.ndarray
    s: np.ndarray
    x: np.ndarray


def bernoulli_gaussian(
    n: int = 400,
    m: int = 1000,
    *,
    p: float = 0.1,
    off_std: float = 0.0,
    noise_std: float = 0.01,
    columns: int | None = None,
    seed: int = 0,
) -> Instance:
    """Draw the SL0 papers' problem; the defaults are their standard one.

    Each entry of s is standard normal with probability `p`, and else has the deviation `off_std`.
    With `columns`, s and x are matrices of that many columns.

    Examples
    --------
    >>> A, s, x = bernoulli_gaussian(noise_std=0)
    >>> np.allclose(A @ s, x)
    True
    """
    rng = _generator(seed)
    shape = _shape(m, columns)
    active = rng.random(shape) < checks.number("p", p, zero=True, below=1)
    deviation = np.where(active, 1, checks.number("off_std", off_std, zero=True))
    return _observe(rng, n, deviation * rng.standard_normal(shape), noise_std)


def exactly_sparse(
    n: int,
    m: int,
    n_nonzero: int,
    *,
    values: str = "gaussian",
    normalize: bool = False,
    noise_std: float = 0.01,
    columns: int | None = None,
    seed: int = 0,
) -> Instance:
    """Draw a problem with exactly `n_nonzero` nonzeros, "gaussian" or "rademacher" (±1).

    `normalize` scales s to the norm ``√n_nonzero``, as the SCSA paper does under noise.

    Examples
    --------
    >>> int(np.count_nonzero(exactly_sparse(250, 500, 120).s))
    120
    """
    rng = _generator(seed)
    shape = _shape(m, columns)
    k = checks.count("n_nonzero", n_nonzero, most=m)
    s = rng.standard_normal(shape) * (rng.random(shape).argsort(axis=0) < k)
    if checks.choice("values", values, ("gaussian", "rademacher")) == "rademacher":
        s = np.sign(s)
    if normalize:
        s *= np.sqrt(k) / np.linalg.norm(s, axis=0)
    return _observe(rng, n, s, noise_std)


def snr(s: ArrayLike, estimate: ArrayLike) -> float:
    """``20·log₁₀(‖s‖ / ‖s − estimate‖)`` in dB, held within ±300.

    Examples
    --------
    >>> round(snr([1, 0], [1, 0.1]), 6)
    20.0
    """
    true = checks.array("s", s)
    found = checks.array("estimate", estimate)
    if true.shape != found.shape:
        raise InputError(f"estimate has shape {found.shape}, and must have that of s, {true.shape}")
    size = float(np.linalg.norm(true))
    error = float(np.linalg.norm(true - found))
    return float(20 * np.log10(np.clip(size / error if error else np.inf, 1e-15, 1e15)))


def _generator(seed: int) -> np.random.Generator:
    return np.random.default_rng(checks.count("seed", seed, least=0))


def _shape(m: int, columns: int | None) -> tuple[int, ...]:
    rows = checks.count("m", m)
    return (rows,) if columns is None else (rows, checks.count("columns", columns))


def _observe(rng: np.random.Generator, n: int, s: np.ndarray, noise_std: float) -> Instance:
    A = rng.standard_normal((checks.count("n", n), len(s)))
    A /= np.linalg.norm(A, axis=0)
    noise = rng.standard_normal((n, *s.shape[1:]))
    return Instance(A, s, A @ s + checks.number("noise_std", noise_std, zero=True) * noise)
