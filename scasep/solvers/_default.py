"""The default schedule, which recovers more than the paper's, and more than ℓ1.

The paper's Gaussian has no pull on an entry well above σ, so an entry that is wrongly large when σ
passes it stays so. The default first approaches the answer under a logarithm, which never lets go,
with many steps and momentum. The Gaussian then only has to take out what is left. If the
answer ends as dense as that to any x, then x is noisy, and σ goes back to where it was sparse.
"""

import math

import numpy as np

from scasep.solvers._schedule import Schedule
from scasep.solvers._smoothing import LOGARITHM, SMOOTH_L1
from scasep.solvers._system import falling, is_small

# σ is in units of max|A⁺x|·m/n, which estimates the largest entry of s.
_APPROACH = Schedule(0.06 * 0.6 ** np.arange(5), 1.0, 35, family=LOGARITHM, momentum=0.9, rest=0.05)
# A little of the ℓ2 norm, times n/m, favours nonzeros of equal size: the hardest case.
_RIDGE = 0.036
_FEW = 128  # equations: with no more, chance decides near the limit, and another try is cheap
_RESTARTS = 4
# In a small system nothing averages out, and the safest start is the solution of least ℓ1 norm.
_CONVEX = Schedule(0.1 * 0.3 ** np.arange(3), 1.0, 15, family=SMOOTH_L1, momentum=0.85)
_SMALL_APPROACH = Schedule(0.1 * 0.5 ** np.arange(4), 1.0, 15, family=LOGARITHM, momentum=0.85)
_FINISH = Schedule(np.empty(0), 1.0, 5, momentum=0.7, rest=0.05, retreats=True)
_DECAY = 0.6
_LAST = 2e-6


def default_schedules(shape: tuple[int, ...], log_floor: float | None) -> list[Schedule]:
    """For ``max|A⁺x| = 1``, down to the σ whose logarithm is `log_floor`, if that is given."""
    share = min(shape[0] / shape[1], 1)
    if is_small(shape):
        schedules = [_CONVEX, _SMALL_APPROACH, _FINISH._replace(rest=0.0, retreats=False)]
    else:
        restarts = _RESTARTS if shape[0] <= _FEW and share <= 0.5 else 0
        schedules = [_APPROACH._replace(ridge=_RIDGE * share, restarts=restarts), _FINISH]
    first = _DECAY * schedules[-2].sigmas[-1]
    depth = math.log(_LAST / first) if log_floor is None else log_floor + math.log(share / first)
    schedules[-1] = schedules[-1]._replace(sigmas=first * falling(_DECAY, depth))
    return [schedule._replace(sigmas=schedule.sigmas / share) for schedule in schedules]
