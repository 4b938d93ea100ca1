"""The header of a WAV file (RIFF, RIFX, RF64): reading it, and making one.

libsndfile's will not do for tracks, as it stamps the time of writing into float files.
"""

import struct
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import BinaryIO, NamedTuple

from scasep.audio import _bwf, _marks
from scasep.audio._metadata import SPEAKERS, Mark, Metadata
from scasep.audio._pcm import Extent, extent_of, read_at
from scasep.errors import InputError

_INTEGER = 1
_FLOAT = 3
_MP3 = 0x55
_EXTENSIBLE = 0xFFFE
# By the codec's number and the bytes in a sample
_CODINGS = {(_INTEGER, 1): "PCM_U8", (_FLOAT, 4): "FLOAT", (_FLOAT, 8): "DOUBLE"}
_CODINGS |= {(6, 1): "ALAW", (7, 1): "ULAW"} | {(_INTEGER, w): f"PCM_{8 * w}" for w in range(2, 9)}
_MAX_SIZE = 0xFFFFFFFF  # that a chunk can state
_MAX_RIFF = _MAX_SIZE  # bytes; a larger file is RF64
_UNKNOWN_LONG_SIZE = 2**62  # and any above it, in RF64
_MAX_CHUNKS = 1000
_MAX_METADATA = 2**22  # bytes in a chunk; more is damage
_SUBFORMAT = bytes.fromhex("00001000800000aa00389b71")  # follows the codec in an extensible header


class Header(NamedTuple):
    """All that a WAV file says."""

    order: str  # of its bytes: < or >
    coding: str  # one of `_pcm.WIDTHS`, or "MP3", or empty for another codec
    channels: int
    rate: int
    extent: Extent
    metadata: Metadata
    warnings: tuple[str, ...]  # of damaged metadata


def read_header(file: BinaryIO) -> Header | None:
    """Parse the chunks before and after the samples, or return None if this is no WAV file."""
    head = read_at(file, 0, 12)
    if head[:4] not in (b"RIFF", b"RIFX", b"RF64", b"BW64") or head[8:] != b"WAVE":
        return None
    order = ">" if head[:4] == b"RIFX" else "<"
    chunks = list(_walk(file, order))
    first = dict(reversed(chunks))
    try:
        fmt = read_at(file, first[b"fmt "].start, min(first[b"fmt "].size, 40))
        codec, channels, rate, frame, bits = struct.unpack_from(order + "HHI4xHH", fmt)
        mask = 0
        if codec == _EXTENSIBLE:
            mask, codec = struct.unpack_from(order + "II", fmt, 20)
        padded, remainder = divmod(frame, channels)
        extent = first[b"data"]
    except (KeyError, struct.error, ZeroDivisionError):
        raise InputError(
            "the WAV header is damaged, or the file ends before any sound; use a whole copy"
        ) from None
    width = -(-bits // 8)
    width = padded if not remainder and width < padded <= 8 else width
    coding = "MP3" if codec == _MP3 else _CODINGS.get((codec, width), "")

    metadata, warnings = _bwf.parse(
        _described(file, chunks) if order == "<" else [], channels, rate
    )
    if any(name.lower() == b"id3 " for name in first):
        from scasep.audio import _ffmpeg

        metadata = replace(metadata, tags={**_ffmpeg.read_metadata(file).tags, **metadata.tags})
    speakers = tuple(name for bit, name in enumerate(SPEAKERS) if mask >> bit & 1)
    if len(speakers) == channels > 1:
        metadata = replace(metadata, speakers=speakers)
    return Header(order, coding, channels, rate, extent, metadata, tuple(warnings))


def aiff_marks(file: BinaryIO, rate: int) -> tuple[Mark, ...]:
    """The marks of an AIFF file, whose chunks lie as those of RIFX do."""
    for name, (start, size, _) in _walk(file, ">"):
        if name == b"MARK":
            with suppress(struct.error):
                return _marks.of_aiff(read_at(file, start, min(size, _MAX_METADATA)), rate)
    return ()


def _walk(file: BinaryIO, order: str) -> Iterator[tuple[bytes, Extent]]:
    """The name and the body of each chunk. That of the samples reaches as far as they do."""
    position = 12
    long_size = None
    with suppress(struct.error):  # the end of the file
        for _ in range(_MAX_CHUNKS):
            name, size = struct.unpack(order + "4sI", read_at(file, position, 8))
            body = Extent(position + 8, size, size)
            if name == b"ds64":
                sizes = struct.unpack("<QQ", read_at(file, body.start, 16))
                if sizes != (0, 0) and sizes[1] < _UNKNOWN_LONG_SIZE:  # or else written to a pipe
                    long_size = sizes[1]
            elif name == b"data":
                body = extent_of(file, body.start, size if long_size is None else long_size, order)
            yield name, body
            position = body.start + body.size
            if body.size % 2 and not read_at(file, position, 1).isalpha():  # some omit the pad
                position += 1


def _described(
    file: BinaryIO, chunks: list[tuple[bytes, Extent]]
) -> Iterator[tuple[bytes, bytes | None]]:
    """The name and the body of each chunk of metadata. One that is not all there has None."""
    for name, (start, size, _) in chunks:
        if read_at(file, start, 4) in _bwf.LISTS if name == b"LIST" else name in _bwf.CHUNKS:
            body = read_at(file, start, min(size, _MAX_METADATA))
            yield name, body if len(body) == size else None


def header(sample_rate: int, channels: int, samples: int, bits: int, metadata: Metadata) -> bytes:
    """The header for integers of so many `bits`, or for 32-bit floats if that is 0."""
    codec, bits = (_INTEGER, bits) if bits else (_FLOAT, 32)
    frame = bits // 8 * channels
    size = samples * frame
    shape = struct.pack("<HIIHH", channels, sample_rate, sample_rate * frame, frame, bits)
    if metadata.speakers in ((), SPEAKERS[:2]):
        fmt = struct.pack("<H", codec) + shape + bytes(2 * (codec == _FLOAT))
    else:
        mask = sum(1 << SPEAKERS.index(name) for name in metadata.speakers)
        extension = struct.pack("<HHII", 22, bits, mask, codec) + _SUBFORMAT
        fmt = struct.pack("<H", _EXTENSIBLE) + shape + extension
    middle = _bwf.chunk(b"fmt ", fmt)
    if codec == _FLOAT:
        middle += _bwf.chunk(b"fact", struct.pack("<I", min(samples, _MAX_SIZE)))
    middle += b"".join(_bwf.chunks(metadata, sample_rate, bits))
    spare = _bwf.chunk(b"JUNK", bytes(28))
    overhead = 4 + len(spare) + len(middle) + 8 + size % 2
    if overhead + size < _MAX_RIFF:
        first = struct.pack("<4sI4s", b"RIFF", overhead + size, b"WAVE") + spare
        return first + middle + struct.pack("<4sI", b"data", size)
    sizes = _bwf.chunk(b"ds64", struct.pack("<QQQI", overhead + size, size, samples, 0))
    first = struct.pack("<4sI4s", b"RF64", _MAX_SIZE, b"WAVE") + sizes
    return first + middle + struct.pack("<4sI", b"data", _MAX_SIZE)
