"""Spatial covariances for instruments that hold their notes in a room.

A held note fills a few bands for seconds, and one band says little of where it came from, as the
echoes give it any phase. So the spectrogram is first factorised into notes. Each note then goes to
the direct path that its partials agree on, and the covariances are learnt from those shares.
"""

import numpy as np

from scasep._kernels import matmul
from scasep.locate import LOUDNESS, STEPS
from scasep.spatial import expect, factorise, from_noise, normalised, power, precisions, proportions

_FRAMES_PER_NOTE = 6
_MOST_NOTES = 96
_UPDATES = 20  # multiplicative ones, which are slow to settle
_TRUST = 20.0  # frames that the direct path counts as
_TINY = np.float32(1e-12)


def fit_by_notes(X: np.ndarray, weights: np.ndarray, start: np.ndarray) -> np.ndarray:
    """Covariances from those of the direct paths, `start`, for ``(channels, frames, bands)``."""
    powers = power(X) + _TINY
    V = np.sqrt(powers)
    notes = from_noise(V, min(len(V) // _FRAMES_PER_NOTE + 1, _MOST_NOTES))
    gains, spectra = factorise(V, notes, _UPDATES, learn=True)
    by_band = spectra.T.copy()
    votes = weights * (powers / powers.mean()) ** LOUDNESS
    weights = weights * np.sqrt(powers / powers.mean(axis=0))
    B = start
    owners = np.ones((len(spectra), len(start)), np.float32)
    for _ in range(STEPS):
        P = precisions(B)
        odds = expect(X, P, np.ones(1), np.ones_like(powers), scatter=False, posteriors=True)[2]
        odds += 1e-6
        for _ in range(_UPDATES):
            shares = odds * [matmul(gains * own, spectra) for own in owners.T]
            scales = votes / (total := shares.sum(axis=0) + _TINY)
            support = [np.sum(matmul(scales * odd, by_band) * gains, axis=0) for odd in odds]
            owners = proportions(owners * np.transpose(support) + _TINY)
        shares *= weights / total
        B = np.array(
            [
                share.sum(axis=0) * expect(X, p[None], np.ones(1), share).covariances()[0][0]
                for p, share in zip(P, shares, strict=True)
            ]
        )
        B = normalised(B + _TRUST * normalised(start))
    return B
