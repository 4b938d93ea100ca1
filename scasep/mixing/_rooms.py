"""Each source's spatial covariance in every band of a recording made with microphones.

A cACGMM clusters the bands one by one, and which cluster is which source must agree between them.
All bands start from the same turns or the same direct paths, and share one prior in each frame
(Ito, Araki and Nakatani, 2013). Later steps take the prior from the bands around.
"""

import numpy as np

from scasep._kernels import WIDTH
from scasep.locate import ENOUGH, HIGHEST, NEGLIGIBLE, STEPS, Places, steering_vectors
from scasep.mixing._notes import fit_by_notes
from scasep.mixing._value import Mixing
from scasep.spatial import (
    NEIGHBOURS,
    Cacgmm,
    adjoint,
    audibility,
    interpolated,
    normalised,
    packed,
    pooled,
    power,
    product,
    smoothed,
    unpacked,
    whitener,
)
from scasep.transforms import Spectra
from scasep.turns import Background

WINDOW_MS = 128.0
_DIFFUSE = 0.5  # the share of a source that is first taken to come from all around
_TRUST = 20.0  # frames that a direct path counts as, in each band
_Fit = tuple[np.ndarray, np.ndarray]  # covariances and priors


def highest_modelled(background: Background) -> float:
    """The frequency, in Hz, up to which each band has covariances of its own."""
    return max(HIGHEST, background.roll_off(NEGLIGIBLE))


def fit_room(spectra: Spectra, places: Places, background: Background) -> Mixing:
    """Start from who sounds when if that is known, or else from the direct paths."""
    is_long = spectra.signal.shape[1] > ENOUGH * spectra.sample_rate
    grid = spectra.grid(WINDOW_MS, 2 if is_long else 4, highest_modelled(background))
    X = grid.analyse(spectra.signal)
    powers = power(X)
    N, floor = background.at(grid.frequencies, spectra.unit)
    if background.is_removed:
        model = Cacgmm(X, np.sqrt(audibility(powers, floor)), N[None])
    else:  # the background is the sources' own, but a pause's noise must not be learnt
        is_pause = powers.sum(axis=1, keepdims=True) < NEGLIGIBLE * powers.sum(axis=1).mean()
        model = Cacgmm(X, audibility(powers, NEGLIGIBLE * floor) * ~is_pause, N[None][:0])

    if places.activity is not None:
        times, activity = places.activity
        B, priors = _from_turns(model, interpolated(activity.T, times, grid.times))
    else:
        B = _direct(model, places, grid.frequencies)
        if places.are_notes:
            B = fit_by_notes(model, B, _TRUST * B)
            priors = np.ones(1)
        else:
            B, priors = _from_paths(model, B)

    heard = model._replace(weights=powers).expect(B, priors, scatter=False).shares.sum(axis=0)
    energies = np.einsum("gj,jiig->ij", heard[:, : len(B)] + 1e-12, pooled(B))
    covariances = np.moveaxis(unpacked(B), -1, 0)
    gains = np.sqrt(energies / energies.sum(axis=0))
    return Mixing(gains, places.delays, grid.frequencies, covariances)


def _from_turns(model: Cacgmm, activity: np.ndarray) -> _Fit:
    """Guided by the ``(sources, frames)`` activity (Boeddeker et al., 2018)."""
    shares = np.square(smoothed(activity, 1)).T[:, None]
    shares *= shares > NEGLIGIBLE * shares.max(axis=-1, keepdims=True)
    priors = np.pad(shares, ((0, 0), (0, 0), (0, 1)), constant_values=NEGLIGIBLE)
    B = model.scatter(priors)[:-1]
    priors = priors[..., : len(B) + len(model.held)]
    for _ in range(STEPS - 1):
        B, priors = model.step(B, priors, None)
    return model.step(B, priors, 1)


def _from_paths(model: Cacgmm, start: np.ndarray) -> _Fit:
    """From coarse to fine: the bands that share a prior are halved, down to the next group.

    Where a source is weak, a louder one would take over its cluster. So until the last round, its
    direct path is a prior on its covariance.
    """
    B, priors = model.step(start, np.ones(1), None)
    reach = max(B.shape[-1] // WIDTH // 2, 1)
    while reach:
        for _ in range(STEPS):
            B, priors = model.step(B, priors, reach, _TRUST * start if reach > 1 else None)
        reach //= 2
    return B, priors


def _direct(model: Cacgmm, places: Places, frequencies: np.ndarray) -> np.ndarray:
    """The covariances of the direct paths, each with a share of the whole field."""
    n = len(model.X)
    field = normalised(smoothed(model.scatter(np.ones(1))[0], NEIGHBOURS), NEGLIGIBLE / n)
    paths = steering_vectors(places.gains, places.delays, frequencies)
    paths /= np.linalg.norm(product(whitener(field), paths), axis=1, keepdims=True)
    direct = packed(product(paths, adjoint(paths)))  # of trace 1 under the field's whitener
    return normalised((1 - _DIFFUSE) * direct + _DIFFUSE * field / n)
