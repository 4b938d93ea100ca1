"""Running GIL-free work on several cores."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import TypeVar

from numba import config

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_CORES: int = vars(config)["NUMBA_NUM_THREADS"]  # the usable cores, unless that variable is set
_limit: ContextVar[int] = ContextVar("limit", default=_CORES)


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
        with limit(1):
            while True:
                try:
                    index, item = queue.popleft()
                except IndexError:
                    return
                results[index] = function(item)

    count = len(queue)
    helpers = [_pool(os.getpid()).submit(work) for _ in range(min(available(), count) - 1)]
    try:
        work()
    finally:
        queue.clear()
        for future in helpers:
            if not future.cancel():
                future.result()
    return [results[index] for index in range(count)]


def over(count: int, function: Callable[..., _Result], *args: object) -> list[_Result]:
    """Call ``function(start, stop, *args)`` on pieces of ``range(count)``, side by side.

    The pieces do not depend on the number of threads, so neither does a sum over the results.
    """
    pieces = min(count, max(8, count // 1024))
    edges = [(count * i // pieces, count * (i + 1) // pieces) for i in range(pieces)]
    return spread(lambda edge: function(*edge, *args), edges)


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One pool for each process: a forked child does not inherit its parent's threads."""
    return ThreadPoolExecutor(_CORES, thread_name_prefix="scasep")
