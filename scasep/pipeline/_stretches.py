"""Cutting a recording into stretches of a few seconds, so that time is linear and memory flat."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from scasep._kernels import threads
from scasep.channels import Failure
from scasep.mixing import Mixing, Stretch, Voices, remap
from scasep.pipeline._survey import Survey
from scasep.transforms import Spectra
from scasep.turns import Background, Gate

_SECONDS = 13.0  # at most, between borders: enough to learn spectra from, few enough for a low rank
OVERLAP_SECONDS = 0.5  # each way from a border
_AT_ONCE = 5 * 10**6  # samples of images in the making: more cores must not take more memory
_Result = TypeVar("_Result")


class Setup(NamedTuple):
    """What holds for the whole recording, in all its channels."""

    mixing: Mixing
    background: Background
    basis: np.ndarray  # (channels, kept): the channels to work in
    failures: Sequence[Failure]
    share: float | None  # of the spectrum that is in use, if the digest tells for all of it
    gates: Sequence[Gate] = ()
    turns: Sequence[Gate] = ()  # with the channels in step
    voices: Voices | None = None
    overlap: int = 4  # of the windows


class Piece(NamedTuple):
    """One stretch, and where it came from."""

    span: range
    samples: np.ndarray  # as recorded
    basis: np.ndarray  # without the channels that fail here
    stretch: Stretch


def each_piece(
    function: Callable[[Piece], _Result], survey: Survey, setup: Setup
) -> Iterator[_Result]:
    """Call `function` on all that sounds, a few stretches side by side. Neighbours overlap."""
    spans = _spans(survey, setup.failures)
    sounding = sum(min(end, survey.seconds) - max(start, 0) for _, start, end in setup.gates)
    size = round(max(map(len, spans)) * len(setup.basis) * max(sounding / survey.seconds, 1))

    def work(read: tuple[range, np.ndarray]) -> _Result:
        return function(_piece(*read, survey.sample_rate, setup))

    return threads.in_order(work, zip(spans, survey.pieces(spans), strict=True), _AT_ONCE // size)


def _piece(span: range, samples: np.ndarray, rate: float, setup: Setup) -> Piece:
    failed = [c for c, start, stop in setup.failures if start < span.stop and stop > span.start]
    works = ~setup.basis[failed].any(axis=0)
    basis = setup.basis[:, works] if works.any() else setup.basis
    mixing = remap(setup.mixing, basis.T)
    mixing = replace(mixing, gains=mixing.gains / (np.linalg.norm(mixing.gains, axis=0) + 1e-30))
    start, end = span.start / rate, span.stop / rate
    gates, turns = (
        [Gate(j, a - start, b - start) for j, a, b in spans if a < end and b > start]
        for spans in (setup.gates, setup.turns)
    )
    spectra = Spectra(samples, rate, basis, setup.share)
    background = setup.background.within(basis)
    stretch = Stretch(spectra, mixing, background, gates, turns, setup.voices, setup.overlap)
    return Piece(span, samples, basis, stretch)


def _spans(survey: Survey, failures: Sequence[Failure]) -> list[range]:
    """A failure gets stretches of its own, so that the channel is missed for no longer."""
    sounding = survey.sounding
    half = round(OVERLAP_SECONDS * survey.sample_rate)
    fixed = [sounding.start]
    edges = [(start - half, False) for _, start, _ in failures]
    for edge, is_end in sorted(edges + [(stop + half, True) for *_, stop in failures]):
        low, high = fixed[-1] + 2 * half, sounding.stop - 2 * half
        edge = max(edge, low) if is_end else min(edge, high)  # away from the failure, if too near
        if low <= edge <= high:
            fixed.append(edge)
    borders = [sounding.start]
    for start, stop in itertools.pairwise([*fixed, sounding.stop]):
        count = math.ceil((stop - start) / (_SECONDS * survey.sample_rate))
        borders += np.linspace(start, stop, count + 1).astype(int)[1:].tolist()
    return [
        range(max(start - half, sounding.start), min(stop + half, sounding.stop))
        for start, stop in itertools.pairwise(borders)
    ]
