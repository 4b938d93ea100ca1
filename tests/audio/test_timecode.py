"""A video's timecode, as the time reference of its sound."""

import re
import struct
from fractions import Fraction

import pytest
from media import RATE, mux, noise

from scasep.audio import Recording
from scasep.errors import InputError

SOUND, NTSC = noise(2), Fraction(30_000, 1001)


def movie(folder, code, fps=25, name="a.mov"):
    return mux(folder / name, [SOUND], picture=(0, 2), fps=fps, tags={"timecode": code})


def start(path):
    return Recording(path).metadata.time_reference


@pytest.mark.parametrize("name", ["a.mov", "a.mkv"])
@pytest.mark.parametrize(
    ("code", "fps", "frames"),
    [("10:00:00:05", Fraction(25), 900_005), ("00:10:00;00", NTSC, 17_982)],
)
def test_a_videos_timecode_is_its_time_reference(tmp_path, name, code, fps, frames):
    assert start(movie(tmp_path, code, fps, name)) == round(frames / fps * RATE)


@pytest.mark.parametrize("has_picture", [True, False])
@pytest.mark.parametrize(
    ("scale", "duration", "rate"),
    [(50, 1, 50), (600, 25, 24), (30_000, 1001, NTSC), (2997, 100, NTSC), (9000, 301, 30)],
)
def test_it_counts_at_the_rate_of_its_own_track(tmp_path, scale, duration, rate, has_picture):
    path = movie(tmp_path, "10:00:00:05")  # frame 900,005
    data = bytearray(path.read_bytes())
    description = re.search(rb"(?s)stsd.{12}tmcd.{16}", data).end()
    struct.pack_into(">IIB", data, description, scale, duration, round(rate))
    if not has_picture:
        picture = data.index(b"trak", data.rindex(b"moov"))
        data[picture : picture + 4] = b"free"
    path.write_bytes(data)
    assert start(path) == round(900_005 / Fraction(rate) * RATE)


def test_a_movie_that_was_trimmed_by_its_edit_lists_starts_later(tmp_path):
    path = movie(tmp_path, "10:00:00:00")
    data = bytearray(path.read_bytes())
    for edits in re.finditer(b"elst", bytes(data)):
        (scale,) = struct.unpack_from(">I", data, data.index(b"mdhd", edits.end()) + 16)
        (length,) = struct.unpack_from(">I", data, edits.end() + 8)
        struct.pack_into(">II", data, edits.end() + 8, length // 2, scale)
    path.write_bytes(data)
    assert start(path) == 36_001 * RATE


def test_a_damaged_timecode_track_costs_no_sound(tmp_path):
    path = movie(tmp_path, "10:00:00:00")
    whole, opened = path.read_bytes(), 0
    for position in range(whole.rindex(b"trak") - 4, len(whole), 4):
        for value in (bytes(4), b"\xff" * 4):
            path.write_bytes(whole[:position] + value + whole[position + 4 :])
            try:
                assert 0 <= (start(path) or 0) < 2**63
            except InputError:
                continue
            opened += 1
    assert opened > 200
