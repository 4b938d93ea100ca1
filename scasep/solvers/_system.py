"""A system ``A s = x`` with checked arguments, and what the solvers share in handling one."""

import math
import warnings
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from scasep._shared import checks
from scasep.errors import InputError, ScasepWarning
from scasep.solvers._dense import Dense, Factorization, as_dense
from scasep.solvers._operator import Linear, Operator, is_operator

_MOST_LEVELS = 1_000_000
_NEGATIVE = 0.01  # of the largest entry: more than a solver leaves below zero

Matrix: TypeAlias = ArrayLike | Factorization | Linear


class Problem(NamedTuple):
    """Checked arguments: the matrix, the right-hand sides as ``(n, T)``, and the given shape."""

    system: Dense | Operator
    X: np.ndarray
    is_vector: bool
    scales: np.ndarray | None = None  # that the caller's columns were multiplied by

    @property
    def dense(self) -> Dense:
        """The system, where it is known to be no operator."""
        assert isinstance(self.system, Dense)
        return self.system

    def answer(self, S: np.ndarray) -> np.ndarray:
        """Solutions ``(m, T)`` in the units and the shape that the caller expects."""
        with np.errstate(over="ignore", invalid="ignore"):
            if self.scales is not None:
                S = S * self.scales[:, None].astype(S.real.dtype)
            if self.system.gain != 1:
                S = (S / np.float64(self.system.gain)).astype(S.dtype)
        if not checks.is_finite(S):
            raise InputError(
                f"the solution overflowed {S.dtype}; lower step if you raised it, or scale x down"
            )
        return S[:, 0] if self.is_vector else S


def pose(A: Matrix, x: ArrayLike, name: str = "x", *, operators: bool = False) -> Problem:
    """Check a system. The answer has the precision of `x`, and is complex if either side is."""
    system = Operator(A) if operators and is_operator(A) else as_dense(A)
    data = checks.array(name, x, 1, 2)
    if len(data) != system.shape[0]:
        raise InputError(
            f"{name} has shape {data.shape} but A has shape {system.shape}; "
            f"{name} must be ({system.shape[0]},) or ({system.shape[0]}, T)"
        )
    dtype = np.result_type(data, 1j) if system.is_complex else data.dtype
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
