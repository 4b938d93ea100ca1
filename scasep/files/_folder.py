"""A result folder appears whole or not at all.

Up to three hidden entries stand beside a target while it is written:

- ``.scasep-*.lock`` holds the target's name, and is locked for as long as its writer lives.
- ``.scasep-*.new`` is the staging folder. It can be deleted at any time.
- ``.scasep-*.old`` is a whole result on its way in or out, perhaps with files of the user's.

`_settle` tidies these from any state. It ends every run, and finishes for a run that was killed.
"""

import hashlib
import os
import shutil
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import BinaryIO

from scasep._shared import printable, writing
from scasep.errors import FileError
from scasep.files import _system
from scasep.files._inputs import Task, is_done
from scasep.files._outcome import checkpoint
from scasep.files._record import RECORD, identity, is_result, recorded

_TRIES = 100  # to take a lock


@contextmanager
def staged(task: Task, *, overwrite: bool, kept: Sequence[Path] = ()) -> Iterator[Path]:
    """Yield an empty hidden folder that becomes the task's target on a clean exit, or vanishes.

    With `overwrite`, the files that an earlier record lists are replaced. Other files in the
    target stay, and a run that would replace one of them, an input or one of `kept`, is refused.

    A second attempt at a task waits for the first to let go of the target. It also replaces a
    result of its own inputs, which the first may have finished unheard.
    """
    target = task.target
    inputs = [*task.inputs, *kept]
    place = Path(identity(target))
    missing = task.missing_folders() if task.missing is None else task.missing
    digest = hashlib.sha256(os.fsencode(place.name.casefold())).hexdigest()[:16]
    lock = place.with_name(f".scasep-{digest}.lock")
    staging = lock.with_suffix(".new")
    with ExitStack() as stack:
        stack.callback(_remove_empty, [folder for folder in missing if folder != place])
        with writing(target):
            for path in filter(Path.is_file, place.parents):
                raise _in_the_way(path)
            _sweep(place.parent)
            _claim(lock, place, stack, waits=task.missing is not None)
            overwrite |= bool(task.missing) and is_done(task)
            _check(target, overwrite, inputs)
            staging.mkdir()
        yield staging
        with writing(target):
            for path in [*staging.iterdir(), staging]:
                _system.sync(path)
            _check(target, overwrite, inputs)
            _publish(staging, place)


def _check(target: Path, overwrite: bool, inputs: Sequence[Path]) -> None:
    if not os.path.lexists(target):
        return
    if not target.is_dir():
        raise _in_the_way(target)
    name = printable(target)
    if not overwrite:
        others = sorted(set(recorded(target, "inputs")) - set(map(identity, inputs)))
        foreign = f", with the result of {printable(others[0])}" if others else ""
        raise FileError(
            f"{name} exists{foreign}; pass --overwrite, or choose another output folder"
        )
    if not os.access(target, os.W_OK):
        raise FileError(f"{name} is read-only; make it writable, or choose another output folder")
    if any(_same(ours, path.resolve()) for ours in _ours(target) for path in inputs):
        raise FileError(f"overwriting {name} would remove the input; choose another output folder")


def _in_the_way(file: Path) -> FileError:
    remedy = "move it, or choose another output folder"
    return FileError(f"a file is in the way at {printable(file)}; {remedy}")


def _claim(lock: Path, target: Path, stack: ExitStack, waits: bool) -> None:
    """Hold the target's lock until `stack` closes, and settle then."""
    for tries in count(1):  # another job may be sweeping here
        with ExitStack() as attempt:
            try:
                lock.parent.mkdir(parents=True, exist_ok=True)
                file = attempt.enter_context(_system.locked(lock, unlockable=True))
            except (FileNotFoundError, FileExistsError):  # a failed job may be removing the parent
                if tries >= _TRIES:
                    raise
                file = None
            if file:
                _settle(lock, file)
                attempt.callback(_settle_quietly, lock, file)
                file.write(os.fsencode(target.name))
                stack.push(attempt.pop_all())
                return
        if tries >= _TRIES and not waits:
            raise FileError(
                f"another run is writing {printable(target)}; "
                "wait for it, or choose another output folder"
            )
        checkpoint()
        time.sleep(0.02)


def _publish(staging: Path, target: Path) -> None:
    if target.exists():
        _replace(staging, target)
    else:
        staging.rename(target)
    with suppress(PermissionError):  # a drop box can be written to but not opened
        _system.sync(target.parent)


def _replace(staging: Path, target: Path) -> None:
    for path in _theirs(target):
        if os.path.lexists(staging / path.name):
            raise FileError(
                f"{printable(path)} is in the way and scasep has no record of writing it; "
                "move it, or choose another output folder"
            )
        # Not every disk or platform has links. What is not linked is moved across by `_settle`.
        with suppress(OSError, NotImplementedError, AttributeError):
            os.link(path, staging / path.name, follow_symlinks=not path.is_symlink())
    with suppress(OSError):
        shutil.copymode(target, staging)
    old = staging.with_suffix(".old")
    staging.rename(old)
    if not _system.exchange(old, target):
        old.rename(staging)
        target.rename(old)
        staging.rename(target)


def _settle(lock: Path, file: BinaryIO) -> None:
    """Leave a whole result at the target with all the user's files, and nothing beside it."""
    file.seek(0)
    name = Path(os.fsdecode(file.read())).name
    staging = lock.with_suffix(".new")
    old = lock.with_suffix(".old")
    if staging.exists():
        shutil.rmtree(staging)
    if name and old.exists():
        target = lock.with_name(name)
        if target.exists():
            for path in _theirs(old):
                _move(path, target / path.name)
            shutil.rmtree(old.rename(staging))
        else:
            old.rename(target)
    file.truncate(0)


def _settle_quietly(lock: Path, file: BinaryIO) -> None:
    """A failure to tidy must not hide the outcome of the run, and the next run tries again."""
    with suppress(OSError):
        _settle(lock, file)


def _sweep(folder: Path) -> None:
    """Settle for every writer in `folder` that has died."""
    with suppress(FileNotFoundError):  # a failed job has just removed it
        for lock in list(folder.glob(".scasep-*.lock")):
            with suppress(OSError), _system.locked(lock, unlockable=False) as file:
                if file:
                    _settle(lock, file)


def _ours(folder: Path) -> list[Path]:
    """The entries that scasep wrote. The record only selects, so it cannot point elsewhere."""
    names = {RECORD, *recorded(folder, "files")} if is_result(folder) else set()
    return [p for p in folder.iterdir() if p.name in names and p.is_file() and not p.is_symlink()]


def _theirs(folder: Path) -> list[Path]:
    return sorted(set(folder.iterdir()) - set(_ours(folder)))


def _same(first: Path, second: Path) -> bool:
    return os.path.lexists(second) and os.path.samestat(first.lstat(), second.lstat())


def _move(path: Path, destination: Path) -> None:
    """Move a user's file unless it is already linked there, and replace nothing."""
    if _same(path, destination):
        return
    while os.path.lexists(destination):
        destination = destination.with_name(f"old-{destination.name}")
    path.rename(destination)


def _remove_empty(folders: Sequence[Path]) -> None:
    """Of the jobs that share new folders, the last to fail takes them away."""
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()
