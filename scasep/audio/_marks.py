"""A recording's marks, as WAV, AIFF and Vorbis comments hold them."""

import struct
from collections.abc import Iterator, Mapping, Sequence

from scasep.audio._metadata import Mark, text_of

_POINT = struct.Struct("<II4sIII")  # ID, place in the play order, chunk, its start, block, sample
_LONG_POINT = struct.Struct("<IQ16x256sI32x")  # flags, sample, label, ID
_MAX_CHAPTERS = 999  # their tags have three digits

Described = Mapping[tuple[bytes, int], bytes]  # the entries of ``LIST adtl``, by kind and ID


def of_cues(body: bytes, described: Described, rate: int) -> tuple[Mark, ...]:
    """From WAV's ``cue `` chunk, in which a recorder may have set places aside."""
    (count,) = struct.unpack_from("<I", body)
    points = [_POINT.unpack_from(body, 4 + i * _POINT.size) for i in range(count)]
    return tuple(
        # In compressed sound, `sample` counts from the start of a block.
        _mark(sample if sample and not block else place, key, b"", described, rate)
        for key, place, chunk, _, block, sample in points
        if key or sample or any(chunk)
    )


def of_long_cues(body: bytes, described: Described, rate: int) -> tuple[Mark, ...]:
    """From RF64's ``r64m`` chunk (EBU Tech 3306). The first flag says that an entry is in use."""
    return tuple(
        _mark(sample, key, label, described, rate)
        for flags, sample, label, key in _LONG_POINT.iter_unpack(body)
        if flags & 1
    )


def of_aiff(body: bytes, rate: int) -> tuple[Mark, ...]:
    """From AIFF's ``MARK`` chunk."""
    found = []
    position = 2
    for _ in range(*struct.unpack_from(">H", body)):
        sample, size = struct.unpack_from(">2xIB", body, position)
        found.append(Mark(sample / rate, label=text_of(body[position + 7 : position + 7 + size])))
        position += 8 + size - size % 2
    return tuple(found)


def as_cues(marks: Sequence[Mark], rate: int) -> tuple[bytes, list[tuple[bytes, bytes]]]:
    """The ``cue `` chunk, and the entries of ``LIST adtl``. They count in 32 bits."""
    points = []
    entries = []
    for key, mark in enumerate(marks, 1):
        start, length = round(mark.start * rate), round(mark.length * rate)
        if start + length >= 2**32:
            continue
        points.append(_POINT.pack(key, start, b"data", 0, 0, start))
        for kind, text in (b"labl", mark.label), (b"note", mark.note):
            if text:
                entries.append((kind, struct.pack("<I", key) + text.encode() + b"\0"))
        if length:
            entries.append((b"ltxt", struct.pack("<II4s8x", key, length, b"rgn ")))
    # FFmpeg reads no label that follows an entry of another kind.
    entries.sort(key=lambda entry: entry[0])
    return struct.pack("<I", len(points)) + b"".join(points), entries


def as_comments(marks: Sequence[Mark]) -> Iterator[tuple[str, str]]:
    """The tags of Xiph's chapter extension."""
    for number, mark in enumerate(sorted(marks)[:_MAX_CHAPTERS], 1):
        minutes, ms = divmod(round(1000 * mark.start), 60_000)
        yield f"CHAPTER{number:03}", f"{minutes // 60:02}:{minutes % 60:02}:{ms / 1000:06.3f}"
        if mark.label:
            yield f"CHAPTER{number:03}NAME", mark.label


def _mark(sample: int, key: int, label: bytes, described: Described, rate: int) -> Mark:
    region = described.get((b"ltxt", key), b"")
    return Mark(
        sample / rate,
        int.from_bytes(region[:4], "little") / rate,
        text_of(label) or text_of(described.get((b"labl", key), region[16:])),
        text_of(described.get((b"note", key), b"")),
    )
