"""A dense matrix and its factors, each computed when it is first used."""

import math
from contextlib import suppress
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from scasep._shared import checks
from scasep.errors import InputError
from scasep.solvers._operator import evening, is_operator

_WORST_GRAM_CONDITION = 1e9
_BALANCED = 0.15  # the deviation of the leverages' logarithms: large random matrices are under it
_BALANCING_ROUNDS = 8


class Dense:
    """``A / gain`` in double precision, whose products cannot overflow.

    The solvers work on that, and so find ``s · gain``. The gain is a power of two, which rounds
    nothing, and is 1 for an ordinary matrix. `epsilon` is the precision in which A was given.
    """

    def __init__(self, matrix: np.ndarray, gain: float, epsilon: float) -> None:
        self.matrix = matrix
        self.gain = gain
        self.epsilon = epsilon
        self.shape = matrix.shape
        self.is_complex = np.iscomplexobj(matrix)
        self.worst_condition = min(_WORST_GRAM_CONDITION, 1 / epsilon)  # of A Aᴴ, to be inverted

    @cached_property
    def whitener(self) -> np.ndarray:
        """``W`` such that the rows of ``W A`` are an orthonormal basis of the rows of ``A``."""
        A = self.matrix
        if len(A) <= A.shape[1]:
            with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
                gram = A @ A.conj().T
                largest = gram.diagonal().real.max()
                whitener = _inverse_cholesky(gram)
                if largest * np.vdot(whitener, whitener).real < self.worst_condition:
                    return whitener
        # Tall, rank-deficient or nearly so: the Gram matrix has lost too many digits.
        left, values, _ = np.linalg.svd(A, full_matrices=False)
        kept = values > values[0] * self.epsilon * max(A.shape)
        return (left[:, kept] / values[kept]).conj().T

    @cached_property
    def orthonormal(self) -> np.ndarray:
        """``W A``."""
        return self.whitener @ self.matrix

    @cached_property
    def pseudo_inverse(self) -> np.ndarray:
        """``A⁺``."""
        return self.orthonormal.conj().T @ self.whitener

    @cached_property
    def norms(self) -> np.ndarray:
        """Of the columns."""
        return _column_norms(self.matrix)

    @cached_property
    def balanced(self) -> tuple["Dense", np.ndarray]:
        """The matrix with its columns scaled so that ``A⁺A`` has an even diagonal, and the scales.

        The start ``A⁺x`` then favours no column, whatever the units of the columns or the rows.
        """
        scales = evening(self.norms, self.epsilon)
        system = Dense(self.matrix * scales, self.gain, self.epsilon)
        for _ in range(_BALANCING_ROUNDS):
            step = evening(_column_norms(system.orthonormal), self.epsilon)
            if 2 * np.log(step).std() < _BALANCED:
                break
            scales = scales * step
            system = Dense(self.matrix * scales, self.gain, self.epsilon)
        return system, scales


class Factorization:
    """A matrix with its factors. The solvers take one in place of ``A``; see `factorize`."""

    def __init__(self, A: ArrayLike) -> None:
        self._dense = as_dense(A)
        self._dense.matrix = self._dense.matrix.copy("K")

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape ``(n, m)`` of the matrix."""
        return self._dense.shape


def factorize(A: ArrayLike | Factorization) -> Factorization:
    """Factorise a matrix once, for many calls of the solvers.

    It costs one Cholesky factor of ``A Aᴴ``, or an SVD where that is singular or nearly so.

    Examples
    --------
    >>> from scasep import sl0
    >>> A = factorize([[1, 0, 0.6], [0, 1, 0.8]])
    >>> [int(sl0(A, x).argmax()) for x in ([3, 4], [0, 2])]
    [2, 1]
    """
    system = A if isinstance(A, Factorization) else Factorization(A)
    _ = system._dense.orthonormal
    return system


def as_dense(A: object) -> Dense:
    """Check a matrix and take it without a copy, which is safe for the length of one solve."""
    if isinstance(A, Factorization):
        return A._dense
    if is_operator(A):
        raise InputError(
            "A is a sparse matrix or an operator, which only sl0, msl0, robust_sl0 and scsa's "
            "thresholding take; pass A.toarray(), or another dense array"
        )
    given = checks.array("A", A, 2)
    matrix = np.asarray(given, np.result_type(given, float))
    if not (matrix.flags.forc and matrix.flags.aligned):
        matrix = matrix.copy()
    parts = matrix.ravel("K").view(float)
    if not (largest := max(parts.max(initial=0), -parts.min(initial=0))):
        raise InputError(f"A, of shape {given.shape}, has no nonzero entry; nothing solves it")
    gain = 2.0 ** (16 * int(math.log2(largest) / 16))
    return Dense(matrix if gain == 1 else matrix / gain, gain, float(np.finfo(given.dtype).eps))


def _column_norms(A: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("ij,ij->j", A.conj(), A).real)


def _inverse_cholesky(gram: np.ndarray) -> np.ndarray:
    """Overwrite ``gram = L Lᴴ`` with ``L⁻¹``, by halves, and return it.

    NumPy has no triangular solver, and SciPy's runs on a second copy of BLAS, whose idle threads
    would spin against NumPy's for the rest of the solve.
    """
    if (half := len(gram) // 2) < 24:
        gram[:] = np.linalg.inv(np.linalg.cholesky(gram))
        return gram
    top = _inverse_cholesky(gram[:half, :half])
    side = gram[half:, :half] @ top.conj().T
    gram[half:, half:] -= side @ side.conj().T
    bottom = _inverse_cholesky(gram[half:, half:])
    side *= -1
    np.matmul(bottom @ side, top, out=gram[half:, :half])
    gram[:half, half:] = 0
    return gram
