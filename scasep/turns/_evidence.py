"""How much of each frame each source holds."""

from collections.abc import Callable

import numpy as np

from scasep.locate import HARMONICS, LOUDNESS, LOWEST, NEGLIGIBLE, STEPS
from scasep.spatial import audibility, expect, onsets, power, precisions
from scasep.transforms import Spectra, Stft
from scasep.turns._background import Background

STEP = 0.02  # seconds from one row of evidence, or of activity, to the next
_MISSED = 0.15  # of the energy: if more lies above a voice's harmonics, so do the bands


def weigh_sources(
    spectra: Spectra,
    covariances: Callable[[np.ndarray], np.ndarray],
    background: Background,
    times: np.ndarray,
) -> np.ndarray:
    """``(times, sources + 1)``: the share of the bins that rise in each source's direction.

    The mixture model is held fixed, and only its prior in each frame is fitted. The last class is
    the mean of the others, and takes the bins that several sources share.
    """
    highest = max(HARMONICS, background.roll_off(_MISSED))
    grid = spectra.grid(Stft.window_ms, overlap=2, highest=highest)
    X = grid.analyse(spectra.signal)
    powers = power(X)
    weights = audibility(powers, background.at(grid.frequencies, spectra.unit)[1]) * onsets(powers)
    weights *= powers ** np.float32(LOUDNESS)  # a held note has few bins
    weights /= np.sqrt(np.maximum(grid.frequencies, LOWEST), dtype=np.float32)  # and a bass fewer
    B = covariances(grid.frequencies)
    P = precisions(np.concatenate([B, B.mean(axis=0, keepdims=True)]))
    priors = np.ones(1)
    for _ in range(STEPS):
        found = expect(X, P, priors, weights, scatter=False)
        priors = found.frame_priors(NEGLIGIBLE)
    shares = found.shares.sum(axis=1) * (grid.frequencies[1] / highest)
    return np.stack([np.interp(times, grid.times, row) for row in shares.T], 1, dtype=np.float32)
