"""A recorder's marks, from each place that holds them to each format of track."""

import struct

import av
import pytest
import soundfile
from media import RATE, bext, broadcast_wave, chunk, cues, mux, noise

from scasep._shared import FORMATS
from scasep.audio import Recording, Track, write_tracks

SOUND = noise(2)
LABELS = {RATE // 2: "Zoë", 3 * RATE // 2: "take 2"}
MARKS = ((0.5, 0, "Zoë", ""), (1.5, 0, "take 2", ""))
has_chapters = pytest.mark.skipif(
    not hasattr(av.container.Container, "set_chapters"), reason="this PyAV knows no chapters"
)


def marked(folder, before=b"", after=b""):
    recording = Recording(broadcast_wave(folder / "take.wav", SOUND, before=before, after=after))
    assert recording.warnings == []
    return recording.metadata


def write(folder, format, metadata, rate=RATE):
    track = Track(folder / f"out.{FORMATS[format].suffix}", 2, metadata)
    write_tracks([track], [[SOUND]], rate, SOUND.shape[1], FORMATS[format])
    return track.path


@pytest.mark.parametrize("format", ["wav", "wav16"])
def test_labels_notes_and_regions_are_kept(tmp_path, format):
    more = chunk(b"note", b"\x0b\0\0\0cough\0")
    more += chunk(b"ltxt", struct.pack("<II4s8x", 12, RATE // 4, b"rgn "))
    found = marked(tmp_path, after=cues(LABELS, more))
    assert found.marks == ((0.5, 0, "Zoë", "cough"), (1.5, 0.25, "take 2", ""))
    assert Recording(write(tmp_path, format, found)).metadata == found


@has_chapters
@pytest.mark.parametrize("rate", [RATE, 2 * RATE])  # MP3 lacks the second
@pytest.mark.parametrize("format", FORMATS)
def test_marks_as_ffmpeg_reads_them(tmp_path, format, rate):
    found = marked(tmp_path, cues({RATE // 4: "Zoë", RATE // 2: "two"}))
    path = write(tmp_path, format, found, rate)
    with av.open(str(path)) as file:
        marks = [(c["start"] * c["time_base"], c["metadata"]["title"]) for c in file.chapters()]
    assert marks == [(0.25, "Zoë"), (0.5, "two")]
    assert Recording(path).metadata.marks == found.marks


@has_chapters
def test_an_mp3s_chapter_lasts_until_the_next_unless_it_is_a_region(tmp_path):
    region = chunk(b"ltxt", struct.pack("<II4s8x", 12, RATE // 4, b"rgn "))
    found = marked(tmp_path, cues({0: "a", RATE // 2: "b", RATE: "c"}, region))
    with av.open(str(write(tmp_path, "mp3", found))) as file:
        assert [c["end"] * c["time_base"] for c in file.chapters()] == [0.5, 0.75, 2]


def test_marks_past_the_end_and_places_set_aside_are_left_out(tmp_path):
    used = struct.pack("<II4s12x", 1, RATE, b"data") + struct.pack("<II4s12x", 2, 9**9, b"data")
    found = marked(tmp_path, chunk(b"cue ", struct.pack("<I", 3) + used + bytes(24 * 9)))
    assert Recording(write(tmp_path, "wav", found)).metadata.marks == ((1, 0, "", ""),)


def test_ixml_sync_points(tmp_path):
    def point(kind, sample, label):
        parts = {"TYPE": kind, "COMMENT": label, "LOW": sample % 2**32, "HIGH": sample >> 32}
        inner = "".join(f"<SYNC_POINT_{k}>{v}</SYNC_POINT_{k}>" for k, v in parts.items())
        return f"<SYNC_POINT>{inner}</SYNC_POINT>"

    start = 90_000 * RATE
    points = point("RELATIVE", RATE // 2, "Zoë") + point("ABSOLUTE", start + 72_000, "take 2")
    text = f"<BWFXML><SYNC_POINT_LIST>{points}</SYNC_POINT_LIST></BWFXML>"
    assert marked(tmp_path, chunk(b"iXML", text.encode()), bext(start)).marks == MARKS


def test_rf64_markers(tmp_path):
    entries = [struct.pack("<IQ16x256s36x", 17, at, text.encode()) for at, text in LABELS.items()]
    assert marked(tmp_path, chunk(b"r64m", b"".join(entries) + bytes(320))).marks == MARKS


def test_aiff_markers(tmp_path):
    soundfile.write(path := tmp_path / "a.aiff", SOUND.T, RATE)
    body = struct.pack(">HHI6pHI8p", 2, 1, RATE // 2, "Zoë".encode(), 2, 72_000, b"take 2")
    data = path.read_bytes()[8:] + b"MARK" + struct.pack(">I", len(body)) + body
    path.write_bytes(b"FORM" + struct.pack(">I", len(data)) + data)
    assert Recording(path).metadata.marks == MARKS


@has_chapters
@pytest.mark.parametrize(("name", "codec", "late"), [("a.mkv", "flac", 1), ("a.ogg", "libopus", 0)])
def test_chapters_count_from_the_tracks_start(tmp_path, name, codec, late):
    chapters = {late + 0.25: "Zoë", late + 1: "two"}
    path = mux(tmp_path / name, [SOUND], codec, stamp=lambda t: t + late, chapters=chapters)
    assert Recording(path).metadata.marks == ((0.25, 0, "Zoë", ""), (1, 0, "two", ""))
