"""The scale-invariant signal to distortion ratio."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import linear_sum_assignment

from scasep.metrics._inputs import signal_pair
from scasep.metrics._scorer import gram_of, si_sdr_of

_Array = NDArray[np.float64]


def si_sdr(references: ArrayLike, estimates: ArrayLike) -> _Array:
    """Measure the scale-invariant signal to distortion ratio, under `best_assignment`.

    ``SI-SDR = ‖αs‖² / ‖y − αs‖²`` in decibels, with ``α = ⟨y, s⟩ / ‖s‖²``

    One α serves all channels of an image, and means are not removed. A silent reference or
    estimate scores −100 dB.

    Parameters
    ----------
    references : (sources, channels, samples) or (sources, samples)
    estimates : (estimates, channels, samples) or (estimates, samples)
        At least as many as there are references.

    Returns
    -------
    ratios : (sources,)

    Examples
    --------
    >>> si_sdr([[1, 0, 0], [0, 1, 0]], [[0, -500, 5], [10, 0, 1]]).round(6)
    array([20., 40.])
    """
    ratios = _table(references, estimates)
    return ratios[linear_sum_assignment(ratios, maximize=True)]


def best_assignment(references: ArrayLike, estimates: ArrayLike) -> NDArray[np.intp]:
    """Give each reference an estimate of its own, so that the mean SI-SDR is highest.

    Parameters
    ----------
    references : (sources, channels, samples) or (sources, samples)
    estimates : (estimates, channels, samples) or (estimates, samples)
        At least as many as there are references.

    Returns
    -------
    assignment : (sources,)
        ``estimates[assignment]`` is in the order of the references.

    Examples
    --------
    >>> best_assignment([[1, 0, 0], [0, 1, 0]], [[0, 9, 1], [1, 1, 1], [9, 0, 1]])
    array([2, 0])
    """
    return linear_sum_assignment(_table(references, estimates), maximize=True)[1]


def _table(references: ArrayLike, estimates: ArrayLike) -> _Array:
    """Score every reference (rows) against every estimate (columns)."""
    truth, guess = signal_pair(references, estimates)
    return si_sdr_of(gram_of(truth, guess), len(truth))
