import ctypes
import operator
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pytest
from threadpoolctl import threadpool_limits

from scasep.errors import InputError, ScasepError
from scasep.files._batch import run_batch
from scasep.files._folder import staged
from scasep.files._inputs import Task
from scasep.files._outcome import checkpoint
from scasep.files._processes import _interrupts_deferred
from scasep.files._record import identity, write_record

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


class AwkwardError(Exception):
    def __init__(self, first, second):
        super().__init__(f"{first} {second}")


class Deaf:
    """Python swallows what a signal's handler raises in a finaliser, or in a callback from C."""

    def __init__(self, path):
        self.path = path

    def __del__(self):
        self.path.touch()
        for _ in range(3000):
            time.sleep(0.02)


class Starting:
    """A job that, as a worker unpickles it, says so and waits for the word to go on."""

    def __init__(self, place):
        self.place = place

    def __reduce__(self):
        return start_when_told, (self.place,)


def start_when_told(place):
    (place / f"slow start of {os.getpid()}").touch()
    wait_until((place / "go").exists)
    return job


def job(task):
    """Act as the input's name says."""
    from threadpoolctl import threadpool_info

    from scasep._kernels import threads

    (path,) = task.inputs
    failures = {"bad": InputError("bad"), "huge": MemoryError(), "odd": AwkwardError("so", "odd")}
    if path.name in failures:
        raise failures[path.name]
    with staged(task, overwrite=False) as staging:
        (staging / "done").write_text(path.name)
        write_record(staging, {"inputs": [identity(path)]})
        if path.name == "held" and not path.exists():
            path.touch()
            for _ in range(3000):
                checkpoint()
                time.sleep(0.02)
        if path.name == "poison" or (path.name == "once" and not path.exists()):
            path.touch()
            os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
        if path.name == "slow1":
            path.touch()
            time.sleep(60)
        if path.name == "slow2":  # sleeps on after one signal, as if that came just too early
            list(map(operator.call, [path.touch, *[partial(ctypes.CDLL(None).sleep, 60)] * 2]))
        if path.name == "slow3":
            Deaf(path)
            time.sleep(60)
    if path.name == "late" and not path.exists():  # the result is there, and nobody has heard
        path.touch()
        os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
    return os.getpid(), max([threads.available(), *(p["num_threads"] for p in threadpool_info())])


def outcomes(place, names, job=job, **options):
    tasks = [Task((place / name,), place / "out" / name) for name in names]
    results = list(run_batch(job, tasks, **options))
    assert sorted((task for task, _ in results), key=tasks.index) == tasks
    return {task.target.name: outcome for task, outcome in results}


def written(place):
    return sorted((folder / "done").read_text() for folder in (place / "out").glob("[!.]*"))


def test_one_job_runs_in_the_calling_thread(tmp_path):
    task = Task((tmp_path,), tmp_path)
    assert list(run_batch(lambda _: threading.get_ident(), [task])) == [
        (task, threading.get_ident())
    ]
    results = outcomes(tmp_path, ["bad", "huge", "odd", "a"])
    assert list(map(type, results.values())) == [InputError, MemoryError, AwkwardError, tuple]


