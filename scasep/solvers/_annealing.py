"""The loop that SL0, MSL0 and Robust-SL0 share.

Start at ``s = A⁺x``. For each σ, `n_inner` times: step to ``s − μ·w(|s|/σ)·s``, and project
back by ``s ← s − A⁺(As − x)`` unless the residual is within the tolerance.
"""

import copy
import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from scasep._kernels import WIDTH, abs2, kernel, load, real, store, total, where
from scasep.errors import InputError
from scasep.solvers._fused import anneal_stack
from scasep.solvers._operator import Operator
from scasep.solvers._projection import projection
from scasep.solvers._schedule import Schedule, tiny_sigma
from scasep.solvers._smoothing import weight
from scasep.solvers._system import Problem, column_scales, is_small

_KICK = 2.0  # the deviation of a random start, over the first σ
_SPARSE = 0.5  # nonzeros for each equation, up to which a solution is surely the sparsest
_DENSE = 0.95  # and from which it is no sparser than that of any x
_ABOVE_NOISE = 3.0  # the σ to go back to, over the last at which a solution was sparse

Callback = Callable[[Any, np.ndarray], object]


def anneal(
    problem: Problem, schedules: Sequence[Schedule], callback: Callback | None = None
) -> np.ndarray:
    """Solve for all columns, by one schedule after the other."""
    if not (callback is None or callable(callback)):
        raise InputError(f"callback must be a function of (sigma, s), not {callback!r}")
    if not problem.X.size:
        return np.empty((problem.system.shape[1], 0), problem.X.dtype)
    work = problem.X.shape[1] * _steps(schedules)
    plain = not (callback or schedules[0].joint or isinstance(problem.system, Operator))
    with np.errstate(over="ignore", invalid="ignore"):  # `Problem.answer` reports an overflow
        if not (plain and is_small(problem.system.shape, work)):
            return anneal_rows(problem, schedules, callback)
        system = problem.dense.matrix, problem.dense.pseudo_inverse, problem.X[:, None]
        S = anneal_stack(*system, schedules[0])
        for schedule in schedules[1:]:
            anneal_stack(*system, schedule, S=S)
        return S[:, 0]


def _steps(schedules: Sequence[Schedule]) -> int:
    return sum(len(schedule.sigmas) * schedule.n_inner for schedule in schedules)


def anneal_rows(
    problem: Problem, schedules: Sequence[Schedule], callback: Callback | None = None
) -> np.ndarray:
    """The form for any matrix: two products a step."""
    batch = _Batch(problem, schedules[0], _steps(schedules))
    for schedule in schedules:
        for level, sigmas in batch.follow(schedule):
            if callback is not None:
                shown = (sigmas * batch.unit if schedule.relative else level) / problem.system.gain
                sigma = (
                    np.asarray(shown).item()
                    if problem.is_vector or not schedule.relative
                    else shown
                )
                callback(sigma, problem.answer(batch.answer()))
        for seed in range(0 if schedule.joint else schedule.restarts):
            batch.restart(schedule._replace(sigmas=schedule.sigmas[1:]), seed)
    return batch.answer()


