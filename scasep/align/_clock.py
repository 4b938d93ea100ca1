"""One recorder's time against another's, and reading a signal by the other's."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, TypeVar

import numpy as np

from scasep._kernels import WIDTH, kernel, load, total, zeros
from scasep._shared.blocks import Reader, Tape

_ZEROS = 32  # of the sinc, each way: flat to nine tenths of the highest frequency
_KAISER = 8.6  # 85 dB of rejection
_PHASES = 256  # in the table; the line between two of them is within -95 dB
_BLOCK = 2**15
_Times = TypeVar("_Times", float, np.ndarray)


class Signal(NamedTuple):
    """A recording that can be read many times."""

    read: Reader
    channels: int
    sample_rate: int


@dataclass(frozen=True)
class Clock:
    """A line in pieces: a reference's moment t lies at ``offset + (1 + drift) t`` in this signal.

    To that, the `jumps` up to t are added. Each is a time and a step, in seconds. After a step
    back, as when a buffer was lost, the signal holds nothing for that long.
    """

    offset: float = 0.0  # positive if this recorder started earlier
    drift: float = 0.0  # the sample-rate offset: positive if its clock is fast
    jumps: tuple[tuple[float, float], ...] = ()

    def at(self, time: _Times) -> _Times:
        """Where the reference's `time` lies in this signal."""
        steps = sum(step * (time >= when) for when, step in self.jumps)
        return self.offset + (1 + self.drift) * time + steps

    def inverse(self) -> "Clock":
        """The reference's clock against this one."""
        speed = 1 + self.drift
        jumps = tuple((self.at(when) - step, -step / speed) for when, step in self.jumps)
        return Clock(-self.offset / speed, -self.drift / speed, jumps)

    def after(self, other: "Clock") -> "Clock":
        """This clock against the reference of `other`, which is its own reference's clock."""
        speed = 1 + self.drift
        jumps = [(when, speed * step) for when, step in other.jumps]
        jumps += [(other.inverse().at(when), step) for when, step in self.jumps]
        drift = self.drift + other.drift * speed
        return Clock(self.offset + speed * other.offset, drift, tuple(sorted(jumps)))


def joined(signals: Sequence[Signal], clocks: Sequence[Clock]) -> Signal:
    """All channels, at the rate and on the time line of the first signal.

    A signal that needs no correction passes bit for bit, and the whole lasts as long as the longest
    of those. The others are cut or padded to that.
    """
    rate = signals[0].sample_rate

    def read(size: int) -> Iterator[np.ndarray]:
        tapes = [Tape(signal.read(_BLOCK), signal.channels) for signal in signals]
        parts = list(zip(tapes, clocks, (signal.sample_rate for signal in signals), strict=True))
        for start in itertools.count(0, size):
            span = range(start, start + size)
            block = np.vstack([retimed(t, clock, own, rate, span) for t, clock, own in parts])
            ends = (round(t.seen * rate / own) for t, clock, own in parts if clock == Clock())
            if (left := max(ends) - start) <= 0:
                return
            yield block[:, :left]

    return Signal(read, sum(signal.channels for signal in signals), rate)


def retimed(tape: Tape, clock: Clock, own: float, rate: float, span: range) -> np.ndarray:
    """The next `span` of a reference's samples at `rate`, from a signal whose rate is `own`."""
    out = np.zeros((tape.channels, len(span)))
    begin = span.start
    first, step = clock.offset * own, (1 + clock.drift) * own / rate
    for when, jump in (*clock.jumps, (span.stop / rate, 0.0)):
        if begin < (end := min(round(when * rate), span.stop)):
            out[:, begin - span.start : end - span.start] = _line(tape, first, step, begin, end)
        first += jump * own if step != 1 else round(jump * own)
        begin = max(begin, round((when - min(jump, 0)) * rate))
    return out


def _line(tape: Tape, first: float, step: float, start: int, stop: int) -> np.ndarray:
    """The signal at ``first + step * arange(start, stop)``."""
    if step == 1:  # a fraction of a sample is no more than a few millimetres of air
        return tape.span(start + round(first), stop + round(first))
    table = _sinc_table(step)
    taps = table.shape[1]
    places = first + step * np.arange(start, stop)
    whole = np.floor(places).astype(np.int64)
    samples = tape.span(whole[0] + 1 - taps // 2, whole[-1] + 1 + taps // 2)
    out = np.empty((len(samples), stop - start))
    _interpolate(samples, whole - whole[0], (places - whole) * _PHASES, table, out)
    return out


@lru_cache(8)
def _sinc_table(step: float) -> np.ndarray:
    """(phases, taps). Going down in rate, the sinc widens to keep out what would alias."""
    cutoff = 1.0 if step < 1.01 else 0.92 / step
    half = math.ceil(_ZEROS / cutoff)
    times = np.arange(1 - half, half + 1) - np.arange(_PHASES + 2)[:, None] / _PHASES
    window = np.i0(_KAISER * np.sqrt(np.maximum(1 - (times / half) ** 2, 0))) / np.i0(_KAISER)
    return cutoff * np.sinc(cutoff * times) * window


@kernel
def _interpolate(
    samples: np.ndarray, firsts: np.ndarray, phases: np.ndarray, table: np.ndarray, out: np.ndarray
) -> None:
    for c in range(len(samples)):
        for t in range(len(firsts)):
            p = int(phases[t])
            value = zeros(load(table, (p, 0)))
            for k in range(0, table.shape[1], WIDTH):
                below, above = load(table, (p, k)), load(table, (p + 1, k))
                taps = below + (phases[t] - p) * (above - below)
                value += taps * load(samples, (c, firsts[t] + k))
            out[c, t] = total(value)
