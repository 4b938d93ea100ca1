"""Plain samples, read as far as they really go.

libsndfile stops where the header says, which loses the take of a recorder that lost power.
"""

import io
import os
import re
import struct
from collections.abc import Callable, Iterator
from typing import BinaryIO, NamedTuple

import numpy as np
import soundfile

from scasep.audio._stream import CUT_SHORT, PIECE, UNFINISHED, Opener, Stream

# The bytes in a sample, by libsndfile's name for its coding. WAV also has integers of 5 to 8.
WIDTHS = {"PCM_S8": 1, "PCM_U8": 1, "ULAW": 1, "ALAW": 1, "FLOAT": 4, "DOUBLE": 8} | {
    f"PCM_{8 * width}": width for width in range(2, 9)
}
# What FFmpeg, LAME, arecord and SoX put for the size when they write to a pipe.
UNKNOWN_SIZES = {0xFFFFFFFF, 0x7FFFFFFF, 0x80000000, 0x7FFFF000, *range(0x7EFFFF00, 0x7F000100)}
_MAX_PADDING = 4096


class Extent(NamedTuple):
    """Where a file's sound lies, in bytes."""

    start: int
    size: int
    stated_size: int

    @property
    def warnings(self) -> tuple[str, ...]:
        """If the header gives a size, and a wrong one."""
        if self.size == self.stated_size or self.stated_size in UNKNOWN_SIZES:
            return ()
        return (CUT_SHORT if self.size < self.stated_size else UNFINISHED,)


def extent_of(file: BinaryIO, start: int, stated: int, order: str) -> Extent:
    """The `stated` size holds if a chunk, a tag, a little padding or nothing follows it."""
    length = file.seek(0, os.SEEK_END)
    end = start + stated
    (form_size,) = struct.unpack(order + "I", read_at(file, 4, 4))
    tail = read_at(file, min(end, length), _MAX_PADDING)
    chunk = re.match(rb"(?s)(?:\0|.??)\w[\w ]{3}(.{4})", tail)
    holds = (
        len(tail) < 8
        or (len(tail) < _MAX_PADDING and not any(tail))
        or re.match(rb"(?s)\0?(ID3[\2-\4]\0|TAG.{125}\Z|APETAGEX)", tail)
        or (chunk and end + struct.unpack(order + "I", chunk[1])[0] <= max(length - 8, form_size))
    )
    return Extent(start, (min(end, length) if holds else length) - start, stated)


def read_at(file: BinaryIO, position: int, size: int) -> bytes:
    """So many bytes, or as many as there are."""
    file.seek(position)
    return file.read(size)


def open_stream(
    opener: Opener, extent: Extent, coding: str, order: str, rate: int, channels: int
) -> Stream:
    """Interleaved samples in one of the codings of `WIDTHS`, and in the byte `order` < or >."""
    frame = WIDTHS[coding] * channels
    samples = extent.size // frame

    def read(warnings: list[str]) -> Iterator[np.ndarray]:
        decode = _decoder(coding, order)
        left = samples
        with opener() as file:
            file.seek(extent.start)
            while count := len(data := file.read(min(PIECE, left) * frame)) // frame:
                yield decode(data[: count * frame]).reshape(count, channels)
                left -= count
        warnings += [CUT_SHORT] if left else extent.warnings

    return Stream(rate, channels, samples, read)


def _decoder(coding: str, order: str) -> Callable[[bytes], np.ndarray]:
    width = WIDTHS[coding]
    if width == 1:
        codes = io.BytesIO(bytes(range(256)))
        values, _ = soundfile.read(codes, format="RAW", subtype=coding, samplerate=1, channels=1)
        return lambda data: values[np.frombuffer(data, np.uint8)]

    def decode(data: bytes) -> np.ndarray:
        if not coding.startswith("PCM"):
            with np.errstate(invalid="ignore"):  # a signalling NaN is passed on like any other
                return np.frombuffer(data, f"{order}f{width}").astype(np.float64)
        if width in (2, 4, 8):
            return np.frombuffer(data, f"{order}i{width}") * 2.0 ** (1 - 8 * width)
        # Overlapping 64-bit words, each with one sample in its top bytes.
        spare = 8 - width
        padded = bytes(spare) + data if order == "<" else data + bytes(spare)
        words = np.ndarray(len(data) // width, f"{order}i8", padded, strides=(width,))
        return (words >> 8 * spare) * 2.0 ** (1 - 8 * width)

    return decode
