"""Decoding, refining and rendering one stretch after another."""

import threading
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scasep.channels import extend
from scasep.decode import decode
from scasep.mixing import PANNED, Stretch
from scasep.pipeline._plan import Plan
from scasep.pipeline._stretches import OVERLAP_SECONDS, Piece, each_piece
from scasep.pipeline._survey import Survey
from scasep.refine import as_decoded, refine
from scasep.transforms import WaveletPackets, mix

_BLOCK = 2**16  # samples handed on at a time
_QUICK = 0.1  # of an overlap: the fade beside a failure
_ROUNDING = 1e-11  # of the energy: a smaller remainder is not shared out


class Block(NamedTuple):
    """The next samples of the result, in the recording's precision."""

    sources: np.ndarray  # (sources, samples)
    images: np.ndarray  # (sources, channels, samples)
    background: np.ndarray  # (channels, samples): the mixture less the images


def stream(survey: Survey, plan: Plan) -> Iterator[Block]:
    """The whole result, in order."""
    size = 2 * round(OVERLAP_SECONDS * survey.sample_rate)
    tail = None
    channels = 0
    yield from _silence(plan, survey.sounding.start)

    def work(piece: Piece) -> tuple[range, int, Callable[[slice], Block]]:
        with turn:
            estimate = _separate(piece.stretch, plan)
        return piece.span, piece.basis.shape[1], _renderer(plan, piece, estimate, survey.offset)

    # A caller's own decoder may not be safe in threads.
    turn = threading.Lock() if callable(plan.options.method) else nullcontext()
    for span, working, render in each_piece(work, survey, plan.setup):
        first = 0
        if tail is not None:
            first = size
            head = render(slice(size))
            fade = _fade(size, working - channels)
            yield Block(*(old + fade * (new - old) for old, new in zip(tail, head, strict=True)))
        done = len(span) - size * (span.stop < survey.sounding.stop)
        for start in range(first, done, _BLOCK):
            yield render(slice(start, min(start + _BLOCK, done)))
        tail = render(slice(done, len(span)))
        channels = working
        del render
    yield from _silence(plan, survey.samples - survey.sounding.stop)


def _fade(size: int, gained: int) -> np.ndarray:
    """Into the next stretch. If channels are `gained` or lost, the one with more is preferred."""
    ramp = (np.arange(size, dtype=np.float32) + 0.5) / size
    if gained:
        ramp = np.clip((ramp - (gained < 0) * (1 - _QUICK)) / _QUICK, 0, 1)
    return np.sin(np.pi / 2 * ramp) ** 2


def _silence(plan: Plan, samples: int) -> Iterator[Block]:
    channels, sources = plan.setup.mixing.gains.shape
    for start in range(0, samples, _BLOCK):
        shape = sources, channels, min(_BLOCK, samples - start)
        yield Block(*(np.zeros(part, np.float32) for part in (shape[::2], shape, shape[1:])))


def _separate(stretch: Stretch, plan: Plan) -> np.ndarray:
    """``(sources, outputs, samples)``, for the stretch's signal of unit power."""
    options = plan.options
    signal = stretch.spectra.signal
    A = stretch.mixing.gains
    inverse = stretch.kind.inverse(stretch.mixing)
    if (
        plan.adds_up
        and np.allclose(inverse @ A, np.eye(len(inverse)))
        and not callable(options.method)
    ):
        return mix(inverse, signal)[:, None]
    if not stretch.activity(stretch.grid).any():
        return stretch.blank()
    wavelets = (
        WaveletPackets(stretch.spectra.sample_rate) if options.transform == "wavelet" else None
    )
    X = stretch.grid.analyse(signal)
    S = decode(stretch, X, options.method, wavelets, to_refine=options.refine)
    # Panned sources that the channels determine leave nothing to choose, unless there is noise.
    is_settled = stretch.kind is PANNED and not stretch.background.is_removed
    is_settled &= stretch.activity(stretch.grid).sum(axis=1).max() <= len(X)
    estimate = (refine if options.refine and not is_settled else as_decoded)(stretch, X, S)
    if plan.adds_up and inverse.any():  # restore the empty top bands, and any shrinkage
        estimate[:, 0] += mix(inverse, signal - mix(A, estimate[:, 0]))
    return estimate


def _renderer(
    plan: Plan, piece: Piece, estimate: np.ndarray, offset: np.ndarray
) -> Callable[[slice], Block]:
    """A way back to the recording's channels, for a part of the stretch at a time."""
    stretch = piece.stretch
    mixing = plan.setup.mixing
    mixture = piece.samples
    kind = stretch.kind
    rate = stretch.spectra.sample_rate
    unit = stretch.spectra.unit
    is_used = np.abs(piece.basis).sum(axis=1) > 0
    rest = None
    if not plan.adds_up and mixture[~is_used].any():
        known = kind.images(mixing, estimate, piece.basis)[:, is_used]
        rest = extend(known, mixture / unit, np.flatnonzero(is_used), rate)
    working = replace(mixing, gains=mixing.gains * is_used[:, None]) if rest is not None else mixing

    def render(part: slice) -> Block:
        scaled = np.multiply(estimate[..., part], unit, dtype=mixture.dtype)
        images = kind.images(mixing, scaled, piece.basis)
        if rest is not None:
            images[:, ~is_used] = np.multiply(rest[..., part], unit, dtype=mixture.dtype)
        left = mixture[:, part] - images.sum(axis=0)
        if plan.adds_up and np.square(left / unit).sum() > _ROUNDING * left.size:
            _share_out(left, images, stretch, part.start or 0)
            left = mixture[:, part] - images.sum(axis=0)
        return Block(kind.tracks(working, scaled, images), images, left + offset.astype(left.dtype))

    return render


def _share_out(left: np.ndarray, images: np.ndarray, stretch: Stretch, first: int) -> None:
    """Add what is `left` from sample `first` on to the images whose gates are open."""
    is_open = np.zeros(images.shape[::2], images.dtype)
    for source, *times in stretch.gates:
        start, stop = np.clip(
            np.multiply(times, stretch.spectra.sample_rate) - first, 0, left.shape[1]
        )
        is_open[source, round(start) : round(stop)] = 1
    is_open[:, ~is_open.any(axis=0)] = 1
    for image, share in zip(images, is_open / is_open.sum(axis=0), strict=True):
        image += share * left
