import os
import struct
import subprocess
import sys
from pathlib import Path

import av
import numpy as np
import pytest
import soundfile
from scipy.io import wavfile

from scasep.audio import Recording
from scasep.errors import FileError, InputError

RATE = 44_100
FORMATS = Path(__file__).parents[3] / "shared" / "audio" / "formats"


def sound(samples=2 * RATE, channels=2):
    time = np.arange(samples)[:, None] / RATE
    noise = np.random.default_rng(0).normal(0, 0.003, (samples, channels))
    return 0.4 * np.sin(2 * np.pi * 211 * np.arange(1, channels + 1) * time) + noise


def save(path, data=None, rate=RATE, **options):
    soundfile.write(path, sound() if data is None else data, rate, **options)
    return path


def encode(path, codec, *, data=None, layout="stereo", video=0, **options):
    with av.open(str(path), "w", options=options) as file:
        track = file.add_stream(codec, RATE, layout=layout) if codec else None
        if video:
            pictures = file.add_stream("mpeg4", 10, width=16, height=16)
            for _ in range(10 * video):
                file.mux(pictures.encode(av.VideoFrame(16, 16, "yuv420p")))
            file.mux(pictures.encode(None))
        if track:
            data = sound() if data is None else data
            frame = av.AudioFrame.from_ndarray(data.reshape(1, -1), "dbl", layout)
            frame.sample_rate, frame.pts = RATE, 0
            file.mux(track.encode(frame) + track.encode(None))
    return path


def read(path, size=10_000, track=None):
    recording = Recording(path, track)
    return np.hstack(list(recording.blocks(size))).T, recording.warnings


def cut(path, fraction=0.6):
    os.truncate(path, int(path.stat().st_size * fraction))
    return path


def patch(path, marker, offset, value):
    data = bytearray(path.read_bytes())
    start = data.index(marker) + offset
    data[start : start + len(value)] = value
    path.write_bytes(data)


@pytest.mark.parametrize(
    ("format", "subtype", "endian"),
    [
        *[("WAV", s, "FILE") for s in ("PCM_U8", "PCM_16", "ULAW", "IMA_ADPCM", "DOUBLE")],
        *[("WAV", s, e) for s in ("PCM_24", "PCM_32", "FLOAT") for e in ("LITTLE", "BIG")],
        *[(f, "PCM_24", "FILE") for f in ("WAVEX", "RF64", "W64", "AIFF", "AU", "CAF", "FLAC")],
        *[("FLAC", "PCM_S8", "FILE"), ("CAF", "ALAC_16", "FILE"), ("NIST", "PCM_16", "FILE")],
        *[("OGG", "VORBIS", "FILE"), ("OGG", "OPUS", "FILE"), ("MP3", "MPEG_LAYER_III", "FILE")],
    ],
)
def test_whole_files_match_soundfile_whatever_their_name(tmp_path, capfd, format, subtype, endian):
    path = tmp_path / "take"
    save(path, sound(40_001), 48_000, format=format, subtype=subtype, endian=endian)
    expected = soundfile.read(path)[0]
    data, warnings = read(path.rename(tmp_path / "take.raw"))
    np.testing.assert_allclose(data, expected, rtol=0, atol=1e-5 if format == "MP3" else 0)
    assert warnings == []
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("channels", [1, 3, 8])
@pytest.mark.parametrize("suffix", ["wav", "flac", "aiff", "caf"])
def test_channels_keep_their_order(tmp_path, suffix, channels):
    path = save(tmp_path / f"a.{suffix}", sound(5000, channels))
    assert np.array_equal(read(path)[0], soundfile.read(path, always_2d=True)[0])


@pytest.mark.parametrize("suffix", ["wav", "mp3", "ogg"])
def test_every_pass_is_the_same_at_any_block_size(tmp_path, suffix):
    recording = Recording(save(tmp_path / f"a.{suffix}"))
    blocks = list(recording.blocks(777))
    assert {block.shape for block in blocks[:-1]} == {(2, 777)}
    assert all(block.dtype == np.float64 and block.flags.c_contiguous for block in blocks)
    assert np.array_equal(np.hstack(blocks), next(recording.blocks(10**9)))


