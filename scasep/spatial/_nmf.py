"""Nonnegative matrix factorisation: magnitudes as ``H W``, a few atoms W times activations H.

Each update is multiplicative (Lee and Seung, 2001): a factor is scaled by the ratio of the two
positive terms of the gradient, which keeps it positive.
"""

from typing import NamedTuple

import numpy as np

from scasep._kernels import WIDTH, matmul

RANK = WIDTH  # atoms for each source: a pack holds one band of them all
_FLOOR = np.float32(1e-4)  # keeps W and H clear of zero, which no update could leave
_TINY = np.float32(1e-30)
_MOST = 4.0  # the largest ratio of one update: a long step from far below would overshoot
_SCATTER = 0.8  # of a random start, each way from its mean
_BLUR = 0.3  # the share of the mean spectrum in an atom that starts as one frame


class Factors(NamedTuple):
    """Of one source. Updates are in place."""

    activations: np.ndarray  # H: (frames, atoms)
    atoms: np.ndarray  # W: (atoms, bands)

    def update_activations(self, terms: np.ndarray, step: float) -> None:
        """``H ← H·(rise Wᵀ / fall Wᵀ)^step``, for the gradient's `terms` in ``H W``."""
        atoms = _transposed(self.atoms)
        rise, fall = (matmul(term, atoms)[:, : len(self.atoms)] for term in terms)
        _scale(self.activations, rise, fall, step)

    def update_atoms(self, terms: np.ndarray, step: float) -> None:
        """``W ← W·(Hᵀrise / Hᵀfall)^step``."""
        activations = self.activations.T.copy()
        rise, fall = (matmul(activations, term) for term in terms)
        _scale(self.atoms, rise, fall, step)


def factorise(V: np.ndarray, start: Factors, steps: int, *, learn: bool) -> Factors:
    """``H W ≈ V`` under the Kullback-Leibler divergence. The atoms stay unless they may `learn`."""
    H, W = start
    V = V + _FLOOR
    ratios = np.empty_like(V)
    for _ in range(steps):
        np.divide(V, matmul(H, W, ratios), out=ratios)
        _scale(H, matmul(ratios, _transposed(W))[:, : len(W)], W.sum(axis=1), 1)
        if learn:
            np.divide(V, matmul(H, W, ratios), out=ratios)
            _scale(W, matmul(H.T, ratios), H.sum(axis=0)[:, None], 1)
    return start


def from_atoms(V: np.ndarray, atoms: np.ndarray) -> Factors:
    """A start for ``(frames, bands)``, in which all `atoms` are equally active."""
    levels = V.mean(axis=1, keepdims=True) + _FLOOR
    H = np.repeat(levels / len(atoms), len(atoms), axis=1)
    return Factors(H, atoms / atoms.mean(axis=1, keepdims=True))


def from_frames(V: np.ndarray, count: int) -> Factors:
    """A start for clean frames: some of them, drawn by their loudness. It settles in few steps."""
    odds = V.sum(axis=1, dtype=float) + _FLOOR
    chosen = np.random.default_rng(0).choice(len(V), count, False, odds / odds.sum())
    return from_atoms(V, V[chosen] + np.float32(_BLUR) * V.mean(axis=0) + _FLOOR)


def from_noise(V: np.ndarray, count: int = RANK) -> Factors:
    """A start for frames that hold traces of other sources. It takes only their mean spectrum."""
    rng = np.random.default_rng(V.shape[1])
    H, W = (1 + _SCATTER * rng.uniform(-1, 1, (count, size)).astype("f") for size in V.shape)
    start = from_atoms(V, W * V.mean(axis=0) + _FLOOR)
    return start._replace(activations=start.activations * H.T)


def _transposed(atoms: np.ndarray) -> np.ndarray:
    """Padded to whole packs, which load faster than a part."""
    out = np.zeros((atoms.shape[1], len(atoms) + -len(atoms) % WIDTH), np.float32)
    out[:, : len(atoms)] = atoms.T
    return out


def _scale(factor: np.ndarray, rise: np.ndarray, fall: np.ndarray, step: float) -> None:
    ratios = np.minimum(rise + _TINY, _MOST * (fall + _TINY)) / (fall + _TINY)
    np.maximum(factor * ratios**step, _FLOOR, out=factor)
