"""What FFmpeg finds in a file before any decoding: its tracks, its picture and its tags."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, BinaryIO

import av
from av.container import InputContainer
from av.stream import Disposition

from scasep._shared import plural
from scasep.audio import _timecode
from scasep.audio._metadata import Mark, Metadata, text_of
from scasep.audio._stream import no_such_track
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


@contextmanager
def open_container(
    file: BinaryIO, *, ignore_length: bool = False
) -> Iterator[tuple[InputContainer, dict[int, list[str]]]]:
    """The container, and each sound track's loudspeakers by its index.

    With `ignore_length`, a WAV file is read to its end. PyAV warns of an option that the format
    does not know, so none is given on spec.
    """
    container = _open(file, {"ignore_length": "1"} if ignore_length else {})
    if kind_of(container) == "mpegts":  # sound that moves to another PID is to stay one track
        container.close()
        container = _open(file, {"merge_pmt_versions": "1"})
    with container:
        known = (track for track in container.streams.audio if track.codec_context is not None)
        yield container, {track.index: _take_speakers(track) for track in known}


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


def kind_of(container: InputContainer) -> str:
    """The container's format, by the first of FFmpeg's names for it."""
    return container.format.name.split(",")[0]


def choose_tracks(container: InputContainer, number: int | None) -> list[av.AudioStream]:
    """Track `number`, or else the default one. After it come those that may be other channels."""
    tracks = list(container.streams.audio)
    if not tracks:
        raise InputError("the file has no sound track; give a recording with sound")
    if number and number > len(tracks):
        raise no_such_track(number, len(tracks))
    asked = [tracks[number - 1]] if number else tracks
    usable = [t for t in asked if t.codec_context is not None and all(shape_of(t))]
    if not usable:
        raise InputError("the sound is damaged or in an unknown codec; convert it to WAV or FLAC")
    first = next((track for track in usable if track.disposition & Disposition.default), usable[0])

    def likeness(track: av.AudioStream) -> object:
        channels, rate = shape_of(track)
        return (rate, track.language or "und") if channels <= 2 else track.index

    return [first, *(t for t in usable if t is not first and likeness(t) == likeness(first))]


def shape_of(track: av.AudioStream) -> tuple[int, int]:
    """The track's channels and rate, as it opens."""
    return track.codec_context.layout.nb_channels, track.codec_context.sample_rate


def explain_choice(
    container: InputContainer, chosen: list[av.AudioStream]
) -> tuple[list[str], list[str]]:
    """Notes and warnings on a choice that was not the user's."""
    numbers = {track.index: n for n, track in enumerate(container.streams.audio, 1)}
    used = ", ".join(str(numbers[track.index]) for track in chosen)
    is_mono = all(shape_of(track)[0] == 1 for track in chosen)
    taken = f"the mono tracks {used}" if is_mono else f"the tracks {used}, of one signal each,"
    notes = [f"Took {taken} as the channels."] if len(chosen) > 1 else []
    if len(chosen) == len(numbers):
        return notes, []
    return notes, [
        f"the file has {plural(len(numbers), 'sound track')}, and only "
        f"{f'tracks {used} were' if notes else f'track {used} was'} used; "
        "choose another with --track"
    ]


def start_of(stream: av.stream.Stream) -> float | None:
    """The stream's first time stamp, in seconds."""
    if stream.start_time is None or not stream.time_base:
        return None
    return float(stream.start_time * stream.time_base)


def origin_of(
    container: InputContainer, chosen: list[av.AudioStream]
) -> tuple[float | None, list[str]]:
    """The stamp at which the tracks begin, with a note. None is wherever the sound begins."""
    starts = [start for start in map(_sound_start, chosen) if start is not None]
    picture = _picture(container)
    shown = None if picture is None else start_of(picture)
    if shown is None or not starts:
        return (min(starts) if starts and len(chosen) > 1 else shown), []
    late = min(starts) - shown
    if late < -_PRIMING:
        return min(starts), [
            f"The sound, and so each track, starts {-late:,.3f} s before the picture."
        ]
    note = f"The sound starts {late:,.3f} s after the picture."
    return shown, [note] if late >= 0.001 else []


def metadata_of(
    file: BinaryIO,
    container: InputContainer,
    chosen: list[av.AudioStream],
    speakers: dict[int, list[str]],
) -> Metadata:
    """Ogg keeps its tags with the track. Other containers keep the track's name there."""
    first = chosen[0]
    kind = kind_of(container)
    tags = (first.metadata if kind == "ogg" else {}) | container.metadata
    found = Metadata.of_tags(tags, speakers[first.index] if len(chosen) == 1 else ())
    names = tuple(text_of(track.metadata.get("title", "")) for track in chosen)
    if len(chosen) > 1 and any(names):
        found = replace(found, names=names)
    origin = origin_of(container, chosen)[0]
    if origin is None:  # where stamps are only counted, the first is that of the encoder's delay
        origin = (_sound_start(first) or 0.0) if kind in ("mov", "matroska", "mxf") else 0.0
    if found.time_reference is None and (seconds := _time_of_day(file, container)) is not None:
        found = replace(
            found, time_reference=max(0, round((seconds + origin) * shape_of(first)[1]))
        )
    return replace(found, marks=tuple(_marks(container, origin)))


def speakers_of(layout: av.AudioLayout) -> list[str]:
    """FFmpeg's name for each channel."""
    return [channel.name for channel in layout.channels]


def _sound_start(track: av.AudioStream) -> float | None:
    """Less the encoder's run-in, which some versions of FFmpeg stamp as before 0."""
    start = start_of(track)
    return 0.0 if start and -_PRIMING < start < 0 else start


def _picture(container: InputContainer) -> av.VideoStream | None:
    moving = (s for s in container.streams.video if not s.disposition & Disposition.attached_pic)
    return next(moving, None)


def _time_of_day(file: BinaryIO, container: InputContainer) -> float | None:
    """Of the time stamp 0, in seconds. Timecode with no track of its own goes with the picture."""
    tracks = _timecode.tracks_of(file) if kind_of(container) == "mov" else {}
    for track in container.streams.data:
        rate, trimmed = tracks.get(track.id, (0.0, 0.0))
        if (seconds := _timecode.seconds_of(track.metadata.get("timecode", ""), rate)) is not None:
            return seconds + trimmed
    if (picture := _picture(container)) is None:
        return None
    everywhere = [container.metadata, *(stream.metadata for stream in container.streams)]
    codes = (v for tags in everywhere for key, v in tags.items() if key.lower() == "timecode")
    rate = float(picture.guessed_rate or picture.average_rate or 0)
    seconds = _timecode.seconds_of(next(codes, ""), rate)
    return None if seconds is None else seconds - (start_of(picture) or 0.0)


def _marks(container: InputContainer, origin: float) -> Iterator[Mark]:
    """The chapters, which PyAV tells from version 16 on."""
    for chapter in container.chapters() if hasattr(container, "chapters") else ():
        tags = {key.lower(): value for key, value in chapter.get("metadata", {}).items()}
        start = float(chapter["start"] * (chapter["time_base"] or 0))
        yield Mark(start - origin, label=text_of(tags.get("title", "")))
