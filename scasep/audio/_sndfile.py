"""AIFF, Ogg, CAF, W64 and the other formats of libsndfile."""

import os
import re
import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import BinaryIO

import numpy as np
import soundfile

from scasep.audio import _ogg, _pcm, _wav
from scasep.audio._metadata import Metadata
from scasep.audio._stream import CUT_SHORT, PIECE, Opener, Stream

_UNKNOWN_LENGTH = 2**63 - 1
# libsndfile corrects a size that reaches past the end of the file, and says so only in its log.
_CORRECTED_SIZE = re.compile(
    r"^ *(?:data|Data Size|SSND|BODY|riff) *: (\d+) \(should be (\d+)", re.M
)


class _Sound(soundfile.SoundFile):
    def __init__(self, file: BinaryIO) -> None:
        """Open by descriptor: a name is judged by its extension, and callbacks swallow Ctrl-C.

        On Windows a descriptor means nothing to a library with another C runtime.
        """
        super().__init__(file if sys.platform == "win32" else os.dup(file.fileno()), "r")

    def seekable(self) -> bool:
        """Keep soundfile from seeking after every read, which disturbs lossy decoders."""
        return False


def open_stream(opener: Opener) -> Stream | None:
    """The file's sound, or None if libsndfile cannot read it, or not in the right order."""

    def read(warnings: list[str]) -> Iterator[np.ndarray]:
        done = 0
        try:
            with opener() as file, _Sound(file) as sound:
                while len(piece := sound.read(PIECE, always_2d=True)):
                    done += len(piece)
                    yield piece
        except soundfile.LibsndfileError:
            done = -1
        warnings += [CUT_SHORT] * (done < (expected or 0) or not is_whole)

    with opener() as file:
        try:
            sound = _Sound(file)
        except soundfile.LibsndfileError:
            return None
        with sound:
            if sound.subtype.startswith("ALAC") and sound.channels > 2:
                return None
            start = file.tell()  # libsndfile has gone to the samples
            expected = None if sound.frames == _UNKNOWN_LENGTH else sound.frames
            is_whole = (sound.format != "OGG" or _ogg.is_whole(file)) and all(
                int(said) <= int(real) + 1 or int(said) in _pcm.UNKNOWN_SIZES
                for said, real in _CORRECTED_SIZE.findall(sound.extra_info)
            )
            stream = Stream(sound.samplerate, sound.channels, expected, read)
            stream = _overlong(opener, file, sound, start) or stream
            return replace(stream, metadata=_metadata(file, sound))


def _metadata(file: BinaryIO, sound: _Sound) -> Metadata:
    tags = {key.removesuffix("number"): value for key, value in sound.copy_metadata().items()}
    marks = _wav.aiff_marks(file, sound.samplerate) if sound.format == "AIFF" else ()
    if sound.channels <= 2 and sound.format != "OGG":
        return replace(Metadata.of_tags(tags), marks=marks)
    from scasep.audio import _ffmpeg

    found = _ffmpeg.read_metadata(file)  # libsndfile knows only ten tags, and tells no layout
    speakers = _ogg.speakers(file, sound.channels) if sound.format == "OGG" else found.speakers
    speakers = speakers if len(speakers) == sound.channels else ()
    return replace(Metadata.of_tags(tags | found.as_tags(), speakers), marks=marks or found.marks)


def _overlong(opener: Opener, file: BinaryIO, sound: _Sound, start: int) -> Stream | None:
    """All the samples from `start` on, if the header states too few."""
    if sound.format not in ("AIFF", "AU", "CAF") or sound.subtype not in _pcm.WIDTHS:
        return None
    stated = sound.frames * sound.channels * _pcm.WIDTHS[sound.subtype]
    if (extent := _pcm.extent_of(file, start, stated, ">")).size <= stated:
        return None
    order = "<" if sound.endian == "LITTLE" else ">"
    return _pcm.open_stream(opener, extent, sound.subtype, order, sound.samplerate, sound.channels)
