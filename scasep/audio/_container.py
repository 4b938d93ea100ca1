"""What FFmpeg finds in a file before any decoding: its tracks, packets, picture and tags."""

import re
import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, BinaryIO

import av
from av.container import InputContainer
from av.stream import Disposition

from scasep.audio import _timecode
from scasep.audio._metadata import Mark, Metadata, text_of
from scasep.errors import InputError

# Where FFmpeg's duration is a guess from the bit rate or from time stamps.
UNTIMED = "aac,ac3,amr,dts,dv,eac3,loas,mp3,mpeg,mpegts,ogg,shn,truehd,wav"
_TIMED = "aiff,ape,asf,au,avi,caf,dsf,flac,flv,matroska,mov,mpc,mpc8,mxf,nut,rm,tak,tta,w64,wv"
_OPTIONS = {
    # Only containers that hold their own sound, and no protocol by which to open anything else.
    "format_whitelist": f"{UNTIMED},{_TIMED}",
    "protocol_whitelist": "none",
}
# From version 19 on, PyAV always escapes the bytes of a tag that are not UTF-8.
_ESCAPING: dict[str, Any] = (
    {"metadata_errors": "surrogateescape"} if int(av.__version__.split(".")[0]) < 19 else {}
)
_PRIMING = 0.15  # seconds: sound that leads the picture by less is an encoder's run-in


class Container:
    """An open `file`, as FFmpeg reads it. With `ignore_length`, a WAV file is read to its end.

    Attributes
    ----------
    kind : str
        The first of FFmpeg's names for the format.
    tracks : list of av.AudioStream
    tags : dict
    """

    def __init__(self, file: BinaryIO, ignore_length: bool = False) -> None:
        self.file = file
        # PyAV warns of an option that the format does not know, so none is given on spec.
        self._input = _open(file, {"ignore_length": "1"} if ignore_length else {})
        self.kind = self._input.format.name.split(",")[0]
        if self.kind == "mpegts":  # sound that moves to another PID is to stay one track
            self._input.close()
            self._input = _open(file, {"merge_pmt_versions": "1"})
        streams = self._input.streams
        self.tracks = list(streams.audio)
        self.tags = self._input.metadata
        known = (track for track in self.tracks if track.codec_context is not None)
        self._speakers = {track.index: _take_speakers(track) for track in known}
        moving = (s for s in streams.video if not s.disposition & Disposition.attached_pic)
        self._picture = next(moving, None)

    def close(self) -> None:
        """The file itself stays open."""
        self._input.close()

    def packets(self) -> Iterator[av.Packet]:
        """All that hold something, of every stream."""
        try:
            yield from (packet for packet in self._input.demux() if packet.size)
        except IndexError:  # PyAV, at the end of a file in which a stream turned up late
            return

    def duration(self, track: av.AudioStream) -> float:
        """The track's stated length in seconds, or else the file's, or 0."""
        if track.duration and track.time_base:
            return float(track.duration * track.time_base)
        return (self._input.duration or 0) / av.time_base

    def origin(self, chosen: list[av.AudioStream]) -> tuple[float | None, list[str]]:
        """The stamp at which the tracks begin, with a note. None is wherever the sound begins."""
        starts = [start for start in map(_sound_start, chosen) if start is not None]
        shown = None if self._picture is None else start_of(self._picture)
        if shown is None or not starts:
            return (min(starts) if starts and len(chosen) > 1 else shown), []
        late = min(starts) - shown
        if late < -_PRIMING:
            note = f"The sound, and so each track, starts {-late:,.3f} s before the picture."
            return min(starts), [note]
        note = f"The sound starts {late:,.3f} s after the picture."
        return shown, [note] if late >= 0.001 else []

    def metadata(self, chosen: list[av.AudioStream]) -> Metadata:
        """Ogg keeps its tags with the track. Other containers keep the track's name there."""
        first = chosen[0]
        tags = (first.metadata if self.kind == "ogg" else {}) | self.tags
        found = Metadata.of_tags(tags, self._speakers[first.index] if len(chosen) == 1 else ())
        names = tuple(text_of(track.metadata.get("title", "")) for track in chosen)
        if len(chosen) > 1 and any(names):
            found = replace(found, names=names)
        origin = self.origin(chosen)[0]
        if origin is None:  # where stamps are only counted, the first is the encoder's delay
            origin = (_sound_start(first) or 0.0) if self.kind in ("mov", "matroska", "mxf") else 0
        if found.time_reference is None and (seconds := self._time_of_day()) is not None:
            start = round((seconds + origin) * first.codec_context.sample_rate)
            found = replace(found, time_reference=max(0, start))
        return replace(found, marks=tuple(self._marks(origin)))

    def _time_of_day(self) -> float | None:
        """Of the stamp 0, in seconds. Timecode with no track of its own goes with the picture."""
        clocks = _timecode.tracks_of(self.file) if self.kind == "mov" else {}
        for track in self._input.streams.data:
            rate, trimmed = clocks.get(track.id, (0.0, 0.0))
            seconds = _timecode.seconds_of(track.metadata.get("timecode", ""), rate)
            if seconds is not None:
                return seconds + trimmed
        if (picture := self._picture) is None:
            return None
        everywhere = [self.tags, *(stream.metadata for stream in self._input.streams)]
        codes = (v for tags in everywhere for key, v in tags.items() if key.lower() == "timecode")
        rate = float(picture.guessed_rate or picture.average_rate or 0)
        seconds = _timecode.seconds_of(next(codes, ""), rate)
        return None if seconds is None else seconds - (start_of(picture) or 0.0)

    def _marks(self, origin: float) -> Iterator[Mark]:
        """The chapters, which PyAV tells from version 16 on."""
        for chapter in self._input.chapters() if hasattr(self._input, "chapters") else ():
            tags = {key.lower(): value for key, value in chapter.get("metadata", {}).items()}
            start = float(chapter["start"] * (chapter["time_base"] or 0))
            yield Mark(start - origin, label=text_of(tags.get("title", "")))


