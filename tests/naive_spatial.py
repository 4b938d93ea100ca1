"""Plain NumPy twins of the kernels that locate and filter sources. Nothing here imports scasep."""

import numpy as np
from scipy.ndimage import convolve1d


def local_energy(values, blur):
    weights = np.array([blur, 1, blur]) / (1 + 2 * blur)
    across_bands = convolve1d(np.abs(values) ** 2, weights, axis=1, mode="nearest")
    return convolve1d(across_bands, weights, axis=2, mode="constant")


def band_average(values, reach):
    bands = range(values.shape[1])
    return np.stack([values[:, max(b - reach, 0) : b + reach + 1].mean(axis=1) for b in bands], 1)


def closeness(places, variances, centres, axial):
    signs = [1, -1] if axial else [1]
    squares = [np.square(places - sign * centres[..., None]).sum(axis=1) for sign in signs]
    return np.exp(-np.min(squares, axis=0) / (2 * variances))


def tiles(X, bands, frames):
    """Each tile's main real axis, relative energy, impurity and real impurity."""
    rows = []
    for b in range(1, X.shape[1] - bands + 1, bands):
        for t in range(1, X.shape[2] - frames - 1, frames):
            tile = X[:, b : b + bands, t : t + frames].reshape(len(X), -1).astype(complex)
            C = tile @ tile.conj().T
            energy = np.trace(C).real
            impurities = [(1 - np.sum(np.abs(part) ** 2) / energy**2) / 2 for part in (C, C.real)]
            rows.append([*np.linalg.eigh(C.real)[1][:, -1], energy, *impurities])
    rows = np.array(rows)
    rows[:, -3] /= rows[:, -3].mean()
    return rows


def angular_step(X, B, priors, loading):
    """One EM step of the complex angular Gaussian mixture: posteriors, and new covariances."""
    z, B = X / np.linalg.norm(X, axis=0), B + loading * np.eye(len(X))
    forms = np.einsum("ibt,bjik,kbt->jbt", z.conj(), np.linalg.inv(B), z).real
    odds = priors * forms ** -len(X) / np.linalg.det(B).real.T[..., None]
    shares = odds / odds.sum(axis=0)
    B = np.einsum("jbt,ibt,kbt->bjik", shares / forms, z, z.conj())
    return shares, B / np.einsum("bjii->bj", B)[..., None, None]


def _whitened(X, R, noise, powers):
    precision = np.linalg.inv(np.einsum("jbt,bjik->btik", powers, R) + noise * np.eye(len(X)))
    return precision, np.einsum("btik,kbt->ibt", precision, X)


def wiener(X, R, noise, powers):
    return np.einsum("jbt,bjik,kbt->jibt", powers, R, _whitened(X, R, noise, powers)[1])


def gradient(X, R, noise, powers):
    precision, y = _whitened(X, R, noise, powers)
    rise = np.einsum("ibt,bjik,kbt->jbt", y.conj(), R, y)
    return rise.real, np.einsum("btik,bjki->jbt", precision, R).real


def spatial_step(X, R, noise, powers, inertia):
    """The new covariances, before their traces are divided out."""
    precision, y = _whitened(X, R, noise, powers)
    B = np.einsum("jbt,ibt,kbt->bjik", powers, y, y.conj())
    A = np.einsum("jbt,btik->bjik", powers, precision)
    G = np.eye(len(X)) + np.linalg.solve(A + B + inertia * np.linalg.inv(R), B - A)
    return G @ R @ G.conj().mT


def log_likelihood(X, R, noise, powers):
    precision, y = _whitened(X, R, noise, powers)
    return np.linalg.slogdet(precision)[1].sum() - np.vdot(X, y).real


def low_rank_step(X, R, noise, W, H):
    """The new W, and the two sums whose ratio updates H."""
    terms = np.array(gradient(X, R, noise, np.einsum("bjk,jkt->jbt", W, H)))
    up, down = np.einsum("sjbt,jkt->sbjk", terms, H)
    return W * np.sqrt(up / down), np.einsum("sjbt,bjk->sjkt", terms, W)
