"""AIFF, Ogg, CAF, W64 and the other formats of libsndfile."""

import io
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import BinaryIO

import numpy as np
import soundfile

from scasep.audio import _ogg, _wav
from scasep.audio._metadata import Metadata
from scasep.audio._stream import PIECE, Pieces, Stream, cut_short, mapped

_UNKNOWN_LENGTH = 2**63 - 1
_PIPED = range(0x7EFFFF00, 0x7F000100)  # about what SoX puts for an AIFF size that it cannot know
# libsndfile corrects a size that reaches past the end of the file, and says so only in its log.
_CORRECTED_SIZE = re.compile(
    r"^ *(?:data|Data Size|SSND|BODY|riff) *: (\d+) \(should be (\d+)", re.M
)
_PLAIN = {
    **dict.fromkeys(("PCM_S8", "PCM_U8", "ULAW", "ALAW"), (_wav.INTEGER, 1)),
    "PCM_16": (_wav.INTEGER, 2),
    "PCM_24": (_wav.INTEGER, 3),
    "PCM_32": (_wav.INTEGER, 4),
    "FLOAT": (_wav.FLOAT, 4),
    "DOUBLE": (_wav.FLOAT, 8),
}


class _Sequential(soundfile.SoundFile):
    """Keeps soundfile from seeking after every read, which disturbs lossy decoders."""

    def seekable(self) -> bool:
        return False


@contextmanager
def open_stream(file: BinaryIO) -> Iterator[Stream | None]:
    """Yield the file's sound, or None if libsndfile cannot read it, or not in the right order."""
    sound = _open(file)
    if sound is None:
        yield None
        return
    with sound:
        if sound.subtype.startswith("ALAC") and sound.channels > 2:
            yield None
            return
        position = file.tell()  # at the samples, where libsndfile expects to find it again
        metadata, stream = _metadata(file, sound), _overlong(file, sound, position)
        if stream is None:
            sizes = _CORRECTED_SIZE.findall(sound.extra_info)
            whole = all(int(said) <= int(real) + 1 or int(said) in _PIPED for said, real in sizes)
            whole &= sound.format != "OGG" or _ogg.is_whole(file)
            expected = None if sound.frames == _UNKNOWN_LENGTH else sound.frames
            pieces = _pieces(sound, expected, whole)
            stream = Stream(sound.samplerate, sound.channels, expected, pieces)
        file.seek(position)
        yield replace(stream, metadata=metadata)


def _open(file: BinaryIO) -> soundfile.SoundFile | None:
    """Open by descriptor: a name is judged by its extension, and callbacks swallow Ctrl-C.

    On Windows a descriptor means nothing to a library with another C runtime.
    """
    file.seek(0)
    try:
        return _Sequential(file if sys.platform == "win32" else os.dup(file.fileno()), "r")
    except soundfile.LibsndfileError:
        return None


def _metadata(file: BinaryIO, sound: soundfile.SoundFile) -> Metadata:
    tags = {key.removesuffix("number"): value for key, value in sound.copy_metadata().items()}
    marks = _wav.aiff_marks(file, sound.samplerate) if sound.format == "AIFF" else ()
    if sound.channels <= 2 and sound.format != "OGG":
        return replace(Metadata.of_tags(tags), marks=marks)
    from scasep.audio import _ffmpeg

    found = _ffmpeg.read_metadata(file)  # libsndfile knows only ten tags, and tells no layout
    speakers = _ogg.speakers(file, sound.channels) if sound.format == "OGG" else found.speakers
    speakers = speakers if len(speakers) == sound.channels else ()
    return replace(Metadata.of_tags(tags | found.as_tags(), speakers), marks=marks or found.marks)


def _overlong(file: BinaryIO, sound: soundfile.SoundFile, start: int) -> Stream | None:
    """All the samples from `start` on, if the header states too few. They are read as WAV's are."""
    if sound.format not in ("AIFF", "AU", "CAF") or sound.subtype not in _PLAIN:
        return None
    codec, width = _PLAIN[sound.subtype]
    size, stated = file.seek(0, os.SEEK_END) - start, sound.frames * sound.channels * width
    if stated >= size or _wav.sound_ends_at(file, start + stated, ">"):
        return None
    order = "<" if sound.endian == "LITTLE" else ">"
    layout = _wav.Layout(order, codec, sound.channels, sound.samplerate, width, start, size, stated)
    stream = _wav.with_size_warning(_wav.open_stream(file, layout), layout)
    if width > 1:
        return stream
    codes = io.BytesIO(bytes(range(256)))
    raw = {"format": "RAW", "subtype": sound.subtype, "samplerate": 8000, "channels": 1}
    values = soundfile.read(codes, **raw)[0]
    return mapped(stream, lambda piece: values[(128 * piece + 128).astype(np.intp)])


def _pieces(sound: soundfile.SoundFile, expected: int | None, whole: bool) -> Pieces:
    done = 0
    try:
        while len(piece := sound.read(PIECE, always_2d=True)):
            done += len(piece)
            yield piece
    except soundfile.LibsndfileError:
        whole = False
    return [] if whole and done >= (expected or 0) else [cut_short(done / sound.samplerate)]
