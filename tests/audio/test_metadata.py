"""What tracks keep of their input, and every format as other programs read it."""

import struct
import wave
from dataclasses import replace
from xml.etree import ElementTree

import av
import numpy as np
import pytest
import soundfile
from media import IXML, RATE, bext, broadcast_wave, chunk, cues, lag, mux, noise, read

from scasep._shared import FORMATS
from scasep.audio import Metadata, Recording, Track, write_tracks
from scasep.errors import InputError

SOUND, START = noise(0.2), 2**32 + 12_345
INFO = chunk(b"LIST", b"INFO" + chunk(b"INAM", b"Caf\xe9\0") + chunk(b"IENG", b"Kim\0"))


def take(folder, before=b"", after=b""):
    return broadcast_wave(folder / "take.wav", SOUND, before=before, after=after)


def write(folder, format, signal=SOUND, metadata=None, rate=RATE):
    track = Track(folder / f"out.{FORMATS[format].suffix}", len(signal), metadata or Metadata())
    gain, _ = write_tracks([track], [[signal]], rate, signal.shape[1], FORMATS[format])
    return track.path, gain


@pytest.fixture
def metadata(tmp_path):
    return Recording(take(tmp_path, bext(START), chunk(b"iXML", IXML.encode()) + INFO)).metadata


def test_what_a_field_recorder_writes(metadata):
    assert (metadata.time_reference, metadata.names) == (START, ("Boom", "Zoë"))
    assert metadata.tags == {"title": "Café", "ieng": "Kim"}
    slate = {"SCENE": "12A", "TAKE": "3", "NOTE": "wind & rain", "SPEED/TIMECODE_RATE": "25/1"}
    assert metadata.ixml == slate


@pytest.mark.parametrize("format", FORMATS)
def test_tracks_keep_time_slate_and_tags(tmp_path, metadata, format):
    path, _ = write(tmp_path, format, metadata=metadata)
    with av.open(str(path)) as file:
        assert (file.metadata["time_reference"], file.metadata["title"]) == (str(START), "Café")
    assert soundfile.SoundFile(path).title == "Café" or format == "mp3"
    again = Recording(path).metadata
    assert (again.time_reference, again.ixml["SCENE"], again.ixml["TAKE"]) == (START, "12A", "3")
    if path.suffix == ".wav":
        assert again == metadata
        data = path.read_bytes()
        assert b"sSCENE=12A\r\nsTAKE=3" in data
        assert struct.unpack_from("<I", data, 4) == (len(data) - 8,)
        xml = data[data.index(b"<?xml") : data.index(b"</BWFXML>") + 9]
        assert [name.text for name in ElementTree.fromstring(xml).iter("NAME")] == ["Boom", "Zoë"]


@pytest.mark.parametrize(
    ("name", "codec"),
    [
        ("a.m4a", "aac"),
        ("a.mp3", "mp3"),
        ("a.opus", "libopus"),
        ("a.flac", "flac"),
        ("a.aiff", "pcm_s16be"),
    ],
)
def test_the_tags_of_other_containers(tmp_path, name, codec):
    path = mux(tmp_path / name, [SOUND], codec, tags={"title": "Talk", "comment": "<b>"})
    assert Recording(path).metadata.tags == {"title": "Talk", "comment": "<b>"}


@pytest.mark.parametrize(("name", "codec"), [("a.flac", "flac"), ("a.m4a", "aac")])
def test_a_tag_that_is_not_utf8_is_written_as_text(tmp_path, name, codec):
    path = mux(tmp_path / name, [SOUND], codec, tags={"title": "Caf?"})
    path.write_bytes(path.read_bytes().replace(b"Caf?", b"Caf\xe9"))
    track, _ = write(tmp_path, "flac", metadata=Recording(path).metadata)
    assert soundfile.SoundFile(track).title == "Café"


def test_an_id3_chunk_in_a_wav_file(tmp_path):
    mp3 = mux(tmp_path / "a.mp3", [SOUND], "mp3", tags={"artist": "Kim"}).read_bytes()
    path = take(tmp_path, after=chunk(b"id3 ", mp3[: 10 + mp3[9] + 128 * mp3[8]]))
    assert Recording(path).metadata.tags == {"artist": "Kim"}


@pytest.mark.parametrize("format", ["wav", "wav16", "flac"])
@pytest.mark.parametrize("layout", ["5.1", "5.1(side)", "3.1"])
def test_the_layout_is_kept(tmp_path, format, layout):
    sound = noise(0.1, av.AudioLayout(layout).nb_channels)
    found = Recording(mux(tmp_path / "a.wav", [sound], layout=layout)).metadata
    path, _ = write(tmp_path, format, sound, found)
    with av.open(str(path)) as file:
        assert file.streams.audio[0].codec_context.layout.name == layout
    np.testing.assert_allclose(soundfile.read(path)[0].T, sound, atol=2**-14)


