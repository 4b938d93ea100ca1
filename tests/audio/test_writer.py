import os
import subprocess
from contextlib import ExitStack, contextmanager

import numpy as np
import pytest
import soundfile
from scipy.io import wavfile

from scasep._shared import FORMATS
from scasep.audio import Metadata, Recording, Track, _wav, write_tracks
from scasep.errors import FileError, InputError

TRACKS = np.random.default_rng(0).uniform(-0.9, 0.9, (2, 3, 50_001)).astype(np.float32)


def write(folder, format, tracks=TRACKS):
    paths = [folder / f"{i}.{format}" for i in range(len(tracks))]
    files = [Track(path, tracks.shape[1]) for path in paths]
    blocks = np.array_split(tracks, 7, axis=2)
    return paths, write_tracks(files, blocks, 48_000, tracks.shape[2], FORMATS[format])[0]


def load(paths):
    return np.stack([soundfile.read(path, always_2d=True)[0].T for path in paths])


@contextmanager
def size_limit(size):
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize(("limit", "kind"), [(2**32 - 1, "WAV"), (100_000, "RF64")])
def test_wav_is_exact_and_never_clips(tmp_path, monkeypatch, limit, kind):
    monkeypatch.setattr(_wav, "_MAX_RIFF", limit)
    paths, gain = write(tmp_path, "wav", 4 * TRACKS)
    assert (gain, soundfile.info(paths[0]).format) == (1, kind)
    assert np.array_equal(load(paths), 4 * TRACKS)
    assert np.array_equal(wavfile.read(paths[1])[1].T, 4 * TRACKS[1])
    assert np.array_equal(next(Recording(paths[0]).blocks(10**6)), 4 * TRACKS[0])
    assert b"PEAK" not in paths[0].read_bytes()[:200]


def test_a_header_past_four_gibibytes(tmp_path):
    path, samples = tmp_path / "long.wav", 2**30 + 5
    path.write_bytes(_wav.header(48_000, 1, samples, 0, Metadata()))
    os.truncate(path, path.stat().st_size + 4 * samples)
    assert soundfile.info(path).frames == Recording(path).expected_samples == samples
    path.unlink()


@pytest.mark.parametrize("format", ["wav", "flac"])
def test_every_run_gives_the_same_bytes(tmp_path, format):
    first = write(tmp_path, format)[0][0].read_bytes()
    assert write(tmp_path, format)[0][0].read_bytes() == first


@pytest.mark.parametrize("scale", [0, 1, 5])
def test_flac_lowers_all_tracks_by_one_gain_only_if_it_must(tmp_path, scale):
    tracks = TRACKS * np.float32([scale, 0.1])[:, None, None]
    paths, gain = write(tmp_path, "flac", tracks)
    assert gain == (pytest.approx(1 / np.abs(tracks).max()) if scale > 1 else 1)
    np.testing.assert_allclose(load(paths), gain * tracks.astype(float), rtol=0, atol=2**-24)
    assert soundfile.info(paths[0]).subtype == "PCM_24"
    assert sorted(tmp_path.iterdir()) == paths


@pytest.mark.parametrize(("rate", "channels"), [(48_000, 9), (768_000, 1), (96_001, 1)])
def test_what_flac_cannot_hold_is_refused_at_once(tmp_path, rate, channels):
    with pytest.raises(InputError, match="use --format wav"):
        write_tracks([Track(tmp_path / "a.flac", channels)], [], rate, 10, FORMATS["flac"])


@pytest.mark.parametrize("format", ["wav", "flac"])
@pytest.mark.parametrize("size", [10, 100_000, TRACKS[0].nbytes - 1])
def test_a_size_limit_is_an_error(tmp_path, format, size):
    with pytest.raises(FileError, match=r"cannot write \d.*too large; choose"), size_limit(size):
        write(tmp_path, format)


@pytest.mark.parametrize("missing", [1, 3000, 200_000])
def test_a_failure_inside_the_flac_encoder_is_an_error(tmp_path, missing):
    (path,), _ = write(tmp_path, "flac", TRACKS[:1])

    def blocks():
        yield TRACKS[:1]
        stack.enter_context(size_limit(path.stat().st_size - missing))

    with ExitStack() as stack, pytest.raises(FileError, match="too large"):
        write_tracks([Track(path, 3)], blocks(), 48_000, 50_001, FORMATS["flac"])


@pytest.mark.parametrize(("format", "size"), [("wav", "1m"), ("flac", "1m"), ("flac", "1400k")])
def test_a_full_disk_is_an_error(tmp_path, format, size):
    mount = ["mount", "-t", "tmpfs", "-o", f"size={size}", "tmpfs", tmp_path]
    if os.name != "posix" or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("mounting is not permitted here")
    try:
        with pytest.raises(FileError, match="free some space"):
            write(tmp_path, format)
    finally:
        subprocess.run(["umount", tmp_path], check=True)


@pytest.mark.parametrize("format", ["wav", "flac"])
def test_ctrl_c_passes_through(tmp_path, format):
    def blocks():
        yield TRACKS[:1]
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_tracks([Track(tmp_path / "a", 3)], blocks(), 8000, 9, FORMATS[format])
    assert set(tmp_path.iterdir()) <= {tmp_path / "a"}
