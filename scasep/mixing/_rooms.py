"""Each source's spatial covariance in every band of a recording made with microphones.

A cACGMM clusters the bands one by one, and which cluster is which source must agree between them.
All bands start from the same turns or the same direct paths, and share one prior in each frame
(Ito, Araki and Nakatani, 2013). Later steps take the prior from the bands around.
"""

from typing import NamedTuple

import numpy as np

from scasep._kernels import WIDTH
from scasep.locate import ENOUGH, HIGHEST, NEGLIGIBLE, STEPS, Places, steering_vectors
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
_REACH = 8  # bands whose mean steadies a source that has few frames

_DIFFUSE = 0.5  # the share of a source that is first taken to come from all around
_PULL = 0.1  # the share by which a step pulls a source back to its direct path
_Fit = tuple[np.ndarray, np.ndarray]  # covariances and priors


def highest_modelled(background: Background) -> float:
    """The frequency, in Hz, up to which each band has covariances of its own."""
    return max(HIGHEST, background.roll_off(NEGLIGIBLE))


def fit_room(spectra: Spectra, places: Places, background: Background) -> Mixing:
    """Start from who sounds when if that is known, or else from the direct paths."""
    is_long = spectra.signal.shape[1] > ENOUGH * spectra.sample_rate
    grid = spectra.grid(WINDOW_MS, 2 if is_long else 4, highest_modelled(background))
    X = grid.analyse(spectra.signal)
    powers, (N, floor) = power(X), background.at(grid.frequencies, spectra.unit)
    if background.is_removed:
        bins = _Bins(grid, X, np.sqrt(audibility(powers, floor)), N[None])
    else:  # the background is the sources' own, but a pause's noise must not be learnt
        is_pause = powers.sum(axis=1, keepdims=True) < NEGLIGIBLE * powers.sum(axis=1).mean()
        bins = _Bins(grid, X, audibility(powers, NEGLIGIBLE * floor) * ~is_pause, N[None][:0])

    if places.activity is not None:
        B, priors = _from_turns(bins, *places.activity)
    elif places.are_notes:
        start = _direct(bins, places)[1]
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
        """One EM step. Bands within `reach` groups share the next prior; with None, all do."""
        found = expect(self.X, self.precisions(B), priors, self.weights)
        measured, counts = (values[: len(B)] for values in found.covariances())
        B = normalised(counts * measured + len(self.X) * smoothed(measured, _REACH))
        shares = found.frame_priors() if reach is None else found.local_priors(reach)
        return B, shares * (priors > 0)


def _from_turns(bins: _Bins, times: np.ndarray, activity: np.ndarray) -> _Fit:
    shares = np.square(smoothed(interpolated(activity.T, times, bins.grid.times), 1)).T[:, None]
    shares *= shares > NEGLIGIBLE * shares.max(axis=-1, keepdims=True)
    priors = np.pad(shares, ((0, 0), (0, 0), (0, 1)), constant_values=NEGLIGIBLE)
    B = bins.scatter(priors)[:-1]
    priors = priors[..., : len(B) + len(bins.background)]
    for _ in range(STEPS - 1):
        B, priors = bins.step(B, priors, None)
    return bins.step(B, priors, 1)


def _from_paths(bins: _Bins, places: Places) -> _Fit:
    """From coarse to fine: the bands that share a prior are halved, down to the next group.

    Where a source is weak, a louder one would take over its cluster. So until the last round, each
    step first pulls it back to its direct path.
    """
    W, start = _direct(bins, places)
    B, priors = bins.step(start, np.ones(1), None)
    reach = max(bins.grid.bands // WIDTH // 2, 1)
    while reach:
        for _ in range(STEPS):
            if reach > 1:
                B = B * ((1 - _PULL) / trace(transformed(W, B))) + _PULL * start
            B, priors = bins.step(B, priors, reach)
        reach //= 2
    return B, priors


def _direct(bins: _Bins, places: Places) -> tuple[np.ndarray, np.ndarray]:
    """The whitener of the whole field, and the direct paths' covariances, of trace 1 under it."""
    n, frequencies = len(bins.X), bins.grid.frequencies
    field = normalised(smoothed(bins.scatter(np.ones(1))[0], _REACH), NEGLIGIBLE / n)
    W, paths = whitener(field), steering_vectors(places.gains, places.delays, frequencies)
    paths /= np.linalg.norm(product(W, paths), axis=1, keepdims=True)
    return W, (1 - _DIFFUSE) * packed(product(paths, adjoint(paths))) + _DIFFUSE * field / n
