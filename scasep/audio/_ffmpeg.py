"""MP3, FLAC, M4A, the sound of video files and more, through PyAV."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice, zip_longest
from typing import BinaryIO

import av
import numpy as np

from scasep._shared import blocks
from scasep.audio import _container as containers
from scasep.audio._container import kind_of, open_container, speakers_of
from scasep.audio._decoding import Decoding, duration_of, packets_of
from scasep.audio._metadata import Metadata
from scasep.audio._sides import sides_in
from scasep.audio._stream import PIECE, Opener, Stream
from scasep.errors import InputError

# Codecs whose every frame states its own channels, and containers in which those often change.
_CHANGEABLE = {"aac", "aac_latm", "ac3", "eac3", "mp2", "mp3"}
_BROADCAST = {"aac", "ac3", "eac3", "loas", "mpeg", "mpegts"}
_STRIDE = 8  # one packet in so many is decoded in the search for such changes


def open_stream(
    opener: Opener, track: int | None, *, ignore_length: bool = False, is_unbroken: bool = False
) -> Stream:
    """The file's sound. An unbroken Ogg file's stamps are ignored, as FFmpeg misplaces them."""
    opened = partial(open_container, ignore_length=ignore_length)

    def pieces(
        index: int, layout: av.AudioLayout, rate: int, origin: float | None, warnings: list[str]
    ) -> Iterator[np.ndarray]:
        """Each track is read through a file of its own, as they may lie far apart."""
        with opener() as file, opened(file) as (container, _):
            decoding = Decoding(file, container, index, layout, rate)
            yield from decoding.pieces(origin, is_unbroken, warnings)

    with opener() as file, opened(file) as (container, speakers):
        tracks = containers.choose_tracks(container, track)
        sides = _sides(tracks, pieces)
        chosen = [each for each in container.streams.audio if each.index in sides] or tracks[:1]
        first = chosen[0]
        layouts = {each.index: each.codec_context.layout for each in chosen}
        rate = first.codec_context.sample_rate
        seconds = duration_of(container, first)
        metadata = containers.metadata_of(file, container, chosen, speakers)
        origin, notes = containers.origin_of(container, chosen)
        remarks, doubts = ([], []) if track else containers.explain_choice(container, chosen)
        count = len(container.streams.audio)
        if not sides and _may_change(container, first):
            layouts[first.index], rate = _widest(container, first)
            widest = Metadata.of_tags({}, speakers_of(layouts[first.index]))
            metadata = replace(metadata, speakers=widest.speakers)
        channels = len(sides) or layouts[first.index].nb_channels

    def read(warnings: list[str]) -> Iterator[np.ndarray]:
        passes = {i: pieces(i, layout, rate, origin, warnings) for i, layout in layouts.items()}
        return _side_by_side(passes, sides) if sides else passes.popitem()[1]

    expected = round(seconds * rate) or None
    return Stream(rate, channels, expected, read, metadata, count, (*remarks, *notes), (*doubts,))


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


def _side_by_side(
    tracks: dict[int, Iterator[np.ndarray]], sides: dict[int, int]
) -> Iterator[np.ndarray]:
    """One side of each track. Those that end early go on as silence."""

    def row(index: int) -> Iterator[np.ndarray]:
        return blocks.regroup((piece[:, sides[index]] for piece in tracks[index]), PIECE)

    for parts in zip_longest(*map(row, tracks), fillvalue=np.empty(0)):
        size = max(map(len, parts))
        yield np.stack([np.pad(part, (0, size - len(part))) for part in parts], axis=1)


def _sides(tracks: list[av.AudioStream], pieces: Callable[..., Iterator]) -> dict[int, int]:
    """The tracks of one signal each, with the side that has it. None if the first stands alone."""
    found = {}
    for track in tracks if len(tracks) > 1 else ():
        context = track.codec_context
        sides = [0]
        if context.layout.nb_channels == 2:
            sound = pieces(track.index, context.layout, context.sample_rate, None, [])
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
