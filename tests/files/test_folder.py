import json
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from scasep.errors import FileError, InputError
from scasep.files import _folder, _system
from scasep.files._folder import staged
from scasep.files._inputs import Task
from scasep.files._record import RECORD, is_result, read_record, write_record

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and permissions")
OLD = {"1.wav": "old", "2.wav": "old"}
NEW = {"1.wav": "new", "3.wav": "new"}
MINE = {"notes.txt": "mine", "edits/a.wav": "mine"}


def fill(place, files):
    for name, text in files.items():
        (place / name).parent.mkdir(parents=True, exist_ok=True)
        (place / name).write_text(text)


def publish(target, files, overwrite=False, inputs=()):
    with staged(Task(inputs, target), overwrite=overwrite) as staging:
        fill(staging, files)
        write_record(staging, {})


def contents(place):
    files = (path for path in place.rglob("*") if path.is_file() and path.name != RECORD)
    return {path.relative_to(place).as_posix(): path.read_text() for path in files}


def names(place):
    return sorted(path.name for path in place.iterdir())


@pytest.fixture(params=["swap", "two renames"])
def swaps(request, monkeypatch):
    if request.param != "swap":
        monkeypatch.setattr(_system, "exchange", lambda *_: False)
    return request.param == "swap" and sys.platform == "linux"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_record_survives_a_text_editor(tmp_path, encoding):
    fill(tmp_path, OLD)
    write_record(tmp_path, {"inputs": ["/é\udcff.wav"]})
    path = tmp_path / RECORD
    path.write_bytes(path.read_text().replace("\n", "\r\n").encode(encoding))
    stamp = {"format": "scasep-result", "version": 1, "files": ["1.wav", "2.wav"]}
    assert read_record(path) == read_record(tmp_path) == stamp | {"inputs": ["/é\udcff.wav"]}


@pytest.mark.parametrize("text", ["", "[1]", "{", '{"format": "other"}', "RIFF", '{"a":' * 9999])
def test_what_is_not_a_record(tmp_path, text):
    (tmp_path / RECORD).write_text(text)
    assert not is_result(tmp_path)
    with pytest.raises(InputError, match="not a scasep result"):
        read_record(tmp_path)


def test_records_that_are_newer_missing_or_not_json(tmp_path):
    (tmp_path / RECORD).write_text('{"format": "scasep-result", "version": 2}')
    assert is_result(tmp_path)
    with pytest.raises(InputError, match="upgrade scasep"):
        read_record(tmp_path)
    with pytest.raises(FileError, match="no such file"):
        read_record(tmp_path / "gone")
    with pytest.raises(ValueError, match="JSON"):
        write_record(tmp_path, {"level": float("nan")})


def test_a_result_appears_only_at_the_end(tmp_path):
    target = tmp_path / "a" / "b" / "mix"
    with staged(Task((), target), overwrite=False) as staging:
        fill(staging, NEW)
        assert (staging.parent, staging.name[0], target.exists()) == (target.parent, ".", False)
    assert contents(tmp_path) == {f"a/b/mix/{name}": text for name, text in NEW.items()}


@pytest.mark.parametrize("failure", [KeyboardInterrupt, InputError])
def test_a_failure_leaves_nothing(tmp_path, failure):
    with pytest.raises(failure), staged(Task((), tmp_path / "a/b/mix"), overwrite=False) as place:
        fill(place, NEW)
        raise failure
    assert names(tmp_path) == []


@pytest.mark.parametrize("second_fails", [False, True])
def test_jobs_share_a_new_parent(tmp_path, second_fails):
    tasks = [Task((), tmp_path / "out" / name) for name in "ab"]
    sent = [replace(task, missing=task.missing_folders()) for task in tasks]
    first, second = (staged(task, overwrite=False) for task in sent)
    first.__enter__()
    fill(second.__enter__(), NEW)
    first.__exit__(InputError, InputError(), None)
    second.__exit__(*((InputError, InputError(), None) if second_fails else (None,) * 3))
    assert names(tmp_path) == ([] if second_fails else ["out"])
    assert contents(tmp_path) == ({} if second_fails else {f"out/b/{n}": "new" for n in NEW})


def test_many_threads_that_fail_or_succeed(tmp_path):
    def job(turn, i):
        barrier.wait()
        with staged(Task((), tmp_path / str(turn) / "out" / str(i)), overwrite=False) as staging:
            fill(staging, NEW)
            if i:
                raise InputError

    barrier = threading.Barrier(4)
    with ThreadPoolExecutor(4) as pool:
        for turn in range(20):
            errors = [f.exception() for f in [pool.submit(job, turn, i) for i in range(4)]]
            assert [type(error) for error in errors] == [type(None)] + 3 * [InputError], errors
            assert contents(tmp_path / str(turn) / "out" / "0") == NEW


def test_a_live_run_is_left_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(_folder, "_TRIES", 3)
    with staged(Task((), tmp_path / "mix"), overwrite=False) as staging:
        fill(staging, NEW)
        publish(tmp_path / "other", OLD)
        with pytest.raises(FileError, match="another run is writing"):
            publish(tmp_path / "mix", OLD, overwrite=True)
    assert (contents(tmp_path / "mix"), names(tmp_path)) == (NEW, ["mix", "other"])


@pytest.mark.parametrize(
    ("target", "overwrite", "source", "words"),
    [
        ("mix", False, "file", "--overwrite"),
        ("mix", True, "mix/2.wav", "would remove the input"),
        ("file", True, "file", "in the way"),
        ("file/deeper/mix", True, "file", "in the way"),
    ],
)
def test_refusals_come_on_entry(tmp_path, target, overwrite, source, words):
    publish(tmp_path / "mix", OLD)
    fill(tmp_path, {"file": "mine"})
    before = contents(tmp_path)
    with pytest.raises(FileError, match=words):
        staged(Task([tmp_path / source], tmp_path / target), overwrite=overwrite).__enter__()
    assert contents(tmp_path) == before