@pytest.mark.parametrize("channels", range(3, 9))
def test_microphones_in_flac_are_given_no_loudspeakers(tmp_path, channels):
    sound = noise(0.1, channels)
    path, _ = write(tmp_path, "flac", sound)
    assert b"CHANNEL_MASK" not in path.read_bytes()
    assert np.array_equal(soundfile.read(path)[0].T, sound)
    assert np.array_equal(read(path)[0], sound)


def test_a_flac_mask_of_zero_means_no_loudspeakers(tmp_path):
    tags = {"WAVEFORMATEXTENSIBLE_CHANNEL_MASK": "0x0"}
    path = mux(tmp_path / "a.flac", [noise(0.1, 6)], "flac", layout="5.1(side)", tags=tags)
    assert Recording(path).metadata.speakers == ()


def speed(encoding="utf-8", **fields):
    inner = "".join(f"<{name}>{value}</{name}>" for name, value in fields.items())
    text = f"<BWFXML><SCENE>Café 語</SCENE><SPEED>{inner}</SPEED></BWFXML>"
    return f'<?xml version="1.0" encoding="{encoding[:6]}"?>{text}'.encode(encoding)


def stamp(count, rate):
    return {
        "TIMESTAMP_SAMPLE_RATE": rate,
        "TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_HI": count >> 32,
        "TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_LO": count % 2**32,
    }


@pytest.mark.parametrize("padding", [b"", bytes(7), b" " * 8])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_ixml_in_any_unicode_encoding(tmp_path, encoding, padding):
    body = speed(encoding, **stamp(START, RATE)) + padding
    recording = Recording(take(tmp_path, chunk(b"iXML", body)))
    assert (recording.metadata.time_reference, recording.warnings) == (START, [])
    assert recording.metadata.ixml == {"SCENE": "Café 語"}


@pytest.mark.parametrize("rate", [44_100, 96_000])
@pytest.mark.parametrize("stated", ["none", "zero", "stale", "own"])
def test_a_time_stamp_counts_at_the_rate_that_it_states(tmp_path, rate, stated):
    start = {"none": None, "zero": 0, "stale": 72_000 * rate, "own": 5 * RATE}[stated]
    ixml = chunk(b"iXML", speed(**stamp(72_000 * rate, rate)))
    path = take(tmp_path, ixml, b"" if start is None else bext(start))
    assert Recording(path).metadata.time_reference == (5 if stated == "own" else 72_000) * RATE


@pytest.mark.parametrize(("format", "bits"), [("wav", 32), ("wav16", 16)])
def test_a_track_states_its_own_depth_rate_and_stamp(tmp_path, format, bits):
    theirs = {"AUDIO_BIT_DEPTH": 24, "FILE_SAMPLE_RATE": 96_000, "DIGITIZER_SAMPLE_RATE": 96_000}
    ixml = chunk(b"iXML", speed(**theirs, **stamp(2 * START, 96_000)))
    found = Recording(take(tmp_path, bext(START), ixml)).metadata
    data = write(tmp_path, format, metadata=found)[0].read_bytes()
    root = ElementTree.fromstring(data[data.index(b"<?xml") : data.index(b"</BWFXML>") + 9])
    own = theirs | {"AUDIO_BIT_DEPTH": bits, "FILE_SAMPLE_RATE": RATE} | stamp(START, RATE)
    assert {leaf.tag: int(leaf.text) for leaf in root.find("SPEED")} == own
    assert b"Recorder".ljust(64, b"\0") + b"2020-02-0210:00:00" in data
    assert (b"USREC0001" in data, b"W=24" in data) == (False, False)


def test_tags_that_were_a_broadcast_waves_own_are_not_kept(tmp_path):
    tags = {"originator_reference": "USREC0001", "coding_history": "A=PCM,W=24", "title": "Talk"}
    path = mux(tmp_path / "a.flac", [SOUND], "flac", tags=tags)
    assert Recording(path).metadata.tags == {"title": "Talk"}


@pytest.mark.parametrize(
    "damaged",
    [
        chunk(b"bext", bytes(100)),
        chunk(b"cue ", b"\xff" * 52),
        chunk(b"iXML", IXML[:99].encode()),
        chunk(b"iXML", b'<!DOCTYPE a [<!ENTITY b "c">]><BWFXML>&b;</BWFXML>'),
        chunk(b"LIST", b"INFOINAM\xff\xff\xff\x7fab"),
    ],
)
def test_damaged_metadata_costs_a_warning_and_no_sound(tmp_path, damaged):
    data, (warning,) = read(take(tmp_path, damaged))
    assert np.array_equal(data, SOUND)
    assert f"{damaged[:4].decode().strip()} metadata is damaged" in warning


