"""The sound files of a result: which there are, and writing them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from scasep._shared import FORMATS
from scasep.audio import Track, TrackWriter
from scasep.files._sound import Sound
from scasep.pipeline import Block


class Output(NamedTuple):
    """One sound file."""

    stem: str
    is_mono: bool  # or else it has all the recording's channels
    samples_of: Callable[[Block], np.ndarray]  # (channels, samples)

    def name(self, format: str) -> str:
        """Of the file."""
        return f"{self.stem}.{FORMATS[format].suffix}"


BACKGROUND = Output("background", False, lambda block: block.background)


def source_outputs(count: int, images: bool) -> list[Output]:
    """One for each source."""

    def output(j: int) -> Output:
        return Output(
            f"source_{j + 1}",
            not images,
            lambda block: block.images[j] if images else block.sources[j, None],
        )

    return [output(j) for j in range(count)]


def write_tracks(
    folder: Path,
    outputs: Sequence[Output],
    blocks: Iterable[Block],
    *,
    sound: Sound,
    samples: int,
    format: str,
) -> dict[str, Any]:
    """Write every block with the recording's metadata, and return the record's entries."""

    def track(output: Output) -> Track:
        path, kept = folder / output.name(format), sound.metadata
        if not output.is_mono:
            return Track(path, sound.channels, kept)
        names = (output.stem,) if kept.ixml or kept.names else ()
        return Track(path, 1, replace(kept, names=names, speakers=()))

    with TrackWriter(list(map(track, outputs)), sound.sample_rate, samples, format) as writer:
        for block in blocks:
            writer.write([output.samples_of(block) for output in outputs])
    return {
        "gain": writer.gain,
        "peak": writer.peak * writer.gain,
        "track_rate": writer.sample_rate,
    }
