"""Time stamps, several tracks, streams that change, and the order of channels."""

import struct

import av
import numpy as np
import pytest
import soundfile
from media import RATE, glue, lag, mux, noise, read

from scasep.audio import Recording
from scasep.errors import InputError

SOUND = noise(2)
PRE_SKIP = 312  # samples, which libsndfile takes off the end of Opus that does not start at 0


def late_after(seconds, by):
    return lambda time: time + by * (time >= seconds)


@pytest.mark.parametrize("name", ["a.mkv", "a.nut"])
@pytest.mark.parametrize("lost", [(0.5, 1.5), (0.1, 0.12), (1.88, 1.96)])
def test_a_gap_becomes_silence(tmp_path, name, lost):
    path = mux(tmp_path / name, [SOUND], stamp=lambda t: None if lost[0] <= t < lost[1] else t)
    expected = SOUND.copy()
    expected[:, round(lost[0] * RATE) : round(lost[1] * RATE)] = 0
    data, (warning,) = read(path)
    assert np.array_equal(data, expected)
    assert f"{lost[1] - lost[0]:.2f} s of missing sound, in 1 gap from {lost[0]:.2f} s" in warning


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.ts"])
def test_lossy_sound_stays_with_the_picture_across_a_gap(tmp_path, name):
    def stamp(time):
        return None if 0.5 < time < 0.9 else time

    data, said = read(mux(tmp_path / name, [SOUND], "aac", stamp=stamp, picture=(0, 2), step=1024))
    assert abs(lag(SOUND[:, :20_000], data)) <= 48  # Matroska's stamps are whole milliseconds
    assert lag(SOUND[:, RATE:], data) == RATE + lag(SOUND[:, :20_000], data)
    assert ["1 gap" in line for line in said] == [True]


@pytest.mark.parametrize(
    ("name", "codec"),
    [("a.mkv", "pcm_s16le"), ("a.mov", "pcm_s16le"), ("a.mp4", "aac"), ("a.ts", "mp2")],
)
def test_sound_that_starts_after_the_picture_is_padded(tmp_path, name, codec):
    path = mux(tmp_path / name, [SOUND], codec, stamp=late_after(0, 1), picture=(0.4, 3))
    data, (note,) = read(path)
    assert lag(SOUND, data) == pytest.approx(0.6 * RATE, abs=48)  # an edit list counts milliseconds
    assert "after the picture" in note


def test_sound_that_starts_before_the_picture_is_kept(tmp_path):
    data, (note,) = read(mux(tmp_path / "a.mkv", [SOUND], picture=(1, 2)))
    assert np.array_equal(data, SOUND)
    assert "starts 1.000 s before the picture" in note


@pytest.mark.parametrize("seed", range(3))
def test_jitter_is_no_gap(tmp_path, seed):
    rng = np.random.default_rng(seed)
    path = mux(tmp_path / "a.mkv", [SOUND], stamp=lambda t: t + rng.uniform(0, 0.019))
    data, said = read(path)
    assert (np.array_equal(data, SOUND), said) == (True, [])


def test_stamps_that_creep_are_followed(tmp_path):
    data, _ = read(mux(tmp_path / "a.mkv", [noise(10)], stamp=lambda t: 1.01 * t))
    assert data.shape[1] / RATE == pytest.approx(10.1, abs=0.045)


@pytest.mark.parametrize("start", [0, 1])
def test_a_jump_of_hours_makes_no_huge_file(tmp_path, start):
    path = mux(tmp_path / "a.mkv", [SOUND], stamp=late_after(start, 10_800), picture=(0, 1))
    data, said = read(path)
    assert np.array_equal(data, SOUND)
    assert f"jump by +10,800.0 s at {start}.00 s" in said[-1]


def test_many_long_gaps_make_no_huge_file(tmp_path):
    path = mux(tmp_path / "a.mkv", [SOUND[:1]], stamp=lambda t: t + 500 * int(5 * t))
    assert sum(block.shape[1] for block in Recording(path).blocks(2**20)) == 502 * RATE


@pytest.mark.parametrize(
    ("name", "codec"), [("a.m4a", "aac"), ("a.mp3", "mp3"), ("a.webm", "libopus")]
)
def test_a_stated_encoder_delay_is_honoured(tmp_path, name, codec):
    data, said = read(mux(tmp_path / name, [SOUND], codec))
    assert (lag(SOUND, data), data.shape, said) == (0, SOUND.shape, [])


