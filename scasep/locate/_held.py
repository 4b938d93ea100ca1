"""Telling held notes from speech, whose pitch never stays."""

import numpy as np

from scasep.locate._scales import LOUDNESS
from scasep.spatial import power, smoothed
from scasep.transforms import Spectra, Stft

PITCHES = (70.0, 400.0)  # Hz, of a voice
HARMONICS = 2_000.0  # Hz: they are read from the bands below
_PARTIAL = 12  # bins each way: what is finer than this is one partial
_HELD = 0.42  # the mean of `held`: most speech stays under 0.37, a bell or a tune lies over 0.45


def partials(powers: np.ndarray, stft: Stft, weights: np.ndarray | None = None) -> np.ndarray:
    """The ripple of ``(bands, frames)`` under `HARMONICS`, each bin times its `weights`."""
    loudness = powers[: np.searchsorted(stft.frequencies, HARMONICS)] ** np.float32(LOUDNESS)
    if weights is not None:
        loudness *= weights[: len(loudness)]
    return loudness - smoothed(loudness, _PARTIAL, axis=0)


def held(ripple: np.ndarray, stft: Stft) -> np.ndarray:
    """The cosine of each frame's `partials` with those of a window before.

    Above the fundamental, the harmonics of speech move by a whole bin in that time.
    """
    upper = ripple[np.searchsorted(stft.frequencies, PITCHES[1]) :]
    upper = upper / (np.linalg.norm(upper, axis=0) + np.float32(1e-12))
    return np.einsum("bt,bt->t", upper, np.roll(upper, stft.overlap, axis=1))


def holds_notes(spectra: Spectra) -> bool:
    """Whether most of the sound is `held`."""
    ripple = partials(power(spectra[spectra.overview]), spectra.overview)
    sizes = np.linalg.norm(ripple, axis=0)
    return bool(held(ripple, spectra.overview) @ sizes > _HELD * sizes.sum())
