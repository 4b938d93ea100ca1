"""Tracks of equal length, written side by side."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, NamedTuple

import numpy as np

from scasep._shared import Format, writing
from scasep.audio import _wav
from scasep.audio._metadata import Metadata
from scasep.audio._reader import Recording
from scasep.audio._stream import PIECE
from scasep.errors import InputError

_DITHERED = 16  # bits; at more, rounding is far below any recording's noise
_LOSSY_CEILING = 0.97  # a decoder's peaks are near the encoder's, and not the same
_LOSSY_SAFE = 0.25  # no overshoot takes a lower peak to full scale


class Track(NamedTuple):
    """One file to write."""

    path: Path
    channels: int
    metadata: Metadata = Metadata()


def track_rate(format: Format, sample_rate: int, channels: int) -> int:
    """Refuse what the format cannot hold, and return the rate that its files will have."""
    if channels > format.channels:
        raise InputError(
            f"{format.name} holds at most {format.channels} channels and these tracks have "
            f"{channels}; use --format wav"
        )
    if not format.encoder:
        return sample_rate
    from scasep.audio import _encoding

    return _encoding.rate_for(format, sample_rate)


def write_tracks(
    tracks: Sequence[Track],
    blocks: Iterable[Sequence[np.ndarray]],
    rate: int,
    samples: int,
    format: Format,
) -> tuple[float, float]:
    """Write `blocks`, each with a (channels, T) array for each track. They hold `samples` in all.

    Float WAV is written as it comes. For the other formats, which can clip, the floats wait in
    temporary files until the peak is known. After a failure the caller discards the files.

    Returns
    -------
    gain, peak : float
        The one factor by which all tracks were lowered so as not to clip, and their peak then.
    """
    track_rate(format, rate, max(track.channels for track in tracks))
    tracks = [track._replace(metadata=track.metadata.until(samples / rate)) for track in tracks]
    is_direct = not (format.bits or format.encoder)
    files: list[IO[bytes]] = []
    with ExitStack() as stack:
        for path, channels, metadata in tracks:
            with writing(path.name):
                files.append(path.open("wb") if is_direct else TemporaryFile(dir=path.parent))  # noqa: SIM115
                stack.callback(_close_quietly, files[-1])
                if is_direct:
                    files[-1].write(_wav.header(rate, channels, samples, 0, metadata))
        peak = 0.0
        for block in blocks:
            for track, file, part in zip(tracks, files, block, strict=True):
                frames = np.ascontiguousarray(part.T, "<f4")
                peak = max(peak, float(np.abs(frames).max(initial=0)))
                with writing(track.path.name):
                    file.write(frames.data)
                    file.flush()
        if is_direct:
            return 1.0, peak

        gain = min(1.0, _ceiling(format.bits) / peak) if peak else 1.0
        while True:
            for seed, (track, file) in enumerate(zip(tracks, files, strict=True)):
                pieces = _pieces(file, track.channels, gain, format.bits, seed)
                with writing(track.path.name):
                    _convert(track, pieces, rate, samples, format)
                if not format.bit_rate:  # no second try will need the floats
                    file.close()
            if not format.bit_rate or gain * peak < _LOSSY_SAFE or (heard := _peak(tracks)) <= 1:
                return gain, gain * peak
            gain *= _LOSSY_CEILING / heard


def _close_quietly(file: IO[bytes]) -> None:
    with suppress(OSError):  # a failure to flush has been reported, or must not hide another
        file.close()


def _ceiling(bits: int) -> float:
    """The largest float that a format holds, with room for dither."""
    return 1 - (1 + (bits <= _DITHERED)) / 2 ** (bits - 1) if bits else _LOSSY_CEILING


def _pieces(
    floats: IO[bytes], channels: int, gain: float, bits: int, seed: int
) -> Iterator[np.ndarray]:
    """A track at its final gain: as integers of so many `bits`, or as floats if that is 0."""
    rng = np.random.default_rng(seed)
    floats.seek(0)
    while data := floats.read(PIECE * channels * 4):
        piece = np.frombuffer(data, "<f4").reshape(-1, channels).astype(float) * gain
        if not bits:
            yield piece.astype(np.float32)
            continue
        piece *= 2 ** (bits - 1)
        if bits <= _DITHERED:  # triangular, and none on digital silence
            piece += (rng.random(piece.shape) - rng.random(piece.shape)) * (piece != 0)
        yield np.rint(piece).astype("<i4")


def _convert(
    track: Track, pieces: Iterable[np.ndarray], rate: int, samples: int, format: Format
) -> None:
    path, channels, metadata = track
    if format.encoder:
        from scasep.audio._encoding import encode

        encode(path, pieces, format, rate, (samples, channels), metadata)
        return
    with path.open("wb") as file:
        file.write(_wav.header(rate, channels, samples, format.bits, metadata))
        for piece in pieces:
            file.write(piece.reshape(-1, 1).view(np.uint8)[:, : format.bits // 8].tobytes())
        file.write(bytes(file.tell() % 2))


def _peak(tracks: Sequence[Track]) -> float:
    """Of the files, as a decoder gives them back."""
    blocks = (block for track in tracks for block in Recording(track.path).blocks(PIECE))
    return max((float(np.abs(block).max()) for block in blocks), default=0.0)
