"""Running GIL-free work on several cores, and on stacks that are large enough.

The kernel for 16 channels and 16 sources keeps 2 MiB on the stack. A thread gets 512 KiB on macOS,
1 MiB on Windows and 128 KiB with musl, unless its maker asks for more. So the threads here ask, and
one of them stands in for any caller whose stack is not known to be large.
"""

import itertools
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from functools import cache
from typing import TypeVar

from numba import config

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_CORES: int = vars(config)["NUMBA_NUM_THREADS"]  # the usable cores, unless that variable is set
_limit: ContextVar[int] = ContextVar("limit", default=_CORES)
_STACK = 16 * 2**20  # address space only: pages that are never touched cost nothing
_ENOUGH = 7 * 2**20  # just under what a main thread has by default on Linux and macOS
_MAX_CALLERS = 1024  # stand-ins, which are started only as they are needed
_MAIN = threading.main_thread().ident
_own = threading.local()


@contextmanager
def limit(count: int) -> Iterator[None]:
    """Let work that the calling thread starts use at most `count` threads."""
    token = _limit.set(max(1, count))
    try:
        yield
    finally:
        _limit.reset(token)


def available() -> int:
    """How many threads the calling thread may use."""
    return _limit.get()


def spread(function: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
    """Return ``[function(item) for item in items]``, computed by the caller and the pool."""
    queue = deque(enumerate(items))
    results: dict[int, _Result] = {}

    def work() -> None:
        with limit(1 if count > 1 else available()):
            while True:
                try:
                    index, item = queue.popleft()
                except IndexError:
                    return
                results[index] = function(item)

    count = len(queue)
    pools = _pools(os.getpid())
    futures = []
    try:
        with suppress(RuntimeError):  # no thread can start, as when Python is shutting down
            for _ in range(min(available(), count) - 1):
                futures.append(pools.start(pools.helpers, work))
            if not _has_large_stack():
                futures.append(pools.start(pools.stand_ins, work))
                futures[-1].exception()  # waits
                queue.clear()
        work()
    finally:
        queue.clear()
        for future in futures:
            if not future.cancel():
                future.result()
    return [results[index] for index in range(count)]


def in_order(
    function: Callable[[_Item], _Result], items: Iterable[_Item], most: int
) -> Iterator[_Result]:
    """``map(function, items)``, with up to `most` items worked on, and held, at a time."""
    waiting = iter(items)
    while results := spread(function, itertools.islice(waiting, max(1, min(most, available())))):
        while results:
            yield results.pop(0)


def over(count: int, function: Callable[..., _Result], *args: object) -> list[_Result]:
    """Call ``function(start, stop, *args)`` on pieces of ``range(count)``, side by side.

    The pieces do not depend on the number of threads, so neither does a sum over the results.
    """
    pieces = min(count, max(8, count // 1024))
    edges = [(count * i // pieces, count * (i + 1) // pieces) for i in range(pieces)]
    return spread(lambda edge: function(*edge, *args), edges)


class _Pools:
    """Threads with large stacks: helpers, one for each core, and stand-ins for callers."""

    def __init__(self) -> None:
        self.helpers, self.stand_ins = (
            ThreadPoolExecutor(count, "scasep", setattr, (_own, "large", True))
            for count in (_CORES, _MAX_CALLERS)
        )
        self._lock = threading.Lock()

    def start(self, pool: ThreadPoolExecutor, work: Callable[[], None]) -> Future[None]:
        with self._lock:  # the size is a setting of the whole process, so it is put back
            usual = threading.stack_size(_STACK)
            try:
                return pool.submit(copy_context().run, work)
            finally:
                threading.stack_size(usual)


@cache
def _pools(process: int) -> _Pools:
    """One set for each process: a forked child does not inherit its parent's threads."""
    return _Pools()


def _has_large_stack() -> bool:
    if not hasattr(_own, "large"):
        _own.large = False
        if sys.platform != "win32" and threading.get_ident() == _MAIN:
            import resource

            _own.large = not 0 <= resource.getrlimit(resource.RLIMIT_STACK)[0] < _ENOUGH
    return _own.large
