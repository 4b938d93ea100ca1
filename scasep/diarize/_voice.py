"""What each frame says of a voice, wherever it comes from: its timbre and its pitch."""

from typing import NamedTuple

import numpy as np

from scasep._kernels import matmul
from scasep.diarize._features import Bins
from scasep.spatial import smoothed

_MEL_BANDS = 40
_MFCCS = 18  # later ones follow the echoes of the seat more than the voice
_PITCHES = (70.0, 400.0)  # Hz
_HARMONICS = 2_000.0  # Hz: the pitch is read from the bands below
_COMPRESSION = 0.3  # the power of a bin's power, which evens out the harmonics
_VOICED = 0.4  # the autocorrelation at the period
_OCTAVE_COST = 0.15  # twice the period correlates as well as the period, so it must count less
_UPPER = 500.0  # Hz: above, the harmonics of speech move by a whole bin from frame to frame
_PARTIAL = 12  # bins each way: what is finer than this is one partial


class Voice(NamedTuple):
    """For each frame, or summed over some."""

    mfcc: np.ndarray  # (..., coefficients)
    voiced: np.ndarray  # 1 if there is a pitch
    pitch: np.ndarray  # in octaves, or 0 if there is none
    held: np.ndarray  # the cosine of the partials with those of a moment before


def voice_of(bins: Bins, frequencies: np.ndarray) -> Voice:
    """Mel-frequency cepstral coefficients, and the peak of the generalised autocorrelation."""
    frequencies = frequencies[: len(bins.powers)]
    mfcc = matmul(_cepstral_basis(frequencies), np.log(bins.powers))

    low = frequencies[frequencies < _HARMONICS]
    loudness = bins.powers[: len(low)] ** np.float32(_COMPRESSION) * bins.audible[: len(low)]
    ripple = loudness - smoothed(loudness, _PARTIAL, axis=0)
    periods = np.arange(1 / _PITCHES[1], 1 / _PITCHES[0], 1 / (4 * _HARMONICS))
    correlations = matmul(np.cos(2 * np.pi * np.outer(periods, low)), ripple)
    voiced = correlations.max(axis=0) > _VOICED * np.abs(ripple).sum(axis=0)
    best = (correlations * periods[:, None] ** -_OCTAVE_COST).argmax(axis=0)
    pitch = -np.log2(periods[best]) * voiced

    partials = ripple[low > _UPPER]
    partials /= np.linalg.norm(partials, axis=0) + np.float32(1e-12)
    held = np.einsum("bt,bt->t", partials, np.roll(partials, 2, axis=1))  # windows that just part
    return Voice(mfcc.T, voiced, pitch, held)


def _cepstral_basis(frequencies: np.ndarray) -> np.ndarray:
    """``(coefficients, bins)``: means over triangular mel bands, then a cosine transform."""
    mel = np.log1p(frequencies / 700)
    centres, width = np.linspace(np.log1p(_PITCHES[0] / 700), mel[-1], _MEL_BANDS + 2, retstep=True)
    bank = np.maximum(1 - np.abs((mel - centres[1:-1, None]) / width), 0)
    bank /= bank.sum(axis=1, keepdims=True) + 1e-9
    angles = np.outer(np.arange(_MFCCS) + 1, np.arange(_MEL_BANDS) + 0.5) * np.pi / _MEL_BANDS
    return np.einsum("cm,mb->cb", np.cos(angles), bank)
