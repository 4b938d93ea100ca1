"""MP3, FLAC, M4A, the sound of video files and more, through PyAV."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import BinaryIO

import av

from scasep.audio import container as containers
from scasep.audio.container import kind_of, open_container, speakers_of
from scasep.audio.decoding import Decoding, duration_of, packets_of
from scasep.audio.metadata import Metadata
from scasep.audio.stream import Pieces, Stream, side_by_side
from scasep.errors import InputError

# Codecs whose every frame states its own channels, and containers in which those often change.
_CHANGEABLE = {"aac", "aac_latm", "ac3", "eac3", "mp2", "mp3"}
_BROADCAST = {"aac", "ac3", "eac3", "loas", "mpeg", "mpegts"}
_STRIDE = 8  # one packet in so many is decoded in the search for such changes

Opener = Callable[[], BinaryIO]


def open_stream(
    reopen: Opener, track: int | None, *, ignore_length: bool = False, known: Stream | None = None
) -> Stream:
    """The file's sound. `known` is what an earlier call found, which saves a search."""
    opened = partial(open_container, ignore_length=ignore_length)
    with reopen() as file, opened(file) as (container, speakers):
        chosen = containers.choose_tracks(container, track)
        first, indices = chosen[0], [each.index for each in chosen]
        layout, rate = first.codec_context.layout, first.codec_context.sample_rate
        seconds = duration_of(container, first)
        metadata = containers.metadata_of(container, chosen, speakers)
        origin, notes = containers.origin_of(container, chosen)
        remarks, warnings = ([], []) if track else containers.explain_choice(container, chosen)
        count = len(container.streams.audio)
        if len(chosen) == 1 and _may_change(container, first):
            layout, rate = known.shape if known and known.shape else _widest(container, first)
            metadata = replace(
                metadata, speakers=Metadata.of_tags({}, speakers_of(layout)).speakers
            )

    def pieces(index: int) -> Pieces:
        """Each track is read through a file of its own, as they may lie far apart."""
        with reopen() as file, opened(file) as (container, _):
            return (yield from Decoding(file, container, index, layout, rate).pieces(origin))

    return Stream(
        rate,
        layout.nb_channels * len(indices),
        round(seconds * rate) or None,
        side_by_side(list(map(pieces, indices))) if len(indices) > 1 else pieces(indices[0]),
        metadata,
        count,
        (*remarks, *notes),
        tuple(warnings),
        (layout, rate),
    )


def read_metadata(file: BinaryIO) -> Metadata:
    """The tags and the layout of a file that another decoder reads."""
    with suppress(InputError), open_container(file) as (container, speakers):
        return containers.metadata_of(container, containers.choose_tracks(container, 1), speakers)
    return Metadata()


def _may_change(container: av.container.InputContainer, track: av.AudioStream) -> bool:
    """Whether to search. Other files that change are converted to how they open, with a warning."""
    is_likely = kind_of(container) in _BROADCAST or containers.shape_of(track)[0] == 1
    return is_likely and track.codec_context.codec.canonical_name in _CHANGEABLE


def _widest(
    container: av.container.InputContainer, track: av.AudioStream
) -> tuple[av.AudioLayout, int]:
    """The layout with the most channels, and its usual rate. One frame of a kind may be damage."""
    opening = track.codec_context.layout, track.codec_context.sample_rate
    seen: Counter[tuple[int, int]] = Counter()
    layouts = {}
    packets = (packet for packet in packets_of(container) if packet.stream_index == track.index)
    with suppress(av.FFmpegError):
        for packet in islice(packets, 0, None, _STRIDE):
            with suppress(av.FFmpegError):
                for frame in track.decode(packet):
                    seen[frame.layout.nb_channels, frame.sample_rate] += 1
                    layouts[frame.layout.nb_channels] = frame.layout
    kinds = [(channels, count, rate) for (channels, rate), count in seen.items() if count > 1]
    if not kinds:
        return opening
    channels, _, rate = max(kinds)
    return layouts[channels], rate
