"""The WAV family (RIFF, RIFX, RF64): reading what is really there, and the header to write.

libsndfile stops where the header says, which loses the take of a recorder that lost power, and it
stamps the time into float files. Plain samples need no codec, so they are handled here.
"""

import os
import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import BinaryIO

import numpy as np

from scasep.audio import _bwf, _marks
from scasep.audio._metadata import SPEAKERS, Mark, Metadata
from scasep.audio._stream import PIECE, Pieces, Stream, cut_short, unfinished
from scasep.errors import InputError

INTEGER, FLOAT, MP3, _EXTENSIBLE = 1, 3, 0x55, 0xFFFE
_MAX_SIZE = 0xFFFFFFFF
# What FFmpeg, LAME, SoX and arecord put for the size when they write to a pipe.
_UNKNOWN_SIZES = {_MAX_SIZE, 0x7FFFFFFF, 0x7FFFF000, 0x80000000}
_UNKNOWN_LONG_SIZE = 2**62  # and any above it, in RF64
_MAX_CHUNKS = 1000
_MAX_PADDING = 4096
_MAX_METADATA = 2**22  # bytes in a chunk; more is damage
_SUBFORMAT = bytes.fromhex("00001000800000aa00389b71")  # follows the codec in an extensible header


@dataclass(frozen=True)
class Layout:
    """How the samples are coded, and where they lie. Sizes are in bytes."""

    order: str
    codec: int
    channels: int
    sample_rate: int
    width: int
    start: int
    size: int
    stated_size: int

    @property
    def is_plain(self) -> bool:
        """Whether the samples are integers or floats, which `open_stream` reads."""
        return self.width in {INTEGER: range(1, 9), FLOAT: (4, 8)}.get(self.codec, ())


def read_layout(file: BinaryIO) -> Layout | None:
    """Parse the header, or return None if this is no WAV file."""
    head = _read_at(file, 0, 12)
    if head[:4] not in (b"RIFF", b"RIFX", b"RF64", b"BW64") or head[8:] != b"WAVE":
        return None
    order = ">" if head[:4] == b"RIFX" else "<"
    try:
        chunks = _find_chunks(file, order)
        codec, channels, rate, width = _parse_format(_read_at(file, *chunks[b"fmt "], 40), order)
        start, stated = chunks[b"data"]
        if b"ds64" in chunks:
            sizes = struct.unpack("<QQ", _read_at(file, chunks[b"ds64"][0], 16))
            if sizes != (0, 0) and sizes[1] < _UNKNOWN_LONG_SIZE:  # or else as written to a pipe
                stated = sizes[1]
    except (KeyError, struct.error, ZeroDivisionError):
        raise InputError(
            "the WAV header is damaged, or the file ends before any sound; use a whole copy"
        ) from None
    size = file.seek(0, os.SEEK_END) - start
    if stated <= size and sound_ends_at(file, start + stated, order):
        size = stated
    return Layout(order, codec, channels, rate, width, start, size, stated)


def read_metadata(file: BinaryIO, layout: Layout) -> tuple[Metadata, list[str]]:
    """What the chunks before and after the samples tell, and a warning for each damaged one."""
    places = []
    with suppress(struct.error):  # the end of the file
        for place in _walk(file, layout.order, layout.size):
            places.append(place)
    chunks, warnings = [], []
    for name, start, size in places:
        is_known = (
            _read_at(file, start, 4) in _bwf.LISTS if name == b"LIST" else name in _bwf.CHUNKS
        )
        if is_known and layout.order == "<":
            if len(body := _read_at(file, start, size, _MAX_METADATA)) == size:
                chunks.append((name, body))
            else:
                warnings.append(_bwf.damaged(name))
    found, damage = _bwf.parse(chunks, layout.channels, layout.sample_rate)
    if any(name.lower() == b"id3 " for name, _, _ in places):
        from scasep.audio import _ffmpeg

        found = replace(found, tags={**_ffmpeg.read_metadata(file).tags, **found.tags})
    fmt = _read_at(file, *_find_chunks(file, layout.order)[b"fmt "], 24).ljust(24, b"\0")
    codec, mask = struct.unpack(layout.order + "H18xI", fmt)
    speakers = tuple(name for bit, name in enumerate(SPEAKERS) if mask >> bit & 1)
    if codec == _EXTENSIBLE and len(speakers) == layout.channels > 1:
        found = replace(found, speakers=speakers)
    return found, warnings + damage


def aiff_marks(file: BinaryIO, rate: int) -> tuple[Mark, ...]:
    """The marks of an AIFF file, whose chunks lie as those of RIFX do."""
    with suppress(struct.error):  # the end of the file
        for name, start, size in _walk(file, ">"):
            if name == b"MARK":
                return _marks.of_aiff(_read_at(file, start, size, _MAX_METADATA), rate)
    return ()


def open_stream(file: BinaryIO, layout: Layout) -> Stream:
    """Read a file of plain samples."""
    samples = layout.size // (layout.width * layout.channels)
    return Stream(layout.sample_rate, layout.channels, samples, _pieces(file, layout, samples))


def with_size_warning(stream: Stream, layout: Layout) -> Stream:
    """Where the header's size is not the real one, that is what a pass has to report."""

    def pieces() -> Pieces:
        seconds = 0.0
        for piece in stream.pieces:
            seconds += len(piece) / stream.sample_rate
            yield piece
        if layout.stated_size in _UNKNOWN_SIZES:
            return []
        return [cut_short(seconds) if layout.size < layout.stated_size else unfinished(seconds)]

    return stream if layout.size == layout.stated_size else replace(stream, pieces=pieces())


