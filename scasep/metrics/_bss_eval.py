"""BSS Eval (Vincent, Gribonval and Févotte), for images and for sources."""

import numpy as np
from numpy.typing import ArrayLike

from scasep._shared import checks
from scasep.errors import InputError
from scasep.metrics._inputs import signal_pair
from scasep.metrics._scorer import BssEval, Scorer


def bss_eval(references: ArrayLike, estimates: ArrayLike, *, filter_length: int = 512) -> BssEval:
    """Split the error of estimated source images into its kinds: BSS Eval for images.

    Let y be an estimate of the image s. Let Pₛy be its least-squares fit by filtered channels of
    s, and Py that by filtered channels of all the references. Then, in decibels::

        SDR = ‖s‖² / ‖y − s‖²            ISR = ‖s‖² / ‖Pₛy − s‖²
        SIR = ‖Pₛy‖² / ‖Py − Pₛy‖²       SAR = ‖Py‖² / ‖y − Py‖²

    The assignment is the one with the highest mean SIR. The values are those of
    ``mir_eval.separation.bss_eval_images``, but stay right where its equations are singular, as
    they are for panned images. Working memory does not grow with duration.

    A silent estimate has an SDR and ISR of 0 dB and an SIR and SAR of −100 dB. A silent reference
    has an SDR, ISR and SIR of −100 dB, and leaves the scores of the others as they are.

    Parameters
    ----------
    references : (sources, channels, samples) or (sources, samples)
        The true images. Mono signals are images of one channel, so their scale counts.
    estimates : (estimates, channels, samples) or (estimates, samples)
        At least as many as there are references.
    filter_length : int
        The taps of each fitted filter.

    Returns
    -------
    BssEval

    Examples
    --------
    >>> a, b = np.random.default_rng(0).standard_normal((2, 2, 8000))
    >>> scores = bss_eval([a, b], [b + 0.01 * a, a + 0.1 * b], filter_length=16)
    >>> scores.sir.round(), scores.sar, scores.assignment
    (array([20., 40.]), array([100., 100.]), array([1, 0]))
    """
    return _scorer(*signal_pair(references, estimates), filter_length).bss_eval(as_sources=False)


def bss_eval_sources(
    references: ArrayLike, estimates: ArrayLike, *, filter_length: int = 512
) -> BssEval:
    """Score mono estimates, and forgive a filter on each: BSS Eval for sources.

    ``SDR = ‖Pₛy‖² / ‖y − Pₛy‖²`` in decibels, with SIR, SAR and the assignment as in `bss_eval`.
    These are the values of ``mir_eval.separation.bss_eval_sources``. ISR is not among them: here it
    measures the filter that was forgiven, apart from its gain.

    Parameters
    ----------
    references : (sources, samples)
    estimates : (estimates, samples)
        At least as many as there are references.
    filter_length : int
        The taps of each fitted filter.

    Returns
    -------
    BssEval

    Examples
    --------
    >>> a, b = np.random.default_rng(0).standard_normal((2, 8000))
    >>> echoing = np.convolve(a, [0, 3, 0, -4])[:8000]
    >>> bss_eval_sources([a, b], [echoing + 0.5 * b, b + 0.1 * a], filter_length=16).sdr.round()
    array([20., 20.])
    """
    truth, guess = signal_pair(references, estimates)
    if truth.shape[1] > 1:
        raise InputError(
            f"the references have {truth.shape[1]} channels, and sources have one; "
            "give (sources, samples), or use bss_eval for images"
        )
    return _scorer(truth, guess, filter_length).bss_eval(as_sources=True)


def _scorer(truth: np.ndarray, guess: np.ndarray, filter_length: int) -> Scorer:
    scorer = Scorer([truth], len(guess), checks.count("filter_length", filter_length))
    scorer.add(truth, guess)
    return scorer
