"""Writing FLAC and MP3, through PyAV."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import numpy as np

from scasep._shared import Format
from scasep.audio import _marks
from scasep.audio._frames import to_frame
from scasep.audio._metadata import Mark, Metadata
from scasep.errors import InputError

_FLAC_RATE = 655_350
_LOSSY_BITS = 4  # for each sample, up to the format's bit rate
_LAME_DELAY = 576  # samples
_LAME_GAPS = 141  # bytes from "Info" to the delay and padding
_LAME_END = 156  # and to the end of the header
_MAX_CHAPTERS = 255  # in ID3's table of contents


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
    shape: tuple[int, int],
    metadata: Metadata,
) -> None:
    """Write a track of the `shape` (samples, channels) in pieces of floats, or of integers.

    PyAV raises what the disk refuses as an `OSError`.
    """
    length, channels = shape
    rate = rate_for(format, sample_rate)
    if metadata.time_reference:
        metadata = replace(metadata, time_reference=metadata.time_reference * rate // sample_rate)
    # FFmpeg's usual layout for three channels has a subwoofer. Microphones get none at all.
    layout = ("+".join(metadata.speakers) or f"{channels}C") if channels > 2 else f"{channels}c"
    name = f"file:{path}"
    options = {"fflags": "+bitexact"}
    with av.open(name, "w", format.suffix, container_options=options) as container:
        container.metadata.update(metadata.as_tags())
        if format.encoder == "flac":
            container.metadata.update(_marks.as_comments(metadata.marks))
        elif metadata.marks and hasattr(container, "set_chapters"):
            container.set_chapters(_chapters(metadata.marks, length / sample_rate))
        track: Any = container.add_stream(format.encoder, rate, layout=layout)
        track.codec_context.format = "s32" if format.bits else "fltp"
        if format.bit_rate:
            each = min(_LOSSY_BITS * (rate // 8000 * 8000), format.bit_rate)
            track.codec_context.bit_rate = channels * each
        done = 0
        for piece in pieces:
            samples = piece << 32 - format.bits if format.bits else piece
            frame = to_frame(samples, sample_rate, layout)
            frame.pts = done
            done += len(piece)
            container.mux(track.encode(frame))
        container.mux(track.encode(None))
    if format.bit_rate:
        _state_length(path, round(done * rate / sample_rate), rate)


def _chapters(marks: Sequence[Mark], seconds: float) -> list[Any]:
    """The marks, which ID3 counts in milliseconds. One with no length lasts until the next."""
    kept = sorted(marks)[:_MAX_CHAPTERS]
    ends = [*(mark.start for mark in kept[1:]), seconds]
    return [
        {
            "id": number,
            "start": round(1000 * mark.start),
            "end": round(1000 * (mark.start + mark.length if mark.length else end)),
            "time_base": Fraction(1, 1000),
            "metadata": {"title": mark.label} if mark.label else {},
        }
        for number, (mark, end) in enumerate(zip(kept, ends, strict=True))
    ]


def _state_length(path: Path, samples: int, rate: int) -> None:
    """Put the true delay and padding into an MP3's LAME header.

    FFmpeg understates the padding of some lengths, and from 9.1 on the delay under 32 kHz.
    """
    with path.open("r+b") as file:
        tag = file.read(10)
        start = file.seek(10 + sum(byte << 7 * i for i, byte in enumerate(tag[:5:-1])))
        frame = bytearray(file.read(_LAME_END + 36))  # the side information takes up to 36 bytes
        if (at := frame.find(b"Info")) < 0:
            return
        coded = int.from_bytes(frame[at + 8 : at + 12]) * (1152 if rate >= 32_000 else 576)
        padding = min(max(coded - _LAME_DELAY - samples, 0), 0xFFF)
        frame[at + _LAME_GAPS : at + _LAME_GAPS + 3] = (_LAME_DELAY << 12 | padding).to_bytes(3)
        del frame[at + _LAME_END - 2 :]
        checksum = 0  # CRC-16/ARC
        for byte in frame:
            checksum ^= byte
            for _ in range(8):
                checksum = checksum >> 1 ^ 0xA001 * (checksum & 1)
        file.seek(start)
        file.write(frame + checksum.to_bytes(2))
