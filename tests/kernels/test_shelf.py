"""Where kernels are kept, and how many."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import pytest
from caches import kept as kept
from numba import config

from scasep._kernels import _shelf


@pytest.mark.parametrize(
    ("platform", "variables", "place"),
    [
        ("linux", {}, "home/.cache"),
        ("linux", {"XDG_CACHE_HOME": "{}/xdg"}, "xdg"),
        ("linux", {"XDG_CACHE_HOME": ""}, "home/.cache"),
        ("linux", {"XDG_CACHE_HOME": "relative"}, "home/.cache"),
        ("darwin", {}, "home/Library/Caches"),
        ("win32", {"LOCALAPPDATA": "{}/local"}, "local"),
        ("win32", {}, "home/AppData/Local"),
    ],
)
def test_the_folder_follows_the_platform(tmp_path, monkeypatch, platform, variables, place):
    with monkeypatch.context() as patch:
        patch.setattr(config, "CACHE_DIR", "")
        patch.setattr(Path, "home", lambda: tmp_path / "home")
        patch.setattr(os, "environ", {k: v.format(tmp_path) for k, v in variables.items()})
        patch.setattr(sys, "platform", platform)
        found = _shelf.folder()
    assert found == tmp_path / place / "scasep"


def test_the_longest_unused_go_first_and_other_files_stay(kept, monkeypatch):
    monkeypatch.setattr(_shelf, "MAX_BYTES", 3500)
    for age, name in enumerate("abc"):
        _shelf.write(name, bytes(1000))
        os.utime(kept / f"{name}.kernel", (age, age))
    (kept / "notes.txt").write_bytes(bytes(5000))
    _shelf.read("a")
    _shelf.write("d", bytes(1000))
    assert sorted(path.stem for path in kept.iterdir()) == ["a", "c", "d", "notes"]


def test_a_read_only_folder_still_serves(kept, monkeypatch):
    def refuse(*_):
        raise OSError(30, "Read-only file system")

    _shelf.write("a", b"code")
    monkeypatch.setattr(os, "utime", refuse)
    assert _shelf.read("a") == b"code"


@pytest.mark.skipif(os.name != "posix", reason="Windows refuses to replace an open file")
def test_writers_at_once_keep_entries_whole_and_the_bound(kept, monkeypatch):
    monkeypatch.setattr(_shelf, "MAX_BYTES", 10**6)

    def churn(writer):
        read = []
        for name in map(str, range(40)):
            with suppress(FileNotFoundError):  # dropped by another writer
                _shelf.write(name, bytes([writer]) * 10**5)
                read.append(len(set(_shelf.read(name))))
        return read

    with ThreadPoolExecutor(4) as pool:
        assert {kinds for read in pool.map(churn, range(4)) for kinds in read} == {1}
    assert 0 < sum(path.stat().st_size for path in kept.iterdir()) <= _shelf.MAX_BYTES