@contextmanager
def unprivileged():
    root = os.geteuid() == 0
    if root:
        os.setresuid(65534, 65534, 0)
    try:
        yield
    finally:
        if root:
            os.setresuid(0, 0, 0)


@pytest.mark.skipif(sys.platform != "linux", reason="needs setresuid")
@pytest.mark.parametrize(("locked", "target"), [(".", "new/mix"), (".", "mix"), ("mix", "mix")])
def test_a_read_only_place(locked, target):
    with unprivileged(), TemporaryDirectory() as name:
        place = Path(name)
        publish(place / "mix", OLD)
        (place / locked).chmod(0o555)
        with pytest.raises(FileError, match=r"permission denied|read-only"):
            staged(Task((), place / target), overwrite=True).__enter__()
        assert (contents(place / "mix"), names(place)) == (OLD, ["mix"])


def test_overwrite_removes_only_what_scasep_wrote(tmp_path, swaps):
    target = tmp_path / "mix"
    publish(target, OLD)
    fill(target, MINE)
    fill(tmp_path, {"outside": "mine"})
    record = read_record(target)
    record["files"] += ["../outside", str(tmp_path / "outside"), "edits", "edits/a.wav", 7]
    (target / RECORD).write_text(json.dumps(record))
    publish(target, NEW, overwrite=True, inputs=[target / "edits/a.wav"])
    assert (contents(target), names(tmp_path)) == (NEW | MINE, ["mix", "outside"])
    assert read_record(target)["files"] == list(NEW)


@pytest.mark.parametrize("failure", [PermissionError, NotImplementedError, None])
def test_overwriting_where_there_are_no_hard_links(tmp_path, monkeypatch, swaps, failure):
    def link(*_, **__):
        raise failure

    monkeypatch.setattr(os, "link", link) if failure else monkeypatch.delattr(os, "link")
    publish(tmp_path / "mix", OLD)
    fill(tmp_path / "mix", MINE)
    publish(tmp_path / "mix", NEW, overwrite=True)
    assert (contents(tmp_path / "mix"), names(tmp_path)) == (NEW | MINE, ["mix"])


def test_a_second_attempt_replaces_only_a_result_of_its_own_inputs(tmp_path):
    def attempt(source):
        task = Task((source,), tmp_path / "mix", missing=(tmp_path / "mix",))
        with staged(task, overwrite=False) as staging:
            write_record(staging, {"inputs": [os.path.realpath(source)]})

    attempt(tmp_path / "a.wav"), attempt(tmp_path / "a.wav")
    with pytest.raises(FileError, match="exists"):
        attempt(tmp_path / "b.wav")


def test_overwrite_never_replaces_a_users_file(tmp_path):
    fill(tmp_path / "mix", {"3.wav": "mine"} | MINE)
    with pytest.raises(FileError, match=r"3\.wav is in the way"):
        publish(tmp_path / "mix", NEW, overwrite=True)
    assert (contents(tmp_path / "mix"), names(tmp_path)) == ({"3.wav": "mine"} | MINE, ["mix"])


@posix
def test_a_linked_target_stays_a_link(tmp_path):
    publish(tmp_path / "real", OLD)
    (tmp_path / "mix").symlink_to("real")
    publish(tmp_path / "mix", NEW, overwrite=True)
    assert ((tmp_path / "mix").is_symlink(), contents(tmp_path / "real")) == (True, NEW)


def overwrite_until_signalled(target, step, number):
    """In a child, overwrite `target` and signal oneself before file operation number `step`."""
    if child := os.fork():
        return os.waitpid(child, 0)[1] != 0
    steps = count()

    def hook(event, _):
        if event.startswith(("os.", "open", "ctypes.")) and next(steps) == step:
            signal.raise_signal(number)

    try:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sys.addaudithook(hook)
        publish(target, NEW, overwrite=True)
        os._exit(0)
    finally:
        os._exit(1)


@posix
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("name", ["SIGKILL", "SIGINT"])
def test_a_signal_at_any_step_loses_nothing(tmp_path, swaps, name):
    for step in count():
        target = tmp_path / str(step) / "mix"
        publish(target, OLD)
        fill(target, MINE)
        if not overwrite_until_signalled(target, step, getattr(signal, name)):
            break
        if swaps:
            assert (contents(target) | {"edits/a.wav": "mine"}) in (OLD | MINE, NEW | MINE)
        publish(target.with_name("other"), {})
        assert contents(target) in (OLD | MINE, NEW | MINE)
        assert read_record(target)["files"] == sorted(contents(target).keys() - MINE.keys())
        assert names(target.parent) == ["mix", "other"]
    assert step > 20
    assert contents(target) == NEW | MINE


def test_the_next_run_cleans_up_after_a_kill_in_mid_write(tmp_path):
    script = """
import pathlib, sys
from scasep.files._folder import staged
from scasep.files._inputs import Task
with staged(Task((), pathlib.Path(sys.argv[1])), overwrite=False) as staging:
    (staging / "half.wav").write_text("half")
    print(staging, flush=True)
    sys.stdin.read()
"""
    command = [sys.executable, "-c", script, tmp_path / "out/mix"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as run:
        staging = Path(run.stdout.readline().strip())
        publish(tmp_path / "out/other", {})
        assert contents(staging) == {"half.wav": "half"}
        run.kill()
    publish(tmp_path / "out/mix", NEW)
    assert (contents(tmp_path / "out/mix"), names(tmp_path / "out")) == (NEW, ["mix", "other"])
