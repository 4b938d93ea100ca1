"""Steady noise that is louder in one stretch than in the recording's quietest pauses."""

import numpy as np

from scasep.spatial import adjoint, packed, power, product, smoothed, trace
from scasep.transforms import Grid

_AROUND_HZ = 100.0  # each way: the gaps between a voice's partials are no pause
_QUIETEST = 0.05  # of the frames, in each band
_STEADY = 2.5  # in noise, but not in echoes, twice as many frames lie this near to the quietest
_GAIN = 2.2  # makes up for taking the quietest, and for the scatter of noise about its mean


def risen_noise(X: np.ndarray, N: np.ndarray, grid: Grid) -> np.ndarray:
    """What to add to the covariance N, by minimum statistics (Martin, 2001) on X."""
    X = X[:, 2:-2] if X.shape[1] > 4 else X  # the others reach past the ends of the stretch
    reach = round(_AROUND_HZ / grid.frequencies[1])
    count = int(_QUIETEST * X.shape[1]) + 1
    powers = smoothed(power(X), reach)
    order = powers.argsort(axis=0)
    quiet = np.take_along_axis(X, order[None, :count], axis=1)
    C = smoothed(packed(product(quiet, adjoint(quiet))), reach) * np.float32(_GAIN / count)
    lowest, low = np.take_along_axis(powers, order[[0, min(2 * count, len(order) - 1)]], axis=0)
    is_steady = low < _STEADY * lowest
    return C * (is_steady * np.maximum(1 - trace(N) / (trace(C) + np.float32(1e-20)), 0))
