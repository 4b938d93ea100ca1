"""The audio examples and the snippets of the manual run, and show what they claim."""

import re
import runpy
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from scenes import RATE, load, snr, truth

ROOT = Path(__file__).parents[2]


@pytest.fixture
def example(tmp_path, monkeypatch, capsys):
    """Runs an example, and returns the numbers of each line by its first word."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["example"])

    def run(name):
        runpy.run_path(ROOT / "examples" / name, run_name="__main__")
        lines = (line.split(None, 1) for line in capsys.readouterr().out.splitlines())
        return {word: list(map(float, re.findall(r"-?\d+\.\d*", rest))) for word, rest in lines}

    return run


def test_separate_a_file(example):
    printed = example("separate_a_file.py")
    delays = [printed[f"{path}:"][0] for path in sorted(Path("separated/room").glob("*.wav"))]
    assert delays == pytest.approx([0.4, 0, -0.4], abs=0.02)


def test_meeting_to_clips(example):
    printed = example("meeting_to_clips.py")
    folders = sorted(Path("clips/meeting").iterdir())
    for folder, image in zip(folders, truth("meeting"), strict=True):
        track = np.zeros(image.shape[1])
        for clip in folder.iterdir():
            (start, end), (voice,) = printed[f"{clip}:"], load([clip])[0]
            assert len(voice) / RATE == pytest.approx(end - start, abs=0.002)
            first = round(start * RATE)
            track[first : first + len(voice)] += voice[: len(track) - first]
        assert max(snr(channel, track) for channel in image) > 10


def test_compare_decoders(example):
    printed = example("compare_decoders.py")
    assert printed["angles:"] == pytest.approx([10, 40, 80], abs=0.5)
    for alone, refined in map(printed.get, ["sl0", "msl0", "robust-sl0", "scsa"]):
        assert 9 < alone < refined


def test_own_decoder(example):
    printed = example("own_decoder.py")
    assert 7 < printed["mask"][0] < printed["sl0"][0]


@pytest.mark.parametrize(("page", "recording"), [("README.md", "meeting"), ("docs/api.md", "mix")])
def test_snippets(example, page, recording):
    pytest.importorskip("matplotlib").use("Agg")
    shutil.copytree(ROOT / "data", "data")
    names = {}
    for code in re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.S):
        exec(code, names)
    assert names["result"].images.shape == np.shape(truth(recording))
    assert names["A"].shape == (3, 7)


def test_plot_a_separation(example):
    pytest.importorskip("matplotlib").use("Agg")
    example("plot_a_separation.py")
    assert Path("separation.png").read_bytes().startswith(b"\x89PNG")


def test_plot_the_stages(example):
    pytest.importorskip("matplotlib").use("Agg")
    printed = example("plot_the_stages.py")
    assert 15 < printed["decoded"][0] < printed["refined"][0] - 2
    assert Path("stages.png").read_bytes().startswith(b"\x89PNG")
