"""The lasso on the Gram matrix of a small real matrix, solved exactly for many columns.

The atom that most exceeds its penalty grows, while those in use move so as to stay optimal; one
that reaches zero leaves. This is Goldfarb and Idnani's active-set method (1983), on the lasso's
dual. A column costs about ``m·k²`` for k nonzeros, however correlated the atoms are.
"""

import math

import numpy as np

from scasep._kernels import WIDTH, helper, kernel, load, store, threads

ROUNDING = 1e-13  # of the largest slope at zero: what double precision can tell of a slope
_MOST_ATOMS = 256  # past it, a dense solution costs more than thresholding
_FEWEST_COLUMNS = 32
_ENTRIES = 10  # for each atom: a column that takes more is cycling in rounding errors
_DEPENDENT = 1e-13  # of an atom's energy: with less outside their span, the others contain it


def suits(X: np.ndarray, atoms: int, nonnegative: bool) -> bool:
    """Whether the problem is one for `solve_exactly`."""
    is_small = atoms <= _MOST_ATOMS and not np.iscomplexobj(X)
    return is_small and (nonnegative or X.shape[1] >= _FEWEST_COLUMNS)


def solve_exactly(
    gram: np.ndarray, products: np.ndarray, penalties: np.ndarray, nonnegative: bool, max_iter: int
) -> tuple[np.ndarray, np.ndarray]:
    """Minimise ``‖A s − x‖² + penalty·‖s‖₁``, from ``AᵀA`` and the rows ``xᵀA``, in double.

    Return the solutions as rows, and by how much each misses the optimality conditions.
    """
    count, m = products.shape
    S = np.zeros((count, m))
    missed = np.empty(count)
    arrays = [np.ascontiguousarray(array, float) for array in (gram, products, penalties / 2)]

    def piece(start: int, stop: int) -> None:
        room = np.empty(m + 1, np.intp), np.empty((m + 1, m + 1)), *np.empty((3, m + 1))
        _solve(start, stop, *arrays, S, missed, nonnegative, min(max_iter, _ENTRIES * m), *room)

    threads.over(count, piece)
    return S, missed


@kernel
def _solve(
    start: int,
    stop: int,
    gram: np.ndarray,
    products: np.ndarray,
    penalties: np.ndarray,
    S: np.ndarray,
    missed: np.ndarray,
    nonnegative: bool,
    max_iter: int,
    support: np.ndarray,
    factor: np.ndarray,
    slope: np.ndarray,
    signs: np.ndarray,
    direction: np.ndarray,
) -> None:
    m = len(gram)
    for t in range(start, stop):
        k = np.intp(0)  # for a literal 0, Numba would compile `_enter` a second time
        floor = excess = 0.0
        for step in range(max_iter + 1):
            for j in range(0, m, WIDTH):
                left = load(products, (t, j))
                for i in range(k):
                    left -= S[t, support[i]] * load(gram, (support[i], j))
                store(slope, (j,), left)
            entering, excess = 0, 0.0
            for j in range(m):
                over = (slope[j] if nonnegative else abs(slope[j])) - penalties[t]
                if over > excess and S[t, j] == 0:
                    entering, excess = j, over
            if step == 0:
                floor = ROUNDING * abs(slope[entering])
            if excess <= floor or step == max_iter:
                break
            signs[entering] = math.copysign(1.0, slope[entering])
            k = _enter(gram, S[t], entering, excess, k, support, factor, signs, direction)
            if k < 0:
                excess = math.inf
                break
        for i in range(k):
            over = abs(signs[support[i]] * slope[support[i]] - penalties[t])
            excess = over if over > excess else excess
        missed[t] = 2 * excess


@helper
def _enter(
    gram: np.ndarray,
    s: np.ndarray,
    entering: int,
    excess: float,
    k: int,
    support: np.ndarray,
    factor: np.ndarray,
    signs: np.ndarray,
    direction: np.ndarray,
) -> int:
    """Grow an atom until its excess is spent. Return the support's new size, or −1 on failure."""
    support[k] = entering
    known = k
    while True:
        for row in range(known, k + 1):  # the Cholesky factor of the support's Gram matrix
            for i in range(row + 1):
                curvature = gram[support[row], support[i]]
                for j in range(i):
                    curvature -= factor[row, j] * factor[i, j]
                factor[row, i] = curvature / factor[i, i] if i < row else math.sqrt(abs(curvature))
        is_new = curvature > _DEPENDENT * gram[entering, entering]
        length = excess / curvature if is_new else math.inf
        leaving = k
        direction[k] = signs[entering]
        for i in range(k - 1, -1, -1):
            rate = 0.0
            for j in range(i + 1, k + 1):
                rate -= factor[j, i] * direction[j]
            direction[i] = rate = rate / factor[i, i]
            if signs[support[i]] * rate < 0 and -s[support[i]] / rate < length:
                length, leaving = -s[support[i]] / rate, i
        if length == math.inf:
            return -1
        for i in range(k + 1):
            moved = s[support[i]] + length * direction[i]
            s[support[i]] = moved if moved * signs[support[i]] > 0 else 0.0
        if leaving == k:
            return k + 1
        s[support[leaving]] = 0.0
        for i in range(leaving, k):
            support[i] = support[i + 1]
        k -= 1
        known = leaving
        excess = excess - length * curvature if excess > length * curvature else 0.0
