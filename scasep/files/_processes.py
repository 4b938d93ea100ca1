"""Worker processes that fail one at a time and never outlive their parent.

The standard pools do neither: one death breaks or hangs them all, and a killed parent leaves them.
"""

import _thread
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, wait
from typing import Any

from scasep.files._inputs import Task
from scasep.files._outcome import Outcomes, Work, attempt_elsewhere, worker_died

_ATTEMPTS = 2
_GRACE = 5.0  # seconds for a stopped worker to remove its staging folder
_REPEAT = 0.05  # seconds between the signals that stop it
_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


def run(job: Work, tasks: list[Task], count: int) -> Outcomes:
    """Run `job` on `count` workers, and replace any that dies."""
    waiting = deque((task, 1) for task in tasks)
    busy: dict[Any, tuple[Task, int]] = {}
    with _pool(job, count) as start:
        idle: list[Connection] = []
        while waiting or busy:
            while waiting and len(busy) < count:
                worker = idle.pop() if idle else start()
                busy[worker] = waiting.popleft()
                with suppress(OSError):  # a dead worker is noticed when it is read
                    worker.send(busy[worker][0])
            ready: Any = wait(list(busy))[0]
            task, attempts = busy.pop(ready)
            try:
                outcome = ready.recv()
                idle.append(ready)
            except (EOFError, OSError):
                ready.close()
                if attempts < _ATTEMPTS:
                    waiting.append((task, attempts + 1))
                    continue
                outcome = worker_died()
            yield task, outcome


@contextmanager
def _pool(job: Work, count: int) -> Iterator[Callable[[], Connection]]:
    """Yield a function that starts a worker and returns the pipe to it. On exit, stop them all."""
    context = multiprocessing.get_context("spawn")
    lifeline, our_end = context.Pipe(duplex=False)
    processes: list[multiprocessing.process.BaseProcess] = []

    def start() -> Connection:
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(job, count, theirs, lifeline), daemon=True)
        with theirs, _interrupts_deferred():
            process.start()
            processes.append(process)
        return ours

    try:
        yield start
    finally:
        our_end.close()
        lifeline.close()
        for process in processes:
            process.join(_GRACE)
            process.kill()
            process.join()


@contextmanager
def _interrupts_deferred() -> Iterator[None]:
    """Keep Ctrl-C from breaking into a child's start-up, which would end in a traceback.

    The child inherits the mask. Here another thread may still take the signal, so it is held too.
    """
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # starting it later would lift the mask
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            held: list[int] = []
            stack.callback(lambda: signal.raise_signal(held[0]) if held else None)
            usual = signal.signal(signal.SIGINT, lambda number, _: held.append(number))
            stack.callback(signal.signal, signal.SIGINT, usual)
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
        yield


def _serve(job: Work, count: int, pipe: Connection, line: Connection) -> None:
    """A worker's life. It leaves Ctrl-C to the parent, and stops when the lifeline closes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    from scasep._kernels import threads

    cores = max(1, threads.available() // count)
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, str(cores)))  # for a BLAS not yet loaded
    ending: list[bool] = []  # a handler must take no lock, as an Event would

    def unwind(*_: object) -> None:
        if not ending:
            ending.append(True)
            raise SystemExit(1)

    def swallowed(error: Any) -> None:
        """Nothing can unwind out of a finaliser or a callback from C, so the signal must recur."""
        if error.exc_type is SystemExit:
            ending.clear()
        else:
            sys.__unraisablehook__(error)

    sys.unraisablehook = swallowed
    signal.signal(signal.SIGTERM, unwind)
    threading.Thread(target=_watch, args=(line, ending), daemon=True).start()
    try:
        with suppress(EOFError, OSError):
            while not line.poll():  # it may have closed during the start-up
                pipe.send(attempt_elsewhere(job, pipe.recv(), cores))
    finally:
        ending.append(True)


def _watch(lifeline: Connection, ending: list[bool]) -> None:
    """Signal until it is heard: a signal that comes just before a blocking call does not end it."""
    wait([lifeline])
    for _ in range(round(_GRACE / _REPEAT)):
        if not ending:
            _signal_main_thread()
        time.sleep(_REPEAT)
    os._exit(1)


def _signal_main_thread() -> None:
    if sys.platform == "win32":
        _thread.interrupt_main(signal.SIGTERM)
    else:
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)