@pytest.mark.parametrize(
    ("name", "codec", "options"),
    [
        ("a.m4a", "aac", {}),
        ("a.m4a", "alac", {}),
        ("a.aac", "aac", {}),
        ("a.mp4", "aac", {"video": 4}),
        ("a.mp4", "aac", {"movflags": "frag_keyframe+empty_moov"}),
        ("a.mkv", "flac", {"video": 4}),
        ("a.mov", "pcm_s16le", {"video": 1}),
        ("a.ts", "mp2", {}),
        ("a.mp3", "mp3", {"write_xing": "0"}),
        ("a.mp3", "mp3", {"write_id3v1": "1"}),
    ],
)
def test_phone_and_video_formats(tmp_path, capfd, name, codec, options):
    data, warnings = read(encode(tmp_path / name, codec, **options))
    assert 2 * RATE <= len(data) < 2 * RATE + 3000
    spectrum = np.abs(np.fft.rfft(data[5000 : 5000 + RATE], axis=0)) / (RATE / 2)
    assert list(spectrum.argmax(axis=0)) == [211, 422]
    np.testing.assert_allclose(spectrum.max(axis=0), 0.4, rtol=0.1)
    assert warnings == []
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    "suffix", ["wav", "rf64", "w64", "aiff", "au", "caf", "flac", "ogg", "mp3"]
)
def test_a_truncated_file_keeps_its_start_and_warns_once(tmp_path, capfd, suffix):
    path = save(tmp_path / f"a.{suffix}", sound(4 * RATE))
    whole = read(path)[0]
    recording = Recording(cut(path))
    for _ in range(2):
        data = np.hstack(list(recording.blocks(10_000))).T
    assert 0.4 * len(whole) < len(data) < 0.7 * len(whole)
    assert np.array_equal(data[:-1152], whole[: len(data) - 1152])
    assert ["cut short" in warning for warning in recording.warnings] == [True]
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(("codec", "step"), [("alac", 2**-22), ("pcm_u8", 2**-7)])
def test_eight_channels_from_ffmpeg(tmp_path, codec, step):
    path = encode(tmp_path / "a.mov", codec, data=sound(9000, 8), layout="7.1(wide)")
    np.testing.assert_allclose(read(path)[0], sound(9000, 8), rtol=0, atol=step)


@pytest.mark.parametrize("name", ["a.m4a", "a.aac", "a.mka"])
def test_truncated_aac(tmp_path, name):
    options = {"movflags": "faststart"} if name == "a.m4a" else {}
    data, warnings = read(cut(encode(tmp_path / name, "aac", **options)))
    assert RATE * 0.9 < len(data) < 1.4 * RATE
    assert ["cut short" in warning for warning in warnings] == [True]


@pytest.mark.parametrize("subtype", ["PCM_16", "FLOAT", "ULAW"])
@pytest.mark.parametrize("size", [0, 4000, 10**9, 0xFFFFFFFF])
def test_a_wrong_wav_size_loses_nothing(tmp_path, subtype, size):
    path = save(tmp_path / "a.wav", subtype=subtype)
    whole = read(path)[0]
    patch(path, b"data", 4, struct.pack("<I", size))
    patch(path, b"RIFF", 4, struct.pack("<I", min(size + 36, 0xFFFFFFFF)))
    data, warnings = read(path)
    assert np.array_equal(data, whole)
    assert len(warnings) == (size != 0xFFFFFFFF)


@pytest.mark.parametrize(
    ("subtype", "sizes", "warns"),
    [
        *[("PCM_24", (0, 0), False), ("ULAW", (0, 0), False), ("FLOAT", (-1, -1), False)],
        *[("PCM_24", (4096, 4000), True), ("PCM_24", (96, 0), True)],
    ],
)
def test_rf64_from_a_pipe_states_no_size_and_is_whole(tmp_path, subtype, sizes, warns):
    path = save(tmp_path / "a.rf64", subtype=subtype)
    whole = read(path)[0]
    patch(path, b"ds64", 8, struct.pack("<qqq", *sizes, 0))
    data, warnings = read(path)
    assert (np.array_equal(data, whole), bool(warnings)) == (True, warns)


