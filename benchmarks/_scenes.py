"""Mixtures with their true images, from a folder, and the score for separating them."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
from scipy.optimize import linear_sum_assignment

DATA = Path(__file__).resolve().parents[1] / "data"


class Scene(NamedTuple):
    name: str
    rate: int
    mixture: np.ndarray  # (channels, samples)
    images: np.ndarray  # (sources, channels, samples)


def scenes(folder: Path = DATA, pattern: str = "*") -> Iterator[Scene]:
    """Each ``NAME.wav`` that has ``NAME.true1.*``, ``NAME.true2.*`` and so on beside it."""
    for path in sorted(folder.glob(f"{pattern}.wav")):
        truths = sorted(p for p in folder.iterdir() if p.name.startswith(f"{path.stem}.true"))
        if truths:
            mixture, rate = soundfile.read(path)
            images = np.array([soundfile.read(true)[0].T for true in truths])
            yield Scene(path.stem, rate, np.ascontiguousarray(mixture.T), images)


def mean_sdr(images: np.ndarray, estimates: np.ndarray) -> float:
    """Image energy over error energy in dB, under the best assignment. Nothing is forgiven."""
    ratios = [[np.sum(i**2) / np.sum((i - e) ** 2) for e in estimates] for i in images]
    table = 10 * np.log10(ratios)
    return float(table[linear_sum_assignment(table, maximize=True)].mean())
