import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile
from scenes import DATA, RATE, contents, load, save, sdr, snr, truth

from scasep import ScasepWarning, metrics, separate
from scasep._shared import _extras

MIX, MIXTURE = DATA / "mix.wav", truth("mix").sum(axis=0)


def tracks(name="mix"):
    return sorted(Path("separated", name).glob("source_*"))


def test_the_main_job(scasep):
    status, out, err = scasep(MIX)
    assert (status, err) == (0, [])
    assert "3 sources in a panned mixture" in out
    places = ["left, 15°", "centre, 45°", "right, 75°"]
    for line, track, place in zip(out.splitlines()[1:], tracks(), places, strict=True):
        assert re.split(r"\s{2,}", line.strip())[:3:2] == [str(track), place]
        assert float(line.split()[1]) == pytest.approx(-4.8, abs=0.5)
        info = soundfile.info(track)
        assert (info.subtype, info.channels, info.samplerate) == ("FLOAT", 1, RATE)
        assert info.frames == MIXTURE.shape[1]


def test_a_room_is_named_with_delays_and_a_caveat(scasep):
    _, out, _ = scasep(DATA / "room.wav", "--no-refine")
    assert all(words in out for words in ("convolutive", "delay +0.40 ms", "is an estimate"))


def test_every_option_reaches_the_pipeline(scasep):
    flags = ["-n", 2, "--method", "scsa", "--model", "convolutive", "--no-refine", "--images"]
    assert scasep(DATA / "room.wav", *flags, "-q", "-o", "separated")[:2] == (0, "")
    options = {"n_sources": 2, "method": "scsa", "refine": False}
    with pytest.warns(ScasepWarning, match="asked for 2"):
        expected = separate(truth("room").sum(axis=0), RATE, **options).images
    assert snr(expected, load(tracks("room"))) > 60
    scasep(MIX, "--transform", "wavelet", "--no-refine", "--format", "flac")
    expected = separate(MIXTURE, RATE, transform="wavelet", refine=False).sources
    assert snr(expected, load(tracks())[:, 0]) > 60
    assert soundfile.info(tracks()[0]).subtype == "PCM_24"


def test_overwriting_is_asked_for_and_keeps_the_users_files(scasep):
    scasep(MIX, "--no-refine", "--report")
    Path("separated/mix/notes.txt").write_text("mine")
    before = contents(Path())
    status, _, err = scasep(MIX)
    assert (status, contents(Path())) == (1, before)
    assert "--overwrite" in err[0]
    assert scasep(MIX, "-n", 2, "--no-refine", "--overwrite")[0] == 0
    kept = {"mixing.npz", "notes.txt", "scasep.json", "source_1.wav", "source_2.wav"}
    assert {path.name for path in Path("separated/mix").iterdir()} == kept | {
        "turns.rttm",
        "turns.txt",
    }


@pytest.mark.parametrize("saved", ["room", "room/scasep.json", "room/mixing.npz"])
def test_a_saved_mixing_serves_another_take(scasep, saved):
    scasep(DATA / "room.wav", "--no-refine")
    images = truth("room")[..., 30_000:50_000]
    take = save(Path("take.wav"), images.sum(axis=0))
    assert scasep(take, "--mixing", f"separated/{saved}", "--images")[::2] == (0, [])
    assert snr(images, load(tracks("take"))) > 9


def test_options_stand_anywhere_and_a_name_may_start_with_a_dash(scasep):
    assert scasep(MIX, "--no-refine", DATA / "room.wav", "-q")[0] == 0
    assert scasep("--no-refine", "--", shutil.copy(MIX, "-q"))[0] == 0
    assert len(tracks("mix") + tracks("room") + tracks("-q")) == 9
    assert "before --reference" in scasep("--reference", MIX)[2][0]


def test_the_result_of_another_recording_is_named_as_that(scasep):
    scasep(MIX, "--no-refine")
    assert f"with the result of {MIX}" in scasep(shutil.copy(MIX, "mix.wav"))[2][0]


def test_changes_to_the_sound_are_stated(scasep):
    hiss = 0.1 * np.random.default_rng(0).standard_normal(MIXTURE.shape)
    _, out, _ = scasep(save(Path("a.wav"), 8 * MIXTURE + 0.5 + hiss), "--format", "flac")
    assert all(
        words in out for words in ("a background at", "DC offset of 0.5", "Lowered all sources")
    )
    _, _, err = scasep("a.wav", "-q", "--no-refine", "--overwrite")
    assert "over full scale" in err[-1]


def test_references_are_scored(scasep):
    references = sorted(DATA.glob("mix.true*"), reverse=True)
    _, out, _ = scasep(MIX, "--no-refine", "--images", "-q", "--reference", *references)
    expected = metrics.bss_eval(truth("mix"), load(tracks()))
    first = out.strip().splitlines()[1].split()
    assert first[:3] == ["mix.true3.flac", "source_3.wav", f"{expected.sdr[2]:.1f}"]
    assert first[4] == f"{expected.sir[2]:.1f}"