def _take_speakers(track: av.AudioStream) -> list[str]:
    """Leave the decoder only the count of channels that are in an order of their own.

    PyAV 17.1 to 19.0 frees such an order once for each look at it, and for each decoded frame, and
    so aborts the process. This must be the first look, and is the only one.
    """
    layout = track.codec_context.layout
    if re.match(r"\d+ channels \(|ambisonic", layout.name):
        track.codec_context.layout = f"{layout.nb_channels} channels"
    return speakers_of(layout)


def _open(file: BinaryIO, options: dict[str, str]) -> InputContainer:
    file.seek(0)
    is_mp4 = file.read(8)[4:] == b"ftyp"
    file.seek(0)
    options = _OPTIONS | options
    source: Any = file
    if sys.platform != "win32":  # no callbacks, from which PyAV prints a damaged file's bad seeks
        source = "fd:"
        options |= {"fd": str(file.fileno()), "protocol_whitelist": "fd"}
    try:
        return av.open(source, "r", container_options=options, **_ESCAPING)
    except av.FFmpegError:
        if is_mp4:
            raise InputError(
                "the MP4 index is missing or damaged, as when a recording or a copy is cut short; "
                "use a whole copy, or repair it"
            ) from None
        raise InputError(
            "this is not audio in a known format, or its header is damaged; "
            "give a recording such as a WAV, FLAC, MP3 or M4A file"
        ) from None


def start_of(stream: av.stream.Stream) -> float | None:
    """The stream's first time stamp, in seconds."""
    if stream.start_time is None or not stream.time_base:
        return None
    return float(stream.start_time * stream.time_base)


def speakers_of(layout: av.AudioLayout) -> list[str]:
    """FFmpeg's name for each channel."""
    return [channel.name for channel in layout.channels]


def _sound_start(track: av.AudioStream) -> float | None:
    """Less the encoder's run-in, which some versions of FFmpeg stamp as before 0."""
    start = start_of(track)
    return 0.0 if start and -_PRIMING < start < 0 else start
