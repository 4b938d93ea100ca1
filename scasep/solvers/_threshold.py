"""The proximal operator of SCSA's penalty, in closed form by the Lambert W function."""

import math

import numpy as np
from numpy.typing import ArrayLike

from scasep._kernels import (
    WIDTH,
    Pack,
    abs2,
    exp2,
    helper,
    kernel,
    load,
    maximum,
    sqrt,
    store,
    where,
)
from scasep._shared import checks

_LOG2_E = 1 / math.log(2)
_BEND = 1 / (math.e - 1) - 1 / math.sqrt(2)


def scsa_threshold(x: ArrayLike, *, weight: float, sigma: float) -> np.ndarray:
    """Minimise ``|s − x|²/2 + weight·σ·(1 − exp(−|s|/σ))`` over s, entry by entry.

    The answer is 0, or has the phase of `x` and the size ``|x| + σ·W₀(z)``, where
    ``z = −(weight/σ)·exp(−|x|/σ)``. It tends to soft thresholding as σ grows, and to hard
    thresholding as σ shrinks. In the paper, `weight` is μλ.

    Examples
    --------
    >>> scsa_threshold([-3, 0.5, 3], weight=1, sigma=1).round(3)
    array([-2.948,  0.   ,  2.948])
    """
    given = checks.array("x", x)
    weight = checks.number("weight", weight, zero=True)
    sigma = checks.number("sigma", sigma)
    sizes = (np.abs(given).astype(float) / sigma).ravel()
    _global_minimum(sizes, weight / sigma)
    return (np.sign(given) * (sigma * sizes.reshape(given.shape))).astype(given.dtype)


@kernel
def _global_minimum(sizes: np.ndarray, weight: float) -> None:
    """In units of σ. Past weight 1 the cost is not convex, and zero may beat the other minimum."""
    for t in range(0, len(sizes), WIDTH):
        size = load(sizes, (t,))
        best = _stationary(size, weight, 1.0)
        if weight > 1:
            gain = best * (size - 0.5 * best) - weight * (1 - _exp(0 - best))
            best = where(0 < gain, best, 0)  # noqa: SIM300
        else:
            best = where(weight < size, best, 0)
        store(sizes, (t,), best)


@helper
def shrink(value: Pack, weight: Pack, sharpness: Pack) -> Pack:
    """The threshold at ``sharpness = 1/σ``, for ``weight ≤ σ``. Sharpness 0 is the soft one."""
    size = sqrt(abs2(value))
    return value * where(weight < size, _stationary(size, weight, sharpness) / size, 0)


@helper
def _stationary(size: Pack, weight: Pack, sharpness: Pack) -> Pack:
    """``size + σ·W₀(z)``, written with ``W₀(z)/z`` so that it holds for infinite σ too."""
    pull = weight * _exp(0 - size * sharpness)
    z = maximum(0 - pull * sharpness, -1 / math.e)
    return maximum(size - pull * _lambert_ratio(z), 0)


@helper
def _lambert_ratio(z: Pack) -> Pack:
    """``q = W₀(z)/z`` on [−1/e, 0]: Winitzki's estimate, then Halley steps on ``q = exp(−zq)``."""
    root = sqrt(maximum(2 + 2 * math.e * z, 0))
    q = math.e * (1 + _BEND * root) / (1 + (1 + _BEND) * root)
    for _ in range(2):
        power = _exp(0 - z * q)
        error = q - power
        slope = maximum(1 + z * power, 1e-3)
        q -= error * slope / (slope * slope + 0.5 * error * z * z * power)
    return q


@helper
def _exp(x: Pack) -> Pack:
    return exp2(x * _LOG2_E)
