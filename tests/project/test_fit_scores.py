"""The script that fits the weights of the scores."""

import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from scenes import RATE, save
from scipy.special import expit
from stages import SCRIPT
from talks import in_turn, record

from scasep import Turn, estimate_turns
from scasep.diarize import _weights
from scasep.metrics import diarization_error

FIT = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "fit_scores.py"))
MODELS = [name for name in vars(_weights) if name.isupper()]


@pytest.fixture
def main(monkeypatch, tmp_path):
    """Runs the script on `tmp_path`, with a copy of the weights and another file for them."""
    for name in MODELS:
        monkeypatch.setattr(_weights, name, dict(getattr(_weights, name)))
    monkeypatch.setattr(_weights, "__file__", str(tmp_path / "weights.py"))

    def run(*options):
        monkeypatch.setattr(sys, "argv", ["fit_scores.py", str(tmp_path), *options])
        FIT["main"]()

    return run


def write(folder, name, turns, mixture=None):
    lines = (f"SPEAKER {name} 1 {a} {b - a} <NA> <NA> p{j} <NA> <NA>\n" for j, a, b, _ in turns)
    (folder / f"{name}.rttm").write_text("".join(lines))
    save(folder / f"{name}.wav", record(turns) if mixture is None else mixture)
    return folder / f"{name}.rttm"


def test_planted_weights_are_recovered():
    rng, model = np.random.default_rng(0), {"a": 0.0, "b": 0.0, "bias": 0.0}
    cues = np.c_[rng.standard_normal((4_000, 2)), np.ones(4_000)]
    truths = rng.random(4_000) < expit(cues @ [2, -1, 0.5])
    rows = (dict(zip(model, row, strict=True)) for row in cues)
    FIT["fit"]([(row, truth, 1.0) for row, truth in zip(rows, truths, strict=True)], model)
    np.testing.assert_allclose(list(model.values()), [2, -1, 0.5], atol=0.2)


def test_the_odds_of_two_models_add_up():
    rng, first, second = np.random.default_rng(0), {"a": 1, "bias": 0}, {"b": 1, "bias": 0}
    cues = 1.5 * rng.standard_normal((6_000, 2))
    truths = rng.random(6_000) < expit(np.logaddexp.reduce(cues * [3, 2] - [2, 1], axis=1))
    rows = ({"a": a, "b": b, "bias": 1} for a, b in cues)
    FIT["fit"]([(row, truth, 1.0) for row, truth in zip(rows, truths, strict=True)], first, second)
    np.testing.assert_allclose([*first.values(), *second.values()], [3, -2, 2, -1], atol=0.5)


def test_a_scene_knows_whose_each_atom_is_and_whether_it_is_a_crowd(tmp_path):
    talk = FIT["load"](write(tmp_path, "talk", SCRIPT[:6]))
    assert not talk.is_crowd
    assert talk.truth.max(axis=1).sum() > 0.8 * talk.groups.size.sum()
    assert FIT["load"](write(tmp_path, "crowd", [Turn(j, 0.5, 6) for j in range(3)])).is_crowd


def test_the_written_weights_are_the_printed_ones_and_find_people(main, tmp_path, capsys):
    before = {name: dict(getattr(_weights, name)) for name in MODELS}
    write(tmp_path, "talk", SCRIPT)
    write(tmp_path, "brisk", in_turn([2, 0, 1] * 4, 1.5, gap=0.2))
    write(tmp_path, "crowd", [Turn(j, 0.5, 10) for j in range(3)])
    hosts = in_turn([0, 1] * 3, 4.5)
    for seconds in (0.9, 1.3, 1.7):  # of a guest who is never alone
        guest = [Turn(2, turn.start + 1.5, turn.start + 1.5 + seconds) for turn in hosts[:4]]
        write(tmp_path, f"guest{seconds * 10:.0f}", hosts + guest)
    unnamed = in_turn([0, 1, 0, 1, 2])  # the last is a voice that is none of the people
    write(tmp_path, "stray", unnamed[:-1], record(unnamed))
    main("--write")
    assert (tmp_path / "weights.py").read_text() == capsys.readouterr().out
    written = runpy.run_path(str(tmp_path / "weights.py"))
    for name in MODELS:
        assert written[name] == getattr(_weights, name) != before[name]
        assert list(written[name]) == list(before[name])
    unseen = in_turn([1, 2, 0, 2, 1, 0], 3)
    assert diarization_error(unseen, estimate_turns(record(unseen), RATE, 3)).rate < 0.1


def test_a_folder_without_turns_is_refused(main, capsys):
    with pytest.raises(SystemExit):
        main()
    assert "no .rttm" in capsys.readouterr().err


def test_turns_without_a_recording_are_refused(main, tmp_path):
    write(tmp_path, "talk", SCRIPT[:1]).with_suffix(".wav").unlink()
    with pytest.raises(SystemExit, match=r"no \.wav or \.flac"):
        main()


def test_samples_of_one_kind_are_refused():
    with pytest.raises(SystemExit, match="add recordings"):
        FIT["fit"]([({"bias": 1.0}, True, 1.0)] * 3, {"bias": 0.0})