@pytest.mark.parametrize("suffix", ["wav", "rf64", "w64", "aiff", "au", "caf", "flac"])
@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24"])
def test_a_recorder_that_lost_power(tmp_path, suffix, subtype):
    path = tmp_path / f"a.{suffix}"
    with soundfile.SoundFile(path, "w", RATE, 2, subtype) as file:
        file.write(sound())
        unclosed = path.read_bytes()
    path.write_bytes(unclosed)
    data = read(path)[0]
    assert len(data) > 2 * RATE - 4096
    np.testing.assert_allclose(data, sound()[: len(data)], atol=1e-4)


@pytest.mark.parametrize("tail", [b"LIST\4\0\0\0INFO", b"TAG" + b"x" * 125, bytes(300)])
def test_what_follows_the_samples_is_not_sound(tmp_path, tail):
    path = save(tmp_path / "a.wav")
    path.write_bytes(path.read_bytes() + tail)
    data, warnings = read(path)
    assert (len(data), warnings) == (2 * RATE, [])


@pytest.mark.parametrize(("count", "warns"), [(10, False), (2**31 - 1, True)])
@pytest.mark.parametrize(("suffix", "field"), [("flac", (b"fLaC", 22)), ("mp3", (b"Xing", 8))])
def test_a_wrong_frame_count_loses_nothing(tmp_path, suffix, field, count, warns):
    path = save(tmp_path / f"a.{suffix}")
    patch(path, *field, struct.pack(">I", count))
    data, warnings = read(path)
    assert abs(len(data) - 2 * RATE) <= (1152 if suffix == "mp3" else 0)
    assert bool(warnings) == warns


@pytest.mark.parametrize("suffix", ["aiff", "ogg", "flac"])
def test_reading_without_descriptors_as_on_windows(tmp_path, monkeypatch, suffix):
    path = save(tmp_path / f"a.{suffix}")
    usual = read(path)[0]
    monkeypatch.setattr(sys, "platform", "win32")
    assert np.array_equal(read(path)[0], usual)


def test_variable_rate_mp3_without_a_header(tmp_path):
    path = save(tmp_path / "a.mp3", np.vstack([np.zeros((RATE, 2)), sound()]))
    patch(path, b"Xing", 0, bytes(4))
    data, warnings = read(path)
    assert (len(data) >= 3 * RATE, warnings) == (True, [])


