"""From the options of the SL0 family to schedules, and from those to a checked answer."""

import math
import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from scasep._shared import checks
from scasep.errors import InputError, ScasepWarning
from scasep.solvers._annealing import Callback, anneal
from scasep.solvers._default import default_schedules
from scasep.solvers._operator import Operator
from scasep.solvers._projection import project_exactly, projection
from scasep.solvers._schedule import Schedule
from scasep.solvers._smoothing import FAMILIES
from scasep.solvers._system import Problem, check_nonnegative, clip_negative, falling

_DECAY = 0.7
_DEPTH = 1e-5  # the last σ, over the first
_UNEVEN = 30  # the ratio of column norms from which the paper's loop seldom succeeds
_NOISE_PEAK = 4  # the annealing leaves under this many of its last σ, or tolerance, below zero


class Options(NamedTuple):
    """The unchecked options that `sl0`, `msl0` and `robust_sl0` share."""

    sigmas: ArrayLike | None
    sigma_min: float | None
    decay: float | None
    step: float | None
    n_inner: int | None
    smoothing: str
    joint: bool
    nonnegative: bool

    @property
    def are_default(self) -> bool:
        """Whether nothing asks for the paper's loop as it stands."""
        given = self.sigmas, self.decay, self.step, self.n_inner
        is_gaussian = checks.choice("smoothing", self.smoothing, FAMILIES) == "gaussian"
        return is_gaussian and all(option is None for option in given)


def prepare(problem: Problem, options: Options) -> Problem:
    """Balance the columns, or warn if they need it and the options do not allow it."""
    checks.flag("joint", options.joint)
    check_nonnegative(problem, options.nonnegative)
    if options.are_default:
        system, scales = problem.system.balanced
        return problem._replace(system=system, scales=scales)
    if not isinstance(problem.system, Operator):
        norms = problem.system.norms
        norms = norms[norms > problem.system.epsilon * norms.max()]
        if (spread := norms.max() / norms.min()) > _UNEVEN:
            message = (
                f"the norms of A's columns span a factor of {spread:.3g}, and the paper's loop "
                "favours the large ones; scale them to unit norm, or leave out sigmas, decay, "
                "step, n_inner and smoothing"
            )
            warnings.warn(message, ScasepWarning, stacklevel=3)
    return problem


def plan(
    problem: Problem, options: Options, *, shared: bool, paper: Schedule | None = None
) -> list[Schedule]:
    """Check the options. `paper` holds a solver's own steps, and rules out the default schedule."""
    steps = paper or Schedule(np.empty(0), step=2.0, n_inner=3)
    steps = steps._replace(
        step=steps.step if options.step is None else checks.number("step", options.step),
        n_inner=steps.n_inner
        if options.n_inner is None
        else checks.count("n_inner", options.n_inner),
        family=FAMILIES.index(options.smoothing),
    )
    if options.sigmas is not None:
        schedules = [steps._replace(sigmas=_given_sigmas(options) * problem.system.gain)]
    else:
        shared |= options.joint
        least = options.sigma_min
        floor = 0.0 if least is None else checks.number("sigma_min", least) * problem.system.gain
        largest = (_largest_start(problem, options.joint) or 1.0) if shared or floor else 1.0
        log_floor = math.log(floor) - math.log(largest) if floor else None
        if options.are_default and paper is None:
            schedules = default_schedules(problem.system.shape, log_floor)
        else:
            decay = (
                _DECAY if options.decay is None else checks.number("decay", options.decay, below=1)
            )
            depth = math.log(_DEPTH) if log_floor is None else log_floor - math.log(2)
            schedules = [steps._replace(sigmas=2 * falling(decay, depth))]
        schedules = [
            each._replace(sigmas=np.maximum(largest * each.sigmas, floor), floor=floor)
            if shared
            else each._replace(relative=True, floor=floor)
            for each in schedules
        ]
    joint = bool(options.joint)
    nonnegative = bool(options.nonnegative)
    if shared or nonnegative or options.sigma_min is not None:
        schedules[-1] = schedules[-1]._replace(retreats=False)
    return [each._replace(joint=joint, nonnegative=nonnegative) for each in schedules]


def solve(problem: Problem, schedules: list[Schedule], callback: Callback | None) -> np.ndarray:
    """Anneal, and make good what the steps only approach. `Problem.answer` is still to come."""
    S = anneal(problem, schedules, callback)
    last = schedules[-1]
    if isinstance(A := problem.system, Operator) and not (A.is_orthonormal or last.tolerance):
        S = project_exactly(A, S, problem.X, stacklevel=4)
    if last.nonnegative:
        blur = max(
            last.floor if last.relative else last.sigmas[-1],
            last.tolerance / problem.system.norms.mean(),
        )
        clip_negative(S, _NOISE_PEAK * blur, "use robust_sl0")
    return S


def _given_sigmas(options: Options) -> np.ndarray:
    if options.sigma_min is not None or options.decay is not None:
        raise InputError("sigmas is the whole σ sequence; leave out sigma_min and decay")
    given = checks.array("sigmas", options.sigmas, 1)
    if np.iscomplexobj(given) or not given.size or given[-1] <= 0 or (np.diff(given) > 0).any():
        raise InputError("sigmas must be positive and decreasing, such as [1, 0.5, 0.2]")
    return given.astype(float)


def _largest_start(problem: Problem, joint: bool) -> float:
    """``max|A⁺X|``, or its largest row's root mean square; short of the precision's limit."""
    with np.errstate(over="ignore", invalid="ignore"):
        X, _, inverse = projection(problem, math.inf)
        sizes = np.abs(inverse(X))
        largest = sizes.max(initial=0)
        if joint and largest:
            largest *= np.sqrt(np.mean((sizes / largest) ** 2, axis=0).max())
    return float(np.fmin(largest, np.finfo(largest.dtype).max / 4))
