"""Signals that pass a block at a time, with time on the last axis."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
from numpy.typing import DTypeLike

# Given a size, yields a recording from its start in (channels, size) blocks; the last may be short.
Reader = Callable[[int], Iterator[np.ndarray]]


def regroup(pieces: Iterable[np.ndarray], size: int) -> Iterator[np.ndarray]:
    """Cut pieces of any length into ones of `size`, and a remainder.

    >>> [block.tolist() for block in regroup([np.arange(1), np.arange(4)], 2)]
    [[0, 0], [1, 2], [3]]
    """
    held: list[np.ndarray] = []
    count = 0
    for piece in pieces:
        held.append(piece)
        count += piece.shape[-1]
        if count >= size:
            joined = np.concatenate(held, axis=-1)
            yield from (joined[..., i : i + size] for i in range(0, count - size + 1, size))
            count %= size
            held = [joined[..., joined.shape[-1] - count :].copy()]
    if count:
        yield np.concatenate(held, axis=-1)


class Tape:
    """Spans of a signal, with silence before and after it. No span may start before the last did.

    >>> tape = Tape([np.ones((1, 2)), np.full((1, 2), 2.0)], 1)
    >>> tape.span(-1, 3), tape.span(2, 5), tape.seen
    (array([[0., 1., 1., 2.]]), array([[2., 2., 0.]]), 4)
    """

    def __init__(self, blocks: Iterable[np.ndarray], channels: int, start: int = 0) -> None:
        self.seen = start  # where the samples read so far end: all, once a span has passed that
        self._blocks = iter(blocks)
        self.channels = channels
        self._held: list[tuple[int, np.ndarray]] = []

    def span(self, start: int, stop: int, dtype: DTypeLike = float) -> np.ndarray:
        """A new (channels, stop - start) array."""
        self._held = [(at, block) for at, block in self._held if at + block.shape[1] > start]
        while self.seen < stop and (block := next(self._blocks, None)) is not None:
            if self.seen + block.shape[1] > start:
                self._held.append((self.seen, block))
            self.seen += block.shape[1]
        out = np.zeros((self.channels, stop - start), dtype)
        for at, block in self._held:
            first, last = max(start, at), min(stop, at + block.shape[1])
            if first < last:
                out[:, first - start : last - start] = block[:, first - at : last - at]
        return out