def test_the_default_track_is_used_unless_another_is_asked_for(tmp_path):
    tracks = [noise(1, seed=seed) for seed in range(3)]
    path = mux(tmp_path / "a.mkv", tracks, default=1)
    data, (warning,) = read(path)
    assert np.array_equal(data, tracks[1])
    assert "3 sound tracks, and only track 2 was used" in warning
    data, said = read(path, 3)
    assert (np.array_equal(data, tracks[2]), said) == (True, [])
    with pytest.raises(InputError, match=r"no track 4.*from 1 to 3"):
        Recording(path, 4)
    soundfile.write(tmp_path / "a.wav", SOUND.T, RATE)
    with pytest.raises(InputError, match=r"no track 2.*1 sound track"):
        Recording(tmp_path / "a.wav", 2)


@pytest.mark.parametrize("name", ["a.mov", "a.mkv"])
def test_a_cameras_mono_tracks_are_channels(tmp_path, name):
    sound = noise(1, 4)
    data, said = read(mux(tmp_path / name, list(sound[:, None]), picture=(0, 1)))
    assert np.array_equal(data, sound)
    assert said == ["Took the mono tracks 1, 2, 3, 4 as the channels."]


@pytest.mark.parametrize(
    "gains", [[(1, 1), (1, 1)], [(1, 0), (0, 1), (1, -1)], [(1,), (1, 1)], [(0, 0), (1, 1), (1,)]]
)
def test_a_screen_recorders_microphones_on_stereo_tracks_are_channels(tmp_path, gains):
    sound = noise(1, len(gains))
    tracks = [np.outer(gain, row) for gain, row in zip(gains, sound, strict=True)]
    data, said = read(mux(tmp_path / "a.mkv", tracks, picture=(0, 1)))
    assert np.array_equal(data, sound[[any(gain) for gain in gains]])
    assert "of one signal each, as the channels" in said[0]
    assert Recording(tmp_path / "a.mkv").metadata.speakers == ()


@pytest.mark.parametrize(("name", "codec"), [("a.mp4", "aac"), ("a.webm", "libopus")])
def test_so_are_they_through_a_lossy_codec_and_beside_the_desktops_sound(tmp_path, name, codec):
    first, second = SOUND[[0, 0]], SOUND[[1, 1]]
    data, said = read(mux(tmp_path / name, [first, noise(2, seed=1), second], codec))
    assert data.shape == SOUND.shape
    assert (np.corrcoef(data, SOUND).diagonal(2) > 0.5).all()
    assert "only tracks 1, 3 were used" in said[-1]


def test_a_track_that_turns_to_stereo_stands_alone(tmp_path):
    late = np.hstack([noise(2, 1, seed=1)[[0, 0]], SOUND])
    fellows = [noise(4, 1, seed=seed)[[0, 0]] for seed in (2, 3)]
    assert np.array_equal(read(mux(tmp_path / "a.mkv", [late, *fellows]))[0], late)


def test_mono_tracks_in_other_languages_are_not(tmp_path):
    data, (warning,) = read(mux(tmp_path / "a.mkv", list(SOUND[:, None]), languages=["eng", "fra"]))
    assert (len(data), "only track 1" in warning) == (1, True)


@pytest.mark.parametrize("suffix", ["aac", "ts"])
def test_a_broadcast_that_opens_in_mono(tmp_path, suffix):
    first = mux(tmp_path / f"a.{suffix}", [noise(6, 1, seed=1)], "aac")
    second = mux(tmp_path / f"b.{suffix}", [SOUND], "aac")
    data, said = read(glue(first, first, second))
    start = lag(SOUND, data)
    assert start == lag(SOUND[1:], data[1:]) == pytest.approx(6 * RATE, abs=4096)
    assert abs(np.corrcoef(data[:, start:])[0, 1]) < 0.5
    assert "converted to 2 channels" in said[-1]


@pytest.mark.parametrize("seconds", [2, 12])
def test_sound_that_moves_to_another_pid(tmp_path, seconds):
    first = mux(tmp_path / "a.ts", [noise(seconds, seed=1)], "mp2")
    more = {"options": {"mpegts_start_pid": "0x200"}, "stamp": late_after(0, seconds)}
    data, said = read(glue(first, first, mux(tmp_path / "b.ts", [SOUND], "mp2", **more)))
    assert lag(SOUND, data) == pytest.approx(seconds * RATE, abs=2400)
    assert not any("cut short" in line or "left out" in line for line in said[1:])


