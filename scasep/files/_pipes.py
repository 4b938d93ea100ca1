"""Input that can be read only once: stdin and named pipes. It is saved, and read from there."""

import os
import stat
import sys
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from scasep._shared import printable, reading, writing
from scasep.errors import InputError

STDIN = Path("-")
_READ = 2**20


def as_path(name: str) -> Path:
    """`Path` drops a leading "./", which is how a file called "-" is told from stdin."""
    return Path(name).absolute() if name != "-" and Path(name) == STDIN else Path(name)


def is_pipe(path: Path) -> bool:
    """Whether it is stdin or a named pipe."""
    if path == STDIN or str(path).startswith("\\\\.\\pipe\\"):  # on Windows, a look uses it up
        return True
    try:
        return stat.S_ISFIFO(path.stat().st_mode)
    except OSError:
        return False


def name_of(path: Path) -> str:
    """The file's name, for people."""
    return "stdin" if path == STDIN else path.name


@contextmanager
def saved(paths: Sequence[Path], folder: Path) -> Iterator[list[Path]]:
    """Yield `paths`, with a temporary file in `folder` in place of each pipe.

    The pipes are drained side by side, since one program may be writing to them in turn.
    """
    pipes = list(dict.fromkeys(filter(is_pipe, paths)))
    with ExitStack() as stack:
        copies = {}
        if pipes:
            with writing("a temporary file"):
                place = stack.enter_context(
                    TemporaryDirectory(dir=folder, ignore_cleanup_errors=True)
                )
            copies = {pipe: Path(place, str(i)) for i, pipe in enumerate(pipes)}
        for future in [_start(pipe, copy) for pipe, copy in copies.items()]:
            future.result()
        yield [copies.get(path, path) for path in paths]


def _start(pipe: Path, copy: Path) -> Future[None]:
    """On a daemon thread, so that a pipe that never ends does not outlast Ctrl-C."""
    future: Future[None] = Future()

    def run() -> None:
        try:
            _drain(pipe, copy)
            future.set_result(None)
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


def _drain(pipe: Path, copy: Path) -> None:
    name = printable(name_of(pipe))
    with writing(f"a copy of {name}"), copy.open("wb") as file:
        file.writelines(_chunks(pipe))
        if not file.tell():
            raise InputError(f"{name} is empty; pipe a recording into it, or name a file")


def _chunks(pipe: Path) -> Iterator[bytes]:
    with reading(name_of(pipe)):
        if pipe == STDIN and (sys.stdin is None or _is_device(sys.stdin.fileno())):
            return  # a terminal, from which no recording is going to come
        with (
            os.fdopen(os.dup(sys.stdin.fileno()), "rb", 0)
            if pipe == STDIN
            else pipe.open("rb", 0) as file
        ):
            while data := file.read(_READ):
                yield data


def _is_device(descriptor: int) -> bool:
    return stat.S_ISCHR(os.fstat(descriptor).st_mode)
