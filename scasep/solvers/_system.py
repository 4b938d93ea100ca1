"""The matrix of a system ``A s = x``, factorised once, and its right-hand sides."""

import math
import warnings
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from scasep._shared import checks
from scasep.errors import InputError, ScasepWarning
from scasep.solvers._operator import Linear, Operator, is_operator

WORST_GRAM_CONDITION = 1e9
_MOST_LEVELS = 1_000_000
_BALANCED = 0.15  # the deviation of the leverages' logarithms: large random matrices are under it
_BALANCING_ROUNDS = 8
_NEGATIVE = 0.01  # of the largest entry: more than a solver leaves below zero


class Factorization:
    """A matrix with its factors. The solvers take one in place of ``A``; see `factorize`."""

    def __init__(self, A: "Matrix") -> None:
        self._borrow(A)
        self._matrix: np.ndarray = self._matrix.copy("K")

    def _borrow(self, A: "Matrix") -> Self:
        """Check `A` and take it without a copy, which is safe for the length of one solve."""
        if is_operator(A):
            raise InputError(
                "A is a sparse matrix or an operator, which only sl0, msl0, robust_sl0 and scsa's "
                "thresholding take; pass A.toarray(), or another dense array"
            )
        given = checks.array("A", A, 2)
        self._matrix = np.asarray(given, np.result_type(given, float))
        if not (self._matrix.flags.forc and self._matrix.flags.aligned):
            self._matrix = self._matrix.copy()
        parts = self._matrix.ravel("K").view(float)
        if not (largest := max(parts.max(initial=0), -parts.min(initial=0))):
            raise InputError(f"A, of shape {given.shape}, has no nonzero entry; nothing solves it")
        self._epsilon = float(np.finfo(given.dtype).eps)
        # The solvers work on A / gain, whose products cannot overflow, and so find s · gain.
        # The gain is a power of two, which rounds nothing, and is 1 for an ordinary matrix.
        self._gain = 2.0 ** (16 * int(math.log2(largest) / 16))
        if self._gain != 1:
            self._matrix = self._matrix / self._gain
        return self

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape ``(n, m)`` of the matrix."""
        return self._matrix.shape

    @cached_property
    def _whitener(self) -> np.ndarray:
        """``W`` such that the rows of ``W A`` are an orthonormal basis of the rows of ``A``."""
        A = self._matrix
        if len(A) <= A.shape[1]:
            with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
                whitener = _inverse_cholesky(A @ A.conj().T)
                condition = _gram_condition(A, whitener)
                if condition < min(WORST_GRAM_CONDITION, 1 / self._epsilon):
                    self._condition = condition
                    return whitener
        # Tall, rank-deficient or nearly so: the Gram matrix has lost too many digits.
        left, values, _ = np.linalg.svd(A, full_matrices=False)
        kept = values > values[0] * self._epsilon * max(A.shape)
        return (left[:, kept] / values[kept]).conj().T

    @cached_property
    def _condition(self) -> float:
        return _gram_condition(self._matrix, self._whitener)

    @cached_property
    def _orthonormal(self) -> np.ndarray:
        return self._whitener @ self._matrix

    @cached_property
    def _pseudo_inverse(self) -> np.ndarray:
        return self._orthonormal.conj().T @ self._whitener

    @cached_property
    def _norms(self) -> np.ndarray:
        return np.sqrt(np.einsum("ij,ij->j", self._matrix.conj(), self._matrix).real)

    @cached_property
    def _balanced(self) -> tuple["Factorization", np.ndarray]:
        """The matrix with its columns scaled so that ``A⁺A`` has an even diagonal, and the scales.

        The start ``A⁺x`` then favours no column, whatever the units of the columns or the rows.
        """
        scales = evening(self._norms, self._epsilon)
        system = self._rescaled(scales)
        for _ in range(_BALANCING_ROUNDS):
            rows = system._orthonormal
            step = evening(np.sqrt(np.einsum("ij,ij->j", rows.conj(), rows).real), self._epsilon)
            if 2 * np.log(step).std() < _BALANCED:
                break
            scales = scales * step
            system = self._rescaled(scales)
        return system, scales

    def _rescaled(self, scales: np.ndarray) -> "Factorization":
        other = object.__new__(Factorization)
        other._matrix, other._epsilon, other._gain = (
            self._matrix * scales,
            self._epsilon,
            self._gain,
        )
        return other


Matrix: TypeAlias = ArrayLike | Factorization | Linear


def evening(norms: np.ndarray, epsilon: float) -> np.ndarray:
    """Scales that bring columns to their geometric mean norm, unless they are lost in rounding."""
    kept = norms > epsilon * norms.max()
    typical = np.exp(np.log(norms[kept]).mean())
    return typical / np.where(kept, norms, typical)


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
    _ = system._orthonormal
    return system


def as_system(A: Matrix) -> Factorization:
    """Check a matrix. Its factors are computed when they are first used."""
    return A if isinstance(A, Factorization) else object.__new__(Factorization)._borrow(A)


def _gram_condition(A: np.ndarray, whitener: np.ndarray) -> float:
    """A cheap estimate of the condition number of ``A Aᴴ``."""
    return float(np.einsum("ij,ij->i", A.conj(), A).real.max() * np.vdot(whitener, whitener).real)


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


class Problem(NamedTuple):
    """Checked arguments: the matrix, the right-hand sides as ``(n, T)``, and the given shape."""

    system: Factorization | Operator
    X: np.ndarray
    is_vector: bool
    scales: np.ndarray | None = None  # that the caller's columns were multiplied by

    @property
    def dense(self) -> Factorization:
        """The system, where it is known to be no operator."""
        assert isinstance(self.system, Factorization)
        return self.system

    @property
    def A(self) -> np.ndarray:
        """A dense matrix over its gain, in double precision."""
        return self.dense._matrix

    @property
    def gain(self) -> float:
        """The factor that takes s, and a σ or a distance, to the units of the work."""
        return self.system.gain if isinstance(self.system, Operator) else self.system._gain

    @property
    def norms(self) -> np.ndarray:
        """Of the columns, over the gain."""
        return self.system.norms if isinstance(self.system, Operator) else self.system._norms

    def balanced(self) -> "Problem":
        """The same problem with columns of even weight. Orthonormal operators stay as they are."""
        if isinstance(self.system, Factorization):
            system, scales = self.system._balanced
            return self._replace(system=system, scales=scales)
        if self.system.is_orthonormal:
            return self
        scales = evening(self.norms, self.system.epsilon)
        return self._replace(system=self.system.rescaled(scales), scales=scales)

    def answer(self, S: np.ndarray) -> np.ndarray:
        """Solutions ``(m, T)`` in the units and the shape that the caller expects."""
        with np.errstate(over="ignore", invalid="ignore"):
            if self.scales is not None:
                S = S * self.scales[:, None].astype(S.real.dtype)
            if self.gain != 1:
                S = (S / np.float64(self.gain)).astype(S.dtype)
        if not checks.is_finite(S):
            raise InputError(
                f"the solution overflowed {S.dtype}; lower step if you raised it, or scale x down"
            )
        return S[:, 0] if self.is_vector else S


def pose(A: Matrix, x: ArrayLike, name: str = "x", *, operators: bool = False) -> Problem:
    """Check a system. The answer has the precision of `x`, and is complex if either side is."""
    system = Operator(A) if operators and is_operator(A) else as_system(A)
    data = checks.array(name, x, 1, 2)
    if len(data) != system.shape[0]:
        raise InputError(
            f"{name} has shape {data.shape} but A has shape {system.shape}; "
            f"{name} must be ({system.shape[0]},) or ({system.shape[0]}, T)"
        )
    is_complex = (
        system.is_complex if isinstance(system, Operator) else np.iscomplexobj(system._matrix)
    )
    dtype = np.result_type(data, 1j) if is_complex else data.dtype
    X = np.require(data[:, None] if data.ndim == 1 else data, dtype, ["C", "A", "W"])
    return Problem(system, X, data.ndim == 1)


def check_nonnegative(problem: Problem, nonnegative: bool) -> bool:
    """Check that option, which complex data cannot have."""
    checks.flag("nonnegative", nonnegative)
    if nonnegative and np.iscomplexobj(problem.X):
        raise InputError(
            "nonnegative needs real A and x, and these are complex; for a real s, stack the real "
            "and imaginary parts of each as rows"
        )
    return bool(nonnegative)


def clip_negative(S: np.ndarray, blur: float, remedy: str) -> None:
    """Zero what is negative, and warn the solver's caller if that is more than `blur` explains."""
    if (-S.min(axis=0) > np.maximum(_NEGATIVE * column_scales(S), blur)).any():
        message = (
            "no nonnegative s with A s = x was found, so the answer does not solve the system; "
            f"if x is noisy, {remedy}, and otherwise leave out nonnegative"
        )
        warnings.warn(message, ScasepWarning, stacklevel=4)
    np.maximum(S, 0, out=S)


def is_small(shape: tuple[int, ...], work: float = math.inf) -> bool:
    """Whether a fused kernel beats BLAS, and `work` (columns × steps) repays its compiling."""
    return shape[0] <= 8 and shape[1] <= 16 and work >= 4096


def falling(decay: float, log_depth: float) -> np.ndarray:
    """1, `decay`, `decay`², and so on, to the first value whose logarithm reaches `log_depth`."""
    levels = max(0, math.ceil(log_depth / math.log(decay))) + 1
    if levels > _MOST_LEVELS:
        raise InputError(f"decay {decay} needs {levels:,} levels of σ; choose a smaller decay")
    return decay ** np.arange(levels)


def column_scales(X: np.ndarray) -> np.ndarray:
    """The largest magnitude in each column, and 1 for a column of zeros."""
    largest = np.abs(X).max(axis=0, initial=0)
    return np.where(largest > np.finfo(largest.dtype).tiny, largest, 1)