def test_sound_that_moves_to_another_programme_is_said_to_be_left_out(tmp_path):
    first = mux(tmp_path / "a.ts", [noise(12)], "mp2")
    options = {"mpegts_start_pid": "0x200", "mpegts_service_id": "7", "mpegts_pmt_start_pid": "99"}
    _, said = read(glue(first, first, mux(tmp_path / "b.ts", [noise(4)], "mp2", options=options)))
    assert "any later sound was left out" in " ".join(said)


def test_chained_ogg_whose_links_differ(tmp_path):
    links = [(noise(1, 1).T, 24_000, "VORBIS"), (SOUND.T, RATE, "OPUS"), (SOUND.T, RATE, "VORBIS")]
    paths = [tmp_path / f"{i}.ogg" for i in range(3)]
    for path, link in zip(paths, links, strict=True):
        soundfile.write(path, *link)
    data, (warning,) = read(glue(tmp_path / "all.ogg", *paths))
    assert data.shape == (2, 6 * RATE)
    assert np.array_equal(data[:, 2 * RATE :], np.hstack([read(path)[0] for path in paths[1:]]))
    assert "from 0.00 s a part was converted" in warning
    data, said = read(glue(tmp_path / "twice.ogg", paths[2], paths[2]))
    assert (data.shape, said) == ((2, 4 * RATE), [])


@pytest.mark.parametrize("subtype", ["VORBIS", "OPUS"])
@pytest.mark.parametrize("patch", [b"", b"x" * 3000])
def test_lost_ogg_pages_become_silence(tmp_path, subtype, patch):
    sound = noise(6)
    soundfile.write(path := tmp_path / "a.ogg", sound.T, RATE, subtype)
    whole = path.read_bytes()
    path.write_bytes(whole[:30_000] + patch + whole[33_000:])
    data, said = read(path)
    assert lag(sound[:, 5 * RATE :], data) == 5 * RATE
    assert "silence stands in" in said[-1]


def copied(source, path, start, shift):
    """The packets from sample `start` on, with no recoding, and stamped `shift` samples earlier."""
    with av.open(str(source)) as old, av.open(str(path), "w") as new:
        track = new.add_stream_from_template(old.streams.audio[0])
        for packet in old.demux():
            if packet.size and packet.pts >= start:
                packet.stream, packet.pts, packet.dts = track, *[packet.pts - shift] * 2
                new.mux(packet)
    return path


@pytest.mark.parametrize("shift", [0, RATE, RATE + 600, RATE + 20_000])
@pytest.mark.parametrize("codec", ["vorbis", "libopus", "flac"])
def test_an_ogg_file_that_was_cut_with_no_recoding_keeps_its_end(tmp_path, codec, shift):
    source, sound = tmp_path / "a.ogg", noise(4)
    if codec == "vorbis":
        soundfile.write(source, sound.T, RATE)
    else:
        mux(source, [sound], codec)
    whole = read(source)[0]
    data, said = read(path := copied(source, tmp_path / "cut.ogg", RATE, shift))
    start = -lag(whole, data)
    assert (RATE <= start < RATE + 4608, said) == (True, [])
    end = 4 * RATE - PRE_SKIP * (codec == "libopus")
    np.testing.assert_allclose(data[:, RATE : end - start], whole[:, start + RATE : end], atol=1e-3)
    path.write_bytes(path.read_bytes()[:-3000])
    assert "cut short" in read(path)[1][0]


@pytest.mark.parametrize("subtype", ["VORBIS", "OPUS"])
def test_an_ogg_stream_that_was_joined_late_opens_with_its_sound(tmp_path, subtype):
    soundfile.write(path := tmp_path / "a.ogg", noise(6).T, RATE, subtype)
    whole, pages = read(path)[0], path.read_bytes().split(b"OggS")
    path.write_bytes(b"OggS".join(pages[:3] + pages[5:]))
    data, said = read(path)
    lost = whole.shape[1] - data.shape[1] + lag(whole, data)
    assert (0 <= lost <= PRE_SKIP * (subtype == "OPUS"), said) == (True, [])
    assert data[:, :2000].any()


