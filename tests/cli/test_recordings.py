"""Recordings as recorders write them, from the command line to the tracks."""

import json
import os
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
import soundfile
from media import IXML, bext, broadcast_wave, chunk, cues, mux
from scenes import DATA, RATE, contents, load, save, sdr, snr, truth, voices
from scipy.signal import resample

from scasep import InputError, metrics, separate_file
from scasep.audio import Recording
from scasep.cli import _arguments

MIXTURE, QUICK = truth("mix").sum(axis=0), ["--no-refine", "--images"]


def tracks(name):
    return load(sorted(Path("separated", name).glob("source_*")))


def record(name):
    return json.loads(Path("separated", name, "scasep.json").read_text())


def test_separate_recorders_are_aligned_and_that_is_said(scasep):
    room = truth("room").sum(axis=0)
    second = np.r_[np.zeros(3 * RATE), resample(room[1], round(2 * 1.0001 * room.shape[1]))]
    files = save(Path("a.wav"), room[0]), save(Path("b.wav"), second, 2 * RATE)
    status, out, _ = scasep("--join", *files, *QUICK, "-n", 3, "--report")
    assert status == 0
    assert sdr(truth("room")[:, :1], tracks("a")[:, :1]).mean() > 6
    assert "Resampled b.wav from 32,000 to 16,000 Hz" in out
    assert "Aligned b.wav: it starts 1.500 s before a.wav, and its clock is" in out
    assert record("a")["alignment"][1]["drift_ppm"] == pytest.approx(100, abs=4)
    assert "Aligned b.wav" in Path("separated/a/report.html").read_text()


def test_the_marks_of_joined_files_are_on_the_first_ones_time_line(scasep):
    room = truth("room").sum(axis=0)
    second = np.r_[np.zeros(3 * RATE), resample(room[1], 2 * room.shape[1])]
    broadcast_wave(Path("a.wav"), room[:1], RATE, after=cues({2 * RATE: "a"}))
    broadcast_wave(Path("b.wav"), second, 2 * RATE, after=cues({RATE: "early", 5 * RATE: "b"}))
    assert scasep("--join", "a.wav", "b.wav", "--no-refine", "-n", 3)[0] == 0
    marks = Recording(Path("separated/a/source_1.wav")).metadata.marks
    assert [mark.label for mark in marks] == ["b", "a"]
    assert [mark.start for mark in marks] == pytest.approx([1, 2], abs=0.002)


def test_the_marks_of_a_take_are_kept_once_whatever_channels_are_chosen(scasep):
    for c, row in enumerate(MIXTURE[[0, 0, 1]]):
        broadcast_wave(Path(f"a_Tr{c + 1}.wav"), row, RATE, after=cues({RATE: "slate"}))
    files = sorted(Path().glob("a_*"))
    assert scasep("--takes", *files, "--channels", "2,3", *QUICK, "--background")[0] == 0
    for name in "source_1", "background":
        assert Recording(Path(f"separated/a/{name}.wav")).metadata.marks == ((1, 0, "slate", ""),)


def test_files_that_share_no_sound_are_refused_unless_told(scasep):
    files = [save(Path(f"ZOOM000{j}.WAV"), voice) for j, voice in enumerate(voices(2))]
    status, _, (line,) = scasep("--join", *files)
    assert (status, Path("separated").exists()) == (1, False)
    assert "ZOOM0001.WAV shares no sound with ZOOM0000.WAV" in line
    assert "--takes" in line
    save(files[1], voices(2)[1, :-500])
    status, _, err = scasep("--join", *files, *QUICK, "--no-align")
    assert (status, "several takes" in err[0], "500 samples shorter" in err[1]) == (0, True, True)
    assert snr(voices(2)[0], tracks("ZOOM0000").sum(axis=0)[0]) > 100


def test_joining_names_the_file_at_fault(scasep):
    assert "gone.wav: cannot read" in scasep("--join", DATA / "mix.wav", "gone.wav")[2][0]
    assert "34 channels" in scasep("--join", *[DATA / "mix.wav"] * 17)[2][0]


@pytest.mark.parametrize("images", [True, False])
def test_a_call_with_a_late_echo_stays_on_its_time_line(scasep, images):
    near, far = voices(2)
    call = np.array([near + 0.5 * np.pad(far, (2000, 0))[: len(far)], far])
    _, out, _ = scasep(save(Path("call.wav"), call), *QUICK[: 1 + images])
    assert "Channel 2 leads by 125 ms" in out
    found = tracks("call")
    if images:
        assert snr(call, found.sum(axis=0)) > 100
    assert metrics.si_sdr([near, far], [found[0, 0], found[1, -1]]).min() > 30
    scasep("call.wav", *QUICK, "--no-align", "--overwrite")
    assert record("call")["leads_ms"] == [0, 0]


