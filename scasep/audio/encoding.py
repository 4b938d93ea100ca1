"""Writing FLAC and MP3, through PyAV."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import av
import numpy as np

from scasep._shared import Format
from scasep.audio.frames import to_frame
from scasep.audio.metadata import Metadata
from scasep.errors import InputError

_FLAC_RATE = 655_350
_LOSSY_BITS = 4  # for each sample, up to the next limit
_LOSSY_RATE = 128_000  # bits a second for each channel


def rate_for(format: Format, sample_rate: int) -> int:
    """The rate that the format will hold: the input's, or else the next one up that it has."""
    # Above 16 bits, a FLAC frame's header states the rate in tens of hertz.
    is_odd = sample_rate > _FLAC_RATE or (sample_rate >= 2**16 and sample_rate % 10)
    if format.encoder == "flac" and is_odd:
        raise InputError(f"FLAC cannot hold a sample rate of {sample_rate:,} Hz; use --format wav")
    if format.encoder not in av.codecs_available:
        raise InputError(f"this build of PyAV cannot write {format.name}; use --format wav")
    rates = sorted(av.Codec(format.encoder, "w").audio_rates or [sample_rate])
    return next((rate for rate in rates if rate >= sample_rate), rates[-1])


def encode(
    path: Path,
    pieces: Iterable[np.ndarray],
    format: Format,
    sample_rate: int,
    channels: int,
    metadata: Metadata,
) -> None:
    """Write (samples, channels) pieces: floats, or integers of the format's bits."""
    rate = rate_for(format, sample_rate)
    layout = "+".join(metadata.speakers) if metadata.speakers and channels > 2 else f"{channels}c"
    name, options = f"file:{path}", {"fflags": "+bitexact"}
    with _as_os_error(), av.open(name, "w", format.suffix, container_options=options) as container:
        container.metadata.update(metadata.as_tags())
        track: Any = container.add_stream(format.encoder, rate, layout=layout)
        track.codec_context.format = "s32" if format.bits else "fltp"
        if format.is_lossy:
            each = min(_LOSSY_BITS * (rate // 8000 * 8000), _LOSSY_RATE)
            track.codec_context.bit_rate = channels * each
        done = 0
        for piece in pieces:
            frame = to_frame(
                piece << 32 - format.bits if format.bits else piece, sample_rate, layout
            )
            frame.pts, done = done, done + len(piece)
            container.mux(track.encode(frame))
        container.mux(track.encode(None))


@contextmanager
def _as_os_error() -> Iterator[None]:
    try:
        yield
    except av.FFmpegError as error:
        raise OSError(error.errno, error.strerror) from error