def header(
    sample_rate: int, channels: int, samples: int, bits: int, metadata: Metadata, *, planned: int
) -> bytes:
    """The header for integers of so many `bits`, or for 32-bit floats if that is 0.

    It is RF64 if `samples` or `planned` need that, and its length depends on neither.
    """
    codec, bits = (INTEGER, bits) if bits else (FLOAT, 32)
    frame = bits // 8 * channels
    size = samples * frame
    shape = struct.pack("<HIIHH", channels, sample_rate, sample_rate * frame, frame, bits)
    if metadata.speakers in ((), SPEAKERS[:2]):
        fmt = struct.pack("<H", codec) + shape + bytes(2 * (codec == FLOAT))
    else:
        mask = sum(1 << SPEAKERS.index(name) for name in metadata.speakers)
        extension = struct.pack("<HHII", 22, bits, mask, codec) + _SUBFORMAT
        fmt = struct.pack("<H", _EXTENSIBLE) + shape + extension
    middle = _bwf.chunk(b"fmt ", fmt)
    if codec == FLOAT:
        middle += _bwf.chunk(b"fact", struct.pack("<I", min(samples, _MAX_SIZE)))
    middle += b"".join(_bwf.chunks(metadata, sample_rate, bits))
    spare = _bwf.chunk(b"JUNK", bytes(28))
    overhead = 4 + len(spare) + len(middle) + 8 + size % 2
    if overhead + max(samples, planned) * frame < _MAX_SIZE:
        first = struct.pack("<4sI4s", b"RIFF", overhead + size, b"WAVE") + spare
        return first + middle + struct.pack("<4sI", b"data", size)
    sizes = _bwf.chunk(b"ds64", struct.pack("<QQQI", overhead + size, size, samples, 0))
    first = struct.pack("<4sI4s", b"RF64", _MAX_SIZE, b"WAVE") + sizes
    return first + middle + struct.pack("<4sI", b"data", _MAX_SIZE)


def packed(integers: np.ndarray, bits: int) -> bytes:
    """Samples as a WAV file holds them."""
    return integers.astype("<i4").reshape(-1, 1).view(np.uint8)[:, : bits // 8].tobytes()


def _read_at(file: BinaryIO, position: int, *limits: int) -> bytes:
    file.seek(position)
    return file.read(min(limits))


def _walk(
    file: BinaryIO, order: str, data_size: int | None = None
) -> Iterator[tuple[bytes, int, int]]:
    """The name, start and stated size of each chunk. The samples' real size may be known."""
    position = 12
    for _ in range(_MAX_CHUNKS):
        name, size = struct.unpack(order + "4sI", _read_at(file, position, 8))
        yield name, position + 8, size
        if name == b"data" and data_size is not None:
            size = data_size
        position += 8 + size
        if size % 2 and not _read_at(file, position, 1).isalpha():  # some writers omit the pad
            position += 1


def _find_chunks(file: BinaryIO, order: str) -> dict[bytes, tuple[int, int]]:
    """The start and stated size of each chunk, until the format and the data are both found."""
    chunks: dict[bytes, tuple[int, int]] = {}
    for name, start, size in _walk(file, order):
        chunks[name] = start, size
        if b"fmt " in chunks and b"data" in chunks:
            break
    return chunks


def _parse_format(body: bytes, order: str) -> tuple[int, int, int, int]:
    """The codec, the channels, the sample rate and the bytes in a sample."""
    codec, channels, rate, frame, bits = struct.unpack_from(order + "HHI4xHH", body)
    if codec == _EXTENSIBLE:
        (codec,) = struct.unpack_from(order + "I", body, 24)
    width = -(-bits // 8)
    padded, remainder = divmod(frame, channels)
    return codec, channels, rate, padded if not remainder and width < padded <= 8 else width


def sound_ends_at(file: BinaryIO, end: int, order: str) -> bool:
    """Whether what follows `end` is a chunk, a tag, a little padding or nothing."""
    (riff_size,) = struct.unpack(order + "I", _read_at(file, 4, 4))
    limit = max(file.seek(0, os.SEEK_END), riff_size + 8)
    tail = _read_at(file, end, _MAX_PADDING)
    if len(tail) < 8 or (len(tail) < _MAX_PADDING and not any(tail)):
        return True
    if re.match(rb"\0?(ID3[\2-\4]\0|TAG.{125}\Z|APETAGEX)", tail, re.DOTALL):
        return True
    chunk = re.match(rb"(?:\0|.??)\w[\w ]{3}(.{4})", tail, re.DOTALL)
    return chunk is not None and end + 8 + struct.unpack(order + "I", chunk[1])[0] <= limit


def _pieces(file: BinaryIO, layout: Layout, samples: int) -> Pieces:
    frame = layout.width * layout.channels
    file.seek(layout.start)
    done = 0
    while count := len(data := file.read(min(PIECE, samples - done) * frame)) // frame:
        yield _decode(data[: count * frame], layout).reshape(count, layout.channels)
        done += count
    return [] if done == samples else [cut_short(done / layout.sample_rate)]


def _decode(data: bytes, layout: Layout) -> np.ndarray:
    order, width = layout.order, layout.width
    if layout.codec == FLOAT:
        with np.errstate(invalid="ignore"):  # a signalling NaN is passed on like any other
            return np.frombuffer(data, f"{order}f{width}").astype(np.float64)
    if width == 1:
        return np.frombuffer(data, np.uint8) / 128 - 1
    if width in (2, 4, 8):
        return np.frombuffer(data, f"{order}i{width}") * 2.0 ** (1 - 8 * width)
    # Overlapping 64-bit words, each with one sample in its top bytes.
    spare = 8 - width
    padded = bytes(spare) + data if order == "<" else data + bytes(spare)
    words = np.ndarray(len(data) // width, f"{order}i8", padded, strides=(width,))
    return (words >> 8 * spare) * 2.0 ** (1 - 8 * width)
