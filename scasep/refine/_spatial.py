"""Fitting the covariances of a room to one stretch, where a talker has one pose for each turn."""

import numpy as np

from scasep._kernels import WIDTH, local_energy
from scasep.refine._filter import Filter
from scasep.spatial import (
    LOADING,
    audibility,
    expect,
    identity,
    inverse,
    normalised,
    packed,
    pooled,
    power,
    precisions,
    product,
    proportions,
    smoothed,
    trace,
    transformed,
    unpacked,
)

_REACH = 1  # groups of bands each way that inform a bin's prior: about 400 Hz
_TRUST = 8.0  # frames that the whole recording's covariance counts as
_INERTIA = 20.0  # frames: a class that is heard in fewer than these stays where it is
_QUIET = 0.3  # of the floor: quieter bins say little of the priors
_BACKGROUND_PRIOR = 0.5
_FAINT = 1e-4  # of the mean power: fainter bins teach the covariances little


def cluster(fit: Filter, guess: np.ndarray, steps: int, smear: float) -> np.ndarray:
    """Powers, by dealing out each bin among the classes, from the decoder's `guess` at them.

    The decoder knew only the axes of the covariances, and this uses the whole of them.
    """
    powers, m, whole = power(fit.X), len(fit.R), fit.R
    weights = audibility(powers, _QUIET * fit.floor) + np.float32(1e-3)
    priors = np.zeros((len(powers), -(-powers.shape[1] // WIDTH), m + 1), np.float32)
    classes = np.repeat(range(m), [len(frames) for frames in fit.frames])
    priors[fit.times, :, classes] = 1
    priors[..., m] = _BACKGROUND_PRIOR * fit.stretch.background.is_removed
    allowed = priors > 0
    if guess.any():
        totals = np.full_like(powers, 1e-20)
        for frames, rows in zip(fit.frames, fit.rows, strict=True):
            totals[frames] += guess[rows]
        shares = smoothed(pooled(guess / totals[fit.times]), _REACH) / WIDTH
        is_decoded = (fit.counts > len(fit.X))[fit.times, None]
        priors[fit.times, :, classes] = np.where(is_decoded, shares + 1e-3, 1)

    for step in range(steps):
        P, is_last = precisions(np.concatenate([fit.R, fit.N[None]])), step == steps - 1
        found = expect(fit.X, P, priors, weights, posteriors=is_last)
        priors = proportions(found.local_priors(_REACH) * allowed)
        measured, counts = (values[:m] for values in found.covariances())
        fit.R = normalised(counts * measured * fit.support + _TRUST * whole, LOADING)
    out = found.posteriors[classes, fit.times] * (powers / weights)[fit.times]
    for rows in filter(lambda rows: rows.stop > rows.start, fit.rows):
        out[rows] = local_energy(np.sqrt(out[None, rows]).astype(np.complex64), smear)[0]
    return out


def adapt(fit: Filter, powers: np.ndarray, steps: int) -> None:
    """Steps up the Gaussian likelihood, in place: ``R ← G R Gᴴ``, which stays positive definite.

    Clustering credits each bin to one source, so every covariance holds a little of the others.
    With the gradient ``B − A``, ``G = I + (A + B + inertia·R⁻¹)⁻¹ (B − A)``. The `powers` take up
    any change of scale.
    """
    unit = identity(len(fit.X))
    for _ in range(steps):
        model = fit.model._replace(N=fit.N + np.float32(_FAINT) * unit)
        B, A = model.covariance_gradient(powers, fit.sounding)
        damping = inverse(A + B + _INERTIA * packed(inverse(fit.R)[0]))[0]
        R = transformed(product(damping, unpacked(B - A)) + unit, fit.R) * fit.support
        fit.R = normalised(R, LOADING)
        for rows, scale in zip(fit.rows, trace(R)[:, 0], strict=True):
            powers[rows] *= scale
