"""The powers from which a fit starts, made from the decoder's coefficients S."""

import numpy as np

from scasep._kernels import WIDTH, local_energy
from scasep.refine._model import Model
from scasep.spatial import (
    LOADING,
    Cacgmm,
    audibility,
    normalised,
    pooled,
    power,
    smoothed,
)

_DOUBT = 1.0  # added to each share, as the decoder knows only one axis of each covariance
_LAST_DOUBT = 0.03  # the same, where no fit follows
_STEPS = 3
_REACH = 1  # groups of bands each way that inform a bin's prior: about 400 Hz
_TRUST = 8.0  # frames that the whole recording's covariance counts as
_QUIET = 0.3  # of the floor: quieter bins say little of the priors
_LEAST_WEIGHT = np.float32(1e-3)


def decoded(model: Model, S: np.ndarray) -> np.ndarray:
    """Those of the decoder's signals, where S is all that a source has."""
    return model.powers(model.signals(S[None, model.layout.sources, model.layout.frames]))


def by_turns(model: Model, S: np.ndarray, *, is_last: bool = False) -> np.ndarray:
    """The mixture's, shared among those who have a turn, and the events.

    A start leaves the fit room to correct it. An estimate that `is_last` is bolder.
    """
    priors = model.stretch.priors(model.grid) ** (2 if is_last else 1)
    doubt = _LAST_DOUBT if is_last else _DOUBT
    layout = model.layout
    shares = np.ones((len(S) + 1, *S.shape[1:]), np.float32)
    np.multiply(priors.T[..., None], _shares(S, doubt), out=shares[:-1])
    shares = shares[layout.sources, layout.frames]
    return shares / layout.totals(shares) * (power(model.X) + model.noise)[layout.frames]


def by_cacgmm(model: Model, S: np.ndarray) -> np.ndarray:
    """The mixture's, shared by the posteriors of a cACGMM. This moves the covariances too."""
    stretch = model.stretch
    layout = model.layout
    powers = power(model.X)
    floor = stretch.background.at(model.grid.frequencies, stretch.spectra.unit)[1]
    cacgmm = Cacgmm(model.X, audibility(powers, _QUIET * floor) + _LEAST_WEIGHT, model.N[None])
    shares = smoothed(pooled(_shares(S, _DOUBT)), _REACH) / WIDTH
    shares *= stretch.activity(model.grid).T[..., None]
    background = np.full_like(shares[:1], _DOUBT * stretch.background.is_removed)
    priors = np.concatenate([shares, background]).transpose(1, 2, 0)
    R = model.usual
    for _ in range(_STEPS):
        R, priors = cacgmm.step(R, priors, _REACH, _TRUST * model.usual)
        R = normalised(R * model.support, LOADING)
    model.R = R[layout.owners]
    posteriors = cacgmm.expect(R, priors, scatter=False, posteriors=True).posteriors
    return posteriors[layout.sources, layout.frames] * (powers / cacgmm.weights)[layout.frames]


def _shares(S: np.ndarray, doubt: float) -> np.ndarray:
    """Each source's part of the decoded energy around each bin, plus the `doubt`."""
    shares = np.full(S.shape, doubt, np.float32)
    (frames,) = np.nonzero(S.any(axis=(0, 2)))
    energies = local_energy(S.take(frames, axis=1), 1.0)
    shares[:, frames] += energies / (energies.sum(axis=0) + np.float32(1e-20))
    return shares
