"""The sparse solvers, set up for audio: all bins of ``(channels, bands, frames)`` at once."""

import math
from collections.abc import Callable

import numpy as np

from scasep._kernels import local_energy
from scasep._shared import checks
from scasep.errors import InputError
from scasep.solvers import (
    Schedule,
    Stage,
    anneal_stack,
    descend_stack,
    msl0,
    robust_sl0,
    scsa,
    sl0,
)

Decoder = Callable[[np.ndarray, np.ndarray], np.ndarray]

# Of the largest singular value: a weaker direction would only amplify error. By the dimensions of
# A: a panned mixture follows its one matrix closely, while a room's stack leaves out the echoes.
_RANK_LIMITS = {2: 1e-3, 3: 0.15}
_BALANCING_STEPS = 12
_LEAST_SCALE = 0.05  # of a balanced column: a smaller one would never win a bin
_PENALTY = 0.1  # SCSA's λ, in each bin's own scale
_SILENT = 0.2  # the share of the coefficients that are taken to hold only noise
_LARGEST = 1e9  # times X, of a caller's solution: beyond this its powers would overflow
_HALVING = 0.5 ** np.arange(4)


def solve(method: str | Decoder, A: np.ndarray, X: np.ndarray, noise: float) -> np.ndarray:
    """The sources' coefficients. `A` has unit columns, and is one matrix or one for each band."""
    if callable(method):
        return _custom(method, A, X)
    scales = _balance(A)
    S = _DECODERS[method](A * scales, X, math.sqrt(noise))
    S *= scales.reshape(-1, len(S)).T[..., None].astype(np.float32)
    return S


def solve_exactly(method: str | Decoder, A: np.ndarray, X: np.ndarray) -> np.ndarray:
    """The published solvers as they stand, for ``(channels, T)`` that need not be audio."""
    norms = np.linalg.norm(A, axis=0)
    A = A / norms
    if callable(method):
        S = _custom(method, A, X[:, None])[:, 0]
    elif np.linalg.matrix_rank(A) == A.shape[1]:
        S = np.linalg.pinv(A) @ X
    else:
        axes, gains, _ = np.linalg.svd(A, full_matrices=False)
        rows = axes[:, gains > _RANK_LIMITS[2] * gains[0]].T  # the solvers want independent rows
        A = rows @ A
        X = rows @ X
        if method == "robust-sl0":
            sizes = np.sqrt(np.mean(np.abs(X) ** 2, axis=0))
            noise_std = max(np.quantile(sizes, _SILENT), 1e-6 * sizes.max())
            S = robust_sl0(A, X, noise_std=float(noise_std))
        else:
            S = _PUBLISHED[method](A, X)
    return S / norms[:, None]


def apply(matrices: np.ndarray, data: np.ndarray) -> np.ndarray:
    """``out[:, b] = matrices[b] @ data[:, b]``. One matrix serves all bands."""
    out = np.empty((matrices.shape[-2], *data.shape[1:]), data.dtype)
    np.matmul(matrices.astype(data.dtype), data.swapaxes(0, 1), out=out.swapaxes(0, 1))
    return out


def pseudo_inverse(A: np.ndarray) -> np.ndarray:
    """``A⁺``, of a matrix or a stack."""
    return np.linalg.pinv(A, rtol=_RANK_LIMITS[A.ndim])


def _balance(A: np.ndarray) -> np.ndarray:
    """Column scales that make the diagonal of ``A⁺A`` constant.

    With unit columns crowded into one quadrant, the minimum-norm start favours the outer sources,
    and the solvers then lose to a plain mask.
    """
    scales = np.ones_like(A[..., :1, :].real)
    loading = 1e-6 * np.eye(A.shape[-2])
    for _ in range(_BALANCING_STEPS):
        B = A * scales
        leverage = (B.conj() * np.linalg.solve(B @ B.conj().mT + loading, B)).real.sum(axis=-2)
        scales /= np.sqrt(leverage[..., None, :] + 1e-9)
        scales = np.maximum(scales / scales.max(axis=-1, keepdims=True), _LEAST_SCALE)
    return scales


