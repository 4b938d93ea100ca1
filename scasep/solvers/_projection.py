"""Ways to apply ``A⁺``, each the fastest for some kind of system. Vectors are rows here."""

import warnings
from typing import NamedTuple

import numpy as np

from scasep.errors import ScasepWarning
from scasep.solvers._dense import Dense
from scasep.solvers._operator import Operator, Product, products
from scasep.solvers._system import Problem, column_scales

_FEW = 100  # projections: fewer do not repay making the rows orthonormal
_WORST_LOSS = 1e-4  # condition × precision, up to which the normal equations will do
_ROUNDING = 10  # where conjugate gradients come to rest, in units of the precision
# The relative error to reach, and the most iterations. The next projection takes up a rough one's.
_ROUGH = (1e-3, 100)
_EXACT = (0.0, 5000)


class Projection(NamedTuple):
    """``S − inverse(forward(S) − targets)`` is the nearest solution to each row of S."""

    targets: np.ndarray
    forward: Product
    inverse: Product


def projection(problem: Problem, count: float, *, whiten: bool = True) -> Projection:
    """Prepare for `count` projections of each column. `whiten` allows residuals in other units."""
    system = problem.system
    rows = problem.X.T
    dtype = problem.X.dtype
    if isinstance(system, Operator):
        inverse = system.adjoint if system.is_orthonormal else _Iterative(system)
        return Projection(rows, system.forward, inverse)
    is_brief = "whitener" not in vars(system) and count * len(rows) < _FEW
    if is_brief and system.shape[0] <= system.shape[1] and (solve := _gram_solver(system, dtype)):
        forward, adjoint = products(system.matrix, dtype)
        return Projection(rows, forward, lambda residual: adjoint(solve(residual).astype(dtype)))
    if whiten:
        targets = (rows @ system.whitener.T).astype(dtype, copy=False)
        return Projection(targets, *products(system.orthonormal, dtype))
    return Projection(
        rows, products(system.matrix, dtype)[0], products(system.pseudo_inverse, dtype)[0]
    )


def _gram_solver(system: Dense, dtype: np.dtype) -> Product | None:
    """``(A Aᴴ)⁻¹``, unless it would lose too many digits: it squares the condition number."""
    from scipy.linalg import get_blas_funcs  # NumPy has no triangular solver

    gram = system.matrix @ system.matrix.conj().T
    try:
        upper = np.asfortranarray(np.linalg.cholesky(gram).conj().T, np.result_type(gram, dtype))
    except np.linalg.LinAlgError:
        return None
    substitute = get_blas_funcs("trsv", [upper])  # for one vector, which wakes no threads

    def solve(rows: np.ndarray) -> np.ndarray:
        return np.array([substitute(upper, substitute(upper, row, trans=2)) for row in rows])

    with np.errstate(all="ignore"):  # two steps of inverse iteration find the least eigenvalue
        once = solve(np.cos(np.arange(len(gram))[None] ** 2))
        condition = gram.diagonal().real.max() * np.linalg.norm(solve(once / np.linalg.norm(once)))
    worst = min(system.worst_condition, _WORST_LOSS / float(np.finfo(dtype).eps))
    return solve if condition < worst else None


class _Iterative:
    """A rough ``A⁺``. One residual is much like the last, so each solve starts from the last."""

    def __init__(self, A: Operator) -> None:
        self.A = A
        self.last = np.empty(0)

    def __call__(self, residual: np.ndarray) -> np.ndarray:
        guess = self.last if len(self.last) == len(residual) > 0 else None
        self.last, _ = _conjugate_gradients(self.A, residual, guess, *_ROUGH)
        return self.last.copy()


def least_squares(A: Operator, rows: np.ndarray) -> tuple[np.ndarray, bool]:
    """``A⁺x`` for each row x, to full precision, and whether that was reached."""
    if A.is_orthonormal:
        return A.adjoint(rows), True
    return _conjugate_gradients(A, rows, None, *_EXACT)


def project_exactly(A: Operator, S: np.ndarray, X: np.ndarray, *, stacklevel: int) -> np.ndarray:
    """The solutions nearest to the columns of `S`, with a warning if they were out of reach."""
    with np.errstate(over="ignore", invalid="ignore"):
        correction, converged = least_squares(A, A.forward(S.T) - X.T)
    if not converged and np.isfinite(correction).all():
        message = (
            "A is too ill-conditioned for an iterative projection, so the answer may be poor; "
            "scale or whiten its rows and x alike, or pass a dense array"
        )
        warnings.warn(message, ScasepWarning, stacklevel=stacklevel)
    return S - correction.T


def _conjugate_gradients(
    A: Operator, rows: np.ndarray, guess: np.ndarray | None, error: float, most: int
) -> tuple[np.ndarray, bool]:
    """CGLS (Hestenes and Stiefel, 1952), which copes with any shape and rank."""
    unit = column_scales(rows.T)[:, None]
    residual = rows / unit
    rounding = _ROUNDING * max(A.epsilon, float(np.finfo(rows.dtype).eps))
    slope = A.adjoint(residual)
    # What lies outside A's range never goes, and leaves its rounding in the slope.
    enough = np.maximum(error**2 * _dot(slope, slope), rounding**2 * _dot(residual, residual))
    S = np.zeros_like(slope)
    if guess is not None:
        image = A.forward(guess := guess / column_scales(guess.T)[:, None])
        amount = _ratio(_dot(image, residual), _dot(image, image), True)
        S = amount * guess
        residual = residual - amount * image
        slope = A.adjoint(residual)
    direction = slope
    energy = _dot(slope, slope)
    for _ in range(most):
        if not (live := energy > enough).any():
            break
        image = A.forward(direction)
        amount = _ratio(energy, _dot(image, image), live)
        S += amount * direction
        residual -= amount * image
        slope = A.adjoint(residual)
        energy, before = _dot(slope, slope), energy
        direction = slope + _ratio(energy, before, live) * direction
    return S * unit, bool((energy <= enough).all())


def _dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.vecdot(a, b).real[:, None]


def _ratio(above: np.ndarray, below: np.ndarray, live: np.ndarray | bool) -> np.ndarray:
    return np.divide(above, below, out=np.zeros_like(above), where=live & (below > 0))
