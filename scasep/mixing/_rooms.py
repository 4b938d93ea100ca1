"""Each source's spatial covariance in every band of a recording made with microphones.

The bands are clustered one by one, and which cluster is which source must agree between them.
Two cues see to that: every band starts from the same delays, and a source sounds at the same
moments in neighbouring bands (Sawada, Araki and Makino, 2011).
"""

import itertools

import numpy as np

from scasep._kernels.neighbours import band_average
from scasep.mixing._angular import cluster, prior
from scasep.mixing._value import Mixing
from scasep.transforms import Stft
from scasep.transforms._spectra import Spectra

WINDOW_MS = 128.0
REACH = 50  # bands each way that inform a bin's prior: about 400 Hz
_ALIGNMENTS = (150, 50, 50, 20)  # the reach of each round, from coarse to fine
_STEPS = 4
_DIFFUSE = 0.7  # the share of a source that is first taken to come from all around
_PLENTY_SECONDS = 20.0  # a longer recording has enough frames at half the overlap


def fit_room(spectra: Spectra, gains: np.ndarray, delays: np.ndarray) -> Mixing:
    """Start from the direct paths, given as ``(channels, sources)``, and learn the echoes."""
    (n, m), seconds = gains.shape, spectra.signal.shape[1] / spectra.sample_rate
    overlap = 2 if seconds > _PLENTY_SECONDS else 4
    stft = Stft(spectra.sample_rate, window_ms=WINDOW_MS, overlap=overlap)
    X, frequencies = spectra[stft], spectra.frequencies(stft)
    paths = gains.T * np.exp(-2j * np.pi * frequencies[:, None, None] * delays.T)
    B = (1 - _DIFFUSE) * paths[..., None] * paths.conj()[:, :, None] + _DIFFUSE * np.eye(n) / n
    B = np.ascontiguousarray(B, np.complex64)
    shares = np.ones((m, *X.shape[1:]), np.float32)
    cluster(X, B, shares, 0)

    for reach in (None, *_ALIGNMENTS):
        if reach:
            order = _align(shares, reach)
            B, shares = B[np.arange(len(B))[:, None], order], shares[order.T, np.arange(len(B))]
        for _ in range(_STEPS):
            shares = prior(shares, min(reach or REACH, REACH))
            cluster(X, B, shares, 2)

    energies = np.einsum("jbt,bt->bj", shares, np.square(np.abs(X)).sum(axis=0)) + 1e-12
    powers = np.einsum("bj,bjii->ij", energies, B).real.astype(float)
    return Mixing(np.sqrt(powers / powers.sum(axis=0)), delays, frequencies, B)


def _align(shares: np.ndarray, reach: int) -> np.ndarray:
    """For each band and source, the cluster whose activity best follows the bands around."""
    activity = _standardised(shares - shares.mean(axis=2, keepdims=True))
    around = _standardised(band_average(activity, reach) - activity / (2 * reach + 1))
    scores = np.einsum("ibt,kbt->bik", around, activity)
    bands = np.arange(len(scores))
    order = np.tile(np.arange(len(shares)), (len(bands), 1))
    for i, k in list(itertools.combinations(range(len(shares)), 2)) * 2:
        mine, yours = order[:, i].copy(), order[:, k].copy()
        kept = scores[bands, i, mine] + scores[bands, k, yours]
        swap = scores[bands, i, yours] + scores[bands, k, mine] > kept
        order[swap, i], order[swap, k] = yours[swap], mine[swap]
    return order


def _standardised(rows: np.ndarray) -> np.ndarray:
    rows /= np.sqrt(np.einsum("jbt,jbt->jb", rows, rows))[..., None] + 1e-9
    return rows
