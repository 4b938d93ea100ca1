"""One recording with its channels brought into step, and the way back for its separation."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from scasep._shared.blocks import Reader, Tape
from scasep.align._clock import Clock, retimed

_BLOCK = 2**15
_TAPS = 64  # samples that resampling needs beyond a span, at most


class Lags:
    """A recording whose channels are delayed by so many `samples`, and read by their `clocks`.

    Mostly there is nothing to correct, and then nothing here costs anything or changes anything.
    """

    def __init__(
        self, read: Reader, samples: Sequence[int], clocks: Sequence[Clock] = (), rate: float = 1
    ) -> None:
        self.samples = tuple(samples)
        self.clocks = tuple(clocks) or (Clock(),) * len(samples)
        self._read = read
        self._rate = rate
        pairs = zip(self.clocks, samples, strict=True)
        self._moves = [replace(clock, offset=clock.offset - n / rate) for clock, n in pairs]
        self.are_none = set(self._moves) == {Clock()}

    def read(self, size: int) -> Iterator[np.ndarray]:
        """The recording with its channels in step, at its own length.

        Going on past that, with some channels silent, would look like one more source.
        """
        blocks = self._read(size)
        return blocks if self.are_none else _moved(blocks, self._moves, self._rate, size)

    def of_sources(self, gains: np.ndarray) -> np.ndarray:
        """The lag of each source: that of its loudest channel, by (channels, sources) `gains`."""
        return np.array(self.samples)[np.abs(gains).argmax(axis=0)]

    def undo(
        self, blocks: Iterable[Any], gains: np.ndarray, offset: np.ndarray | float = 0.0
    ) -> Iterator[Any]:
        """Put a separation of `read` back on the recording's time line.

        A block is a named tuple of the sources, their images, and the background, which holds the
        DC `offset`. What the way there and back loses of a sample goes to its largest part. What
        was not separated at all goes to the source that is most at home in that channel.
        """
        if self.are_none:
            yield from blocks
            return
        first = next(blocks := iter(blocks))
        count = gains.shape[1]
        homes = np.arange(count), np.abs(gains).argmax(axis=0)
        owners = np.abs(gains / np.linalg.norm(gains, axis=0)).argmax(axis=1)[:, None]
        clocks = [Clock(lag / self._rate) for lag in self.of_sources(gains)]
        clocks += [move.inverse() for move in self._moves] * (count + 1)
        rows = (
            np.vstack([sources, *images, background - offset], dtype=sources.dtype)
            for sources, images, background in itertools.chain([first], blocks)
        )
        fit = np.full((2, count, 1), 1e-300)  # of each source to its loudest image
        pairs = zip(_moved(rows, clocks, self._rate, _BLOCK), self._read(_BLOCK), strict=True)
        for block, recorded in pairs:
            sources, parts = block[:count], block[count:].reshape(count + 1, *recorded.shape)
            fit += np.vecdot([sources, parts[homes]], parts[homes].astype(float))[..., None]
            takers = np.where(parts.any(axis=0), np.abs(parts).argmax(axis=0), owners)
            parts[count] += offset
            rest = (takers == np.arange(count + 1)[:, None, None]) * (recorded - parts.sum(axis=0))
            sources += (sources == 0) * fit[0] / fit[1] * rest[homes]
            parts += rest
            yield first._make((sources, parts[:count], parts[count]))


def _moved(
    blocks: Iterator[np.ndarray], clocks: list[Clock], rate: float, size: int
) -> Iterator[np.ndarray]:
    """Each row by its own clock, in blocks of `size`, and for as long as they last."""
    first = next(blocks)
    tape = Tape(itertools.chain([first], blocks), len(clocks))
    groups = {clock: np.array([clock == other for other in clocks]) for clock in clocks}
    reach = _TAPS + rate * max(abs(c.offset) + sum(abs(s) for _, s in c.jumps) for c in groups)
    for start in itertools.count(0, size):
        margin = round(reach + (start + size) * max(abs(clock.drift) for clock in groups))
        wide = tape.span(start - margin, start + size + margin)
        if tape.seen <= start:
            return
        span = range(start, min(start + size, tape.seen))
        block = np.empty((len(clocks), len(span)), first.dtype)
        for clock, rows in groups.items():
            part = Tape([wide[rows]], rows.sum(), start - margin)
            block[rows] = retimed(part, clock, rate, rate, span)
        yield block
