"""What every decoder returns, and the warnings that they share."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import BinaryIO

import numpy as np

from scasep._shared import plural
from scasep.audio._metadata import SPEAKERS, Metadata
from scasep.errors import InputError

PIECE = 1 << 15
# `Recording` puts in the seconds that a pass has found.
CUT_SHORT = (
    "the file is cut short or has parts missing, and the {seconds} s that it holds were kept; "
    "if there is a whole copy, use that"
)
UNFINISHED = (
    "the header is unfinished, as when a recording is cut short, and all {seconds} s in the file "
    "were kept; check that the end is there"
)

Opener = Callable[[], BinaryIO]


@dataclass(frozen=True)
class Stream:
    """A file's sound, as its header tells of it.

    `read` makes one pass: it opens the file anew, yields float64 (samples, channels) pieces of any
    length, and adds what it found wrong to the list that it is given.
    """

    sample_rate: int
    channels: int
    expected_samples: int | None
    read: Callable[[list[str]], Iterator[np.ndarray]]
    metadata: Metadata = field(default_factory=Metadata)
    tracks: int = 1  # in the file
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()  # that are known before a pass


def in_wav_order(stream: Stream) -> Stream:
    """The stream with its loudspeaker channels in the order that a WAV file has them."""
    speakers = stream.metadata.speakers
    order = sorted(range(len(speakers)), key=lambda c: SPEAKERS.index(speakers[c]))
    if order == sorted(order):
        return stream
    return replace(
        stream,
        read=lambda warnings: (piece[:, order] for piece in stream.read(warnings)),
        metadata=stream.metadata.of_channels(order),
    )


def no_such_track(number: int, count: int) -> InputError:
    """The error for a track past the last."""
    remedy = f"choose one from 1 to {count}" if count > 1 else "leave --track out"
    return InputError(
        f"there is no track {number}, as the file has {plural(count, 'sound track')}; {remedy}"
    )
