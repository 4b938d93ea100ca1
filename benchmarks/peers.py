"""Quality and time beside pyroomacoustics' FastMNMF2 and ssspy's cACGMM, with the count given.

The folder holds each mixture as NAME.wav, and its true images as NAME.true1.wav and so on.
"""

import argparse
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from _scenes import DATA, Scene, mean_sdr, scenes
from _timing import best_of, table
from pyroomacoustics.bss import fastmnmf2
from scipy.signal import ShortTimeFFT, get_window
from ssspy.bss.cacgmm import CACGMM

import scasep

ITERATIONS, WINDOW, HOP = 100, 2048, 512
STFT = ShortTimeFFT(get_window("hann", WINDOW), HOP, fs=1)


def by_fastmnmf2(X: np.ndarray, count: int) -> np.ndarray:
    np.random.seed(0)  # noqa: NPY002 (it draws from the global generator)
    return fastmnmf2(X.T, n_src=count, n_iter=ITERATIONS, mic_index="all").transpose(3, 0, 2, 1)


def by_cacgmm(X: np.ndarray, count: int) -> np.ndarray:
    model = CACGMM(n_sources=count, record_loss=False, rng=np.random.default_rng(0))
    model(X, n_iter=ITERATIONS)
    return model.posterior[:, None] * X


def peer(method: Callable[[np.ndarray, int], np.ndarray], scene: Scene) -> tuple[float, float]:
    """The SDR and the seconds of one run. Neither peer takes digital silence, so add dither."""
    dither = 1e-6 * np.random.default_rng(0).standard_normal(scene.mixture.shape)
    start = time.perf_counter()
    Y = method(STFT.stft(scene.mixture + dither), len(scene.images))
    images = STFT.istft(Y, k1=scene.mixture.shape[1])
    return mean_sdr(scene.images, images), time.perf_counter() - start


def ours(refine: bool, scene: Scene) -> tuple[float, float]:
    """The SDR, and the least seconds of five runs after the first."""
    options = {"n_sources": len(scene.images), "refine": refine}
    run = partial(scasep.separate, scene.mixture, scene.rate, **options)
    return mean_sdr(scene.images, run().images), best_of(run, 5)


def compare(scene: Scene) -> list[str]:
    results = [ours(True, scene), ours(False, scene)]
    results += [peer(by_fastmnmf2, scene), peer(by_cacgmm, scene)]
    ratios = (results[2][1] / seconds for _, seconds in results[:2])
    cells = (f"{sdr:.1f} dB, {seconds:.3g} s" for sdr, seconds in results)
    return [scene.name, *cells, ", ".join(f"{ratio:.0f}×" for ratio in ratios)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=DATA)
    folder = parser.parse_args().folder
    if not any(scenes(folder)):
        parser.error(f"{folder} holds no NAME.wav with a NAME.true1.wav")
    header = ["Scene", "scasep", "Unrefined", "FastMNMF2", "cACGMM", "Faster than FastMNMF2"]
    table(header, map(compare, scenes(folder)))
