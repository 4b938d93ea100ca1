"""Mixtures with a known truth, made from the synthetic voices in data/."""

from functools import cache
from pathlib import Path

import numpy as np
import soundfile
from scipy.optimize import linear_sum_assignment

DATA = Path(__file__).resolve().parents[1] / "data"
RATE = 16_000


@cache
def truth(name):
    """The true images of "mix" or "room"."""
    images = np.array([soundfile.read(path)[0].T for path in sorted(DATA.glob(f"{name}.true*"))])
    images.flags.writeable = False
    return images


def voices(count=3, seconds=None):
    """Mono voices. After the third, they come again backwards, and then shifted."""
    three = truth("mix").sum(axis=1)
    six = np.concatenate([three, three[:, ::-1]])
    found = np.array([np.roll(six[j % 6], 23_456 * (j // 6)) for j in range(count)])
    return 0.05 * found[:, : seconds and round(seconds * RATE)] / found.std(axis=1, keepdims=True)


def pans(*degrees):
    return np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])


def images_of(matrix, sources):
    return matrix.T[:, :, None] * sources[:, None]


def hiss(mixture, snr_db):
    noise = np.random.default_rng(0).standard_normal(mixture.shape)
    return noise * mixture.std() * 10 ** (-snr_db / 20)


def snr(true, estimate):
    return 10 * np.log10(np.sum(true**2) / (np.sum((true - estimate) ** 2) + 1e-300))


def sdr(images, estimates):
    """The SDR of each image, under the best assignment."""
    table = np.array([[snr(true, estimate) for estimate in estimates] for true in images])
    return table[linear_sum_assignment(table, maximize=True)]


def save(path, signal, rate=RATE, subtype="FLOAT", **options):
    with path.open("wb") as file:
        soundfile.write(file, signal.T, rate, subtype, **{"format": path.suffix[1:]} | options)
    return path


def load(paths):
    """``(tracks, channels, samples)``."""
    tracks = []
    for path in paths:
        with path.open("rb") as file:
            tracks.append(soundfile.read(file, always_2d=True)[0].T)
    return np.array(tracks)


def contents(folder):
    return {p.relative_to(folder): p.is_file() and p.read_bytes() for p in folder.rglob("*")}
