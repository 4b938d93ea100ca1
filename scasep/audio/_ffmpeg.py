"""MP3, FLAC, M4A, the sound of video files and more, through PyAV."""

from collections import Counter
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import BinaryIO

import av

from scasep.audio import _container as containers
from scasep.audio._container import kind_of, open_container, speakers_of
from scasep.audio._decoding import Decoding, duration_of, packets_of
from scasep.audio._metadata import Metadata
from scasep.audio._sides import sides_in
from scasep.audio._stream import Pieces, Stream, side_by_side
from scasep.errors import InputError

# Codecs whose every frame states its own channels, and containers in which those often change.
_CHANGEABLE = {"aac", "aac_latm", "ac3", "eac3", "mp2", "mp3"}
_BROADCAST = {"aac", "ac3", "eac3", "loas", "mpeg", "mpegts"}
_STRIDE = 8  # one packet in so many is decoded in the search for such changes

Opener = Callable[[], BinaryIO]


def open_stream(
    reopen: Opener,
    track: int | None,
    *,
    ignore_length: bool = False,
    unbroken: bool = False,
    known: Stream | None = None,
) -> Stream:
    """The file's sound. `known` is what an earlier call found, which saves a search.

    The stamps of an `unbroken` stream are passed over, as FFmpeg misplaces an Ogg file's first.
    """
    opened = partial(open_container, ignore_length=ignore_length)

    def pieces(index: int, layout: av.AudioLayout, rate: int, origin: float | None) -> Pieces:
        """Each track is read through a file of its own, as they may lie far apart."""
        with reopen() as file, opened(file) as (container, _):
            decoding = Decoding(file, container, index, layout, rate)
            return (yield from decoding.pieces(origin, unbroken=unbroken))

    with reopen() as file, opened(file) as (container, speakers):
        tracks = containers.choose_tracks(container, track)
        sides, shape = known.shape if known and known.shape else (_sides(tracks, pieces), None)
        chosen = [each for each in container.streams.audio if each.index in sides] or tracks[:1]
        first, layouts = chosen[0], {each.index: each.codec_context.layout for each in chosen}
        rate, seconds = first.codec_context.sample_rate, duration_of(container, first)
        metadata = containers.metadata_of(file, container, chosen, speakers)
        origin, notes = containers.origin_of(container, chosen)
        remarks, warnings = ([], []) if track else containers.explain_choice(container, chosen)
        count = len(container.streams.audio)
        if not sides and _may_change(container, first):
            layouts[first.index], rate = shape = shape or _widest(container, first)
            metadata = replace(
                metadata, speakers=Metadata.of_tags({}, speakers_of(shape[0])).speakers
            )
        channels = len(sides) or layouts[first.index].nb_channels
    passes = {index: pieces(index, layout, rate, origin) for index, layout in layouts.items()}
    return Stream(
        rate,
        channels,
        round(seconds * rate) or None,
        side_by_side([(passes[i], sides[i]) for i in passes]) if sides else passes.popitem()[1],
        metadata,
        count,
        (*remarks, *notes),
        tuple(warnings),
        (sides, shape),
    )


def read_metadata(file: BinaryIO) -> Metadata:
    """The tags and the layout of a file that another decoder reads."""
    with suppress(InputError), open_container(file) as (container, speakers):
        return containers.metadata_of(
            file, container, containers.choose_tracks(container, 1), speakers
        )
    return Metadata()


def samples_in(file: BinaryIO, packets: int) -> int:
    """How many samples the first `packets` of a file with one track hold."""
    with suppress(InputError, av.FFmpegError), open_container(file) as (container, _):
        track = containers.choose_tracks(container, 1)[0]
        opening = islice(packets_of(container), packets)
        return sum(frame.samples for packet in opening for frame in track.decode(packet))
    return 0


def _sides(tracks: list[av.AudioStream], pieces: Callable[..., Pieces]) -> dict[int, int]:
    """The tracks of one signal each, with the side that has it. None if the first stands alone."""
    found = {}
    for track in tracks if len(tracks) > 1 else ():
        context, sides = track.codec_context, [0]
        if context.layout.nb_channels == 2:
            with closing(pieces(track.index, context.layout, context.sample_rate, None)) as sound:
                sides = sides_in(sound, context.sample_rate)
        if len(sides) == 1:
            found[track.index] = sides[0]
        elif sides and track is tracks[0]:
            break
    return found if len(found) > 1 else {}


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
