"""Plain NumPy twins of the kernels that find people. Nothing here imports scasep."""

import itertools

import numpy as np


def outer_products(X, W, weights, first, cell, contrast, direction, cells):
    """``(cells, n², frames)``, from X of ``(n, bands, frames)`` and W of ``(bands, n, n)``."""
    n, used = len(X), slice(first, first + cells * cell)
    z = np.einsum("bik,kbt->bit", W[used], X[:, used].astype(complex))
    z /= np.linalg.norm(z, axis=1, keepdims=True)
    weights = weights[: cells * cell, None, None]
    outer = weights * z[:, :, None] * z[:, None].conj()
    sums = outer.reshape(-1, contrast, cell, *outer.shape[1:]).sum(axis=2)
    masses = weights.reshape(-1, contrast, cell, *weights.shape[1:]).sum(axis=2)
    means = sums.sum(axis=1, keepdims=True) / masses.sum(axis=1, keepdims=True)
    sums -= masses * ((1 - direction) * means + direction * np.eye(n)[..., None] / n)
    return (sums.real + sums.imag).reshape(cells, n * n, -1)


def ward(sums, sizes, count, full):
    """Each row's cluster, with every cost computed anew from the means at every step."""
    clusters = [[row] for row in range(len(sums))]

    def cost(pair):
        (m, n), (k, p) = ((sums[rows].sum(axis=0), sizes[rows].sum()) for rows in pair)
        return np.sum((m / n - k / p) ** 2) / (1 / n + 1 / p + 1 / full)

    while len(clusters) > count:
        first, second = min(itertools.combinations(clusters, 2), key=cost)
        clusters.remove(second)
        first += second
    owners = np.zeros(len(sums), int)
    for owner, rows in enumerate(clusters):
        owners[rows] = owner
    return owners
