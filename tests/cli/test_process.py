"""The command as a real process: its start, its terminal, and what can befall it."""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from scenes import DATA, contents, save, truth

import scasep

resource = pytest.importorskip("resource", reason="needs POSIX")
COMMAND, MIX = [sys.executable, "-m", "scasep"], DATA / "mix.wav"


def run(*arguments, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    return subprocess.run([*COMMAND, *arguments], timeout=200, **options)


def imported(*arguments, cwd):
    log = run(*arguments, cwd=cwd, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    return {line.rsplit("|")[-1].strip() for line in log.splitlines()}


def test_only_what_is_needed_is_imported(tmp_path):
    assert {"argparse", "numba", "numpy"} & imported("--help", cwd=tmp_path) == {"argparse"}
    heavy = {"numba", "scipy.signal", "scipy.optimize", "matplotlib", "av", "pywt", "distributed"}
    assert heavy & imported(MIX, cwd=tmp_path) == {"numba"}


def test_only_the_first_run_compiles_and_it_says_so(tmp_path):
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    first, second = (run(MIX, "-o", tmp_path / name, env=env) for name in "ab")
    assert "compiling" in first.stderr
    assert (second.returncode, second.stderr) == (0, "")
    assert contents(tmp_path / "a") == contents(tmp_path / "b")


def test_it_runs_where_no_cache_can_be_written(tmp_path):
    """A file stands where the cache folder would go, which stops root too."""
    home = tmp_path / "no home"
    home.touch()
    source, ignored = Path(scasep.__file__).parent, shutil.ignore_patterns("__pycache__")
    shutil.copytree(source, tmp_path / "scasep", ignore=ignored)
    env = {"HOME": str(home), "LC_ALL": "C", "PYTHONIOENCODING": "ascii"}
    done = run(MIX, "--no-refine", cwd=tmp_path, env=env)
    assert (done.returncode, "3 sources" in done.stdout, "compiling" in done.stderr) == (0, 1, 1)
    assert not {path.suffix for path in tmp_path.rglob("*")} & {".kernel", ".nbi"}


@pytest.mark.parametrize("flags", [[], ["-q"]])
def test_a_terminal_gets_a_progress_bar_unless_quiet(tmp_path, flags):
    import termios

    screen, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    assert run(MIX, "--no-refine", *flags, cwd=tmp_path, stderr=terminal).returncode == 0
    os.set_blocking(screen, False)
    shown = b""
    with suppress(BlockingIOError):
        shown = os.read(screen, 10**5)
    os.close(screen), os.close(terminal)
    assert (b"mix.wav: separating" in shown) == (not flags)


@pytest.fixture
def earlier(tmp_path):
    """A folder with a long recording and an earlier result of that name."""
    scasep.separate_file(MIX, tmp_path / "separated", refine=False)
    save(tmp_path / "mix.wav", np.tile(truth("mix").sum(axis=0), 20))
    return contents(tmp_path)


@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGTERM", 143), ("SIGKILL", -9)])
def test_a_signal_in_mid_write_loses_nothing(tmp_path, earlier, name, status):
    with subprocess.Popen(
        [*COMMAND, "mix.wav", "--overwrite", "-q"],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while not any(p.stat().st_size > 10**5 for p in tmp_path.glob("separated/*.new/*.wav")):
            assert process.poll() is None
            time.sleep(0.02)
        process.send_signal(getattr(signal, name))
        assert b"Traceback" not in process.communicate()[1]
    assert process.returncode == status
    if name == "SIGKILL":  # the next run clears up
        assert earlier.items() < contents(tmp_path).items()
        assert run("mix.wav", cwd=tmp_path).returncode == 1
    assert contents(tmp_path) == earlier


@pytest.mark.parametrize("format", ["wav", "flac"])
def test_a_disk_that_takes_no_more_loses_nothing(tmp_path, earlier, format):
    done = run(
        *("mix.wav", "--overwrite", "--no-refine", "-q", "--format", format),
        cwd=tmp_path,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2**22, 2**22)),
    )
    (line,) = done.stderr.splitlines()
    assert (done.returncode, "cannot write source_1" in line) == (1, True)
    assert contents(tmp_path) == earlier


def test_a_closed_pipe_is_no_crash(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    done = run(MIX, "--no-refine", "--json", "-q", cwd=tmp_path, stdout=writer)
    os.close(writer)
    assert (done.stderr, len(list(tmp_path.glob("separated/mix/*.wav")))) == ("", 3)
