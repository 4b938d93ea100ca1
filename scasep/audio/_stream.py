"""What every decoder returns, and the steps and warnings that they share."""

from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import starmap, zip_longest
from typing import Any

import numpy as np

from scasep._shared import blocks, plural
from scasep.audio._metadata import SPEAKERS, Metadata
from scasep.errors import InputError

PIECE = 1 << 15

Pieces = Generator[np.ndarray, None, list[str]]


@dataclass(frozen=True)
class Stream:
    """One pass over an open file.

    `pieces` yields float64 (samples, channels) arrays of any length, then returns its warnings.
    It reads and allocates nothing until it is started.
    """

    sample_rate: int
    channels: int
    expected_samples: int | None
    pieces: Pieces
    metadata: Metadata = field(default_factory=Metadata)
    tracks: int = 1  # in the file
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()  # that are known before the pass
    shape: Any = None  # what the decoder had to search for, to spare the next pass


def noting(pieces: Pieces, warnings: list[str]) -> Iterator[np.ndarray]:
    """Pass the pieces on, then add their warnings to the list."""
    warnings += yield from pieces


def mapped(stream: Stream, change: Callable[[np.ndarray], np.ndarray]) -> Stream:
    """The stream with `change` applied to each piece."""

    def pieces() -> Pieces:
        warnings: list[str] = []
        yield from map(change, noting(stream.pieces, warnings))
        return warnings

    return replace(stream, pieces=pieces())


def in_wav_order(stream: Stream) -> Stream:
    """The stream with its loudspeaker channels in the order that a WAV file has them."""
    speakers = stream.metadata.speakers
    order = sorted(range(len(speakers)), key=lambda c: SPEAKERS.index(speakers[c]))
    if order == sorted(order):
        return stream
    stream = mapped(stream, lambda piece: piece[:, order])
    return replace(stream, metadata=stream.metadata.of_channels(order))


def side_by_side(tracks: Sequence[tuple[Pieces, int]]) -> Pieces:
    """One channel of each track. Those that end early go on as silence."""
    warnings: list[str] = []

    def row(track: Pieces, channel: int) -> Iterator[np.ndarray]:
        return blocks.regroup((piece[:, channel] for piece in noting(track, warnings)), PIECE)

    for parts in zip_longest(*starmap(row, tracks), fillvalue=np.empty(0)):
        size = max(map(len, parts))
        yield np.stack([np.pad(part, (0, size - len(part))) for part in parts], axis=1)
    return warnings


def no_such_track(number: int, count: int) -> InputError:
    """The error for a track past the last."""
    remedy = f"choose one from 1 to {count}" if count > 1 else "leave --track out"
    return InputError(
        f"there is no track {number}, as the file has {plural(count, 'sound track')}; {remedy}"
    )


def converted(seconds: float, channels: int, rate: int) -> str:
    """The warning for a stream whose channels or rate change."""
    return (
        f"the sound changes its channels or rate, and from {seconds:,.2f} s a part was converted "
        f"to {plural(channels, 'channel')} at {rate:,} Hz; if that part separates badly, cut it off"
    )


def cut_short(seconds: float) -> str:
    """The warning for a file that should hold more than it does."""
    return (
        f"the file is cut short or has parts missing, and the {seconds:,.2f} s that it holds "
        "were kept; if there is a whole copy, use that"
    )


def unfinished(seconds: float) -> str:
    """The warning for a file that holds more than its header says."""
    return (
        f"the header is unfinished, as when a recording is cut short, and all {seconds:,.2f} s "
        "in the file were kept; check that the end is there"
    )