@pytest.mark.parametrize("name", ["take.wav", "chain.ogg", "a.aiff"])
def test_fuzzed_headers_are_read_or_refused(tmp_path, capfd, name):
    if name == "take.wav":
        before = bext(START) + chunk(b"iXML", IXML.encode()) + INFO + cues({5: "a", 7: "b"})
        data = take(tmp_path, before).read_bytes()
    else:
        soundfile.write(tmp_path / name, SOUND.T[:999], RATE)
        data = (tmp_path / name).read_bytes() * 2
    rng, opened = np.random.default_rng(0), 0
    hot = {"take.wav": data.rfind(b"data") + 8, "a.aiff": 80}.get(name, len(data))
    for _ in range(100):
        changed = np.frombuffer(data, np.uint8).copy()
        changed[rng.integers(0, hot, 3)] = rng.choice([0, 1, 38, 60, 127, 255], 3)
        (tmp_path / name).write_bytes(changed[: rng.choice([len(data), rng.integers(len(data))])])
        try:
            recording = Recording(tmp_path / name)
            assert sum(block.size for block in recording.blocks(9999)) < 10**6
        except InputError:
            continue
        opened += 1
        path, _ = write(tmp_path, "wav", SOUND[:1, :9], replace(recording.metadata, speakers=()))
        assert read(path)[1] == []
    assert opened > 10
    assert "Traceback" not in capfd.readouterr().err


@pytest.mark.parametrize(("format", "width"), [("wav16", 2), ("wav24", 3)])
def test_integers_as_the_standard_library_reads_them(tmp_path, format, width):
    signal = 30 * SOUND[:1, :999]
    path, gain = write(tmp_path, format, signal)
    with wave.open(str(path)) as file:
        assert file.getparams()[:4] == (1, width, RATE, 999)
        data = file.readframes(999)
    values = [
        int.from_bytes(data[i : i + width], "little", signed=True)
        for i in range(0, len(data), width)
    ]
    np.testing.assert_allclose(values, gain * signal[0] * 2 ** (8 * width - 1), atol=1.5)
    assert gain == pytest.approx(1 / np.abs(signal).max(), 1e-3)
    assert path.stat().st_size % 2 == 0


def test_dither_keeps_what_is_under_one_step_and_spares_silence(tmp_path):
    tone = 0.3 * 2**-15 * np.sin(2 * np.pi * 1000 * (np.arange(RATE) + 0.5) / RATE)
    path, _ = write(tmp_path, "wav16", np.r_[tone, np.zeros(999)][None])
    data, silence = np.split(soundfile.read(path)[0], [RATE])
    assert data @ tone / (tone @ tone) == pytest.approx(1, abs=0.05)
    assert np.std(data - tone) * 2**15 == pytest.approx(0.5, abs=0.02)
    assert not silence.any()


@pytest.mark.parametrize(
    ("rate", "stored"),
    [(48_000, 48_000), (16_000, 16_000), (8000, 8000), (96_000, 48_000), (2000, 8000)],
)
def test_mp3_keeps_its_place_and_length_and_never_clips(tmp_path, rate, stored):
    square = np.repeat(np.sign(noise(0.005, 1)), 100, axis=1)
    path, gain = write(tmp_path, "mp3", square, rate=rate)
    data, found = soundfile.read(path, always_2d=True)
    assert (found, len(data)) == (stored, square.shape[1] * stored // rate)
    assert 0.8 < np.abs(data).max() <= 1  # LAME's overshoot varies by a tenth with the gain
    assert 0.5 < gain < 0.97
    expected = square[:, np.arange(len(data)) * rate // stored]
    assert abs(lag(expected, data.T)) <= stored // rate // 2


@pytest.mark.parametrize("rate", [16_000, 48_000])
@pytest.mark.parametrize("samples", [100, 23_040, 23_041, 23_060])
def test_mp3_has_the_exact_length_whatever_its_last_frame_holds(tmp_path, rate, samples):
    sound = noise(1, 2)[:, :samples]
    path, _ = write(tmp_path, "mp3", sound, Metadata({"title": "Info" * 99}), rate)
    for data in soundfile.read(path)[0].T, read(path)[0]:
        assert (data.shape, lag(sound, data)) == (sound.shape, 0)


def test_mp3_holds_two_channels(tmp_path):
    with pytest.raises(InputError, match="MP3 holds at most 2 channels"):
        write(tmp_path, "mp3", noise(0.1, 3))
