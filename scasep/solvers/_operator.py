"""A matrix that is known only by its products: a LinearOperator, or a sparse array.

Vectors are the rows of an array here, so that each is contiguous.
"""

import copy
import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, Protocol, Self

import numpy as np

from scasep._shared import checks
from scasep.errors import InputError

Product = Callable[[np.ndarray], np.ndarray]

_PROBES = 64  # random products, which give each column's norm to about 9%
_ROUNDING = 1e3  # the error that a product may have, in units of its precision
_WORST_ADJOINT = 1e-4  # relative error: passes single precision, and no slip of scale or order
_POWER_STEPS = 30
_MARGIN = 1.05  # the power method comes from below
_CALLED_NONE = "'NoneType' object is not callable"


class Linear(Protocol):
    """A `scipy.sparse.linalg.LinearOperator`, or anything that works like one."""

    shape: tuple[int, ...]

    def matvec(self, x: np.ndarray) -> np.ndarray: ...

    def rmatvec(self, x: np.ndarray) -> np.ndarray: ...


def is_operator(A: object) -> bool:
    """Whether `A` is one of the two kinds. Asking SciPy would import it."""
    return hasattr(A, "matvec") or hasattr(A, "tocsr")


class Operator:
    """``A·diag(scales) / gain``, checked. The gain makes orthogonal rows orthonormal."""

    def __init__(self, A: Any) -> None:
        self.shape = tuple(map(int, getattr(A, "shape", ())))
        if len(self.shape) != 2:
            raise InputError(f"A must have 2 dimensions, but its shape is {self.shape}")
        self._is_sparse = hasattr(A, "tocsr")
        self._given = A.tocsr() if self._is_sparse else A
        self._scales: np.ndarray | None = None
        dtype = checks.array("A", np.zeros(0, getattr(A, "dtype", None))).dtype
        self.gain = 1.0
        self.is_complex = dtype.kind == "c"
        self.epsilon = float(np.finfo(dtype).eps)
        self.is_orthonormal = self._examine()

    def forward(self, rows: np.ndarray) -> np.ndarray:
        """``A s`` for each row s, in the precision of the rows."""
        return self._apply(rows if self._scales is None else rows * self._scales, False, rows.dtype)

    def adjoint(self, rows: np.ndarray) -> np.ndarray:
        """``Aᴴ x`` for each row x."""
        out = self._apply(rows, True, rows.dtype)
        if self._scales is not None:
            out *= self._scales
        return out

    def rescaled(self, scales: np.ndarray) -> Self:
        """The same with each column times its scale."""
        other = copy.copy(self)
        other._scales = scales if self._scales is None else scales * self._scales
        other.is_orthonormal = False
        other.norms = self.norms * scales
        return other

    @cached_property
    def norms(self) -> np.ndarray:
        """Of the columns: exact if sparse, else estimated. Orthonormal rows give all the mean."""
        n, m = self.shape
        if self._is_sparse:
            squares = abs(self._given * np.float64(1 / self.gain)).power(2)
            return np.sqrt(np.asarray(squares.sum(axis=0), float).ravel())
        if self.is_orthonormal:
            return np.full(m, math.sqrt(n / m))
        rng = np.random.default_rng(0)
        energy = np.zeros(m)
        for _ in range(_PROBES):
            energy += np.abs(self.adjoint(self._typed(rng.choice([-1.0, 1.0], (1, n))))[0]) ** 2
        return np.sqrt(energy / _PROBES)

    @property
    def balanced(self) -> tuple[Self, np.ndarray | None]:
        """The same with columns of equal norm, and the scales. Orthonormal rows need none."""
        if self.is_orthonormal:
            return self, None
        scales = evening(self.norms, self.epsilon)
        return self.rescaled(scales), scales

    def largest_eigenvalue(self) -> float:
        """A bound on ``‖A‖²``."""
        if self.is_orthonormal:
            return 1.0
        vector = self._typed(np.random.default_rng(0).standard_normal((1, self.shape[0])))
        for _ in range(_POWER_STEPS):
            vector = self.forward(self.adjoint(vector / np.linalg.norm(vector)))
        return _MARGIN * float(np.linalg.norm(vector))

    def _typed(self, rows: np.ndarray) -> np.ndarray:
        return rows.astype(complex) if self.is_complex else rows

    def _apply(self, rows: np.ndarray, adjoint: bool, dtype: np.dtype) -> np.ndarray:
        if np.iscomplexobj(rows) and not self.is_complex:  # a real operator may refuse or drop them
            real, imaginary = (
                self._apply(p, adjoint, np.finfo(dtype).dtype) for p in (rows.real, rows.imag)
            )
            return real + 1j * imaginary
        out = np.empty((len(rows), self.shape[adjoint]), dtype)
        factor = np.float64(1 / self.gain)
        if self._is_sparse:
            return np.multiply(self._product(rows.T, adjoint).T, factor, out=out)
        for row, result in zip(rows, out, strict=True):  # many a matvec takes only flat vectors
            np.multiply(self._product(row, adjoint), factor, out=result)
        return out

    def _product(self, vector: np.ndarray, adjoint: bool) -> np.ndarray:
        A = self._given
        if self._is_sparse:
            return (A.T @ vector.conj()).conj() if adjoint else A @ vector
        return np.ravel((A.rmatvec if adjoint else A.matvec)(vector.copy()))

    def _examine(self) -> bool:
        """Try both products, set the gain, and say whether the rows are orthonormal."""
        rng = np.random.default_rng(0)
        (n, m) = self.shape
        s = self._typed(rng.standard_normal(m))
        image = self._probe(s, False)
        if not image.any():
            raise InputError(f"A, of shape {self.shape}, has no nonzero entry; nothing solves it")
        self.is_complex |= np.iscomplexobj(image)
        # This x leans towards A s, so that ⟨x, A s⟩ is large and a small error in it shows.
        self.gain = float(np.abs(image).max())
        x = image / self.gain + rng.standard_normal(n) * np.linalg.norm(image / self.gain) / n**0.5
        back = self._probe(x, True) / self.gain
        self.is_complex |= np.iscomplexobj(back)
        size = np.linalg.norm(x) * np.linalg.norm(image / self.gain)
        there = np.vdot(x, image / self.gain)
        here = np.vdot(back, s)
        if abs(there - here) > _WORST_ADJOINT * size:
            raise InputError(
                f"A's rmatvec is not the adjoint of its matvec: for random s and x, ⟨x, A s⟩ is "
                f"{there * self.gain:.6g} but ⟨Aᴴx, s⟩ is {here * self.gain:.6g}; rmatvec must "
                "apply the conjugate transpose, at the same scale, and not the inverse"
            )
        stretch = float(np.linalg.norm(back) / np.linalg.norm(x))
        self.gain *= stretch
        again = self._probe(back / stretch, False) / self.gain
        return bool(np.linalg.norm(again - x) < _ROUNDING * self.epsilon * np.linalg.norm(x))

    def _probe(self, vector: np.ndarray, adjoint: bool) -> np.ndarray:
        name = "rmatvec" if adjoint else "matvec"
        size = self.shape[adjoint]
        missing = InputError(
            "A has no adjoint; give the operator an rmatvec, which applies Aᴴ"
            if adjoint
            else "A has no matvec; if it is the adjoint of an operator, give that one an rmatvec"
        )
        if not (self._is_sparse or callable(getattr(self._given, name, None))):
            raise missing
        try:
            result = self._product(vector, adjoint)
        except (NotImplementedError, TypeError, ValueError) as error:
            # SciPy's transposes and adjoints call the None that stands for a missing product.
            if isinstance(error, NotImplementedError) or _CALLED_NONE in str(error):
                raise missing from error
            raise InputError(
                f"A's {name} failed ({error}); it must take {len(vector)} values to {size}"
            ) from error
        result = checks.array("A" if self._is_sparse else f"A's {name}", result)
        if len(result) != size:
            raise InputError(f"A's {name} gave {len(result)} values; it must give {size}")
        self.epsilon = max(self.epsilon, float(np.finfo(result.dtype).eps))
        return result.astype(np.result_type(result, float))


def products(A: np.ndarray | Operator, dtype: np.dtype) -> tuple[Product, Product]:
    """``A`` and ``Aᴴ``, as functions of rows of that dtype."""
    if isinstance(A, Operator):
        return A.forward, A.adjoint
    matrix = A.astype(dtype, copy=False)
    conjugate = matrix.conj()
    return (lambda rows: rows @ matrix.T), (lambda rows: rows @ conjugate)


def evening(norms: np.ndarray, epsilon: float) -> np.ndarray:
    """Scales that bring columns to their geometric mean norm, unless they are lost in rounding."""
    kept = norms > epsilon * norms.max()
    typical = np.exp(np.log(norms[kept]).mean())
    return typical / np.where(kept, norms, typical)
