"""A folder of compiled kernels, of bounded size, that any number of processes may share."""

import os
import sys
import zlib
from contextlib import suppress
from pathlib import Path

from numba import config

MAX_BYTES = 100 * 10**6
_SUFFIX = ".kernel"  # no other file is ever removed
_CHECKSUM_BYTES = 4


def folder() -> Path:
    """``scasep`` in NUMBA_CACHE_DIR or the user's cache folder. With no home, a RuntimeError."""
    if chosen := vars(config).get("CACHE_DIR"):
        return Path(chosen, "scasep")
    variable, usual = {
        "win32": ("LOCALAPPDATA", "AppData/Local"),
        "darwin": ("XDG_CACHE_HOME", "Library/Caches"),
    }.get(sys.platform, ("XDG_CACHE_HOME", ".cache"))
    named = Path(os.environ.get(variable, ""))
    return (named if named.is_absolute() else Path.home() / usual) / "scasep"


def read(name: str) -> bytes:
    """Raises an OSError if the entry is missing or damaged: damaged machine code would crash."""
    path = folder() / f"{name}{_SUFFIX}"
    stored = path.read_bytes()
    entry = stored[_CHECKSUM_BYTES:]
    if stored[:_CHECKSUM_BYTES] != _checksum(name, entry):
        raise OSError(f"{path} is damaged")
    with suppress(OSError):  # a folder that is read-only still serves
        os.utime(path)
    return entry


def write(name: str, entry: bytes) -> None:
    """Store an entry whole or not at all, and drop those that have gone unused for longest."""
    place = folder()
    place.mkdir(parents=True, exist_ok=True)
    draft = place / f"{os.urandom(8).hex()}{_SUFFIX}"  # if a kill leaves it, it goes in its turn
    try:
        draft.write_bytes(_checksum(name, entry) + entry)
        draft.replace(place / f"{name}{_SUFFIX}")
    finally:
        draft.unlink(missing_ok=True)
        _trim(place)


def _checksum(name: str, entry: bytes) -> bytes:
    return zlib.crc32(name.encode() + entry).to_bytes(_CHECKSUM_BYTES)


def _trim(place: Path) -> None:
    files = []
    room = MAX_BYTES
    for path in place.glob(f"*{_SUFFIX}"):
        with suppress(OSError):  # another process was quicker
            status = path.stat()
            files.append((status.st_mtime_ns, status.st_size, path))
    for _, size, path in sorted(files, reverse=True):
        room -= size
        if room < 0:
            with suppress(OSError):
                path.unlink()
