"""A sound or video file as blocks of samples."""

import os
import re
import stat
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np

from scasep._shared import blaming, blocks, check_format, reading
from scasep.audio import _ogg, _pcm, _sndfile, _wav
from scasep.audio._stream import Opener, Stream, in_wav_order, no_such_track
from scasep.errors import FileError, InputError

# libsndfile stops MP3 and FLAC at the stated length or the first damage, and its MP3 decoder
# prints to the terminal. These go to FFmpeg instead.
_MP3_OR_FLAC = re.compile(rb"ID3|\xff[\xe0-\xff]|fLaC")
_MAX_CHANNELS = 256  # in a file, from which fewer may be chosen


class Recording:
    """The sound of one file: its `track`, counted from 1, or else the default one.

    No file stays open between passes. Loudspeaker channels come in WAV's order. Each note, warning
    and error begins with `prefix`.

    Attributes
    ----------
    sample_rate, channels : int
    tracks : int
        How many sound tracks the file has.
    expected_samples : int or None
        What the header suggests, which may be wrong.
    metadata : Metadata
    notes : list of str
        Sentences on how the file is read.
    samples : int
    warnings : list of str
        Its true length, and what was wrong with it, once `blocks` has run to its end.
    """

    def __init__(self, path: Path, track: int | None = None, prefix: str = "") -> None:
        self._path = path
        self._track = track
        self._prefix = prefix
        with blaming(prefix), reading("the file"):
            self._version = _version_of(path)
            self._stream = stream = _open_stream(path, track)
        self.sample_rate = stream.sample_rate
        self.channels = stream.channels
        self.tracks = stream.tracks
        self.expected_samples = stream.expected_samples
        self.metadata = stream.metadata
        self.notes = [prefix + note for note in stream.notes]
        self.samples = 0
        self.warnings = [prefix + warning for warning in stream.warnings]

    def blocks(self, size: int) -> Iterator[np.ndarray]:
        """Yield float64 (channels, size) arrays from the start. Only the last may be shorter."""
        found: list[str] = []
        samples = 0
        with blaming(self._prefix), reading("the file"):
            stream = self._stream
            if _version_of(self._path) != self._version:  # as while it is being recorded
                stream = _open_stream(self._path, self._track)
            if (stream.sample_rate, stream.channels) != (self.sample_rate, self.channels):
                raise FileError("the file changed while it was being read; try again")
            for block in blocks.regroup((piece.T for piece in stream.read(found)), size):
                samples += block.shape[1]
                self.samples = max(self.samples, samples)
                yield np.ascontiguousarray(block)
        seconds = f"{samples / self.sample_rate:,.2f}"
        found = [self._prefix + warning.replace("{seconds}", seconds) for warning in found]
        self.warnings = list(dict.fromkeys(self.warnings + found))


def _open_stream(path: Path, track: int | None) -> Stream:
    opener = partial(_open_file, path)
    with opener() as file:
        if not (head := file.read(4)):
            raise InputError("the file is empty; record or copy it again")
        links = _ogg.links(file) if head == b"OggS" else []
    decode = partial(_decode, track=track)
    stream = _ogg.chain(opener, links, decode) if links[1:] else decode(opener)
    check_format(stream.channels, stream.sample_rate, most=_MAX_CHANNELS)
    if track and track > stream.tracks:
        raise no_such_track(track, stream.tracks)
    return stream


def _decode(opener: Opener, track: int | None) -> Stream:
    """Choose the decoder."""
    with opener() as file:
        head = file.read(4)
        if wav := _wav.read_header(file):
            return _of_wav(opener, wav)
        is_unbroken = head == b"OggS" and _ogg.is_plain(file)
        needs_ffmpeg = _MP3_OR_FLAC.match(head) or (
            head == b"OggS" and (not is_unbroken or _is_cut(file))
        )
    stream = None if needs_ffmpeg else _sndfile.open_stream(opener)
    return in_wav_order(stream or _by_ffmpeg(opener, track, is_unbroken=is_unbroken))


def _of_wav(opener: Opener, wav: _wav.Header) -> Stream:
    """Whatever decodes the samples, our own reading of the header tells the rest."""
    extent = wav.extent
    if wav.coding in _pcm.WIDTHS:
        stream = _pcm.open_stream(opener, extent, wav.coding, wav.order, wav.rate, wav.channels)
        return replace(stream, metadata=wav.metadata, warnings=wav.warnings)
    is_overlong = extent.size > extent.stated_size
    found = None if is_overlong or wav.coding == "MP3" else _sndfile.open_stream(opener)
    coded = found or _by_ffmpeg(opener, None, ignore_length=is_overlong)

    def read(warnings: list[str]) -> Iterator[np.ndarray]:
        """A decoder's own verdict on the length is void if it was told a wrong one."""
        warnings += extent.warnings
        return coded.read(warnings if extent.size == extent.stated_size else [])

    return replace(coded, read=read, metadata=wav.metadata, warnings=wav.warnings)


def _is_cut(ogg: BinaryIO) -> bool:
    """Whether it opens with more sound than it says, as after a cut with no recoding.

    libsndfile reads the surplus, and drops as much at the end.
    """
    from scasep.audio import _ffmpeg

    packets, stated = _ogg.opening(ogg)
    return _ffmpeg.samples_in(ogg, packets) > stated


def _by_ffmpeg(opener: Opener, track: int | None, **options: bool) -> Stream:
    from scasep.audio import _ffmpeg  # slow to import

    return _ffmpeg.open_stream(opener, track, **options)


def _version_of(path: Path) -> object:
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns


def _open_file(path: Path) -> BinaryIO:
    """Open a regular file, unbuffered and nameless so that no decoder sees the extension."""
    mode = path.stat().st_mode
    if stat.S_ISDIR(mode):
        os.scandir(path).close()  # an unreadable folder is reported as that
        raise FileError("this folder holds no recording, other than results; name an audio file")
    if not stat.S_ISREG(mode):
        raise FileError("this is a pipe or a device and cannot be read twice; save it to a file")
    return os.fdopen(os.open(path, os.O_RDONLY | getattr(os, "O_BINARY", 0)), "rb", buffering=0)
