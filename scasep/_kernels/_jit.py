"""How kernels are compiled and cached."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from numba import config, njit

from scasep._kernels import _cache, _compiler
from scasep.errors import ScasepError

# No "parallel=True": its threading layers abort after a fork or when two threads call at once.
# Kernels are serial and release the GIL, and `threads.spread` runs them side by side.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", **_compiler.shortcuts()}


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call, and inline it there."""
    options: dict[str, Any] = {"forceinline": True, "no_cpython_wrapper": True, **_OPTIONS}
    return njit(**options)(function)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function on first use, and keep it on disk where the cache folder is writable."""
    if vars(config).get("DISABLE_JIT"):
        return _refuse
    compiled = njit(**_OPTIONS)(function)
    _cache.attach(compiled)
    return compiled


def fixed(size: int) -> tuple[int, ...]:
    """Pass a size as a tuple's length, which Numba knows when compiling: loops over it unroll."""
    return (0,) * size


@contextmanager
def announcing(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once if anything has to be compiled, as opposed to loaded from the cache."""
    waiting = [announce]

    def tell(_: bool) -> None:
        while waiting:
            waiting.pop()()

    with watching_compiler(tell):
        yield


@contextmanager
def watching_compiler(tell: Callable[[bool], None]) -> Iterator[None]:
    """Call ``tell(True)`` whenever Numba starts to compile, and ``tell(False)`` when it stops."""
    with ExitStack() as stack:
        with suppress(Exception):  # without Numba's events, compiling goes untold
            stack.enter_context(_listening(tell))
        yield


def _listening(tell: Callable[[bool], None]) -> Any:
    from numba.core import event

    class Listener(event.Listener):
        depth = 0  # a kernel compiles its helpers; Numba's lock keeps other threads out

        def on_start(self, _: object) -> None:
            self.depth += 1
            if self.depth == 1:
                tell(True)

        def on_end(self, _: object) -> None:
            self.depth = max(self.depth - 1, 0)
            if not self.depth:
                tell(False)

    return event.install_listener("numba:compile", Listener())


def _refuse(*_: object) -> None:
    raise ScasepError(
        "NUMBA_DISABLE_JIT is set, and scasep's kernels exist only as compiled code; unset it"
    )
