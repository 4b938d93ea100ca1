"""A recording as features, half a minute at a time."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from scasep._kernels import threads
from scasep.diarize._features import QUIETEST, Field, bins_of, spatial_features
from scasep.diarize._voice import Voice, voice_of
from scasep.locate import ENOUGH

CONTEXT = 4  # frames that feel an edge: those of one window, and those that look back on it
_USUAL = 0.9  # the quantile of a stretch's frames that stands for a clear sound
_CLEAR = 0.1  # but no less than this share of the bins,
_OVER_CHANCE = 8.0  # nor than so many times that of the noise, which thus stays faint
AT_ONCE = 2  # stretches in the making: more cores must not take more memory


class Recording(NamedTuple):
    """Sound that can be read more than once."""

    read: Callable[[list[range]], Iterator[np.ndarray]]  # (channels, samples) of each span
    span: range  # of samples


class Frames(NamedTuple):
    """Consecutive frames. Frame t is centred t hops after the recording's start."""

    first: int
    parts: list[np.ndarray]  # (features, frames)
    mass: np.ndarray  # its audible onsets, against those of a clear sound in the same stretch
    voice: Voice


def each_stretch(recording: Recording, field: Field) -> Iterator[Frames]:
    """All frames, in order."""
    hop = field.stft.hop
    span = recording.span
    count = math.ceil(len(span) / (ENOUGH * field.stft.sample_rate))
    borders = np.linspace(0, len(span) // hop + 1, count + 1).astype(int).tolist()
    stretches = list(itertools.pairwise(borders))
    spans = [span[max(a - CONTEXT, 0) * hop : (b + CONTEXT) * hop] for a, b in stretches]

    def measure(item: tuple[tuple[int, int], np.ndarray]) -> Frames:
        (first, stop), samples = item
        own = slice(min(first, CONTEXT), min(first, CONTEXT) + stop - first)
        bins = bins_of(samples, field)
        parts, mass = spatial_features(bins, field)
        voice = Voice(*(values[own] for values in voice_of(bins[0], field.stft)))
        mass /= np.float32(_clear_mass(mass, bins[0].audible.mean(axis=0)))
        return Frames(first, [part[:, own] for part in parts], mass[own], voice)

    return threads.in_order(measure, zip(stretches, recording.read(spans), strict=True), AT_ONCE)


def _clear_mass(mass: np.ndarray, audible: np.ndarray) -> float:
    """That of a clear sound, from each frame's share of onsets and of `audible` bins.

    Steady noise has onsets by chance, the more the fewer channels it is spread over: in 0.3% of
    the bins for four, and in 7% for one. The quietest frames show how many.
    """
    sounding = np.flatnonzero(audible)
    quietest = sounding[audible[sounding].argsort()[: math.ceil(QUIETEST * len(sounding))]]
    chance = np.median(mass[quietest]) if len(quietest) else 0.0
    return float(max(np.quantile(mass, _USUAL), _CLEAR, _OVER_CHANCE * chance))
