"""The first half of sparse component analysis: the mixing matrix, from sparse coefficients."""

import math
import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from scasep._shared import checks, plural
from scasep.clustering._dictionary import Fit, adapt, learn, prune
from scasep.clustering._drift import may_drift
from scasep.clustering._likelihood import most_likely
from scasep.clustering._lines import find_lines, share_alone
from scasep.clustering._whitening import has_heavy_tails, whiten
from scasep.errors import InputError, ScasepWarning

_OUTLIERS = 16  # the largest samples are cut down to the next, so that no artefact sets the scale
_FEWEST = 3  # samples for each source or channel, under which nothing can be estimated
_ENOUGH = 15  # samples for each source, under which the columns only fit their own samples
_QUIET = 0.1  # of the typical norm: the least to vote
_LOUD = 0.3  # and the least to learn from
_MOST_VOTES = 2**15  # more samples cost time and add no accuracy
_MOST_LESSONS = 4000  # likewise, for dictionary learning
_MOST_LINES = 64
_OVERCOMPLETE = 4  # columns for each dimension, from which learning counts down
_OFTEN_ALONE = 0.2  # of the samples on the lines, beyond chance: the lines are then the answer
_UNNEEDED = 0.15  # see `Fit.spare`
_TIGHT = 0.8  # of the cost of coding Gaussian noise: a fit that costs less is trusted
_LOOSE = 0.85  # one that costs more is doubted,
_CHANCE = 0.98  # or with heavy tails, more than this
_ALIKE = math.cos(math.radians(2))  # two estimates of one column


class MatrixEstimate(NamedTuple):
    """A mixing matrix, and what else its estimation found."""

    matrix: np.ndarray  # (channels, sources), with unit columns
    whitener: np.ndarray  # (rank, channels): decode `whitener @ X` against `whitener @ matrix`
    doubts: list[str]  # sentences


def estimate_matrix(X: ArrayLike, n_sources: int | None = None) -> np.ndarray:
    """Estimate ``A`` in ``X = A S`` from sparse coefficients alone.

    Where sources are often active alone, the columns of `X` crowd on the lines of those of A, and
    these are found and counted as peaks. Where several are active in every sample, sparse coding
    alternates with updates of A. A `ScasepWarning` gives any reason to doubt the result.

    Parameters
    ----------
    X : (channels, T) array
        Real or complex. It is not centred: take off any offset or drift first.
    n_sources : int, optional
        It may exceed the number of channels. By default the sources are counted.

    Returns
    -------
    (channels, sources) array
        Complex if `X` is. Each column has unit norm, and its largest entry is positive.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> S = rng.standard_normal((3, 2000)) * (rng.random((3, 2000)) < 0.1)
    >>> A = estimate_matrix([[1, 0, 0.6], [0, 1, 0.8]] @ S)
    >>> np.degrees(np.sort(np.arctan2(A[1], A[0]))).round() + 0
    array([ 0., 53., 90.])
    """
    estimate = find_matrix(X, n_sources)
    for doubt in estimate.doubts:
        warnings.warn(doubt, ScasepWarning, stacklevel=2)
    return estimate.matrix


def find_matrix(
    X: ArrayLike, n_sources: int | None = None, *, real: bool = False, most: int | None = None
) -> MatrixEstimate:
    """`estimate_matrix`, with its doubts returned and not issued.

    `real` asks for a real matrix from complex coefficients; `most` limits the count that is found.
    """
    given = checks.array("X", X, 2)
    count = None if n_sources is None else checks.count("n_sources", n_sources)
    if are_spectra := real and np.iscomplexobj(given):  # which have no baseline
        given = np.hstack([given.real, given.imag])
    samples, unit = _usable(given, count)
    estimate = _estimate(samples, count, most)
    is_suspect = not are_spectra and may_drift(samples)
    if is_suspect and not _holds_for_differences(estimate.matrix, samples, count, most):
        estimate.doubts.append(
            "the baseline drifts, or a source changes slowly and never rests, so the matrix may be "
            "wrong; high-pass or difference all channels alike first, which keeps the matrix"
        )
    matrix = estimate.matrix.astype(given.dtype)
    return MatrixEstimate(matrix, estimate.whitener / unit, estimate.doubts)


def _holds_for_differences(
    A: np.ndarray, samples: np.ndarray, count: int | None, most: int | None
) -> bool:
    """Differences from sample to sample have the same matrix, and next to no drift."""
    try:
        other = _estimate(_usable(np.diff(samples), count)[0], count, most).matrix
    except InputError:  # they hold too little to judge by
        return True
    return other.shape == A.shape and np.abs(other.conj().T @ A).max(axis=1).min() > _ALIKE


