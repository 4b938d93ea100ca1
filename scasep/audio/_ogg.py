"""What libsndfile misses in an Ogg file: further links, lost pages, the layout, and a lost end."""

import os
import re
import zlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise
from tempfile import TemporaryFile
from typing import BinaryIO

import numpy as np

from scasep.audio._stream import Opener, Stream
from scasep.errors import InputError

_MAX_PAGE = 65_307
_READ = 2**20
_VORBIS_HEADERS = 3  # packets
# A page that begins a stream: its flag, no position, any serial number, and the page number 0.
_FIRST_PAGE = re.compile(rb"(?s)OggS\0\x02\0{8}.{4}\0{4}")
_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
_VORBIS_ORDER = {
    3: "FL FC FR",
    4: "FL FR BL BR",
    5: "FL FC FR BL BR",
    6: "FL FC FR BL BR LFE",
    7: "FL FC FR SL SR BC LFE",
    8: "FL FC FR SL SR BL BR LFE",
}


def speakers(file: BinaryIO, channels: int) -> list[str]:
    """Vorbis has one layout for each count of channels. Opus shares it in its mapping family 1."""
    file.seek(0)
    is_surround = re.search(rb"(?s)\x01vorbis|OpusHead.{10}\x01", file.read(64))
    return _VORBIS_ORDER.get(channels, "").split() if is_surround else []


def is_plain(file: BinaryIO) -> bool:
    """Whether the pages are intact and of one stream, up to wherever the file ends.

    libsndfile reads the first stream alone, and closes up the time of pages that were lost.
    """
    serial = None
    number = 0
    has_begun = False
    for page in _pages(file):
        if len(page) < _page_size(page):
            return b"OggS" not in page[1:]
        serial = serial or page[14:18]
        if not has_begun and _position(page) > 0:  # a capture of a stream begins at any page
            number = int.from_bytes(page[18:22], "little")
            has_begun = True
        if page[14:26] != serial + number.to_bytes(4, "little") + _checksum(page):
            return False
        if page[5] & 4:  # the last page, which a tag may follow
            break
        number = (number + 1) % 2**32
    return True


def opening(file: BinaryIO) -> tuple[int, int]:
    """The packets on a Vorbis stream's first page of sound, and the samples that it says they hold.

    Both are 0 for another codec, and for a stream of one such page.
    """
    packets = -_VORBIS_HEADERS
    for page in _pages(file):
        packets += sum(size < 255 for size in page[27 : 27 + page[26]])
        if page[5] & 4 or (page[5] & 2 and b"\x01vorbis" not in page):
            break
        if packets > 0:
            return packets, _position(page)
    return 0, 0


def is_whole(file: BinaryIO) -> bool:
    """Whether the last page is complete and has the end-of-stream flag."""
    file.seek(max(0, file.seek(0, os.SEEK_END) - _MAX_PAGE))
    tail = file.read()
    page = tail[tail.rfind(b"OggS\0", 0, -22) :]
    return len(page) > 26 and bool(page[5] & 4) and len(page) >= _page_size(page)


def links(file: BinaryIO) -> list[range]:
    """The bytes of each recording in a chain. The streams of one link begin on adjacent pages."""
    size = file.seek(0, os.SEEK_END)
    starts = [0]
    end = 0
    for position in range(0, size, _READ):
        file.seek(position)
        data = file.read(_READ + 27 + 255)
        for page in _FIRST_PAGE.finditer(data):
            if page.start() < _READ and len(header := data[page.start() :][: 27 + 255]) > 26:
                if position + page.start() > end:
                    starts.append(position + page.start())
                end = position + page.start() + _page_size(header)
    return [range(*ends) for ends in pairwise([*starts, size])]


def chain(opener: Opener, spans: list[range], decode: Callable[[Opener], Stream]) -> Stream:
    """The links end to end, in the shape of the one with the most channels."""
    import av

    from scasep.audio._frames import to_frame, uniform

    streams = []
    damage = []
    for number, span in enumerate(spans, 1):
        try:
            streams.append(decode(partial(_copy_of, opener, span)))
        except InputError:
            if number == len(spans) and not streams:
                raise
            damage.append(
                f"part {number} of this chained Ogg file is damaged and was left out; "
                "if there is a whole copy, use that"
            )
    widest = max(streams, key=lambda stream: stream.channels)
    rate = widest.sample_rate
    layout = av.AudioLayout(f"{widest.channels}c")

    def read(warnings: list[str]) -> Iterator[np.ndarray]:
        warnings += damage
        frames = (
            to_frame(piece, stream.sample_rate, f"{stream.channels}c")
            for stream in streams
            for piece in filter(len, stream.read(warnings))
        )
        return (piece for _, piece in uniform(frames, layout, rate, warnings))

    samples = sum((each.expected_samples or 0) * rate // each.sample_rate for each in streams)
    metadata = replace(widest.metadata, marks=())  # they count in their link
    return replace(widest, expected_samples=samples or None, read=read, metadata=metadata)


def _copy_of(opener: Opener, span: range) -> BinaryIO:
    copy = TemporaryFile(buffering=0)  # noqa: SIM115 (the caller closes it)
    with opener() as file:
        file.seek(span.start)
        copy.writelines(file.read(min(_READ, span.stop - at)) for at in span[::_READ])
    copy.seek(0)
    return copy


def _pages(file: BinaryIO) -> Iterator[bytes]:
    """From the start of the file. The last may be incomplete."""
    file.seek(0)
    while len(page := file.read(27)) == 27:
        page += file.read(page[26])
        yield page + file.read(_page_size(page) - len(page))


def _position(page: bytes) -> int:
    """Of the last sample that the page completes."""
    return int.from_bytes(page[6:14], "little", signed=True)


def _checksum(page: bytes) -> bytes:
    """Ogg's CRC is zlib's with the bits in the other order, and no inversion."""
    data = (page[:22] + bytes(4) + page[26:]).translate(_MIRRORED)
    return (zlib.crc32(data, 2**32 - 1) ^ 2**32 - 1).to_bytes(4, "big").translate(_MIRRORED)


def _page_size(page: bytes) -> int:
    body = 27 + page[26]
    return body + sum(page[27:body])
