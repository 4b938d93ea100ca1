"""Tracks of equal length, written side by side."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Self

import numpy as np

from scasep._shared import FORMATS, writing
from scasep.audio import _wav
from scasep.audio._metadata import Metadata
from scasep.audio._reader import Recording
from scasep.audio._stream import PIECE
from scasep.errors import InputError

_DITHERED = 16  # bits; at more, rounding is far below any recording's noise
_LOSSY_CEILING = 0.97  # a decoder's peaks are near the encoder's, and not the same
_LOSSY_SAFE = 0.25  # no overshoot takes a lower peak to full scale


@dataclass(frozen=True)
class Track:
    """One file to write."""

    path: Path
    channels: int
    metadata: Metadata = field(default_factory=Metadata)


class TrackWriter:
    """A context manager that writes `tracks` in one of `FORMATS`, block by block.

    Float WAV is written as it comes. For the other formats, which can clip, the floats wait in
    temporary files until the peak is known. WAV becomes RF64 if `samples` would pass 4 GiB. After a
    failure the files are unfinished, and the caller discards them.

    Attributes
    ----------
    sample_rate : int
        Of the files. It is the one given, unless the format has no such rate.
    peak : float
        The largest sample given so far.
    gain : float
        After a clean exit, the one factor by which all tracks were lowered so as not to clip.
    """

    def __init__(
        self, tracks: Sequence[Track], sample_rate: int, samples: int, format: str
    ) -> None:
        self._tracks = [
            replace(t, metadata=t.metadata.until(samples / sample_rate)) for t in tracks
        ]
        self._format = FORMATS[format]
        self._rate, self._planned, self._written = sample_rate, samples, 0
        self._is_direct = not (self._format.bits or self._format.encoder)
        self.sample_rate = self.check(format, sample_rate, max(track.channels for track in tracks))
        self.peak, self.gain = 0.0, 1.0

    @staticmethod
    def check(format: str, sample_rate: int, channels: int) -> int:
        """Refuse what the format cannot hold, and return the rate that its files will have."""
        kind = FORMATS[format]
        if channels > kind.channels:
            raise InputError(
                f"{kind.name} holds at most {kind.channels} channels and these tracks have "
                f"{channels}; use --format wav"
            )
        if not kind.encoder:
            return sample_rate
        from scasep.audio import _encoding

        return _encoding.rate_for(kind, sample_rate)

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            self._files = [stack.enter_context(self._open(track)) for track in self._tracks]
            self._stack = stack.pop_all()
        return self

    def write(self, block: Sequence[np.ndarray] | np.ndarray) -> None:
        """Append one (channels, samples) array to each track."""
        samples = block[0].shape[-1]
        shapes, wanted = [p.shape for p in block], [(t.channels, samples) for t in self._tracks]
        if shapes != wanted:
            raise InputError(f"the block has the shapes {shapes}; pass {wanted}")
        for track, file, part in zip(self._tracks, self._files, block, strict=True):
            frames = np.ascontiguousarray(part.T, "<f4")
            self.peak = max(self.peak, float(np.abs(frames).max(initial=0)))
            with writing(track.path.name):
                file.write(frames.data)
        self._written += samples

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        with self._stack:
            if failure is not None:
                return
            if self._is_direct:
                for track, file in zip(self._tracks, self._files, strict=True):
                    with writing(track.path.name), file:
                        file.seek(0)
                        file.write(self._header(track))
                return
            self.gain = min(1.0, self._ceiling() / (self.peak or self._ceiling()))
            self._convert()
            while self._format.is_lossy and (peak := self._decoded_peak()) > 1:
                self.gain *= _LOSSY_CEILING / peak
                self._convert()

    @contextmanager
    def _open(self, track: Track) -> Iterator[IO[bytes]]:
        path = track.path
        with writing(path.name):
            file = path.open("wb") if self._is_direct else TemporaryFile(dir=path.parent)  # noqa: SIM115
        try:
            if self._is_direct:
                with writing(path.name):
                    file.write(self._header(track))
            yield file
        finally:
            with suppress(
                OSError
            ):  # a failure to flush has been reported, or must not hide another
                file.close()

    def _header(self, track: Track) -> bytes:
        shape = self._rate, track.channels, self._written
        return _wav.header(*shape, self._format.bits, track.metadata, planned=self._planned)

    def _ceiling(self) -> float:
        """The largest float that the format holds, with room for dither."""
        bits = self._format.bits
        return 1 - (1 + (bits <= _DITHERED)) / 2 ** (bits - 1) if bits else _LOSSY_CEILING

    def _convert(self) -> None:
        for seed, (track, floats) in enumerate(zip(self._tracks, self._files, strict=True)):
            pieces = self._pieces(floats, track.channels, np.random.default_rng(seed))
            with writing(track.path.name):
                if self._format.encoder:
                    from scasep.audio._encoding import encode

                    metadata = self._at_own_rate(track.metadata)
                    encode(track.path, pieces, self._format, self._rate, track.channels, metadata)
                else:
                    with track.path.open("wb") as file:
                        file.write(self._header(track))
                        file.writelines(_wav.packed(piece, self._format.bits) for piece in pieces)
                        file.write(bytes(file.tell() % 2))
                if not self._format.is_lossy:  # no second try will need them
                    floats.close()

    def _pieces(
        self, floats: IO[bytes], channels: int, rng: np.random.Generator
    ) -> Iterator[np.ndarray]:
        """The track at its final gain, as integers if the format has bits."""
        bits = self._format.bits
        floats.seek(0)
        while data := floats.read(PIECE * channels * 4):
            piece = np.frombuffer(data, "<f4").reshape(-1, channels).astype(float) * self.gain
            if not bits:
                yield piece.astype(np.float32)
                continue
            piece *= 2 ** (bits - 1)
            if bits <= _DITHERED:  # triangular, and none on digital silence
                piece += (rng.random(piece.shape) - rng.random(piece.shape)) * (piece != 0)
            yield np.rint(piece).astype(np.int32)

    def _at_own_rate(self, metadata: Metadata) -> Metadata:
        start = metadata.time_reference
        return replace(metadata, time_reference=start and start * self.sample_rate // self._rate)

    def _decoded_peak(self) -> float:
        if self.peak * self.gain < _LOSSY_SAFE:
            return 0.0
        blocks = (block for t in self._tracks for block in Recording(t.path).blocks(PIECE))
        return max((float(np.abs(block).max()) for block in blocks), default=0.0)
