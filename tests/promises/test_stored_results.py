"""What an earlier release stored opens whole.

Commit 3f59105 wrote the folders in 0.1.0/, and commit 8bc5d15 those in 8bc5d15/. Never write them
again. Their mixings are of whole recordings in data/, which are synthetic. To stay small, their
tracks are of an excerpt, separated with that mixing. Only the inputs' folder was edited.
8bc5d15/panned has the turns that were found, and 8bc5d15/room was given turns with names.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from scenes import DATA, RATE, contents, load, save, snr, truth

import scasep
from scasep import cli

START = slice(0, 4 * RATE)
# Each stored folder, with its recording in data/ and the part of it that the tests separate.
SCENES = {
    "0.1.0/panned": ("mix", START),
    "0.1.0/room": ("room", START),
    "8bc5d15/panned": ("mix", START),
    "8bc5d15/room": ("meeting", slice(5 * RATE // 2, 10 * RATE)),
}
TURNS = {
    "8bc5d15/panned": [(source, 0.2, 0.5, None) for source in range(3)],
    "8bc5d15/room": [(0, 0, 1.699, "Zoë"), (1, 2.099, 6.33, "John Doe"), (2, 5.73, 7.5, "Cori")],
}


@pytest.fixture(params=SCENES)
def stored(request):
    return request.param


@pytest.fixture
def images(stored):
    scene, part = SCENES[stored]
    return truth(scene)[..., part]


@pytest.fixture
def folder(stored, tmp_path):
    """A stored result, as if made from the recording of its name two levels above it."""
    name, (scene, part) = Path(stored).name, SCENES[stored]
    recording = save(tmp_path / f"{name}.wav", load([DATA / f"{scene}.wav"])[0, :, part])
    folder = shutil.copytree(Path(__file__).parent / stored, tmp_path / "separated" / name)
    record = (folder / "scasep.json").read_text("utf-8")
    moved = record.replace(f'"/recordings/{name}.wav"', json.dumps(str(recording.resolve())))
    assert moved != record
    (folder / "scasep.json").write_text(moved, "utf-8")
    return folder


@pytest.fixture
def run(folder, capsys):
    """Runs the command on that recording, and returns its exit status and its line of JSON."""

    def run(*flags, output=folder.parent):
        recording = folder.parents[1] / f"{folder.name}.wav"
        status = cli.main(list(map(str, [recording, "-o", output, "--json", *flags])))
        return status, json.loads(capsys.readouterr().out)

    return run


def test_the_mixing_loads_whole_and_is_saved_whole(folder, tmp_path):
    record = json.loads((folder / "scasep.json").read_bytes())
    mixing = scasep.Mixing.load(folder / "mixing.npz")
    mixing.save(tmp_path / "again.npz")
    with np.load(folder / "mixing.npz") as stored:
        assert stored["scasep_mixing"] == record["version"] == 1
        for loaded in mixing, scasep.Mixing.load(tmp_path / "again.npz"):
            for field in stored.keys() - {"scasep_mixing"}:
                assert np.array_equal(getattr(loaded, field), stored[field]), field
    assert (mixing.model, mixing.n_sources, mixing.n_channels) == (record["model"], 3, 2)
    assert mixing.matrix.shape == {"panned": (2, 3), "room": (1025, 2, 3)}[folder.name]
    for source, told in enumerate(record["sources"]):
        assert mixing.angles[source] == pytest.approx(told["angle_deg"], abs=0.01)
        assert mixing.levels[:, source] == pytest.approx(told["level_differences_db"], abs=0.01)
        assert 1000 * mixing.delays[:, source] == pytest.approx(told["delays_ms"], abs=1e-4)


@pytest.mark.parametrize("part", ["", "scasep.json", "mixing.npz"])
def test_it_serves_as_a_mixing_and_the_sources_keep_their_numbers(
    folder, run, images, tmp_path, part
):
    before = contents(folder)
    status, record = run("--mixing", folder / part, "--images", output=tmp_path / "next")
    assert (status, record["warnings"]) == (0, [])
    tracks = load(Path(record["folder"], source["file"]) for source in record["sources"])
    for true, track in zip(images, tracks, strict=True):
        assert snr(true, track) > 9
    assert contents(folder) == before


def test_it_is_skipped_or_refused_and_left_as_it_is(folder, run):
    before = contents(folder.parent)
    status, line = run("--skip-existing")
    assert (status, line["status"]) == (0, "skipped")
    status, line = run()
    assert (status, line["status"]) == (1, "failed")
    assert "--overwrite" in line["error"]
    assert contents(folder.parent) == before


def test_it_is_overwritten_but_for_the_users_own_files(folder, run, images):
    old = {path.name for path in folder.glob("source_*")}
    (folder / "notes.txt").write_text("mine")
    other = {"panned": "flac", "room": "wav"}[folder.name]
    status, record = run("--overwrite", "--format", other, "--mixing", folder, "--no-refine")
    assert (status, record["samples"], record["folder"]) == (0, images.shape[-1], str(folder))
    names = {path.name for path in folder.iterdir()}
    assert names == {"scasep.json", "notes.txt", *record["files"]}
    assert not names & old
    assert (folder / "notes.txt").read_text() == "mine"
    assert list(folder.parent.iterdir()) == [folder]


@pytest.mark.parametrize("stored", TURNS)
@pytest.mark.parametrize(("file", "space"), [("turns.txt", " "), ("turns.rttm", "_")])
def test_its_turns_are_read_and_serve_to_correct_it(stored, folder, run, file, space):
    turns = [(*turn, label and label.replace(" ", space)) for *turn, label in TURNS[stored]]
    assert scasep.read_turns(folder / file) == turns
    status, record = run("--turns", folder / file, "--overwrite", "--mixing", folder, "--no-refine")
    assert (status, record["options"]["turns"]) == (0, "given")
    assert [source["label"] for source in record["sources"]] == [label for *_, label in turns]
    assert scasep.read_turns(folder / file) == turns
