"""AIFF, Ogg, CAF, W64 and the other formats of libsndfile."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

import soundfile

from scasep.audio import wav
from scasep.audio.stream import PIECE, Pieces, Stream, cut_short

_UNKNOWN_LENGTH = 2**63 - 1
_MAX_OGG_PAGE = 65_307
# libsndfile corrects a size that reaches past the end of the file, and says so only in its log.
_CORRECTED_SIZE = re.compile(
    r"^ *(?:data|Data Size|SSND|BODY|riff) *: (\d+) \(should be (\d+)", re.M
)
_PLAIN = {
    "PCM_16": (wav.INTEGER, 2),
    "PCM_24": (wav.INTEGER, 3),
    "PCM_32": (wav.INTEGER, 4),
    "FLOAT": (wav.FLOAT, 4),
    "DOUBLE": (wav.FLOAT, 8),
}


class _Sequential(soundfile.SoundFile):
    """Keeps soundfile from seeking after every read, which disturbs lossy decoders."""

    def seekable(self) -> bool:
        return False


@contextmanager
def open_stream(file: BinaryIO) -> Iterator[Stream | None]:
    """Yield the file's sound, or None if libsndfile cannot read all of it."""
    pages = _ogg_ends(file)
    chained = pages is not None and pages[0][14:18] != pages[1][14:18]  # serial numbers
    sound = None if chained else _open(file)
    if sound is None:
        yield None
        return
    with sound:
        if not sound.frames and sound.format in ("AIFF", "AU", "CAF") and sound.subtype in _PLAIN:
            yield _unfinished(file, sound)
            return
        sizes = _CORRECTED_SIZE.findall(sound.extra_info)
        whole = all(int(stated) <= int(real) + 1 for stated, real in sizes)
        whole &= pages is None or _ends_stream(pages[1])
        expected = None if sound.frames == _UNKNOWN_LENGTH else sound.frames
        yield Stream(sound.samplerate, sound.channels, expected, _pieces(sound, expected, whole))


def _unfinished(file: BinaryIO, sound: soundfile.SoundFile) -> Stream:
    """Read past a header that was never updated. libsndfile has left the file at the samples."""
    start = file.tell()
    size = file.seek(0, os.SEEK_END) - start
    order = "<" if sound.endian == "LITTLE" else ">"
    codec, width = _PLAIN[sound.subtype]
    layout = wav.Layout(order, codec, sound.channels, sound.samplerate, width, start, size, 0)
    return wav.with_size_warning(wav.open_stream(file, layout), layout)


def _open(file: BinaryIO) -> soundfile.SoundFile | None:
    """Open by descriptor: a name is judged by its extension, and callbacks swallow Ctrl-C."""
    os.lseek(file.fileno(), 0, os.SEEK_SET)
    try:
        return _Sequential(os.dup(file.fileno()))
    except soundfile.LibsndfileError:
        return None


def _ogg_ends(file: BinaryIO) -> tuple[bytes, bytes] | None:
    """The first page's header and the last page, if this is an Ogg file."""
    file.seek(0)
    first = file.read(27)
    if not first.startswith(b"OggS"):
        return None
    file.seek(max(0, file.seek(0, os.SEEK_END) - _MAX_OGG_PAGE))
    tail = file.read()
    return first, tail[tail.rfind(b"OggS\0", 0, -22) :]


def _ends_stream(page: bytes) -> bool:
    """Whether an Ogg page is complete and has the end-of-stream flag."""
    body = 27 + page[26]
    return bool(page[5] & 4) and len(page) >= body + sum(page[27:body])


def _pieces(sound: soundfile.SoundFile, expected: int | None, whole: bool) -> Pieces:
    done = 0
    try:
        while len(piece := sound.read(PIECE, always_2d=True)):
            done += len(piece)
            yield piece
    except soundfile.LibsndfileError:
        whole = False
    return [] if whole and done >= (expected or 0) else [cut_short(done / sound.samplerate)]
