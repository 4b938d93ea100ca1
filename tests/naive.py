"""Slow, plain twins of the kernels, for one column at a time. Nothing here imports scasep."""

import itertools

import numpy as np
from scipy.linalg import null_space
from scipy.special import lambertw


def random(seed, shape, dtype):
    real, imaginary = np.random.default_rng(seed).standard_normal((2, *shape))
    return (real + 1j * imaginary if np.dtype(dtype).kind == "c" else real).astype(dtype)


def weight(r, family, gamma=1.0):
    inverse = 1 / np.maximum(r, 1e-100)
    return {
        "gaussian": np.exp(-(r**2) / 2),
        "triangular": np.where(r < 1, np.minimum(1, inverse / 2), 0),
        "hyperbolic": np.where(r < 1, 1.0, 0),
        "rational": 1 / (1 + r**2) ** 2,
        "spline": np.clip(((1 + gamma) * inverse - 1) / gamma, 0, 1),
    }[family]


def sl0(A, x, sigmas, step, n_inner, family="gaussian", gamma=1.0, tolerance=0.0, context=None):
    inverse = np.linalg.pinv(A)
    s = inverse @ x
    for sigma in sigmas:
        for _ in range(n_inner):
            size = abs(s) if context is None else np.sqrt(abs(s) ** 2 / 4 + context)
            s = s - step * s * weight(size / sigma, family, gamma)
            if np.linalg.norm(A @ s - x) > tolerance:
                s = s - inverse @ (A @ s - x)
    return s


def own_sigmas(A, x, levels, floor=0.0):
    """`levels` in units of the largest start value, ending at the first that reaches `floor`."""
    sigmas = np.asarray(levels) * abs(np.linalg.pinv(A) @ x).max()
    return np.maximum(sigmas[: np.count_nonzero(sigmas > floor) + 1], floor)


def threshold_cost(s, x, weight, sigma):
    return abs(s - x) ** 2 / 2 - weight * sigma * np.expm1(-abs(s) / sigma)


def threshold(x, weight, sigma):
    size = abs(x)
    if np.isinf(sigma):
        return np.sign(x) * np.maximum(size - weight, 0)
    z = -weight / sigma * np.exp(-size / sigma)
    best = np.maximum(size + sigma * lambertw(z).real, 0) * (z >= -1 / np.e)
    beats_zero = threshold_cost(best, size, weight, sigma) < size**2 / 2
    return np.sign(x) * best * beats_zero


def descend(A, x, s, penalty, sigma, lipschitz, accelerate, max_iter, tolerance=0.0):
    """SCSA-IT or SCSA-FIT at one σ. Return the solution, and whether it came to rest."""
    step, y, t = 0.99 / (lipschitz + penalty / sigma), s, 1.0
    for _ in range(max_iter):
        s, last = threshold(y - 2 * step * A.conj().T @ (A @ y - x), step * penalty, sigma), s
        t, before = (1 + np.sqrt(1 + 4 * t**2)) / 2, t
        y = s + (before - 1) / t * (s - last) if accelerate else s
        if np.linalg.norm(s - last) <= tolerance * np.linalg.norm(last):
            return s, True
    return s, False


def gamma(A, n0):
    """The largest ‖s_I‖² / ‖s_rest‖² over null vectors, as generalised eigenvalues."""
    null, ratios = null_space(A), []
    for subset in itertools.combinations(range(A.shape[1]), n0):
        inside, rest = null[list(subset)], np.delete(null, subset, axis=0)
        pencil = np.linalg.solve(rest.conj().T @ rest, inside.conj().T @ inside)
        ratios.append(np.linalg.eigvals(pencil).real.max())
    return max(ratios)
