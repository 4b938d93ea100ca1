"""What steers the annealing."""

from typing import NamedTuple

import numpy as np

from scasep.solvers._smoothing import GAUSSIAN

_TINY_SIGMA = 1e-9  # for single precision; double precision goes down to its square


class Schedule(NamedTuple):
    """One falling sequence of σ, and the steps at each."""

    sigmas: np.ndarray
    step: float
    n_inner: int
    relative: bool = False  # σ is in units of each column's largest entry of A⁺x
    floor: float = 0.0  # a column's last level is the first to reach this σ, and is raised to it
    tolerance: float = 0.0  # a residual within this is not projected away
    family: int = GAUSSIAN
    gamma: float = 1.0
    momentum: float = 0.0  # the share of the last move that carries on (Nesterov)
    nonnegative: bool = False
    # The fused form knows none of the rest.
    joint: bool = False  # an entry is weighed by the mean energy of its row
    ridge: float = 0.0  # the least weight at the first σ; it falls with σ²
    rest: float = 0.0  # a level ends when a step moves a column by under this · σ · √n
    restarts: int = 0  # from random starts, for the columns that have not come out sparse
    retreats: bool = False  # a column that ends dense has fitted noise, and its σ rises again


def tiny_sigma(X: np.ndarray) -> float:
    """The least σ that the precision of `X` can work with, for entries of size 1."""
    return _TINY_SIGMA ** (X.real.itemsize // 4)
