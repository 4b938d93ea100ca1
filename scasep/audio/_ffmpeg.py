"""MP3, FLAC, M4A, the sound of video files and more, through PyAV."""

from collections import Counter
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace
from itertools import islice, zip_longest
from typing import BinaryIO

import av
import numpy as np

from scasep._shared import blocks
from scasep.audio import _tracks
from scasep.audio._container import Container, speakers_of
from scasep.audio._decoding import Decoding
from scasep.audio._metadata import Metadata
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

    def pieces(
        index: int, layout: av.AudioLayout, rate: int, origin: float | None, warnings: list[str]
    ) -> Iterator[np.ndarray]:
        """Each track is read through a file of its own, as they may lie far apart."""
        with opener() as file, closing(Container(file, ignore_length)) as container:
            decoding = Decoding(container, index, layout, rate)
            yield from decoding.pieces(origin, is_unbroken, warnings)

    with opener() as file, closing(Container(file, ignore_length)) as container:
        tracks = _tracks.candidates(container.tracks, track)
        sides = _tracks.single_sides(tracks, pieces)
        chosen = [each for each in container.tracks if each.index in sides] or tracks[:1]
        first = chosen[0]
        layouts = {each.index: each.codec_context.layout for each in chosen}
        rate = first.codec_context.sample_rate
        seconds = container.duration(first)
        metadata = container.metadata(chosen)
        origin, notes = container.origin(chosen)
        remarks, doubts = ([], []) if track else _tracks.explain(container.tracks, chosen)
        count = len(container.tracks)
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
    with suppress(InputError), closing(Container(file)) as container:
        return container.metadata(_tracks.candidates(container.tracks, 1))
    return Metadata()


def samples_in(file: BinaryIO, packets: int) -> int:
    """How many samples the first `packets` of a file with one track hold."""
    with suppress(InputError, av.FFmpegError), closing(Container(file)) as container:
        track = _tracks.candidates(container.tracks, 1)[0]
        opening = islice(container.packets(), packets)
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


def _may_change(container: Container, track: av.AudioStream) -> bool:
    """Whether to search. Other files that change are converted to how they open, with a warning."""
    is_likely = container.kind in _BROADCAST or track.codec_context.layout.nb_channels == 1
    return is_likely and track.codec_context.codec.canonical_name in _CHANGEABLE


def _widest(container: Container, track: av.AudioStream) -> tuple[av.AudioLayout, int]:
    """The layout with the most channels, and its usual rate. One frame of a kind may be damage."""
    opening = track.codec_context.layout, track.codec_context.sample_rate
    seen: Counter[tuple[int, int]] = Counter()
    layouts = {}
    packets = (packet for packet in container.packets() if packet.stream_index == track.index)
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
