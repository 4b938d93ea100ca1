"""Small matrices, one for each band, with the bands innermost: ``(..., rows, columns, bands)``.

A *covariance* here is float32, and holds ``Re C + Im C``. That loses nothing, as one part is
symmetric and the other antisymmetric. Sums, means and traces are those of C, and ``tr(C D)`` is a
plain dot product.
"""

from typing import Any

import numpy as np

from scasep._kernels import (
    WIDTH,
    conj,
    dot,
    helper,
    kernel,
    load,
    maximum,
    real,
    real_scratch,
    scratch,
    store,
    zeros,
)

LOADING = 1e-5  # of a covariance's trace, on its diagonal: single precision then inverts it
_SELF_NOISE = 1e-4  # likewise: weaker directions are not raised any further


def packed(matrices: np.ndarray) -> np.ndarray:
    """The covariances of complex Hermitian matrices."""
    return np.add(matrices.real, matrices.imag, dtype=np.float32, order="C")


def unpacked(covariances: np.ndarray) -> np.ndarray:
    """The complex matrices again."""
    out = np.empty(covariances.shape, np.complex64)
    mirrored = covariances.swapaxes(-3, -2)
    np.add(covariances, mirrored, out=out.real)
    np.subtract(covariances, mirrored, out=out.imag)
    return np.multiply(out, 0.5, out=out)


def identity(channels: int) -> np.ndarray:
    """The same in every band."""
    return np.eye(channels, dtype=np.float32)[..., None]


def trace(covariances: np.ndarray) -> np.ndarray:
    """Shaped to divide by."""
    return np.einsum("...iib->...b", covariances)[..., None, None, :]


def normalised(covariances: np.ndarray, loading: float = 0.0) -> np.ndarray:
    """Scaled to a trace of 1, plus `loading`. Where nothing was heard, all directions are alike."""
    n = covariances.shape[-2]
    sizes = trace(covariances) + np.float32(1e-20)
    out = np.multiply(covariances, 1 / sizes, dtype=np.float32, order="C")
    out[..., range(n), range(n), :] += loading + np.float32(1e-20 / n) / sizes[..., 0, :, :]
    return out


def adjoint(matrices: np.ndarray) -> np.ndarray:
    """The conjugate transpose in each band."""
    return matrices.swapaxes(-3, -2).conj()


def product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """``left @ right`` in each band. `right` may be coefficients ``(channels, frames, bands)``."""
    leading = np.broadcast_shapes(left.shape[:-3], right.shape[:-3])
    out = np.empty((*leading, left.shape[-3], *right.shape[-2:]), np.complex64)
    if out.size:
        _product(*(_stack(matrices, np.complex64) for matrices in (left, right, out)))
    return out


def transformed(matrices: np.ndarray, covariances: np.ndarray) -> np.ndarray:
    """``M C Mᴴ``: the covariances of ``M x``."""
    leading = np.broadcast_shapes(matrices.shape[:-3], covariances.shape[:-3])
    rows, _, bands = matrices.shape[-3:]
    out = np.empty((*leading, rows, rows, bands), np.float32)
    if out.size:
        _transform(_stack(matrices, np.complex64), _stack(covariances), _stack(out))
    return out