def _in_context(A: np.ndarray, X: np.ndarray, first: Schedule, second: Schedule) -> np.ndarray:
    """Anneal each bin alone; then again, trusting sources that are strong in the bins around it."""
    inverse = pseudo_inverse(A)
    nothing = np.empty((0, 0, 0), X.real.dtype)
    context = local_energy(anneal_stack(A, inverse, X, first, nothing), 0.5)
    return anneal_stack(A, inverse, X, second, context)


def _sl0(A: np.ndarray, X: np.ndarray, noise_std: float) -> np.ndarray:
    first = Schedule(2 * _HALVING, step=2.0, n_inner=3, relative=True)
    return _in_context(A, X, first, first._replace(sigmas=_HALVING))


def _msl0(A: np.ndarray, X: np.ndarray, noise_std: float) -> np.ndarray:
    """One σ sequence must span the loudest bin and the quiet ones: 80 dB."""
    largest = float(np.abs(apply(pseudo_inverse(A), X)).max())
    schedule = Schedule(2 * largest * 0.5 ** np.arange(15), step=2.0, n_inner=3)
    return _in_context(A, X, schedule, schedule)


def _robust_sl0(A: np.ndarray, X: np.ndarray, noise_std: float) -> np.ndarray:
    tolerance = noise_std * math.sqrt(len(X))
    first = Schedule(2 * _HALVING, step=1.0, n_inner=6, relative=True, tolerance=tolerance)
    return _in_context(A, X, first, first._replace(sigmas=_HALVING, floor=noise_std))


def _scsa(A: np.ndarray, X: np.ndarray, noise_std: float) -> np.ndarray:
    """SCSA-FIT on orthonormal rows, for a fixed few steps, with λ and σ in each bin's own scale."""
    left, values, right = np.linalg.svd(A, full_matrices=False)
    kept = values > _RANK_LIMITS[A.ndim] * values[..., :1]
    rows = right * kept[..., None]
    Y = apply(left.conj().mT * (kept / np.maximum(values, 1e-9))[..., None], X)
    size = np.sqrt(local_energy(Y, 0.0).sum(axis=0)) + np.float32(1e-9)
    penalty = _PENALTY * size + noise_std
    S = apply(rows.conj().mT, Y)
    for sharpness in (0, 1, 4):
        descend_stack(rows, Y, S, Stage(penalty, sharpness / size, 0 * size, 2.0, True, 8))
    return S


_PUBLISHED: dict[str, Decoder] = {"sl0": sl0, "msl0": msl0, "scsa": scsa}
_DECODERS = {"sl0": _sl0, "msl0": _msl0, "robust-sl0": _robust_sl0, "scsa": _scsa}


def _custom(method: Decoder, A: np.ndarray, X: np.ndarray) -> np.ndarray:
    """A caller's own ``S = method(A, X)``: called once if panned, and in a room for each band."""

    def call(matrix: np.ndarray, columns: np.ndarray) -> np.ndarray:
        S = checks.array("the result of method", method(matrix.copy(), columns.copy()))
        if S.shape != (wanted := (matrix.shape[1], columns.shape[1])):
            raise InputError(f"method returned shape {S.shape}; it must be (sources, T), {wanted}")
        if np.abs(S).max(initial=0) > _LARGEST * (1 + np.abs(columns).max(initial=0)):
            raise InputError("method returned values far larger than X; it must give A S ≈ X")
        return (S if np.iscomplexobj(X) else S.real).astype(X.dtype)

    if A.ndim == 2:
        return call(A, X.reshape(len(X), -1)).reshape(-1, *X.shape[1:])
    return np.stack([call(matrix, X[:, band]) for band, matrix in enumerate(A)], axis=1)
