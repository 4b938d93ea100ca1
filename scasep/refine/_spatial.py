"""Fitting the spatial covariances of a room to the mixture's likelihood.

Clustering credits each bin to one source, so every covariance holds a little of the other sources.
With ``y = Σ⁻¹x``, the gradient in R is ``B − A``, where ``B = Σₜ v·y yᴴ`` and ``A = Σₜ v·Σ⁻¹``.
"""

import numpy as np

from scasep._kernels import threads
from scasep._kernels.hermitian import collect, outer
from scasep._kernels.jit import kernel
from scasep._kernels.packs import WIDTH, load, real_scratch, scratch, zeros
from scasep.refine._wiener import LOADING, Model, solve

_INERTIA = 0.05  # of the frames: a source that is heard in fewer than these stays where it is


def update_covariances(model: Model, powers: np.ndarray) -> None:
    """One step up the likelihood, in place: ``R ← G R Gᴴ``, with G about ``I + (A + B)⁻¹(B − A)``.

    That form keeps R positive definite. R keeps its trace, and the `powers` take up the scale.
    """
    R, identity = model.R, np.eye(len(model.X))
    B, A = sums = np.empty((2, *R.shape), R.dtype)
    threads.over(len(R), _sums, model, powers, sums, *model.sizes)
    precise = R.astype(complex)
    inertia = _INERTIA * powers.shape[2] * identity
    G = identity + np.linalg.solve(precise @ (A + B) + inertia, precise @ (B - A))
    updated = G @ precise @ G.conj().mT
    scales = np.einsum("bjii->bj", updated).real
    R[:] = updated / scales[..., None, None] + LOADING * identity
    powers *= scales.T[..., None].astype(powers.dtype)


@kernel
def _sums(
    start: int,
    stop: int,
    model: Model,
    powers: np.ndarray,
    out: np.ndarray,
    channels: tuple[int, ...],
    sources: tuple[int, ...],
) -> None:
    n, m, X = len(channels), len(sources), model.X
    v, precision = real_scratch(X, m), scratch(model.R, n * n)
    y, seen, sums = scratch(X, n), scratch(X, n * n), scratch(X, 2 * m * n * n)
    for b in range(start, stop):
        for index in range(2 * m * n * n):
            sums[index] = zeros(load(X, (0, b, 0)))
        for t in range(0, X.shape[2], WIDTH):
            for j in range(m):
                v[j] = load(powers, (j, b, t))
            solve(model, b, t, v, precision, y, n, m)
            outer(y, n, seen)
            for j in range(m):
                for i in range(n):
                    for k in range(i, n):
                        sums[(j * n + i) * n + k] += v[j] * seen[i * n + k]
                        sums[((m + j) * n + i) * n + k] += v[j] * precision[i * n + k]
        for j in range(2 * m):
            collect(sums, j * n * n, n, out[j // m, b, j % m])