def inverse(covariances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The complex inverses, and the geometric means of the eigenvalues, ``(..., 1, 1, bands)``."""
    out = np.empty(covariances.shape, np.complex64)
    pivots = np.empty(out[..., :1, :, :].shape, np.float32)
    _inverse(_stack(covariances), _stack(out, np.complex64), _stack(pivots))
    return out, np.exp(np.log(pivots).mean(axis=-2, keepdims=True))


def whitener(covariance: np.ndarray) -> np.ndarray:
    """Complex W with ``W C Wᴴ = I``, for one positive definite covariance in each band."""
    lower = np.linalg.cholesky(np.moveaxis(unpacked(covariance), -1, 0).astype(complex))
    return np.ascontiguousarray(np.moveaxis(np.linalg.inv(lower), 0, -1), np.complex64)


def mean_whitener(covariances: np.ndarray) -> np.ndarray:
    """That of the sources' mean, under which their axes lie far apart."""
    return whitener(normalised(covariances.mean(axis=0), _SELF_NOISE))


def principal_axes(covariances: np.ndarray) -> np.ndarray:
    """The unit eigenvectors of the largest eigenvalues, ``(..., channels, bands)``, by squaring."""
    C = _squared(covariances, 4)
    largest = np.einsum("...iib->...ib", C.real).argmax(axis=-2)[..., None, None, :]
    axes = np.take_along_axis(C, largest, axis=-2)[..., 0, :]
    return axes / np.linalg.norm(axes, axis=-2, keepdims=True)


def beams(covariances: np.ndarray, count: int) -> np.ndarray:
    """``(count, channels, bands)``: the filters that keep most of what tells the sources apart.

    Under the `mean_whitener`, they span the main axes of all `covariances` best. They leave the
    mean with a trace of 1.
    """
    W = mean_whitener(covariances)
    axes = _squared(transformed(W, covariances), 2).sum(axis=0)
    spanning = np.linalg.eigh(axes.transpose(2, 0, 1))[1][..., -count:]
    Q = product(spanning.conj().T, W)
    return Q / np.sqrt(trace(transformed(Q, covariances.mean(axis=0))))


def _squared(covariances: np.ndarray, times: int) -> np.ndarray:
    """Complex, with a trace of 1. Each squaring brings a matrix nearer to its main axis."""
    C = unpacked(normalised(covariances))
    for _ in range(times):
        C = product(C, C)
        C /= trace(C.real)
    return C


def _stack(matrices: np.ndarray, dtype: type = np.float32) -> np.ndarray:
    """With one leading axis, as the kernels take them."""
    return np.ascontiguousarray(matrices, dtype).reshape(-1, *matrices.shape[-3:])


@kernel
def _product(left: np.ndarray, right: np.ndarray, out: np.ndarray) -> None:
    for j in range(len(out)):
        first, second = j % len(left), j % len(right)
        for c in range(out.shape[2]):
            for b in range(0, out.shape[3], WIDTH):
                for i in range(out.shape[1]):
                    value = zeros(load(out, (j, i, c, b)))
                    for k in range(left.shape[2]):
                        value += load(left, (first, i, k, b)) * load(right, (second, k, c, b))
                    store(out, (j, i, c, b), value)


@kernel
def _transform(matrices: np.ndarray, covariances: np.ndarray, out: np.ndarray) -> None:
    """For the packed P, the packed result is ``Re Q − (Im Q)ᵀ``, where ``Q = M P Mᴴ``."""
    _, rows, n, bands = matrices.shape
    M = scratch(matrices, rows * n)
    row = scratch(matrices, n)
    Q = scratch(matrices, rows * rows)
    for j in range(len(out)):
        first, second = j % len(matrices), j % len(covariances)
        for b in range(0, bands, WIDTH):
            for e in range(rows * n):
                M[e] = load(matrices, (first, e // n, e % n, b))
            for i in range(rows):
                for k in range(n):
                    row[k] = zeros(M[0])
                    for p in range(n):
                        row[k] += M[i * n + p] * load(covariances, (second, p, k, b))
                for k in range(rows):
                    value = zeros(M[0])
                    for p in range(n):
                        value += row[p] * conj(M[k * n + p])
                    Q[i * rows + k] = value
            for i in range(rows):
                for k in range(rows):
                    store(out, (j, i, k, b), real(Q[i * rows + k] + 1j * Q[k * rows + i]))


@kernel
def _inverse(covariances: np.ndarray, out: np.ndarray, pivots: np.ndarray) -> None:
    n = out.shape[1]
    matrix = scratch(out, n * n)
    diagonal = real_scratch(out, n)
    for j in range(len(out)):
        for b in range(0, out.shape[3], WIDTH):
            for i in range(n):
                for k in range(i + 1):
                    above, below = load(covariances, (j, i, k, b)), load(covariances, (j, k, i, b))
                    matrix[i * n + k] = above * (0.5 + 0.5j) + below * (0.5 - 0.5j)
            invert(matrix, diagonal, n)
            for i in range(n):
                store(pivots, (j, 0, i, b), 1 / diagonal[i])
                for k in range(n):
                    store(out, (j, i, k, b), matrix[i * n + k])


@helper
def invert(matrix: Any, diagonal: Any, n: int) -> None:
    """Invert a positive definite matrix of packs in place, from its lower triangle.

    ``A = UᴴD U`` with a unit triangle U, and `diagonal` gets ``D⁻¹``. The inverse Z then follows
    from the last row up: ``Z_ik = δ_ik / D_i − Σ_{p>i} U_ip Z_pk`` (Takahashi et al., 1973).
    """
    for i in range(n):
        for k in range(i + 1):
            value = matrix[i * n + k]
            for p in range(k):
                value -= matrix[i * n + p] * matrix[p * n + k]
            matrix[i * n + k] = value
            if k < i:
                matrix[k * n + i] = conj(value) * diagonal[k]
        diagonal[i] = 1 / maximum(real(matrix[i * n + i]), 1e-20)
    for i in range(n - 1, -1, -1):
        own = diagonal[i]
        for k in range(i + 1, n):
            value = zeros(matrix[0])
            for p in range(i + 1, n):
                value -= matrix[i * n + p] * matrix[p * n + k]
            matrix[k * n + i] = conj(value)
            own -= dot(matrix[i * n + k], value)
        for k in range(i + 1, n):
            matrix[i * n + k] = conj(matrix[k * n + i])
        matrix[i * n + i] = zeros(matrix[0]) + own
