"""Each source's spatial covariance in every band of a recording made with microphones.

The bands are clustered one by one, and which cluster is which source must agree between them. All
bands start from the same turns or the same direct paths, and share one prior in each frame (Ito,
Araki and Nakatani, 2013). Later steps take the prior from the bands around.
"""

from typing import NamedTuple

import numpy as np

from scasep.locate import Places, holds_notes, steering_vectors
from scasep.mixing._notes import fit_by_notes
from scasep.mixing._value import Mixing
from scasep.spatial import (
    adjoint,
    audibility,
    expect,
    identity,
    interpolated,
    normalised,
    packed,
    pooled,
    power,
    precisions,
    product,
    smoothed,
    trace,
    transformed,
    unpacked,
    whitener,
)
from scasep.transforms import Grid, Spectra
from scasep.turns import Background

WINDOW_MS = 128.0
_SPEECH = 8_000.0  # Hz: the bands above borrow their weights from those below
_BORROWED = 2e-3  # of the energy: if more lies above, the model reaches higher
_PLENTY_SECONDS = 20.0  # a longer recording has enough frames at half the overlap
_REACH = 8  # bands whose mean steadies a source that has few frames
_UNHEARD = 0.01  # of the floor: a background that is not taken out is the sources' own
_NEGLIGIBLE = 2e-3  # of the likeliest source's prior: with less, a source is left out of a frame
_PAUSE = 1e-3  # of the mean frame's power: a fit that weighs all bins alike would learn its noise
_BACKGROUND_PRIOR = 0.05
_DIFFUSE = 0.7  # the share of a source that is first taken to come from all around
_DIFFUSE_NOTES = 0.4  # the same among held notes, whose bins vote in one body
_SELF_NOISE = 0.01  # of the whole field: weaker directions are not raised any further
# The groups of bands each way that share a prior in each step; None is all.
_FROM_TURNS = (None,) * 3 + (1,)
_FROM_PATHS: tuple[int | None, ...] = (None,) * 8 + (3,) * 3 + (1,) * 9
# Where a source is weak a louder one would take over its cluster, the more readily the more
# channels there are. So each step pulls it back to its direct path, by up to this share.
_PULL, _PULL_FROM = 0.3, 1.6
_FREE_STEPS = 3  # at the end, with no pull to the direct paths
_Fit = tuple[np.ndarray, np.ndarray]  # covariances and priors


def highest_modelled(background: Background) -> float:
    """The frequency, in Hz, up to which each band has covariances of its own."""
    return max(_SPEECH, background.roll_off(_BORROWED))


def fit_room(spectra: Spectra, places: Places, background: Background) -> Mixing:
    """Start from who sounds when if that is known, or else from the direct paths."""
    is_long = spectra.signal.shape[1] > _PLENTY_SECONDS * spectra.sample_rate
    grid = spectra.grid(WINDOW_MS, 2 if is_long else 4, highest_modelled(background))
    X = grid.analyse(spectra.signal)
    powers, (N, floor) = power(X), background.at(grid.frequencies, spectra.unit)
    if background.is_removed:
        bins = _Bins(grid, X, np.sqrt(audibility(powers, floor)), N[None])
    else:
        is_pause = powers.sum(axis=1, keepdims=True) < _PAUSE * powers.sum(axis=1).mean()
        bins = _Bins(grid, X, audibility(powers, _UNHEARD * floor) * ~is_pause, N[None][:0])

    if places.activity is not None:
        B, priors = _from_turns(bins, *places.activity)
    elif holds_notes(spectra):
        start = _direct(bins, places, _DIFFUSE_NOTES, 2 * _REACH)[1]
        B, priors = fit_by_notes(X, bins.weights, start), np.ones(1)
    else:
        B, priors = _from_paths(bins, places)

    heard = expect(X, bins.precisions(B), priors, powers, scatter=False).shares.sum(axis=0)
    energies = np.einsum("gj,jiig->ij", heard[:, : len(B)] + 1e-12, pooled(B))
    covariances = np.moveaxis(unpacked(B), -1, 0)
    gains = np.sqrt(energies / energies.sum(axis=0))
    return Mixing(gains, places.delays, grid.frequencies, covariances)


class _Bins(NamedTuple):
    """What the mixture model is fitted to."""

    grid: Grid
    X: np.ndarray
    weights: np.ndarray
    background: np.ndarray  # the covariance of one class that is held fixed, or of none

    def precisions(self, B: np.ndarray) -> np.ndarray:
        return precisions(np.concatenate([B, self.background]))

    def scatter(self, priors: np.ndarray) -> np.ndarray:
        """Covariances by the priors alone."""
        white = np.tile(identity(len(self.X)), (priors.shape[-1], 1, 1, self.grid.bands))
        return expect(self.X, white, priors, self.weights).covariances()[0]

    def step(self, B: np.ndarray, priors: np.ndarray, reach: int | None) -> _Fit:
        """One step of expectation and maximisation."""
        found = expect(self.X, self.precisions(B), priors, self.weights)
        measured, counts = (values[: len(B)] for values in found.covariances())
        B = normalised(counts * measured + len(self.X) * smoothed(measured, _REACH))
        shares = found.frame_priors() if reach is None else found.local_priors(reach)
        return B, shares * (priors > 0)


def _from_turns(bins: _Bins, times: np.ndarray, activity: np.ndarray) -> _Fit:
    shares = np.square(smoothed(interpolated(activity.T, times, bins.grid.times), 1)).T[:, None]
    shares *= shares > _NEGLIGIBLE * shares.max(axis=-1, keepdims=True)
    priors = np.pad(shares, ((0, 0), (0, 0), (0, 1)), constant_values=_BACKGROUND_PRIOR)
    B = bins.scatter(priors)[:-1]
    priors = priors[..., : len(B) + len(bins.background)]
    for reach in _FROM_TURNS:
        B, priors = bins.step(B, priors, reach)
    return B, priors


def _from_paths(bins: _Bins, places: Places) -> _Fit:
    W, start = _direct(bins, places, _DIFFUSE, 0)
    B, priors, pull = start, np.ones(1), _PULL * (1 - _PULL_FROM / len(W))
    for step, reach in enumerate(_FROM_PATHS):
        B, priors = bins.step(B, priors, reach)
        if step < len(_FROM_PATHS) - _FREE_STEPS:
            B = B * ((1 - pull) / trace(transformed(W, B))) + pull * start
    return B, priors


def _direct(
    bins: _Bins, places: Places, diffuse: float, reach: int
) -> tuple[np.ndarray, np.ndarray]:
    """The whitener of the whole field, and the direct paths' covariances, of trace 1 under it."""
    n, frequencies = len(bins.X), bins.grid.frequencies
    field = normalised(smoothed(bins.scatter(np.ones(1))[0], reach), _SELF_NOISE / n)
    W, paths = whitener(field), steering_vectors(places.gains, places.delays, frequencies)
    paths /= np.linalg.norm(product(W, paths), axis=1, keepdims=True)
    return W, (1 - diffuse) * packed(product(paths, adjoint(paths))) + diffuse * field / n
