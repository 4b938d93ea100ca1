import json
import multiprocessing
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from scenes import DATA, RATE, contents, load, save, sdr, snr, truth

from scasep import FileError, InputError, Mixing, ScasepWarning, separate, separate_file
from scasep.files._scoring import References

BOTH = pytest.mark.parametrize("name", ["mix", "room"])
MIXTURE = truth("mix").sum(axis=0)
quick = partial(separate_file, refine=False)


@BOTH
def test_a_file_gives_what_its_array_gives(tmp_path, name):
    result = separate_file(DATA / f"{name}.wav", tmp_path)
    expected = separate(truth(name).sum(axis=0), RATE)
    assert result.tracks == tuple(tmp_path / name / f"source_{j}.wav" for j in (1, 2, 3))
    assert snr(expected.sources, load(result.tracks)[:, 0]) > 60
    assert result.record == json.loads((result.folder / "scasep.json").read_text())
    levels = 20 * np.log10(expected.images.std(axis=(1, 2)) / truth(name).sum(axis=0).std())
    assert [s["level_db"] for s in result.record["sources"]] == pytest.approx(levels, abs=0.02)
    np.testing.assert_array_equal(Mixing.load(result.folder / "mixing.npz"), result.mixing)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.wav", {"subtype": "PCM_24", "endian": "BIG"}),
        ("a.wav", {"subtype": "DOUBLE"}),
        ("a.aiff", {"subtype": "PCM_32"}),
        ("a.mp3", {"subtype": "PCM_16", "format": "FLAC"}),
    ],
)
def test_the_encoding_changes_nothing(tmp_path, name, options):
    usual = quick(DATA / "mix.wav", tmp_path)
    other = quick(save(tmp_path / name, MIXTURE, **options), tmp_path)
    assert [t.read_bytes() for t in other.tracks] == [t.read_bytes() for t in usual.tracks]


@BOTH
@pytest.mark.parametrize("refine", [False, True])
def test_a_long_file_keeps_its_tracks_and_finds_a_rare_talker(tmp_path, name, refine):
    rng = np.random.default_rng(0)
    takes = [np.array([np.roll(i, rng.integers(10**5), 1) for i in truth(name)]) for _ in range(9)]
    for index, take in enumerate(takes):
        take[1] *= index == 7
    images = np.concatenate(takes, axis=2)[..., 5:]
    path = save(tmp_path / "long.wav", images.sum(axis=0))
    tracks = load(separate_file(path, tmp_path, images=True, refine=refine).tracks)
    assert tracks.shape == images.shape
    assert snr(images.sum(axis=0), tracks.sum(axis=0)) > 100
    for true, found in zip(*(np.array_split(a, 9, axis=2) for a in (images, tracks)), strict=True):
        assert all(snr(t, f) > 6 for t, f in zip(true, found, strict=True) if t.std() > 0.01)


def test_memory_does_not_grow_with_length(tmp_path):
    peaks = []
    for repeats in (10, 10, 30):  # all fill the digest; the first run also loads the kernels
        path = save(tmp_path / "long.wav", np.tile(MIXTURE, repeats))
        tracemalloc.start()
        quick(path, tmp_path, overwrite=True)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.3 * peaks[1]


def test_scoring_keeps_memory_flat(tmp_path):
    peaks = []
    for repeats in (5, 15):
        path = save(tmp_path / "long.wav", np.tile(MIXTURE, repeats))
        references = References([path], RATE, 2, repeats * MIXTURE.shape[1])
        blocks = [SimpleNamespace(images=MIXTURE[None])] * repeats
        tracemalloc.start()
        assert len(list(references.compare(blocks, 1))) == repeats
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert references.scores(["a"])["scores"][0]["sdr"] == 100
    assert peaks[1] < 1.2 * peaks[0]


def test_one_file_for_each_microphone(tmp_path):
    paths = [save(tmp_path / f"mic{c}.wav", MIXTURE[c]) for c in (0, 1)]
    joined, whole = quick(paths, tmp_path), quick(DATA / "mix.wav", tmp_path)
    assert np.array_equal(load(joined.tracks), load(whole.tracks))


def test_flac_is_lowered_by_one_gain_and_never_clips(tmp_path):
    path = save(tmp_path / "loud.wav", 8 * MIXTURE)
    floats = load(quick(path, tmp_path / "wav").tracks)
    result = quick(path, tmp_path / "flac", format="flac")
    assert result.record["gain"] == pytest.approx(1 / np.abs(floats).max(), 1e-5)
    np.testing.assert_allclose(load(result.tracks), result.record["gain"] * floats, atol=2e-7)


def test_a_file_that_was_cut_short_is_kept_with_a_warning(tmp_path):
    (path := tmp_path / "cut.wav").write_bytes((DATA / "mix.wav").read_bytes()[: 44 + 400_000])
    with pytest.warns(ScasepWarning, match="cut short"):
        tracks = load(quick(path, tmp_path, images=True).tracks)
    assert sdr(truth("mix")[..., :100_000], tracks).mean() > 12


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("workers", ["threads", "fork", "spawn"])
def test_threads_and_processes_give_the_same_bytes(tmp_path, workers):
    job = partial(separate_file, DATA / "room.wav")
    usual = contents(job(tmp_path / "usual").folder)
    if workers == "threads":
        pool = ThreadPoolExecutor(3)
    elif workers in multiprocessing.get_all_start_methods():
        pool = ProcessPoolExecutor(2, multiprocessing.get_context(workers))
    else:
        pytest.skip(f"this system cannot {workers}")
    with pool:
        results = list(pool.map(job, [tmp_path / name for name in "abc"], timeout=120))
    assert [contents(result.folder) for result in results] == [usual] * 3


@pytest.mark.parametrize(
    ("path", "options", "error", "words"),
    [
        ("absent.wav", {}, FileError, "no such file"),
        (DATA, {}, FileError, "data is a folder; name a recording in it"),
        (MIXTURE, {}, InputError, "must be a path"),
        ([], {}, InputError, "must be a path"),
        (DATA / "mix.wav", {"format": "ogg"}, InputError, "format"),
        (DATA / "mix.wav", {"overwrite": "no"}, InputError, "overwrite"),
    ],
)
def test_refusals(tmp_path, path, options, error, words):
    with pytest.raises(error, match=words):
        separate_file(path, tmp_path / "out", **options)
    assert not contents(tmp_path)


@pytest.mark.parametrize(
    ("signals", "words"),
    [
        ([MIXTURE, MIXTURE[0]], "some references are mono"),
        ([MIXTURE[[0, 1, 0]]], "0.wav has 3 channels"),
        ([MIXTURE * np.nan], "0.wav: it holds NaN"),
    ],
)
def test_references_that_cannot_serve_are_named(tmp_path, signals, words):
    paths = [save(tmp_path / f"{i}.wav", signal) for i, signal in enumerate(signals)]
    with pytest.raises(InputError, match=words):
        References(paths, RATE, 2, MIXTURE.shape[1])
