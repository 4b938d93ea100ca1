"""Other separators, from pyroomacoustics and ssspy. All are given the count."""

import time
from collections.abc import Callable

import numpy as np
from _scenes import Scene
from pyroomacoustics.bss import auxiva, fastmnmf2
from scipy.signal import ShortTimeFFT, get_window
from ssspy.bss.cacgmm import CACGMM

WINDOW, HOP = 2048, 512
STFT = ShortTimeFFT(get_window("hann", WINDOW), HOP, fs=1)
MARGIN = 0.2  # seconds by which the guiding turns are widened, for the echo


def by_auxiva(X: np.ndarray, scene: Scene) -> np.ndarray:
    """40 iterations. Each output is fitted to each channel by least squares, band by band."""
    Y = auxiva(X.T, n_src=min(len(scene.images), len(X)), n_iter=40, proj_back=False).T
    gains = np.einsum("cft,sft->scf", X, Y.conj()) / np.sum(np.abs(Y) ** 2, axis=-1)[:, None]
    return gains[..., None] * Y[:, None]


def by_fastmnmf2(X: np.ndarray, scene: Scene) -> np.ndarray:
    """100 iterations."""
    np.random.seed(0)  # noqa: NPY002 (it draws from the global generator)
    Y = fastmnmf2(X.T, n_src=len(scene.images), n_iter=100, mic_index="all")
    return Y.transpose(3, 0, 2, 1)


def by_cacgmm(X: np.ndarray, scene: Scene) -> np.ndarray:
    """100 iterations, and the posteriors as masks."""
    model = CACGMM(len(scene.images), record_loss=False, rng=np.random.default_rng(0))
    model(X, n_iter=100)
    return model.posterior[:, None] * X


class GuidedCACGMM(CACGMM):
    """A class has no posterior outside its `activity` (Boeddeker et al., 2018)."""

    activity: np.ndarray  # (classes, 1, frames)

    def update_posterior(self, **options: object) -> None:
        if hasattr(self, "posterior"):
            super().update_posterior(**options)
        else:
            self.posterior = np.ones((1, self.n_bins, 1))
        allowed = (self.posterior + 1e-12) * self.activity
        self.posterior = allowed / allowed.sum(axis=0)


def by_guided_cacgmm(X: np.ndarray, scene: Scene) -> np.ndarray:
    """20 iterations from the true turns, and the posteriors as masks.

    The class for noise has only the pauses. Open throughout, it would take most of the speech.
    """
    talking = scene.talking(STFT.t(scene.mixture.shape[1]) / scene.rate, MARGIN)
    activity = np.r_[talking, ~talking.any(axis=0, keepdims=True)][:, None]
    model = GuidedCACGMM(len(activity), permutation_alignment=False, record_loss=False)
    model(X, n_iter=20, activity=activity)
    return model.posterior[:-1, None] * X


PEERS: dict[str, Callable[[np.ndarray, Scene], np.ndarray]] = {
    "AuxIVA": by_auxiva,
    "FastMNMF2": by_fastmnmf2,
    "cACGMM": by_cacgmm,
    "guided-cACGMM": by_guided_cacgmm,
}


def run_peer(name: str, scene: Scene) -> tuple[np.ndarray, float]:
    """The images, and the seconds of one run without the inverse transform."""
    dither = 1e-6 * np.random.default_rng(0).standard_normal(scene.mixture.shape)
    mixture = scene.mixture + dither  # none of them takes digital silence
    start = time.perf_counter()
    Y = PEERS[name](STFT.stft(mixture), scene)
    seconds = time.perf_counter() - start
    return STFT.istft(Y, k1=mixture.shape[1]), seconds
