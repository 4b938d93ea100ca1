"""A first pass over a recording: its extent, its offset, and its channels' levels."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from scasep._shared import blocks, jump_times, limits
from scasep.align import Lags, LagWatch
from scasep.channels import Failure, FailureWatch
from scasep.errors import InputError

_BLOCK = 2**17  # samples read at a time
_HELD_BYTES = 2**26  # a recording of this size is read only once: 3 minutes of 48 kHz stereo
_OFFSET = 10 ** (-30 / 20)  # of the RMS: a smaller mean is part of the sound
_ROUNDING = 1e-10  # of the energy


@dataclass(frozen=True)
class Survey:
    """What is known of a recording after reading it through."""

    lags: Lags  # reads it with its channels in step
    sample_rate: float
    samples: int
    sounding: range  # outside it lies digital silence
    offset: np.ndarray  # (channels, 1): the DC offset, or zeros if there is none to speak of
    norm: float  # of all samples, less the offset
    watch: FailureWatch | None  # None unless it is sound
    loudest: np.ndarray  # (channels,): the sample at which each has its peak
    dtype: np.dtype  # of its samples
    gaps: tuple[Failure, ...] = ()  # in which a joined file is known to hold nothing

    @property
    def seconds(self) -> float:
        """Its length."""
        return self.samples / self.sample_rate

    @property
    def notes(self) -> list[str]:
        """A warning for each channel that is not on the others' clock."""
        found = []
        for c, clock in enumerate(self.lags.clocks, 1):
            if clock.drift:
                found.append(
                    f"the clock of channel {c} drifts by {1e6 * clock.drift:+.1f} ppm against the "
                    "others, as between two devices; that was allowed for, but for the best "
                    "result record with one device, or on one word clock"
                )
            if clock.jumps:
                found.append(
                    f"the clock of channel {c} jumps against the others {jump_times(clock.jumps)}, "
                    "as after a lost buffer or an edit; that was allowed for, so listen there"
                )
        return found

    def pieces(self, spans: list[range]) -> Iterator[np.ndarray]:
        """The samples of each span, less the offset. The spans must start and end in order."""
        tape = blocks.Tape(self.lags.read(_BLOCK), len(self.offset))
        for span in spans:
            piece = tape.span(span.start, span.stop, self.dtype)
            if tape.seen < span.stop:
                raise InputError("the recording shrank while it was read; run again")
            yield np.subtract(piece, self.offset, out=piece) if self.offset.any() else piece


def held_if_short(read: blocks.Reader) -> blocks.Reader:
    """The same reader, which serves a short recording from memory once it has read it through."""
    held: list[np.ndarray] = []
    is_long = False

    def reader(size: int) -> Iterator[np.ndarray]:
        nonlocal is_long
        if held:
            yield from blocks.regroup(held, size)
            return
        seen: list[np.ndarray] = []
        total = 0
        for block in read(size):
            total += block.nbytes
            is_long |= total > _HELD_BYTES
            seen = [] if is_long else [*seen, block]
            yield block
        held[:] = seen

    return reader


def survey(
    read: blocks.Reader,
    channels: int,
    sample_rate: float,
    *,
    is_audio: bool = True,
    align: bool = True,
) -> Survey:
    """Read a recording through, and refuse it if it cannot be separated.

    If its channels turn out not to be in step, it is read once more, with them in step.
    """
    limits.check_format(channels, sample_rate if is_audio else limits.AUDIO_RATE)
    if channels < 2:
        raise InputError(
            "the recording is mono, and separation needs two or more channels; use a stereo "
            "recording, or join the files of two or more microphones (--join a.wav b.wav; "
            "for a recorder's folder, --takes)"
        )
    watch = LagWatch(sample_rate) if align and is_audio else None
    found = _read_through(Lags(read, [0] * channels), sample_rate, is_audio, watch)
    if watch and not (lags := watch.lags(read)).are_none:
        return _read_through(lags, sample_rate, is_audio)
    return found


def _read_through(
    lags: Lags, sample_rate: float, is_audio: bool, lag_watch: LagWatch | None = None
) -> Survey:
    channels = len(lags.samples)
    unit = lag_watch.size if lag_watch else _BLOCK
    samples = 0
    first, last = math.inf, -1  # the ends of the sound
    norm = 0.0
    total = np.zeros((channels, 1))
    watch = FailureWatch(channels, sample_rate) if is_audio else None
    dtype = np.dtype(float)
    peaks = np.zeros(channels)
    loudest = np.zeros(channels, int)
    for block in lags.read(max(_BLOCK // unit, 1) * unit):
        dtype = block.dtype
        sizes = np.abs(block)
        at = sizes.argmax(axis=1)
        highest = sizes[range(channels), at]
        peak = float(highest.max())
        if not peak < limits.MAX_SAMPLE:
            second = (samples + np.argmin((sizes < limits.MAX_SAMPLE).all(0))) / sample_rate
            raise InputError(
                f"the recording holds NaN, infinity or an absurd value at {second:.3f} s; "
                "repair those samples, or export it again"
            )
        if peak:
            is_heard = sizes.max(axis=0) > 0
            first = min(first, samples + int(is_heard.argmax()))
            last = samples + len(is_heard) - int(is_heard[::-1].argmax())
            sizes /= peak
            norm = math.hypot(norm, peak * math.sqrt(np.square(sizes, out=sizes).sum()))
            total += block.sum(axis=1, keepdims=True, dtype=float)
        loudest = np.where(highest > peaks, samples + at, loudest)
        peaks = np.maximum(peaks, highest)
        if watch:
            watch.add(block)
        if lag_watch:
            lag_watch.add(block)
        samples += block.shape[1]

    if samples and last < 0:
        raise InputError("the recording is silent; check that it is the right one")
    if samples and not is_audio:  # zeros are data, and the mean is not where it rests
        return Survey(
            lags, sample_rate, samples, range(samples), 0 * total, norm, None, loudest, dtype
        )
    sounding = range(int(min(first, samples)), int(last))
    if (seconds := len(sounding) / sample_rate) < limits.MIN_SECONDS:
        raise InputError(
            f"the recording is too short to analyse, with {seconds:.3g} s of sound; "
            f"give at least {limits.MIN_SECONDS} s, and better several seconds"
        )
    offset = total / len(sounding)
    is_real = np.abs(offset).max() > _OFFSET * norm / math.sqrt(channels * len(sounding))
    offset *= is_real
    share = len(sounding) * float(np.square(offset / norm).sum())
    if share > 1 - _ROUNDING:
        raise InputError(
            "the recording is silent but for a DC offset; check that it is the right one"
        )
    norm *= math.sqrt(1 - share)
    loudest = np.maximum(loudest, sounding.start)
    return Survey(lags, sample_rate, samples, sounding, offset, norm, watch, loudest, dtype)