def test_workers_share_the_cores_and_fail_one_at_a_time(tmp_path):
    results = outcomes(tmp_path, ["once", "a", "bad", "poison", "huge", "odd", "late"], jobs=2)
    assert written(tmp_path) == ["a", "late", "once"]
    assert isinstance(results["late"], tuple)
    assert results["a"][0] != os.getpid()
    assert results["a"][1] <= max(1, os.cpu_count() // 2)
    assert (type(results["bad"]), type(results["huge"])) == (InputError, MemoryError)
    assert str(results["odd"]) == "AwkwardError: so odd"
    assert "died" in str(results["poison"])


@posix
@pytest.mark.parametrize("stop", ["ctrl-c", "ctrl-c at start-up", "kill"])
def test_workers_stop_quietly_with_their_parent(tmp_path, stop):
    script = """
import pathlib, signal, sys, test_batch
signal.signal(signal.SIGINT, signal.default_int_handler)
place = pathlib.Path(sys.argv[1])
job = test_batch.Starting(place) if "start-up" in sys.argv[2] else test_batch.job
try:
    test_batch.outcomes(place, ["slow1", "slow2", "slow3", "a"], job, jobs=3)
except KeyboardInterrupt:
    sys.exit(130)
"""
    with subprocess.Popen(
        [sys.executable, "-c", script, tmp_path, stop],
        cwd=Path(__file__).parent,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
    ) as parent:
        while len(list(tmp_path.glob("slow*"))) < 3:
            assert parent.poll() is None
            time.sleep(0.02)
        if stop == "kill":
            parent.kill()
        else:
            os.killpg(parent.pid, signal.SIGINT)
        (tmp_path / "go").touch()
        # The workers hold these pipes too, so the end of them means that none is left.
        assert parent.communicate(timeout=20) == (b"", b"")
    assert parent.returncode == (-signal.SIGKILL if stop == "kill" else 130)
    assert not (tmp_path / "out").exists()


@posix
def test_ctrl_c_waits_for_a_worker_to_start_whichever_thread_gets_it():
    """A child whose start is broken off finds its pipe empty, and prints a traceback."""
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    steps = []
    try:
        with ThreadPoolExecutor(1) as pool, pytest.raises(KeyboardInterrupt):
            pool.submit(int).result()  # a thread from before the mask, as those of BLAS are
            with _interrupts_deferred():
                pool.submit(signal.raise_signal, signal.SIGINT).result()
                steps.append("started")
        assert (steps, signal.getsignal(signal.SIGINT)) == (["started"], signal.default_int_handler)
    finally:
        signal.signal(signal.SIGINT, usual)


def test_a_cluster_loses_no_file_when_workers_die(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    import dask

    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        dask.config.set({"distributed.comm.timeouts.connect": "5s"}),
        distributed.LocalCluster(
            host="127.0.0.1",
            n_workers=2,
            threads_per_worker=1,
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=str(tmp_path / "dask"),
            silence_logs=100,
        ) as cluster,
    ):
        monkeypatch.chdir(tmp_path)
        names = ["once", "a", "bad", "poison", "b"]
        results = outcomes(Path(), names, scheduler=cluster.scheduler_address)
        assert not cluster.scheduler.extensions["publish"].datasets
    assert written(tmp_path) == ["a", "b", "once"]
    assert [results[name][1] for name in ("a", "b", "once")] == [1, 1, 1]
    assert isinstance(results["bad"], InputError)
    assert "died" in str(results["poison"])


@pytest.fixture
def cluster(tmp_path):
    """Its workers are threads here, which go on running after they have been retired."""
    with (
        pytest.importorskip("distributed").LocalCluster(
            host="127.0.0.1",
            protocol="tcp://",
            processes=False,
            n_workers=2,
            threads_per_worker=1,
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=str(tmp_path / "dask"),
            silence_logs=100,
        ) as cluster,
        threadpool_limits(),
    ):
        yield cluster


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_retired_worker_costs_a_retry(tmp_path, cluster):
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(outcomes, tmp_path, ["held"], scheduler=cluster.scheduler_address)
        wait_until((tmp_path / "held").exists)
        busy = [address for address, w in cluster.scheduler.workers.items() if w.processing]
        cluster.sync(cluster.scheduler.retire_workers, busy, close_workers=True)
        assert isinstance(future.result(30)["held"], tuple)
    assert written(tmp_path) == ["held"]


def test_ctrl_c_leaves_nothing_on_the_scheduler_or_the_disk(tmp_path, cluster):
    tasks = [Task((tmp_path / name,), tmp_path / "out" / name) for name in ("held", "bad")]
    batch = run_batch(job, tasks, scheduler=cluster.scheduler_address)
    next(batch)
    wait_until((tmp_path / "held").exists)
    with pytest.raises(KeyboardInterrupt):
        batch.throw(KeyboardInterrupt)
    wait_until(lambda: not (cluster.scheduler.tasks or (tmp_path / "out").exists()))
    assert not cluster.scheduler.extensions["publish"].datasets


def test_an_unreachable_scheduler(tmp_path):
    pytest.importorskip("distributed")
    import dask

    with socket.socket() as ours, dask.config.set({"distributed.comm.timeouts.connect": "0.3s"}):
        ours.bind(("127.0.0.1", 0))
        port = ours.getsockname()[1]
        for address in (f"tcp://127.0.0.1:{port}", f"nonsense://127.0.0.1:{port}"):
            with pytest.raises(ScasepError, match="no Dask scheduler answers"):
                outcomes(tmp_path, ["a"], scheduler=address)
