"""What each frame says of a voice, wherever it comes from: its timbre and its pitch."""

from typing import NamedTuple

import numpy as np

from scasep._kernels import matmul
from scasep.diarize._features import Bins
from scasep.locate import HARMONICS, LOWEST, PITCHES, held, partials
from scasep.transforms import Stft

_MFCCS = 18  # later ones follow the echoes of the seat more than the voice
_VOICED = 0.4  # the autocorrelation at the period
_OCTAVE_COST = 0.15  # twice the period correlates as well as the period, so it must count less


class Voice(NamedTuple):
    """For each frame, or summed over some."""

    mfcc: np.ndarray  # (..., coefficients)
    voiced: np.ndarray  # 1 if there is a pitch
    pitch: np.ndarray  # in octaves, or 0 if there is none
    level: np.ndarray  # the log of the amplitude
    held: np.ndarray  # the cosine of the partials with those of a moment before


def voice_of(bins: Bins, stft: Stft) -> Voice:
    """Mel-frequency cepstral coefficients, and the peak of the generalised autocorrelation."""
    mfcc = matmul(_cepstral_basis(bins.frequencies), np.log(bins.powers))

    ripple = partials(bins.powers, stft, bins.audible)
    periods = np.arange(1 / PITCHES[1], 1 / PITCHES[0], 1 / (4 * HARMONICS))
    phases = 2 * np.pi * np.outer(periods, stft.frequencies[: len(ripple)])
    correlations = matmul(np.cos(phases), ripple)
    voiced = correlations.max(axis=0) > _VOICED * np.abs(ripple).sum(axis=0)
    best = (correlations * periods[:, None] ** -_OCTAVE_COST).argmax(axis=0)
    pitch = -np.log2(periods[best]) * voiced
    level = np.log(bins.powers.sum(axis=0)) / 2
    return Voice(mfcc.T, voiced, pitch, level, held(ripple, stft))


def _cepstral_basis(frequencies: np.ndarray) -> np.ndarray:
    """``(coefficients, bins)``: a cosine transform along the mel scale."""
    mel = np.log1p(np.maximum(frequencies, LOWEST) / 700)
    mel = (mel - mel[0]) / (np.ptp(mel) + 1e-9)
    return np.diff(np.sin(np.pi * np.outer(np.arange(_MFCCS) + 1, mel)), prepend=0)