def test_mono_references_at_any_level_and_more_of_them_than_tracks(scasep):
    paths = [save(Path(f"{j}.wav"), -9 * image[0]) for j, image in enumerate(truth("mix"))]
    _, out, _ = scasep(MIX, "--no-refine", "--json", "--reference", *paths)
    assert min(row["sdr"] for row in json.loads(out)["scores"]) > 10
    _, out, err = scasep(MIX, "-n", 2, "--overwrite", "--reference", *paths)
    assert "3 references but 2 tracks" in err[-1]
    assert " none " in out


@pytest.mark.parametrize("workers", [[], ["--jobs", 2]])
def test_a_folder_with_a_bad_file_and_twin_names_is_done_then_resumed(scasep, workers):
    for folder, name in [("a", "mix"), ("b", "room")]:
        Path(folder).mkdir()
        shutil.copy(DATA / f"{name}.wav", f"{folder}/take.wav")
    Path("a/broken.wav").write_text("no sound")
    status, out, err = scasep(".", "--no-refine", "--images", "--json", *workers)
    records = {Path(r["inputs"][0]).parts[-2:]: r for r in map(json.loads, out.splitlines())}
    assert (status, records["a", "broken.wav"]["status"]) == (1, "failed")
    assert err[-1] == "scasep: 3 recordings: 2 separated, 0 skipped, 1 failed"
    for folder, name in [("a", "mix"), ("b", "room")]:
        found = sorted(Path(records[folder, "take.wav"]["folder"]).glob("*.wav"))
        assert sdr(truth(name), load(found)).mean() > 8
    shutil.copy(MIX, "a/broken.wav")
    status, out, _ = scasep(".", "--no-refine", "--skip-existing", *workers)
    assert (status, out.splitlines()[-1]) == (0, "3 recordings: 1 separated, 2 skipped, 0 failed")


def test_a_cluster_writes_what_this_machine_writes(scasep):
    distributed = pytest.importorskip("distributed")
    inputs = [shutil.copy(DATA / name, name) for name in ("mix.wav", "room.wav")]
    line = "SPEAKER {0} 1 {1} 8 <NA> <NA> {0}{1} <NA> <NA>\n"
    Path("all.rttm").write_text("".join(line.format(n, j) for n in ("mix", "room") for j in "012"))
    inputs += ["--turns", "all.rttm", "--background"]
    scasep(*inputs, "--no-refine", "-o", "here")
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, **options) as cluster:
        assert scasep(*inputs, "--no-refine", "--scheduler", cluster.scheduler_address)[0] == 0
    assert contents(Path("separated")) == contents(Path("here"))


def test_a_name_stays_text(scasep):
    status, out, _ = scasep(shutil.copy(MIX, "\x1b[2J $x\n\udcff<b>.wav"), "--no-refine")
    assert (status, len(out.splitlines())) == (0, 4)
    assert out.startswith(r"\x1b[2J $x\n\udcff<b>.wav: 3 sources")


@pytest.mark.parametrize(
    ("signal", "words"),
    [
        (None, "no such file"),
        (b"words, and no sound", "audio"),
        (MIXTURE[0], "mono"),
        (MIXTURE[[0, 0]], "copy of channel 1"),
        (0 * MIXTURE, "silent"),
        (np.where(np.arange(MIXTURE.shape[1]) == 80_000, np.inf, MIXTURE), "infinity.* 5.000 s"),
        (1e200 * MIXTURE, "absurd"),
        (MIXTURE[:, 9_000:9_100], "too short"),
    ],
)
def test_a_bad_recording_gets_one_line_and_no_folder(scasep, signal, words):
    if isinstance(signal, bytes):
        Path("a.wav").write_bytes(signal)
    elif signal is not None:
        save(Path("a.wav"), signal, subtype="DOUBLE")
    status, out, (line,) = scasep("a.wav")
    assert (status, out, Path("separated").exists()) == (1, "", False)
    assert re.fullmatch(f"scasep: a.wav: .*{words}.*; .+", line)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["-n", 0], "1 to 16"),
        (["-n", 17], "1 to 16"),
        (["-n", "two"], "1 to 16"),
        (["-o", ""], "empty"),
        (["--channels", "0,1"], "counted from 1"),
        (["--channels", "2-1"], "as in 1,2,5-6"),
        (["--channels", "1,1"], "different"),
        (["--join", "--takes"], "not allowed"),
        (["--over"], "unrecognized"),
        (["--jobs", 2, "--scheduler", "x"], "not allowed"),
        (["--model", "convolutive", "--transform", "wavelet"], 'only with the transform "stft"'),
        (["--mixing", "absent"], "no such file"),
        (["--mixing", MIX], "not a mixing"),
        ([DATA / "room.wav", "--reference", MIX], "one recording"),
        (["--report"], 'pip install ".[plot]"'),
        (["--scheduler", "x"], 'pip install ".[cluster]"'),
    ],
)
def test_wrong_usage_gets_one_line_before_any_work(scasep, monkeypatch, arguments, words):
    monkeypatch.setattr(_extras, "find_spec", lambda name: None)
    status, out, (line,) = scasep(MIX, *arguments)
    assert (status, out, contents(Path())) == (2, "", {})
    assert words in line