@pytest.mark.parametrize("suffix", ["flac", "mp3", "ogg"])
def test_sound_after_damage_is_kept(tmp_path, capfd, suffix):
    path = save(tmp_path / f"a.{suffix}", sound(6 * RATE))
    whole = read(path)[0]
    content = bytearray(path.read_bytes())
    content[len(content) // 2 : len(content) // 2 + 900] = b"\x55" * 900
    path.write_bytes(content)
    data, warnings = read(path)
    assert len(data) > 4.5 * RATE
    np.testing.assert_allclose(data[:RATE], whole[:RATE], atol=1e-6)  # two Vorbis decoders
    assert warnings
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(("suffix", "rate"), [("ogg", RATE), ("mp3", RATE), ("mp3", RATE // 2)])
def test_files_glued_end_to_end(tmp_path, suffix, rate):
    first = save(tmp_path / f"a.{suffix}")
    second = save(tmp_path / f"b.{suffix}", sound(2 * rate), rate)
    first.write_bytes(first.read_bytes() + second.read_bytes())
    assert len(read(first)[0]) == pytest.approx(4 * RATE, abs=8000)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems restrict file names")
@pytest.mark.parametrize("name", ["-n", "file:a", "a\nb", "%d.png", os.fsdecode(b"\xff\xfe")])
@pytest.mark.parametrize("suffix", ["wav", "aiff", "flac"])
def test_any_name(tmp_path, monkeypatch, name, suffix):
    monkeypatch.chdir(tmp_path)
    path = save(Path(f"a.{suffix}"), sound(100)).rename(name)
    np.testing.assert_allclose(read(path)[0], sound(100), atol=1e-4)


@pytest.mark.parametrize(
    ("make", "error", "words"),
    [
        (lambda path: None, FileError, "no such file"),
        (Path.mkdir, FileError, "folder"),
        (lambda path: os.mkfifo(path), FileError, "pipe"),
        (Path.touch, InputError, "empty"),
        (lambda path: path.write_text("notes\n" * 500), InputError, "not audio"),
        (lambda path: path.write_bytes(np.random.default_rng(0).bytes(9999)), InputError, "audio"),
        (lambda path: encode(path, None, video=1), InputError, "no sound track"),
        (lambda path: cut(encode(path, "aac")), InputError, "index is missing"),
    ],
)
def test_refusals(tmp_path, capfd, make, error, words):
    make(tmp_path / "a.mp4")
    with pytest.raises(error, match=f"^[^\n]*{words}[^\n]*; [^\n]+$"):
        Recording(tmp_path / "a.mp4")
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("offset", "value", "words"),
    [(10, b"\xff\xff", "65,535 channels"), (10, b"\0\0", "damaged"), (12, b"\xff" * 4, "rate")],
)
def test_absurd_headers(tmp_path, offset, value, words):
    patch(save(tmp_path / "a.wav"), b"fmt ", offset, value)
    with pytest.raises(InputError, match=words):
        Recording(tmp_path / "a.wav")


@pytest.mark.parametrize(
    "script",
    [
        "ffconcat version 1.0\nfile a.aac\n",
        "#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:2,\na.aac\n#EXT-X-ENDLIST\n",
    ],
)
def test_playlists_are_not_followed(tmp_path, monkeypatch, script):
    monkeypatch.chdir(tmp_path)
    encode(tmp_path / "a.aac", "aac")
    Path("list.m3u8").write_text(script)
    with pytest.raises(InputError, match="not audio"):
        Recording(Path("list.m3u8"))


@pytest.mark.parametrize("suffix", ["aiff", "flac"])
def test_ctrl_c_while_reading_is_never_swallowed(tmp_path, suffix):
    script = """
import signal, sys, pathlib
from scasep.audio import Recording
recording = Recording(pathlib.Path(sys.argv[1]))
signal.signal(signal.SIGALRM, signal.default_int_handler)
for turn in range(1, 60):
    try:
        signal.setitimer(signal.ITIMER_REAL, turn / 20_000)
        for _ in range(100):
            assert sum(block.shape[1] for block in recording.blocks(5000)) == 30 * 44_100
        sys.exit("swallowed")
    except KeyboardInterrupt:
        pass
assert "numba" not in sys.modules and ("av" in sys.modules) == sys.argv[1].endswith("flac")
"""
    path = save(tmp_path / f"a.{suffix}", sound(30 * RATE))
    done = subprocess.run([sys.executable, "-c", script, path], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.skipif(not FORMATS.is_dir(), reason="the shared format samples are not here")
@pytest.mark.filterwarnings("ignore::scipy.io.wavfile.WavFileWarning")
@pytest.mark.parametrize("path", sorted(FORMATS.glob("*/*.wav")), ids=lambda path: path.name)
def test_the_format_samples(path):
    if "no-data" in path.name or "incomplete" in path.name:
        with pytest.raises(InputError, match="ends before any sound"):
            Recording(path)
        return
    try:
        expected = soundfile.read(path, always_2d=True)[0]
    except soundfile.LibsndfileError:
        expected = wavfile.read(path)[1] / 2.0**63
    data, warnings = read(path)
    assert np.array_equal(data, expected)
    assert bool(warnings) == ("early-eof" in path.name)


@pytest.mark.parametrize("suffix", ["wav", "flac"])
def test_a_file_that_changes_between_passes(tmp_path, suffix):
    recording = Recording(path := save(tmp_path / f"a.{suffix}", sound(1000)))
    save(path, sound(3000))
    assert next(recording.blocks(10**6)).shape == (2, 3000)
    save(path, sound(3000, 3))
    with pytest.raises(FileError, match="changed while it was being read"):
        next(recording.blocks(10**6))
