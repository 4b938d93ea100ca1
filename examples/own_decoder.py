"""Plug in a decoder of your own, here a binary mask, and compare it with SL0."""

from pathlib import Path

import numpy as np
import soundfile

import scasep
from scasep import metrics


def nearest_column(A: np.ndarray, X: np.ndarray) -> np.ndarray:
    """Give each column of X, (channels, T), wholly to the nearest of A's unit columns."""
    fits = A.conj().T @ X
    return np.where(np.abs(fits) == np.abs(fits).max(axis=0), fits, 0)


data = Path(__file__).parents[1] / "data"
samples, rate = soundfile.read(data / "mix.wav")
images = np.array([soundfile.read(path)[0].T for path in sorted(data.glob("mix.true*"))])

for name, method in [("mask", nearest_column), ("sl0", "sl0")]:
    result = scasep.separate(samples.T, rate, method=method, refine=False)
    scores = metrics.bss_eval(images, result.images)
    print(f"{name:6}SDR {scores.sdr.mean():.1f} dB, SIR {scores.sir.mean():.1f} dB")