def _estimate(samples: np.ndarray, count: int | None, most: int | None) -> MatrixEstimate:
    whitening = whiten(samples)
    Z = (whitening.forward @ samples).astype("F" if np.iscomplexobj(samples) else "f", order="C")
    if len(Z) > 1:
        columns, doubts = _columns(Z, count, whitening.n_strong, most or samples.shape[1])
    elif (count or 1) == 1:
        columns = np.ones((1, 1))
        doubts = []
    else:
        raise InputError(
            f"all the samples lie on one line, so {count} sources cannot be told apart; "
            "give at least two channels that differ"
        )
    A = whitening.backward @ columns
    A /= np.linalg.norm(A, axis=0) * np.sign(A[np.abs(A).argmax(axis=0), np.arange(A.shape[1])])
    return MatrixEstimate(A, whitening.forward, doubts)


def _usable(X: np.ndarray, count: int | None) -> tuple[np.ndarray, float]:
    """The nonzero samples in double precision, over a unit that is returned too."""
    sizes = np.abs(X).max(axis=0, initial=0).astype(float)
    X, sizes = X[:, sizes > 0], sizes[sizes > 0]
    if len(sizes) < (needed := _FEWEST * max(len(X), count or 1)):
        raise InputError(
            f"too few samples to estimate from: {len(sizes):,} nonzero in "
            f"{plural(len(X), 'channel')}, and at least {needed:,} are needed; give more, as "
            "(channels, T)"
        )
    rank = -1 - min(_OUTLIERS, len(sizes) // 100)
    unit = float(np.partition(sizes, rank)[rank])
    return X / np.maximum(sizes, unit), unit


def _columns(
    Z: np.ndarray, count: int | None, n_strong: int, most: int
) -> tuple[np.ndarray, list[str]]:
    """The columns in whitened coordinates, and the doubts."""
    lines = find_lines(_some(Z, _QUIET, _MOST_VOTES), _MOST_LINES)
    found = lines.shape[1]
    loud = _some(Z, _LOUD, max(_MOST_LESSONS, _OVERCOMPLETE * _ENOUGH * (count or 0)))
    loud /= np.maximum(np.linalg.norm(loud, axis=0), 1)
    noise = _gaussian_twin(loud)
    is_single = found == n_strong == 1  # noise of the same covariance lies on that line too
    if is_single or share_alone(lines, loud) - share_alone(lines, noise) > _OFTEN_ALONE:
        if found > (wanted := count or most):
            more = f"{found} sources stand out, and only the strongest {wanted} are kept"
            return lines[:, :wanted], [more + ("; raise n_sources" if count else "")]
        if found >= (count or n_strong):
            return lines, []

    def tightness(fit: Fit) -> float:
        return fit.cost(loud) / adapt(noise, fit.columns).cost(noise)

    doubts = []
    if count is None:
        room = max(1, min(_OVERCOMPLETE * len(Z), loud.shape[1] // _ENOUGH))
        fit = prune(loud, learn(loud, lines, room))
        if len(fit.codes) < room and len(fit.codes) <= most and tightness(fit) < _TIGHT:
            return fit.columns, []
        count = min(max(n_strong, found), most)
        doubts.append(f"the sources could not be counted, so the count is {count}; give n_sources")
    fit = learn(loud, lines, count)
    cost = tightness(fit)
    if loud.shape[1] < _ENOUGH * count:
        doubts.append(
            f"too few samples to be sure of {plural(count, 'source')}: {loud.shape[1]:,} are in "
            f"use; give {_ENOUGH * count:,} or more"
        )
    elif (cost > _CHANCE and found < count) if has_heavy_tails(Z) else cost > _LOOSE:
        doubts.append(
            "the coefficients are not sparse, so the matrix may mean nothing; take off any "
            "offset, and choose a transform in which few sources are active at once"
        )
    elif spare := int(fit.spare(_UNNEEDED).sum()):
        doubts.append(f"the data hardly needs {spare} of the {count} sources; lower n_sources")
    if count <= len(Z) and cost > _TIGHT:
        return most_likely(_some(Z, 0, _MOST_VOTES), fit.columns), doubts
    return fit.columns, doubts


def _some(Z: np.ndarray, least: float, most: int) -> np.ndarray:
    """At most `most` of the samples whose norm exceeds `least`."""
    kept = np.flatnonzero(np.linalg.norm(Z, axis=0) > least)
    return Z.take(np.random.default_rng(0).permutation(kept)[:most], axis=1)


def _gaussian_twin(Z: np.ndarray) -> np.ndarray:
    """Samples with the same norms and much the same covariance, in random directions."""
    real, imaginary = np.random.default_rng(0).standard_normal((2, *Z.shape))
    powers, axes = np.linalg.eigh(Z @ Z.conj().T)
    colour = axes * np.sqrt(np.maximum(powers, 0))
    twin = colour @ (real + 1j * imaginary if np.iscomplexobj(Z) else real)
    return (twin * (np.linalg.norm(Z, axis=0) / np.linalg.norm(twin, axis=0))).astype(Z.dtype)
