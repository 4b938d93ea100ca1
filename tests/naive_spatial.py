"""Plain NumPy twins of the kernels that locate and filter sources. Nothing here imports scasep.

Coefficients are ``(channels, frames, bands)``, and matrices are complex ``(..., bands, n, n)``.
"""

import numpy as np
from naive import random
from scipy.ndimage import convolve1d


def positive(seed, *shape):
    return np.random.default_rng(seed).uniform(0.1, 1, shape).astype("f")


def covariances(seed, *shape):
    """Random and positive definite, of ``(*shape, shape[-1])``, with a trace of 1."""
    roots = random(seed, (*shape, shape[-1] + 1), "D")
    return unit_trace(roots @ roots.conj().mT)


def unit_trace(C):
    return C / np.einsum("...ii", C).real[..., None, None]


def bands_last(matrices):
    return np.ascontiguousarray(np.moveaxis(matrices, -3, -1))


def pack(C):
    """As the package keeps a covariance."""
    return bands_last(C.real + C.imag).astype("f")


def unpack(stored):
    P = np.moveaxis(stored, -1, -3).astype(float)
    return (P + P.mT + 1j * (P - P.mT)) / 2


def local_energy(values, blur):
    weights = np.array([blur, 1, blur]) / (1 + 2 * blur)
    across_rows = convolve1d(np.abs(values) ** 2, weights, axis=1, mode="nearest")
    return convolve1d(across_rows, weights, axis=2, mode="constant")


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
    for t in range(1, X.shape[1] - frames - 1, frames):
        for b in range(1, X.shape[2] - bands + 1, bands):
            tile = X[:, t : t + frames, b : b + bands].reshape(len(X), -1).astype(complex)
            C = tile @ tile.conj().T
            energy = np.trace(C).real
            impurities = [(1 - np.sum(np.abs(part) ** 2) / energy**2) / 2 for part in (C, C.real)]
            rows.append([*np.linalg.eigh(C.real)[1][:, -1], energy, *impurities])
    rows = np.array(rows)
    rows[:, -3] /= rows[:, -3].mean()
    return rows


def angular_step(X, B, priors, weights):
    """One EM step of the complex angular Gaussian mixture: posteriors, and new covariances."""
    z = X / np.linalg.norm(X, axis=0)
    forms = np.einsum("itb,jbik,ktb->jtb", z.conj(), np.linalg.inv(B), z).real
    odds = priors * forms ** -len(X) / np.linalg.det(B).real[:, None]
    shares = weights * odds / odds.sum(axis=0)
    return shares, unit_trace(np.einsum("jtb,itb,ktb->jbik", shares / forms, z, z.conj()))


def solved(X, R, N, powers):
    """``Σ⁻¹`` and ``Σ⁻¹x``, for powers ``(classes, frames, bands)``."""
    precision = np.linalg.inv(np.einsum("jtb,jbik->tbik", powers, R) + N)
    return precision, np.einsum("tbik,ktb->itb", precision, X)


def wiener(X, R, N, powers):
    return np.einsum("jtb,jbik,ktb->jitb", powers, R, solved(X, R, N, powers)[1])


def power_gradient(X, R, N, powers):
    precision, y = solved(X, R, N, powers)
    rise = np.einsum("itb,jbik,ktb->jtb", y.conj(), R, y)
    return np.array([rise, np.einsum("tbik,jbki->jtb", precision, R)]).real


def covariance_gradient(X, R, N, powers, weights):
    """Frame by frame: ``(2, classes, frames, bands, n, n)``."""
    precision, y = solved(X, R, N, powers)
    B = np.einsum("jtb,itb,ktb->jtbik", weights, y, y.conj())
    return np.array([B, np.einsum("jtb,tbik->jtbik", weights, precision)])


def spatial_step(X, R, N, powers, inertia):
    """The new covariances, before their traces are divided out."""
    B, A = covariance_gradient(X, R, N, powers, powers).sum(axis=2)
    G = np.eye(len(X)) + np.linalg.solve(A + B + inertia * np.linalg.inv(R), B - A)
    return G @ R @ G.conj().mT


def log_likelihood(X, R, N, powers):
    precision, y = solved(X, R, N, powers)
    return np.linalg.slogdet(precision)[1].sum() - np.vdot(X, y).real


def echo_matrix(frames, gain, decay):
    """From squared magnitudes to powers. An echo ends with its run of consecutive frames."""
    E = np.eye(len(frames))
    for late in range(len(frames)):
        for early in range(late):
            if np.all(np.diff(frames[early : late + 1]) == 1):
                E[late, early] = gain * decay ** (late - early - 1)
    return E


def echoed(magnitudes, frames, gain, decay):
    return echo_matrix(frames, gain, decay) @ magnitudes**2


def through_echoes(magnitudes, frames, gain, decay, weights, terms):
    """Half of the gradient in the magnitudes."""
    return magnitudes * (echo_matrix(frames, gain, decay).T @ (terms * weights[frames]))


def kl_step(V, H, W):
    """Lee and Seung's update of the activations, and then of the atoms."""
    H = H * ((V / (H @ W)) @ W.T) / W.sum(axis=1)
    return H, W * (H.T @ (V / (H @ W))) / H.sum(axis=0)[:, None]


def stft(signals, size, hop):
    """With a sine window, from the first frame that holds a sample to the last."""
    padded = np.pad(signals, ((0, 0), (size - hop, size)))
    window = np.sqrt(2) * np.sin(np.pi * (np.arange(size) + 0.5) / size)
    starts = range(0, signals.shape[1] + size - hop, hop)
    frames = np.stack([padded[:, start : start + size] for start in starts], axis=1)
    return np.fft.rfft(frames * window) / np.sqrt(size)
