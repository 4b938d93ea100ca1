import os
from pathlib import Path

import numpy as np
import pytest
import soundfile

from scasep.audio import Recording
from scasep.errors import FileError
from scasep.files._folder import staged
from scasep.files._inputs import Task, default_target, is_done, plan_tasks
from scasep.files._record import write_record

OUT = Path("out")


@pytest.fixture(autouse=True)
def _in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def make(*names):
    paths = [Path(name) for name in names]
    for path in paths:
        path.parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(path, np.zeros((100, 2)), 8000, format="WAV")
    return paths


def finish(task):
    with staged(Task(task.inputs, task.target), overwrite=False) as staging:
        make(staging / "source_1.wav")
        write_record(staging, {"inputs": [str(path.resolve()) for path in task.inputs]})


def found(*paths):
    return [
        task.inputs[0].as_posix() for task in plan_tasks(list(map(Path, paths)), OUT, join=False)
    ]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("a/mix.wav", "mix"),
        ("take.2.wav", "take.2"),
        ("...wav", "recording"),
        ("..", "recording"),
        (".hidden. .wav", "hidden"),
        ("é" * 125 + ".wav", "é" * 100),
    ],
)
def test_default_target(name, expected):
    assert default_target(Path(name), OUT) == OUT / expected


def test_folders_expand_to_recordings_only():
    make("in/b.wav", "in/a/z.WAV", "in/bare", "in/wrong.txt", "in/.hidden.wav", "in/.x/a.wav")
    Path("in/damaged.wav").write_text("oops")
    Path("in/notes.txt").write_text("notes\n" * 100)
    Path("in/picture.pgm").write_bytes(b"P5 2 2 255\n\0\0\0\0")
    finish(Task((Path("in/b.wav"),), Path("in/separated/b")))
    assert found("in") == ["in/a/z.WAV", "in/b.wav", "in/bare", "in/damaged.wav", "in/wrong.txt"]


@pytest.mark.skipif(os.name != "posix", reason="needs links and named pipes")
def test_the_same_file_is_one_task_and_links_do_not_loop():
    make("in/a.wav")
    Path("in/b.wav").symlink_to("a.wav")
    Path("in/loop").symlink_to(".")
    os.mkfifo("in/pipe")
    assert found("in", "in/a.wav", "in/../in/a.wav") == ["in/a.wav"]


def test_an_empty_folder_or_a_missing_file_fails_alone():
    Path("mix").mkdir()
    empty, missing, good = plan_tasks(
        [Path("mix"), Path("gone.wav"), *make("mix.wav")], OUT, join=False
    )
    assert empty.target != good.target == OUT / "mix"
    assert missing.inputs == (Path("gone.wav"),)
    with pytest.raises(FileError, match="holds no recording"):
        Recording(*empty.inputs)


def test_join_keeps_the_order_given():
    paths = make("right.wav", "left.wav")
    (task,) = plan_tasks(paths, OUT, join=True)
    assert task == Task(tuple(paths), OUT / "right")
    finish(task)
    assert is_done(task)
    assert not is_done(Task(task.inputs[:1], task.target))


def test_namesakes_get_their_own_targets_in_any_order():
    paths = make("a/mix.wav", "b/mix.wav", "a/mix.flac", "c/Mix.wav", "a/é.wav", "b/e\u0301.wav")
    paths += make(plan_tasks(paths, OUT, join=False)[0].target.name + ".wav", "solo.wav")
    tasks = plan_tasks(paths, OUT, join=False)
    assert len({task.target.name.casefold() for task in tasks}) == len(paths)
    assert [task.target.name for task in tasks if "-" not in task.target.name] == ["solo"]
    assert plan_tasks(paths[::-1], OUT, join=False) == tasks[::-1]


def test_results_stay_with_their_inputs_as_a_batch_changes():
    make("in/m/mix.wav")
    (first,) = plan_tasks([Path("in")], OUT, join=False)
    finish(first)
    make("in/a/mix.wav", "in/z/mix.wav")
    tasks = plan_tasks([Path("in")], OUT, join=False)
    assert tasks[1] == first == Task((Path("in/m/mix.wav"),), OUT / "mix")
    assert [is_done(task) for task in tasks] == [False, True, False]
    finish(tasks[0])
    assert plan_tasks([Path("in/a/mix.wav")], OUT, join=False) == tasks[:1]
    assert plan_tasks([Path("in/z")], OUT, join=False) == tasks[2:]
    (alone,) = plan_tasks([Path("in/z/mix.wav")], OUT, join=False)
    assert (alone.target, is_done(alone)) == (OUT / "mix", False)
