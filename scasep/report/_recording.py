"""The recording as a file beside the page, which a browser can play in step with the tracks.

The input itself will not do. It may be a pipe, a video, several files or a few of many channels,
its time line may differ from the tracks', and a link to it would tell where the user keeps it.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from scasep._players import in_stereo
from scasep.audio import Readable, Track, TrackWriter
from scasep.errors import InputError
from scasep.mixing import Mixing

_BLOCK = 2**16


def write_recording(
    page: Path, sound: Readable, samples: int, mixing: Mixing, tracks: Sequence[Path]
) -> Path:
    """Write the channels that `mixing` uses, as two at most. It is lossless if the `tracks` are."""
    format = "flac" if tracks[0].suffix != ".mp3" and _fits_flac(sound.sample_rate) else "mp3"
    used = np.flatnonzero(mixing.gains.any(axis=1))
    copy = Track(page.with_suffix(f".{format}"), min(len(used), 2))
    with TrackWriter([copy], sound.sample_rate, samples, format) as writer:
        for block in sound.blocks(_BLOCK):
            writer.write([in_stereo(block[used])])
    return copy.path


def _fits_flac(sample_rate: int) -> bool:
    try:
        TrackWriter.check("flac", sample_rate, 1)
    except InputError:
        return False
    return True
