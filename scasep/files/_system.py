"""File locks, atomic swaps and syncing, on Linux, macOS and Windows."""

import ctypes
import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

if sys.platform == "win32":
    import msvcrt
else:
    import fcntl

_AT_FDCWD = -100
_SWAP = 2  # RENAME_EXCHANGE on Linux and RENAME_SWAP on macOS


@contextmanager
def locked(path: Path, *, unlockable: bool) -> Iterator[BinaryIO | None]:
    """Yield a lock file, open and ours alone, or None if another thread or process has it.

    The lock dies with its holder. The file is removed on release if it is empty. On a disk with no
    locks, `unlockable` says whether to go ahead.
    """
    with path.open("a+b", buffering=0) as file:
        file.seek(0)
        if not (_try_lock(file, unlockable) and _still_at(file, path)):
            yield None
            return
        try:
            yield file
        finally:
            if not file.seek(0, os.SEEK_END):
                if sys.platform == "win32":  # which removes only a file that nobody has open
                    file.close()
                with suppress(OSError):
                    path.unlink()


def _try_lock(file: BinaryIO, unlockable: bool) -> bool:
    try:
        if sys.platform == "win32":
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:
        return unlockable
    return True


def _still_at(file: BinaryIO, path: Path) -> bool:
    """The last holder may have removed the file between our opening and locking it."""
    try:
        return os.path.samestat(os.fstat(file.fileno()), path.stat())
    except FileNotFoundError:
        return False


def exchange(first: Path, second: Path) -> bool:
    """Swap two folders in one step, or return False where the system or the disk cannot."""
    if sys.platform == "win32":
        return False
    libc = ctypes.CDLL(None)
    one, other = os.fsencode(first), os.fsencode(second)
    if hasattr(libc, "renameat2"):
        return libc.renameat2(_AT_FDCWD, one, _AT_FDCWD, other, _SWAP) == 0
    return hasattr(libc, "renamex_np") and libc.renamex_np(one, other, _SWAP) == 0


def sync(path: Path) -> None:
    """Wait until a file, or a folder's list of names, is on the disk."""
    windows = sys.platform == "win32"
    if windows and path.is_dir():
        return
    descriptor = os.open(path, os.O_RDWR if windows else os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # a disk that has no such thing
            raise
    finally:
        os.close(descriptor)
