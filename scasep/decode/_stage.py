"""The first estimate of a stretch, made bin by bin among the sources whose gates are open."""

import numpy as np

from scasep.decode._decoders import Decoder, apply, pseudo_inverse, solve
from scasep.mixing import PANNED, Stretch
from scasep.spatial import mean_whitener, principal_axes, trace, transformed
from scasep.transforms import Transform


def decode(
    stretch: Stretch,
    X: np.ndarray,
    method: str | Decoder,
    transform: Transform | None,
    *,
    to_refine: bool,
) -> np.ndarray:
    """``(sources, frames, bands)``, for the coefficients X in the stretch's grid.

    A panned mixture may be decoded in another `transform`. In a room, each source is taken to lie
    on the main axis of its covariance, and only frames in which several have a turn are decoded.
    Where no more sound than there are channels, the sparsest solution is the only one, and an
    estimate that is only `to_refine` does without it. So in many conversations S is all zero.
    """
    grid = stretch.grid
    spectra = stretch.spectra
    n = len(X)
    noise = float(trace(stretch.background.at(grid.frequencies, spectra.unit)[0]).mean()) / n
    always_solves = callable(method) or (noise > 0 and not to_refine)  # a solver may remove noise
    most = 0 if always_solves else n  # sources at once that a plain inverse serves
    if stretch.kind is PANNED:
        A = stretch.mixing.gains
        active = stretch.activity(grid)
        if transform is None:
            return _by_activity(method, A, X.swapaxes(1, 2), noise, active, most).swapaxes(1, 2)
        signals = spectra.restore(transform, solve(method, A, spectra[transform], noise))
        return grid.analyse(signals) * active.T[..., None]

    active = stretch.talking(grid)
    grid = grid.up_to(stretch.kind.highest(stretch.background))
    S = np.zeros((active.shape[1], len(active), grid.bands), np.complex64)
    skipped = most if to_refine or callable(method) else 1  # talkers, whose frames stay zero
    (frames,) = np.nonzero(active.sum(axis=1) > skipped)
    if len(frames):
        W, A = _whitened_axes(stretch.kind.covariances(stretch.mixing, grid.frequencies))
        Y = apply(W, np.ascontiguousarray(X[:, frames, : grid.bands].swapaxes(1, 2)))
        S[:, frames] = _by_activity(method, A, Y, noise, active[frames], most).swapaxes(1, 2)
    return S


def _by_activity(
    method: str | Decoder,
    A: np.ndarray,
    X: np.ndarray,
    noise: float,
    active: np.ndarray,
    most: int,
) -> np.ndarray:
    """Solve frames of ``(channels, bands, frames)`` with over `most` sources; invert the rest."""
    is_crowded = active.sum(axis=1) > most
    if is_crowded.all():
        S = solve(method, A, np.ascontiguousarray(X), noise)
        return S if active.all() else S * active.T[:, None]
    S = np.zeros((A.shape[-1], *X.shape[1:]), X.dtype)
    if is_crowded.any():
        solved = solve(method, A, X.compress(is_crowded, axis=2), noise)
        S[..., is_crowded] = solved * active[is_crowded].T[:, None]
    for sources in np.unique(active[~is_crowded & active.any(axis=1)], axis=0):
        frames = ~is_crowded & (active == sources).all(axis=1)
        inverse = pseudo_inverse(A * sources)
        S[..., frames] = apply(inverse, X.compress(frames, axis=2))
    return S


def _whitened_axes(R: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each band, a whitener that keeps the level of hiss, and the sources' axes under it.

    Close microphones hear all sources from nearly one direction. Whitened, their axes spread out.
    """
    W = mean_whitener(R)
    W /= np.sqrt(np.sum(np.abs(W) ** 2, axis=(0, 1)) / len(W))
    return W.transpose(2, 0, 1), principal_axes(transformed(W, R)).T.astype(complex)
