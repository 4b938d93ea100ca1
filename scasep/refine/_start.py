"""The powers from which a fit starts, made from the decoder's coefficients S."""

import numpy as np

from scasep._kernels import WIDTH, local_energy
from scasep.refine._model import Model
from scasep.spatial import (
    LOADING,
    audibility,
    expect,
    normalised,
    pooled,
    power,
    precisions,
    proportions,
    smoothed,
)

_DECODED = 0.5  # the decoder's part in a share, where it has decided
_STEPS = 4
_REACH = 1  # groups of bands each way that inform a bin's prior: about 400 Hz
_TRUST = 8.0  # frames that the whole recording's covariance counts as
_QUIET = 0.3  # of the floor: quieter bins say little of the priors
_BACKGROUND_PRIOR = 0.5


def decoded(model: Model, S: np.ndarray) -> np.ndarray:
    """Those of the decoder's signals, where S is all that a source has."""
    return model.powers(model.signals(S[None, model.layout.sources, model.layout.frames]))


def by_turns(model: Model, S: np.ndarray) -> np.ndarray:
    """The mixture's, shared among those who have a turn, and the events."""
    layout, priors = model.layout, model.stretch.priors(model.grid)
    shares = np.ones((len(S) + 1, *S.shape[1:]), np.float32)
    shares[:-1] = priors.T[..., None] * _shares(S)
    shares = shares[layout.sources, layout.frames]
    return shares / layout.totals(shares) * (power(model.X) + model.noise)[layout.frames]


def by_cacgmm(model: Model, S: np.ndarray) -> np.ndarray:
    """The mixture's, shared by the posteriors of a cACGMM. This moves the covariances too."""
    stretch, layout, powers = model.stretch, model.layout, power(model.X)
    floor = stretch.background.at(model.grid.frequencies, stretch.spectra.unit)[1]
    weights = audibility(powers, _QUIET * floor) + np.float32(1e-3)
    shares = (
        smoothed(pooled(_shares(S)), _REACH) / WIDTH * stretch.activity(model.grid).T[..., None]
    )
    background = _BACKGROUND_PRIOR * stretch.background.is_removed
    priors = np.pad(shares.transpose(1, 2, 0), ((0, 0), (0, 0), (0, 1)), constant_values=background)
    R, is_allowed = model.usual, priors > 0
    for step in range(_STEPS):
        P = precisions(np.concatenate([R, model.N[None]]))
        found = expect(model.X, P, priors, weights, posteriors=step == _STEPS - 1)
        priors = proportions(found.local_priors(_REACH) * is_allowed)
        measured, counts = (values[:-1] for values in found.covariances())
        R = normalised(counts * measured * model.support + _TRUST * model.usual, LOADING)
    model.R = R[layout.owners]
    return found.posteriors[layout.sources, layout.frames] * (powers / weights)[layout.frames]


def _shares(S: np.ndarray) -> np.ndarray:
    """Of each bin. The decoder knew only one axis of each covariance, so it has half of the say."""
    energies = local_energy(S, 1.0)
    return 1 - _DECODED + _DECODED * energies / (energies.sum(axis=0) + np.float32(1e-20))
