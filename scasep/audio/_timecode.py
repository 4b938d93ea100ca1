"""SMPTE timecode as a time of day. FFmpeg gives its digits, and not the rate that they count at."""

import os
import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from typing import BinaryIO

_NTSC = 1000 / 1001
_NEAR = 2e-4  # a rate so near to NTSC's is that one, rounded as in 2997/100 and 23.98


def seconds_of(code: str, rate: float) -> float | None:
    """Seconds since midnight. Timecode runs at a whole rate or at NTSC's, whatever a picture does.

    >>> seconds_of("10:00:00:15", 29.9), round(seconds_of("00:10:00;00", 29.97), 4)
    (36000.5, 599.9994)
    """
    digits = re.fullmatch(r"(\d\d):(\d\d):(\d\d)([:;.])(\d{2,3})", code)
    nominal = round(rate)
    if not digits or nominal < 1:
        return None
    minutes = 60 * int(digits[1]) + int(digits[2])
    drops = digits[4] != ":"
    frames = (60 * minutes + int(digits[3])) * nominal + int(digits[5])
    if drops:  # two numbers in 30 are skipped, in nine minutes of ten
        frames -= nominal // 15 * (minutes - minutes // 10)
    is_ntsc = abs(rate / nominal - _NTSC) < _NEAR or (drops and rate != nominal)
    return frames / (nominal * _NTSC if is_ntsc else nominal)


def tracks_of(file: BinaryIO) -> dict[int, tuple[float, float]]:
    """Each timecode track of a MOV or MP4 file, by its ID.

    The values are its frames a second, and the seconds of it that lie before the movie's start.
    """
    found = {}
    position = file.tell()
    with suppress(struct.error, ZeroDivisionError):  # a damaged index
        for movie in _atoms(file, range(file.seek(0, os.SEEK_END)), b"moov"):
            for track in _atoms(file, movie, b"trak"):
                sample = _opening(file, track, b"mdia", b"minf", b"stbl", b"stsd")
                if sample[12:16] == b"tmcd":
                    scale, duration = struct.unpack_from(">II", sample, 32)
                    key = _after_dates(_opening(file, track, b"tkhd"))
                    found[key] = scale / duration, _trimmed(file, movie, track)
    file.seek(position)  # where FFmpeg expects to find it again
    return found


def _trimmed(file: BinaryIO, movie: range, track: range) -> float:
    """The seconds that a track's edit list cuts off, less those by which it delays the track."""
    edits = _opening(file, track, b"edts", b"elst")
    seconds = 0.0
    entry = struct.Struct(">Qq4x" if edits[:1] == b"\1" else ">Ii4x")
    for position in range(8, len(edits) - entry.size + 1, entry.size):
        duration, start = entry.unpack_from(edits, position)
        if start >= 0:
            return seconds + start / _after_dates(_opening(file, track, b"mdia", b"mdhd"))
        seconds -= duration / _after_dates(_opening(file, movie, b"mvhd"))
    return 0.0


def _after_dates(header: bytes) -> int:
    """The ID in a track's header, and the time scale in a movie's or a medium's."""
    return struct.unpack_from(">I", header, 20 if header[:1] == b"\1" else 12)[0]


def _opening(file: BinaryIO, span: range, *path: bytes) -> bytes:
    for body in _atoms(file, span, *path):
        file.seek(body.start)
        return file.read(min(len(body), 64))
    return b""


def _atoms(file: BinaryIO, span: range, name: bytes, *inner: bytes) -> Iterator[range]:
    """Where the body of each atom lies that has this path within `span`."""
    position = span.start
    while position + 16 <= span.stop:
        file.seek(position)
        size, found, long_size = struct.unpack(">I4sQ", file.read(16))
        size, head = (long_size, 16) if size == 1 else (size or span.stop - position, 8)
        if size < head:
            return
        body = range(position + head, min(position + size, span.stop))
        if found == name:
            yield from _atoms(file, body, *inner) if inner else [body]
        position += size