@pytest.mark.parametrize("picture", [None, (0, 2), (0, 4)])
def test_a_whole_wmv_is_not_cut_short(tmp_path, picture):
    path = mux(tmp_path / "a.wmv", [SOUND], "wmav2", picture=picture)
    assert not any("cut short" in line for line in read(path)[1])
    path.write_bytes(path.read_bytes()[:30_000])
    assert "cut short" in " ".join(read(path)[1])


@pytest.mark.parametrize("options", [{}, {"write_id3v1": "1"}, {"id3v2_version": "0"}])
def test_two_mp3s_end_to_end_are_whole(tmp_path, options):
    more = {"options": options, "tags": {"title": "x" * 3000}}
    first = mux(tmp_path / "a.mp3", [noise(2, seed=1)], "mp3", **more)
    second = tmp_path / "b.mp3"
    soundfile.write(second, np.pad(SOUND, ((0, 0), (0, RATE))).T, RATE)
    for parts in [(first, second), (second, first), (first, first)]:
        data, said = read(glue(tmp_path / "both.mp3", *parts))
        length = sum(read(part)[0].shape[1] for part in parts)
        assert (data.shape[1], said) == (pytest.approx(length, abs=4000), [])


@pytest.mark.parametrize("stated", [0, 4000])
@pytest.mark.parametrize("subtype", ["PCM_S8", "ULAW", "PCM_16", "PCM_24", "FLOAT"])
@pytest.mark.parametrize("suffix", ["aiff", "au", "caf"])
def test_a_header_that_understates_the_length(tmp_path, suffix, subtype, stated):
    whole, short = (tmp_path / f"{name}.{suffix}" for name in "ab")
    soundfile.write(whole, SOUND.T, RATE, subtype)
    soundfile.write(short, SOUND.T[:stated], RATE, subtype)
    start = short.read_bytes()
    short.write_bytes(start + whole.read_bytes()[len(start) :])
    (expected, said), (data, (warning,)) = read(whole), read(short)
    assert (np.array_equal(data, expected), said) == (True, [])
    assert "header is unfinished" in warning


@pytest.mark.parametrize(
    ("suffix", "tail"),
    [("aiff", b"ANNO\0\0\0\4note"), ("caf", b"free" + struct.pack(">Q", 8) + bytes(8))],
)
def test_a_chunk_after_the_samples_is_not_sound(tmp_path, suffix, tail):
    soundfile.write(path := tmp_path / f"a.{suffix}", SOUND.T, RATE)
    path.write_bytes(path.read_bytes() + tail)
    data, said = read(path)
    assert (np.array_equal(data, SOUND), said) == (True, [])


def tones(channels):
    return 0.2 * np.sin(2 * np.pi * np.outer(40 + 10 * np.arange(channels), np.arange(RATE)) / RATE)


def order(path):
    return ((np.abs(np.fft.rfft(read(path)[0], RATE)).argmax(axis=1) - 35) // 10).tolist()


@pytest.mark.parametrize(
    ("name", "codec"),
    [
        ("a.opus", "libopus"),
        ("a.m4a", "aac"),
        ("a.caf", "alac"),
        ("a.ac3", "ac3"),
        ("a.flac", "flac"),
        ("a.aiff", "pcm_s16be"),
        ("a.wav", "pcm_s16le"),
    ],
)
def test_surround_has_one_order_in_any_container(tmp_path, name, codec):
    path = mux(tmp_path / name, [tones(6)], codec, layout="5.1")
    assert order(path) == list(range(6))
    assert Recording(path).metadata.speakers[:4] == ("FL", "FR", "FC", "LFE")


@pytest.mark.parametrize("stored", [[0, 2, 1], [0, 2, 1, 4, 5, 3], [0, 2, 1, 6, 7, 4, 5, 3]])
def test_vorbis_order(tmp_path, stored):
    soundfile.write(tmp_path / "a.ogg", tones(len(stored))[stored].T, RATE)
    assert order(tmp_path / "a.ogg") == sorted(stored)


@pytest.mark.parametrize(("name", "offset"), [("a.caf", 12), ("a.mov", 8)])
def test_film_order(tmp_path, name, offset):
    path = mux(tmp_path / name, [tones(6)[[0, 2, 1, 4, 5, 3]]], "pcm_s16be", layout="5.1")
    data = bytearray(path.read_bytes())
    film = 123 << 16 | 6  # L C R Ls Rs LFE
    struct.pack_into(">II", data, data.index(b"chan") + offset, film, 0)
    path.write_bytes(data)
    assert order(path) == list(range(6))
