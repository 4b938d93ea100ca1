"""A sound or video file as blocks of samples."""

import os
import re
import stat
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import BinaryIO, Protocol

import numpy as np

from scasep._shared import blocks, check_format, reading
from scasep.audio import _ogg, _sndfile, _wav
from scasep.audio._stream import Stream, in_wav_order, no_such_track, noting
from scasep.errors import FileError, InputError

# libsndfile stops MP3 and FLAC at the stated length or the first damage, and its MP3 decoder
# prints to the terminal. These go to FFmpeg instead.
_MP3_OR_FLAC = re.compile(rb"ID3|\xff[\xe0-\xff]|fLaC")
_MAX_CHANNELS = 256  # in a file, from which fewer may be chosen


class Readable(Protocol):
    """A `Recording`, or something made of several."""

    sample_rate: int

    def blocks(self, size: int) -> Iterator[np.ndarray]:
        """Yield (channels, size) arrays from the start."""


class Recording:
    """The sound of one file: its `track`, counted from 1, or else the default one.

    No file stays open between passes. Loudspeaker channels come in WAV's order.

    Attributes
    ----------
    sample_rate, channels : int
    tracks : int
        How many sound tracks the file has.
    expected_samples : int or None
        What the header suggests, which may be wrong.
    metadata : Metadata
    notes : tuple of str
        Sentences on how the file is read.
    warnings : list of str
        What was wrong with it. Complete once `blocks` has run to its end.
    """

    def __init__(self, path: Path, track: int | None = None) -> None:
        self._path, self._track = path, track
        with reading("the file"), _open_stream(path, track) as header:
            check_format(header.channels, header.sample_rate, most=_MAX_CHANNELS)
        if track and track > header.tracks:
            raise no_such_track(track, header.tracks)
        self._header = header
        self.sample_rate, self.channels = header.sample_rate, header.channels
        self.tracks, self.expected_samples = header.tracks, header.expected_samples
        self.metadata, self.notes = header.metadata, header.notes
        self.warnings = list(header.warnings)

    def blocks(self, size: int) -> Iterator[np.ndarray]:
        """Yield float64 (channels, size) arrays from the start. Only the last may be shorter."""
        found: list[str] = []
        with reading("the file"), _open_stream(self._path, self._track, self._header) as stream:
            if (stream.sample_rate, stream.channels) != (self.sample_rate, self.channels):
                raise FileError("the file changed while it was being read; try again")
            for block in blocks.regroup((piece.T for piece in noting(stream.pieces, found)), size):
                yield np.ascontiguousarray(block)
        self.warnings[:] = dict.fromkeys(self.warnings + found)


def holds_audio(path: Path) -> bool:
    """Whether a decoder finds sound in the file, whatever its name."""
    try:
        with _open_stream(path, None):
            return True
    except (InputError, OSError):
        return False


@contextmanager
def _open_stream(path: Path, track: int | None, known: Stream | None = None) -> Iterator[Stream]:
    with _open_file(path) as file, ExitStack() as stack:
        head = file.read(4)
        if not head:
            raise InputError("the file is empty; record or copy it again")
        if head == b"OggS" and len(links := _ogg.links(file)) > 1:
            stream = _ogg.chain(
                file, links, lambda link: _decode(link, partial(_copy, link), track)
            )
        else:
            stream = stack.enter_context(_decode(file, partial(_open_file, path), track, known))
        stack.callback(stream.pieces.close)
        yield in_wav_order(stream)


@contextmanager
def _decode(
    file: BinaryIO, reopen: Callable[[], BinaryIO], track: int | None, known: Stream | None = None
) -> Iterator[Stream]:
    with ExitStack() as stack:
        layout = _wav.read_layout(file)
        described = _wav.read_metadata(file, layout) if layout else None
        file.seek(0)
        head = file.read(4)
        excess = layout.size - layout.stated_size if layout else 0
        overlong = excess > 0 or (excess < 0 and head == b"RF64")  # which may state no size
        unbroken = head == b"OggS" and _ogg.is_plain(file)
        is_ffmpegs = _MP3_OR_FLAC.match(head) or (
            head == b"OggS" and (not unbroken or _ogg.is_cut(file, _samples_in))
        )
        stream = None
        if layout and layout.is_plain:
            stream = _wav.open_stream(file, layout)
        elif not (overlong or is_ffmpegs or (layout and layout.codec == _wav.MP3)):
            stream = stack.enter_context(_sndfile.open_stream(file))
        if stream is None:
            from scasep.audio import _ffmpeg

            stream = _ffmpeg.open_stream(
                reopen, track, ignore_length=overlong, unbroken=unbroken, known=known
            )
        if layout and described:
            stream = _wav.with_size_warning(stream, layout)
            stream = replace(stream, metadata=described[0], warnings=tuple(described[1]))
        yield stream


def _open_file(path: Path) -> BinaryIO:
    """Open a regular file, unbuffered and nameless so that no decoder sees the extension."""
    mode = path.stat().st_mode
    if stat.S_ISDIR(mode):
        os.scandir(path).close()  # an unreadable folder is reported as that
        raise FileError("this folder holds no recording, other than results; name an audio file")
    if not stat.S_ISREG(mode):
        raise FileError("this is a pipe or a device and cannot be read twice; save it to a file")
    return os.fdopen(os.open(path, os.O_RDONLY | getattr(os, "O_BINARY", 0)), "rb", buffering=0)


def _copy(file: BinaryIO) -> BinaryIO:
    return os.fdopen(os.dup(file.fileno()), "rb", buffering=0)


def _samples_in(file: BinaryIO, packets: int) -> int:
    from scasep.audio import _ffmpeg  # slow to import, and only Vorbis needs it

    return _ffmpeg.samples_in(file, packets)
