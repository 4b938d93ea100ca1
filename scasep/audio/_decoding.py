"""One pass over one track with FFmpeg: past any damage, and on the container's time line."""

import os
import re
from collections.abc import Iterator

import av
import numpy as np

from scasep._shared import plural
from scasep.audio import _ogg
from scasep.audio._container import UNTIMED, Container, start_of
from scasep.audio._frames import to_frame, uniform
from scasep.audio._stream import CUT_SHORT
from scasep.audio._timeline import Timeline

# Where time stamps are stored, and not just counted by FFmpeg as it reads.
_STAMPED = {"asf", "avi", "flv", "matroska", "mov", "mpeg", "mpegts", "mxf", "nut", "ogg", "rm"}
# A lossy codec's delay and padding, in samples, may or may not be counted in a stated duration.
_SLACK = 4608
_MAX_MP3_FRAME = 2881  # bytes
_ASF_PROPERTIES = rb"(?s)\xa1\xdc\xab\x8c\x47\xa9\xcf\x11.{32}(.{8})"  # its GUID, up to the size
_CAF_UNSIZED = b"data" + b"\xff" * 8  # as written to a pipe: the sound runs to the end
_SILENT_SHARE = 0.1  # of a broadcast: a longer end with no sound is worth a warning
_SILENT_BYTES = 2**16  # and no shorter one is


class Decoding:
    """The stream `index` of a `container`, in one `layout` and at one `rate`."""

    def __init__(self, container: Container, index: int, layout: av.AudioLayout, rate: int) -> None:
        self._container = container
        self._file = container.file
        self._layout = layout
        self._rate = rate
        self._track = next(track for track in container.tracks if track.index == index)
        self._kind = container.kind
        self._samples = self._damaged = 0
        self._reached: dict[int, float] = {}  # the latest time in each stream, in seconds
        self._first_byte = self._last_byte = 0  # where the track's first and last packets lie
        self._broken_end = False  # the end did not decode, which a trailing tag also causes
        self._torn_end = False  # the file ends inside a packet

    def pieces(
        self, origin: float | None, is_unbroken: bool, warnings: list[str]
    ) -> Iterator[np.ndarray]:
        """The sound from the time stamp `origin` on, or all of it if it is known to be unbroken."""
        changes: list[str] = []
        stamped = uniform(self._frames(), self._layout, self._rate, changes)
        timeline = Timeline(self._rate, origin)
        is_stamped = self._kind in _STAMPED and not is_unbroken
        placed = timeline.place(stamped) if is_stamped else (piece for _, piece in stamped)
        last = np.empty((0, self._layout.nb_channels))
        for piece in placed:
            yield last
            self._samples += len(last)
            last = piece
        wanted = self._stated_end(timeline.origin or 0.0) - self._samples
        yield (last := last[:wanted] if wanted > 0 else last)
        self._samples += len(last)
        warnings += self._warnings() + timeline.warnings() + changes

    def _frames(self) -> Iterator[av.AudioFrame]:
        """Decode past damage, with silence in its place so that what follows stays in time."""
        track = self._track
        if track.codec_context.name == "flac":
            track.codec_context.options = {"err_detect": "crccheck+explode"}
        lost = 0
        for packet in self._packets():
            try:
                frames = track.decode(packet)
            except av.FFmpegError:
                # The tags between two MP3s that were put end to end are no sound.
                lost += packet is None or not re.match(rb"ID3|TAG|APETAGEX", bytes(packet))
                continue
            if frames:
                like = frames[0]
                for _ in range(lost):
                    zeros = np.zeros((like.samples, like.layout.nb_channels))
                    yield to_frame(zeros, like.sample_rate, like.layout)
                self._damaged += lost
                lost = 0
                yield from frames
        self._broken_end |= lost > 0

    def _packets(self) -> Iterator[av.Packet | None]:
        """The track's packets as far as they can be read, then None to drain the decoder."""
        try:
            for packet in self._container.packets():
                index = packet.stream_index
                if packet.pts is not None and packet.time_base:
                    end = float((packet.pts + (packet.duration or 0)) * packet.time_base)
                    self._reached[index] = max(self._reached.get(index, 0.0), end)
                if index == self._track.index:
                    self._torn_end = packet.is_corrupt
                    self._last_byte = packet.pos or self._last_byte
                    self._first_byte = self._first_byte or self._last_byte
                    yield packet
        except av.FFmpegError:
            self._broken_end = True
        yield None

    def _stated_end(self, origin: float) -> int:
        """Where an MP4 says that the encoder's padding begins, in samples out; otherwise 0."""
        track = self._track
        if self._kind != "mov" or track.codec_context.codec.lossless or not track.duration:
            return 0
        gapless = self._container.tags.get("iTunSMPB", "")
        if stated := re.match(r"\s*(?:\w{8} ){3}([0-9A-Fa-f]{16})", gapless):
            return int(stated[1], 16)
        end = (start_of(track) or 0.0) + self._container.duration(track)
        return round((end - origin) * self._rate)

    def _warnings(self) -> list[str]:
        seconds = self._samples / self._rate
        warnings = [CUT_SHORT] if self._is_short() else []
        if self._damaged:
            warnings.append(
                f"silence stands in for {plural(self._damaged, 'damaged frame')}; "
                "if there is a whole copy, use that"
            )
        size = self._file.seek(0, os.SEEK_END)
        is_early = size - self._last_byte > max(_SILENT_SHARE * size, _SILENT_BYTES)
        if self._kind == "mpegts" and is_early:
            warnings.append(
                f"the sound track ends at {seconds:,.2f} s and the broadcast goes on, so any later "
                "sound was left out; cut the file there, and separate each part"
            )
        return warnings

    def _is_short(self) -> bool:
        """Judge by the stated duration if there is one, and otherwise by how the stream ended."""
        kind = self._kind
        track = self._track
        if kind == "caf" and _CAF_UNSIZED in self._head():
            return False
        if self._torn_end or (kind == "ogg" and not _ogg.is_whole(self._file)):
            return True
        stated = 0.0 if kind in UNTIMED.split(",") else self._container.duration(track)
        if kind == "asf":
            return self._asf_size() > self._file.seek(0, os.SEEK_END)
        if kind == "mp3":
            stated = self._xing_seconds()
        if not stated:
            return self._broken_end
        if not track.duration:  # the duration is that of the longest stream
            found = max(self._reached.values(), default=0.0)
        elif kind in _STAMPED:
            found = self._reached.get(track.index, 0.0) - (start_of(track) or 0.0)
        else:
            found = self._samples / self._rate
        return round((stated - found) * self._rate) > (0 if kind == "flac" else _SLACK)

    def _head(self) -> bytes:
        self._file.seek(0)
        return self._file.read(2**16)

    def _asf_size(self) -> int:
        """The size that a WMV or WMA file states. Its duration tells little of its sound's."""
        found = re.search(_ASF_PROPERTIES, self._head())
        return int.from_bytes(found[1], "little") if found else 0

    def _xing_seconds(self) -> float:
        """The length in an MP3's header. FFmpeg swaps it for a guess if more sound follows."""
        self._file.seek(start := max(0, self._first_byte - _MAX_MP3_FRAME))
        head = self._file.read(self._first_byte - start)
        found = re.search(rb"(?s)(?:Xing|Info)\0\0\0[\1\3\5\7\x09\x0b\x0d\x0f](.{4})", head)
        size = 1152 if self._rate >= 32_000 else 576
        return int.from_bytes(found[1]) * size / self._rate if found else 0.0