class _Batch:
    """Solutions on their way. Each is a contiguous row, in units of its own largest start value.

    The last projection is always still owed: it is `correction`, which the next step takes off.
    """

    def __init__(self, problem: Problem, first: Schedule, steps: int) -> None:
        X, self.forward, self.inverse = projection(problem, steps, whiten=not first.tolerance)
        start = self.inverse(np.ascontiguousarray(X))
        unit = column_scales(start.T)
        if first.joint:
            unit[:] = column_scales(start.reshape(-1, 1))
        self.S, self.X = (np.divide(rows, unit[:, None], order="C") for rows in (start, X))
        self.unit = unit.astype(float)
        self.correction = np.zeros_like(self.S)
        self.last: np.ndarray | None = None  # the solutions one step ago, for the momentum

    def solutions(self) -> np.ndarray:
        return self.S - self.correction

    def answer(self) -> np.ndarray:
        """The solutions as columns, in the units of the problem."""
        S = self.solutions()
        S *= self.unit[:, None].astype(S.real.dtype)
        return S.T

    def follow(self, schedule: Schedule) -> Iterator[tuple[float, np.ndarray]]:
        """Go down the levels. After each, yield it and each row's σ."""
        live = np.ones(len(self.unit), bool)
        self.last = self.solutions() if schedule.momentum else None
        n = self.X.shape[1]
        sparse_at = np.zeros(len(live))  # each row's last such σ
        for level in schedule.sigmas:
            sigmas = self._sigmas(schedule, level)
            ridge = schedule.ridge * (level / schedule.sigmas[0]) ** 2
            self._run(schedule._replace(sigmas=sigmas, ridge=ridge), live.copy())
            yield level, sigmas
            if schedule.retreats:
                sparse_at = np.where(self._counts(sigmas) <= _SPARSE * n, sigmas, sparse_at)
            if not (live := live & (sigmas > schedule.floor / self.unit)).any():
                return
        if schedule.retreats and (noisy := sparse_at * (self._counts(sigmas) > _DENSE * n)).any():
            sigmas = np.maximum(sigmas, _ABOVE_NOISE * noisy)
            self._run(schedule._replace(sigmas=sigmas), noisy > 0)
            yield level, sigmas

    def restart(self, schedule: Schedule, seed: int) -> None:
        """Try again from a random start where a solution is too dense to be surely the sparsest."""
        sigmas = self._sigmas(schedule, schedule.sigmas[-1])
        counts = self._counts(sigmas)
        if not (hard := np.flatnonzero(counts > _SPARSE * self.X.shape[1])).size:
            return
        other = copy.copy(self)
        other.X = self.X[hard]
        other.unit = self.unit[hard]
        noise = _KICK * np.random.default_rng(seed).standard_normal(self.S.shape[1])
        other.S = np.outer(other._sigmas(schedule, schedule.sigmas[0]), noise).astype(self.S.dtype)
        other.correction = self.inverse(self.forward(other.S) - other.X)
        deque(other.follow(schedule), maxlen=0)
        better = other._counts(sigmas[hard]) < counts[hard] - 1
        self.S[hard[better]] = other.S[better]
        self.correction[hard[better]] = other.correction[better]

    def _sigmas(self, schedule: Schedule, level: float) -> np.ndarray:
        sigmas = level if schedule.relative else level / self.unit
        return np.maximum(np.maximum(sigmas, schedule.floor / self.unit), tiny_sigma(self.S))

    def _counts(self, sigmas: np.ndarray) -> np.ndarray:
        """The smoothed ℓ0 norm of each row, at its σ."""
        ratios = np.abs(self.solutions()) / sigmas[:, None]
        return -np.expm1(-(ratios**2) / 2).sum(axis=1)

    def _run(self, level: Schedule, live: np.ndarray) -> None:
        """Take the steps of one level, whose `sigmas` are one for each row."""
        moved = np.zeros(len(live))
        at_rest = (level.rest * math.sqrt(self.X.shape[1]) * level.sigmas) ** 2
        for step in range(level.n_inner):
            energy = np.mean(np.abs(self.solutions()) ** 2, axis=0) if level.joint else None
            _correct_and_step(self.S, self.correction, self.last, energy, level, live, moved)
            residual = self.forward(self.S)
            residual -= self.X
            if level.tolerance:
                residual[np.linalg.norm(residual, axis=1) <= level.tolerance / self.unit] = 0
            self.correction = self.inverse(residual)
            if level.rest and step:  # the first step sees only the move of the level before
                live &= (moved > at_rest).any() if level.joint else moved > at_rest
                if not live.any():
                    return


@kernel
def _correct_and_step(
    S: np.ndarray,
    correction: np.ndarray,
    last: np.ndarray | None,
    shared_energy: np.ndarray | None,
    level: Schedule,
    live: np.ndarray,
    moved: np.ndarray,
) -> None:
    """Finish one projection and take the next step, in a single pass over memory."""
    for row in range(len(S)):
        precision = 1 / level.sigmas[row] ** 2
        moved[row] = 0
        for j in range(0, S.shape[1] * live[row], WIDTH):
            s = load(S, (row, j)) - load(correction, (row, j))
            if last is not None:
                move = s - load(last, (row, j))
                store(last, (row, j), s)
                moved[row] += total(abs2(move))
                s += level.momentum * move
            energy = abs2(s)
            if shared_energy is not None:
                energy = load(shared_energy, (j,))
            own = weight(energy, precision, level.family, level.gamma)
            pull = level.step * (level.ridge + (1 - level.ridge) * own)
            if level.nonnegative:
                pull = where(real(s) < 0, 1, pull)
            store(S, (row, j), s * (1 - pull))
