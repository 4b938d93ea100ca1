"""Input that can be read only once: stdin and named pipes. It is saved, and read from there."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from multiprocessing.pool import ThreadPool
from pathlib import Path
from stat import S_ISCHR, S_ISFIFO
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
        return S_ISFIFO(path.stat().st_mode)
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
    if not (pipes := set(filter(is_pipe, paths))):
        yield list(paths)
        return
    with writing("a temporary file"):
        place = TemporaryDirectory(dir=folder, ignore_cleanup_errors=True)
    copies = {pipe: Path(place.name, str(i)) for i, pipe in enumerate(pipes)}
    with place:
        # This pool's threads are daemons, so a pipe that never ends does not outlast Ctrl-C.
        with ThreadPool(len(pipes)) as pool:
            list(pool.imap_unordered(lambda pipe: _drain(pipe, copies[pipe]), pipes))
        yield [copies.get(path, path) for path in paths]


def _drain(pipe: Path, copy: Path) -> None:
    name = printable(name_of(pipe))
    with writing(f"a copy of {name}"), copy.open("wb") as file:
        file.writelines(_chunks(pipe))
        if not file.tell():
            raise InputError(f"{name} is empty; pipe a recording into it, or name a file")


def _chunks(pipe: Path) -> Iterator[bytes]:
    with reading(name_of(pipe)):
        if pipe == STDIN and (sys.stdin is None or S_ISCHR(os.fstat(sys.stdin.fileno()).st_mode)):
            return  # a terminal, from which no recording is going to come
        with open(os.dup(sys.stdin.fileno()) if pipe == STDIN else pipe, "rb", 0) as file:  # noqa: PTH123
            while data := file.read(_READ):
                yield data
