"""The versioned record that marks a folder as a result, and lists what scasep wrote there."""

import json
import os
from pathlib import Path
from typing import Any

from scasep._shared import printable, reading, writing
from scasep.errors import InputError
from scasep.files._pipes import STDIN

RECORD = "scasep.json"
MIXING = "mixing.npz"
_FORMAT = "scasep-result"
_VERSION = 1


def write_record(folder: Path, record: dict[str, Any]) -> dict[str, Any]:
    """Add the format, the version and the names of the other files, and write it. Call last."""
    with writing(RECORD):
        files = sorted(path.name for path in folder.iterdir() if path.name != RECORD)
        record = {"format": _FORMAT, "version": _VERSION, "files": files} | record
        (folder / RECORD).write_bytes(
            json.dumps(record, allow_nan=False, indent=1).encode() + b"\n"
        )
    return record


def read_record(path: Path) -> dict[str, Any]:
    """Read the record of a result folder, given the folder or the JSON file."""
    with reading(path):
        record = _load(path / RECORD if path.is_dir() else path)
        if not record:
            path.stat()  # a missing path is reported as that
    if not record:
        raise InputError(
            f"{printable(path)} is not a scasep result; give a result folder or its {RECORD}"
        )
    if record["version"] > _VERSION:
        raise InputError(
            f"{printable(path)} is a version {record['version']} result and this scasep reads "
            f"version {_VERSION}; upgrade scasep"
        )
    return record


def mixing_file(path: Path) -> Path:
    """The saved mixing, given itself, its result folder or that folder's record."""
    with reading(path):
        is_folder = path.is_dir()
    if not (is_folder or path.suffix.lower() == ".json"):
        return path
    read_record(path)
    return (path if is_folder else path.parent) / MIXING


def is_result(folder: Path) -> bool:
    """Whether any version of scasep wrote this folder."""
    return bool(_peek(folder))


def recorded(folder: Path, key: str) -> list[str]:
    """The strings that the folder's record lists under `key`: none if it is no result."""
    values = _peek(folder).get(key)
    return [v for v in values if isinstance(v, str)] if isinstance(values, list) else []


def identity(path: Path) -> str:
    """How a record names an input: absolute, with links resolved. Stdin is "-"."""
    return str(path) if path == STDIN else os.path.realpath(path)


def _peek(folder: Path) -> dict[str, Any]:
    try:
        return _load(folder / RECORD)
    except OSError:
        return {}


def _load(path: Path) -> dict[str, Any]:
    """The record in a file, or an empty one."""
    if not path.is_file():
        return {}
    with path.open("rb") as file:
        head = file.read(1024)
        # Hours of audio given by mistake are not read in whole.
        if not head.lstrip(b"\xef\xbb\xbf\xfe\xff\0 \t\r\n").startswith(b"{"):
            return {}
        try:
            record = json.loads(head + file.read())  # from bytes, it detects a BOM and UTF-16
        except (ValueError, RecursionError):
            return {}
    valid = record.get("format") == _FORMAT and isinstance(record.get("version"), int)
    return record if valid else {}
