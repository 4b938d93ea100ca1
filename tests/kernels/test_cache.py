"""A kernel is compiled once, and again whenever what is kept could be wrong."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import ModuleType

import numpy as np
import pytest
from caches import kept as kept
from numba import config
from scenes import DATA, contents

import scasep
from scasep._kernels import _fingerprint, helper, kernel, watching_compiler

FACTOR = 2
TABLE = np.zeros(2000)  # too long for its repr to show the middle
settings = ModuleType("settings")
settings.OFFSET = 0


def double(x):
    return 2 * x


def triple(x):
    return 3 * x


def inner(x):
    return FACTOR * x + settings.OFFSET + TABLE[1000]


def middle(x):
    return INNER(x)


def outer(x):
    return MIDDLE(x)


INNER = MIDDLE = None


def run(value, function=double):
    """As a new process would: the result, and whether it had to be compiled."""
    events = []
    with watching_compiler(events.append):
        result = kernel(function)(value)
    assert events in ([], [True, False])
    return result, bool(events)


def flipped(data):
    return data[:2000] + bytes(np.frombuffer(data[2000:2100], "u1") ^ 1) + data[2100:]


@pytest.mark.parametrize(
    "damage", [lambda _: b"", lambda data: data[:-9], lambda data: bytes(len(data)), flipped]
)
def test_damage_costs_one_compilation(kept, damage):
    assert [run(3), run(3)] == [(6, True), (6, False)]
    (file,) = kept.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert [run(3), run(3)] == [(6, True), (6, False)]


def test_an_entry_under_the_name_of_another_is_not_loaded(kept):
    run(3)
    (first,) = kept.iterdir()
    run(0.25)
    (second,) = set(kept.iterdir()) - {first}
    second.write_bytes(first.read_bytes())
    assert [run(0.25), run(0.25)] == [(0.5, True), (0.5, False)]


def test_a_full_disk(kept, monkeypatch):
    def full(path, _):
        path.touch()
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    assert [run(3), run(3)] == [(6, True)] * 2
    assert list(kept.iterdir()) == []


def test_a_user_with_no_home(tmp_path, monkeypatch):
    monkeypatch.setattr(config, "CACHE_DIR", "")
    for variable in "HOME", "XDG_CACHE_HOME":
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.setattr(pytest.importorskip("pwd"), "getpwuid", {}.__getitem__)
    monkeypatch.chdir(tmp_path)
    assert [run(3), run(3)] == [(6, True)] * 2
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("space", "name", "value", "result"),
    [
        (globals(), "FACTOR", 5, 15),
        (globals(), "TABLE", np.eye(1, 2000, 1000)[0], 7),
        (vars(settings), "OFFSET", 4, 10),
        (globals(), "inner", triple, 9),
    ],
    ids=["a constant", "a table", "a module's attribute", "the code"],
)
def test_a_change_two_helpers_down_is_seen(monkeypatch, space, name, value, result):
    def run_anew():
        monkeypatch.setitem(globals(), "INNER", helper(inner))
        monkeypatch.setitem(globals(), "MIDDLE", helper(middle))
        return run(3, outer)

    assert [run_anew(), run_anew()] == [(6, True), (6, False)]
    monkeypatch.setitem(space, name, value)
    assert [run_anew(), run_anew()] == [(result, True), (result, False)]


def test_other_libraries_get_kernels_of_their_own(monkeypatch):
    run(3)
    with monkeypatch.context() as upgraded:
        upgraded.setattr(_fingerprint, "_VERSIONS", ("newer",))
        assert run(3) == (6, True)
    assert run(3) == (6, False)


@pytest.mark.parametrize(("setting", "counts"), [("NUMBA_OPT", True), ("NUMBA_NUM_THREADS", False)])
def test_a_setting_counts_unless_the_code_is_the_same(monkeypatch, setting, counts):
    compiled = kernel(double)
    before = _fingerprint.fingerprint(compiled)
    monkeypatch.setenv(setting, "0")
    assert (_fingerprint.fingerprint(compiled) != before) == counts


PROGRAM = """
import numpy as np
from scasep._kernels import announcing, matmul
with announcing(lambda: print("compiled")):
    print(matmul(np.full((1, 2), 3), np.ones((2, 1))).item())
"""


def test_installs_share_the_users_folder_and_leave_nothing_in_the_package(tmp_path):
    env = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    env |= dict.fromkeys(["XDG_CACHE_HOME", "LOCALAPPDATA"], str(tmp_path / "user"))

    def start(install):
        command = [sys.executable, "-B", "-c", PROGRAM]
        return subprocess.Popen(command, cwd=tmp_path / install, env=env, stdout=subprocess.PIPE)

    def printed(*installs):
        return [process.communicate()[0].split() for process in list(map(start, installs))]

    source, ignored = Path(scasep.__file__).parent, shutil.ignore_patterns("__pycache__")
    before = contents(shutil.copytree(source, tmp_path / "a" / "scasep", ignore=ignored))
    for install in "b", "edited":
        shutil.copytree(tmp_path / "a", tmp_path / install)
    packs = tmp_path / "edited" / "scasep" / "_kernels" / "_packs.py"
    packs.write_bytes(packs.read_bytes().replace(b"builder.fadd(x, y", b"builder.fsub(x, y"))

    assert [lines[-1] for lines in printed("a", "a")] == [b"6.0"] * 2
    assert printed("b", "edited") == [[b"6.0"], [b"compiled", b"-6.0"]]
    assert printed("a", "edited") == [[b"6.0"], [b"-6.0"]]
    assert len(list((tmp_path / "user" / "scasep").iterdir())) == 2
    assert contents(tmp_path / "a" / "scasep") == before


def test_running_uncompiled_is_refused_in_a_sentence(tmp_path):
    command = [sys.executable, "-m", "scasep", DATA / "mix.wav", "-o", tmp_path / "out"]
    env = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run(command, env=env, capture_output=True, text=True)
    (line,) = done.stderr.splitlines()
    assert (done.returncode, "NUMBA_DISABLE_JIT is set" in line) == (1, True)