def test_takes_are_a_batch_and_an_unused_input_does_not_stop_one(scasep):
    Path("card").mkdir()
    for take, signal in [(1, MIXTURE), (2, np.r_[MIXTURE[:, ::-1], 0 * MIXTURE[:1]])]:
        for c, channel in enumerate(signal, 1):
            save(Path(f"card/ZOOM000{take}_Tr{c}.WAV"), channel)
    status, out, err = scasep("--takes", "card", *QUICK)
    assert (status, out.splitlines()[-1]) == (0, "2 recordings: 2 separated, 0 skipped, 0 failed")
    assert snr(MIXTURE, tracks("ZOOM0001").sum(axis=0)) > 100
    assert "ZOOM0002_Tr3.WAV shares no sound" in err[0]
    assert "2 skipped" in scasep("--takes", "card", "--skip-existing")[1]
    with pytest.raises(InputError, match="2 takes"):
        separate_file("card", "api", takes=True)
    one = list(Path("card").glob("ZOOM0001*"))
    result = separate_file(one, "api", takes=True, refine=False, images=True)
    assert contents(result.folder) == contents(Path("separated/ZOOM0001"))


def test_channels_and_track_choose(scasep):
    save(Path("poly.wav"), np.r_[MIXTURE[1:], np.tile(voices(1), (38, 1)), MIXTURE[:1]])
    assert scasep("poly.wav", "--channels", "40,1", *QUICK)[0] == 0
    assert snr(MIXTURE, tracks("poly").sum(axis=0)) > 100
    status, _, (line,) = scasep("poly.wav", "--channels", "1,41", "--overwrite")
    assert (status, "no channel 41, as the recording has 40" in line) == (1, True)
    mux(Path("two.mkv"), [0 * MIXTURE, MIXTURE])
    assert "among the 2 sound tracks with --track" in scasep("two.mkv")[2][0]
    assert scasep("two.mkv", "--track", 2, *QUICK)[0] == 0
    assert snr(MIXTURE, tracks("two").sum(axis=0)) > 60
    result = separate_file("two.mkv", "api", track=2, channels=[2, 1], refine=False, images=True)
    assert snr(MIXTURE[::-1], load(result.tracks).sum(axis=0)) > 60


@pytest.mark.parametrize("format", ["wav", "wav16", "mp3"])
def test_tracks_drop_back_into_the_edit(scasep, format):
    slate = bext(36_000 * RATE) + chunk(b"iXML", IXML.encode())
    broadcast_wave(Path("take.wav"), MIXTURE, RATE, slate)
    _, out, _ = scasep("take.wav", "--no-refine", "--format", format)
    lines = out.splitlines()
    assert ("nearest Boom " in lines[1], "nearest Zoë " in lines[3]) == (True, True)
    path = Path(f"separated/take/source_2.{format[:3]}")
    kept = Recording(path).metadata
    assert (kept.time_reference, kept.ixml["SCENE"]) == (36_000 * RATE, "12A")
    assert kept.names == (() if format == "mp3" else ("source_2",))
    assert soundfile.info(path).frames == MIXTURE.shape[1]


@pytest.mark.parametrize("workers", [[], ["--jobs", 2]])
def test_stdin_is_read_and_never_skipped(scasep, monkeypatch, workers):
    for _ in range(2):
        with (DATA / "mix.wav").open() as file:
            monkeypatch.setattr(sys, "stdin", file)
            _, out, _ = scasep("-", *QUICK, "--skip-existing", "--overwrite", *workers)
        assert "3 sources" in out
    assert snr(MIXTURE, tracks("stdin").sum(axis=0)) > 60
    assert sorted(p.name for p in Path("separated/stdin").iterdir()) == sorted(
        [*record("stdin")["files"], "scasep.json"]
    )


@pytest.mark.parametrize("source", [os.devnull, "empty"])
def test_an_empty_stdin(scasep, monkeypatch, source):
    Path("empty").touch()
    with Path(source).open() as file:
        monkeypatch.setattr(sys, "stdin", file)
        status, _, (line,) = scasep("-")
    assert (status, "stdin is empty" in line, Path("separated").exists()) == (1, True, False)


def test_a_file_called_dash(scasep):
    Path("-").write_bytes((DATA / "mix.wav").read_bytes())
    assert scasep("./-", *QUICK)[0] == 0
    assert len(tracks("-")) == 3


@pytest.mark.skipif(os.name != "posix", reason="needs named pipes")
def test_named_pipes_that_one_program_fills_in_any_order(scasep):
    def feed():
        for c in (1, 0):
            Path(f"pipe{c}").write_bytes(save(Path(f"{c}.wav"), MIXTURE[c]).read_bytes())

    os.mkfifo("pipe0"), os.mkfifo("pipe1")
    threading.Thread(target=feed, daemon=True).start()
    assert scasep("--join", "pipe0", "pipe1", *QUICK)[0] == 0
    assert snr(MIXTURE, tracks("pipe0").sum(axis=0)) > 100


def test_mono_references_are_scored_as_sources(scasep):
    paths = [save(Path(f"{j}.wav"), voice) for j, voice in enumerate(truth("room")[:, 0])]
    scasep(DATA / "room.wav", "--no-refine", "-n", 3, "--reference", *paths)
    expected = metrics.bss_eval_sources(truth("room")[:, 0], tracks("room")[:, 0])
    assert [row["sdr"] for row in record("room")["scores"]] == pytest.approx(expected.sdr, abs=0.01)


def test_wildcards_are_expanded_where_the_shell_does_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("b[1].wav").touch(), Path("a.wav").touch()
    monkeypatch.setattr(sys, "platform", "win32")
    names = _arguments.parse(["*.wav", "b[1].wav", "-"]).inputs
    assert names == ["a.wav", "b[1].wav", "b[1].wav", "-"]
