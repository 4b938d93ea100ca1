"""Spatial covariances for instruments that hold their notes in a room.

A held note fills a few bands for seconds, and one band says little of where it came from, as the
echoes give it any phase. So the spectrogram is first factorised into notes, ``H W`` by KL-NMF. The
cACGMM's prior of source j in a bin is then ``Σₖ H_tk Q_kj W_kb``, where Q says who owns each note.
"""

import numpy as np

from scasep._kernels import matmul
from scasep.locate import LOUDNESS, NEGLIGIBLE, STEPS
from scasep.spatial import (
    RANK,
    Cacgmm,
    expect,
    factorise,
    from_noise,
    normalised,
    power,
    precisions,
    proportions,
)

_UPDATES = 20  # multiplicative ones, which are slow to settle


def fit_by_notes(model: Cacgmm, B: np.ndarray, known: np.ndarray) -> np.ndarray:
    """EM for Q and the covariances, from those in `B`. What is `known` is as in `Cacgmm.step`."""
    powers = power(model.X)
    V = np.sqrt(powers)
    H, W = factorise(V, from_noise(V, RANK * len(B)), _UPDATES, learn=True)
    by_band = W.T.copy()
    votes = model.weights * (powers / powers.mean()) ** LOUDNESS
    Q = np.ones((len(W), len(B)), np.float32)
    for _ in range(STEPS):
        P = precisions(B)
        alike = expect(model.X, P, np.ones(1), np.ones_like(V), scatter=False, posteriors=True)
        likelihoods = alike.posteriors + NEGLIGIBLE  # no source is ruled out of a bin, or a note
        for _ in range(_UPDATES):
            joint = likelihoods * [matmul(H * owned, W) for owned in Q.T]
            ratios = likelihoods * (votes / joint.sum(axis=0))
            support = [np.sum(matmul(ratio, by_band) * H, axis=0) for ratio in ratios]
            Q = proportions(Q * np.transpose(support)) + NEGLIGIBLE
        posteriors = joint * (model.weights / joint.sum(axis=0))
        # A partial is one band wide, so each band has a count of its own, and not its group's
        measured = [
            own.sum(axis=0) * normalised(expect(model.X, p[None], np.ones(1), own).scatter[0])
            for p, own in zip(P, posteriors, strict=True)
        ]
        B = normalised(measured + known)
    return B
