"""The local Gaussian model (Duong, Vincent and Gribonval, 2010).

In each bin, source j is Gaussian with covariance ``v_j·R_j``: a power that varies from bin to bin,
times a spatial covariance that is fixed in each band and pose. R is ``a aᵀ`` for a panned source,
and of full rank in a room. The mixture x then has the covariance ``Σ = Σ_j v_j·R_j + N``, where N
is the background's. With ``y = Σ⁻¹x``, the Wiener estimate of an image is ``v_j·R_j y``.

Powers are ``(rows, bands)``, as a `Layout` orders them.
"""

from typing import NamedTuple

import numpy as np

from scasep._kernels import (
    WIDTH,
    dot,
    fixed,
    kernel,
    load,
    maximum,
    real_scratch,
    scratch,
    store,
    threads,
    zeros,
)
from scasep.spatial._layout import Layout
from scasep.spatial._matrices import LOADING, invert

LOUDEST = 2.0  # the power of all images in a band, over the mixture's: independent sources add


class Gaussians(NamedTuple):
    """All but the powers."""

    X: np.ndarray  # (channels, frames, bands)
    R: np.ndarray  # (poses, channels, channels, bands), each with `LOADING`
    N: np.ndarray  # (channels, channels, bands), positive definite
    layout: Layout

    def solve(self, powers: np.ndarray) -> np.ndarray:
        """y, shaped like X. It is zero where no source sounds."""
        y = np.zeros(self.X.shape, np.complex64)
        self._run(powers, y=y)
        return y

    def gradient(self, powers: np.ndarray, out: np.ndarray) -> None:
        """Write ``yᴴR_j y`` and ``tr(Σ⁻¹R_j)`` to `out`, ``(2, rows, bands)``.

        Both are positive, and the gradient of the log-likelihood in ``v_j`` is their difference.
        """
        self._run(powers, terms=out)

    def pose_gradient(self, powers: np.ndarray, weights: np.ndarray, out: np.ndarray) -> np.ndarray:
        """``Σₜ w·y yᴴ`` and ``Σₜ w·Σ⁻¹`` as ``(poses, 2, ...)``. Also writes the `gradient`.

        With the powers as `weights`, their difference is the log-likelihood's gradient in R.
        """
        sums = np.empty((len(self.R), 2, *self.R.shape[1:]), np.float32)
        flat = sums.reshape(len(sums), 2 * len(self.X) ** 2, sums.shape[-1])
        self._run(powers, terms=out, weights=weights, sums=flat)
        return sums

    def _run(self, powers: np.ndarray, **wanted: np.ndarray) -> None:
        unwanted = {
            "weights": np.empty((0, 0), np.float32),
            "y": np.empty((0, 0, 0), np.complex64),
            "terms": np.empty((0, 0, 0), np.float32),
            "sums": np.empty((0, 0, 0), np.float32),
        }
        n, _, bands = self.X.shape
        R = self.R.reshape(-1, n * n, bands)
        N = self.N.reshape(-1, bands)
        inputs = self.X, R, N, self.layout.rows, self.layout.poses, self.layout.edges, powers
        others = (unwanted | wanted).values()
        threads.over(-(-bands // WIDTH), _expect, *inputs, *others, fixed(n * (n == 2)))


@kernel
def _expect(
    start: int,
    stop: int,
    X: np.ndarray,
    R: np.ndarray,
    N: np.ndarray,
    rows: np.ndarray,
    poses: np.ndarray,
    edges: np.ndarray,
    powers: np.ndarray,
    weights: np.ndarray,
    solved: np.ndarray,
    terms: np.ndarray,
    sums: np.ndarray,
    channels: tuple[int, ...],
) -> None:
    n = len(channels) or len(X)
    m = rows.shape[1]
    size = n * n
    matrix = scratch(X, size)
    x = scratch(X, n)
    y = scratch(X, n)
    diagonal = real_scratch(X, n)
    seen = real_scratch(X, size)
    precision = real_scratch(X, size)
    noise = real_scratch(X, size)
    covariances = real_scratch(X, m * size)
    totals = real_scratch(X, 2 * m * size)
    for position in range(start * len(poses), stop * len(poses)):
        b = position // len(poses) * WIDTH
        span = position % len(poses)
        for e in range(size):
            noise[e] = load(N, (e, b))
        for j in range(m):
            for e in range(size if poses[span, j] >= 0 else 0):
                covariances[j * size + e] = load(R, (poses[span, j], e, b))
                totals[j * size + e] = totals[(m + j) * size + e] = zeros(noise[0])

        for t in range(edges[span], edges[span + 1]):
            is_silent = True
            for i in range(n):
                x[i] = load(X, (i, t, b))
            for e in range(size):
                seen[e] = noise[e]
            for j in range(m):
                if rows[t, j] >= 0:
                    is_silent = False
                    v = load(powers, (rows[t, j], b))
                    for e in range(size):
                        seen[e] += v * covariances[j * size + e]
            if is_silent:
                continue
            for i in range(n):
                for k in range(i + 1):
                    above, below = seen[i * n + k], seen[k * n + i]
                    matrix[i * n + k] = above * (0.5 + 0.5j) + below * (0.5 - 0.5j)
            invert(matrix, diagonal, n)
            for i in range(n):
                value = zeros(x[0])
                for k in range(n):
                    value += matrix[i * n + k] * x[k]
                    precision[i * n + k] = dot(1 + 1j, matrix[i * n + k])
                y[i] = value
            if len(solved):
                for i in range(n):
                    store(solved, (i, t, b), y[i])
                continue
            for i in range(n):
                turned = y[i] * (1 - 1j)
                for k in range(n):
                    seen[i * n + k] = dot(turned, y[k])
            for j in range(m):
                row = rows[t, j]
                if row >= 0:
                    rise = fall = zeros(noise[0])
                    for e in range(size):
                        rise += covariances[j * size + e] * seen[e]
                        fall += covariances[j * size + e] * precision[e]
                    store(terms, (0, row, b), maximum(rise, 0))
                    store(terms, (1, row, b), maximum(fall, 0.5 * LOADING * precision[0]))
                    if len(sums):
                        v = load(weights, (row, b))
                        for e in range(size):
                            totals[j * size + e] += v * seen[e]
                            totals[(m + j) * size + e] += v * precision[e]

        for j in range(m if len(sums) else 0):
            for e in range(size if poses[span, j] >= 0 else 0):
                store(sums, (poses[span, j], e, b), totals[j * size + e])
                store(sums, (poses[span, j], size + e, b), totals[(m + j) * size + e])
