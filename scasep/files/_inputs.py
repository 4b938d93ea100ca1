"""From the paths that a user names to tasks, each with a result folder of its own."""

import hashlib
import os
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile
from pathlib import Path

from scasep.files._pipes import STDIN, is_pipe, name_of
from scasep.files._record import identity, is_result, recorded
from scasep.files._takes import group_takes, header_of

# A file with such a name is an input even if it does not open, so that the damage is reported.
_SUFFIXES = {
    *(".wav", ".wave", ".bwf", ".rf64", ".w64", ".aif", ".aifc", ".aiff", ".au", ".caf", ".flac"),
    *(".mp2", ".mp3", ".aac", ".m4a", ".m4b", ".oga", ".ogg", ".opus", ".wma", ".amr", ".ac3"),
    *(".ape", ".wv", ".mka", ".3gp", ".avi", ".m4v", ".mkv", ".mov", ".mp4", ".webm"),
}
_MAX_NAME_BYTES = 200


@dataclass(frozen=True)
class Task:
    """One recording, in one file or several to be joined, and the folder for its result."""

    inputs: tuple[Path, ...]
    target: Path
    take: str | None = None  # its name, if the inputs' names say that they are of one recorder
    # Set for a task that goes to workers, and so may be run twice: what `missing_folders` gave
    # before any task of its batch began.
    missing: tuple[Path, ...] | None = field(default=None, compare=False)

    def missing_folders(self) -> tuple[Path, ...]:
        """The target and the folders above it, as far as they are yet to be made."""
        place = Path(identity(self.target))
        return tuple(takewhile(lambda path: not os.path.lexists(path), [place, *place.parents]))

    @property
    def name(self) -> str:
        """Of the recording, as a file of turns knows it."""
        return self.take or Path(name_of(self.inputs[0])).stem


def plan_tasks(
    paths: Sequence[Path], output_dir: Path, *, join: bool, takes: bool = False
) -> list[Task]:
    """Expand folders, drop repeats, and give every recording its own target.

    A folder with no recordings stays as an input, so that it fails alone when it is opened.
    """
    files = [file for path in paths for file in list(_expand(path, set())) or [path]]
    unique: dict[object, Path] = {}
    for file in files:
        unique.setdefault(_inode(file), file)
    if join:
        plain = [Task(tuple(files), default_target(files[0], output_dir))] if files else []
    elif takes:
        groups = group_takes(list(unique.values()))
        plain = [
            Task(group, _named(name, output_dir), name or "recording")
            if len(group) > 1
            else Task(group, default_target(group[0], output_dir))
            for name, group in groups
        ]
    else:
        plain = [Task((file,), default_target(file, output_dir)) for file in unique.values()]
    return _assign(plain, alone=join or (len(paths) == 1 and files == list(paths)))


def default_target(path: Path, output_dir: Path) -> Path:
    """The result folder for a file whose name no other input shares.

    >>> default_target(Path("takes/mix.wav"), Path("out")).as_posix()
    'out/mix'
    """
    name = Path(name_of(path)).name  # not .stem, which differs between Pythons after leading dots
    return _named(name.rpartition(".")[0] or name, output_dir)


def _named(name: str, output_dir: Path) -> Path:
    name = name.lstrip(". ")
    while len(os.fsencode(name)) > _MAX_NAME_BYTES:
        name = name[:-1]
    return output_dir / (name.rstrip(". ") or "recording")


def is_done(task: Task) -> bool:
    """Whether the target holds a result of these very inputs. A pipe is new each time."""
    if any(map(is_pipe, task.inputs)):
        return False
    return recorded(task.target, "inputs") == [identity(path) for path in task.inputs]


def _assign(plain: list[Task], *, alone: bool) -> list[Task]:
    """Keep each result where it is. A new one gets its plain name only if nothing else claims it.

    The other name depends on the input's path alone, so no order or growth of a batch changes it.
    """
    tagged = [_tagged(task) for task in plain]
    claims = Counter(_key(task) for task in plain + tagged if not _is_folder(task))

    def choose(short: Task, long: Task) -> Task:
        if is_done(short):
            return short
        taken = claims[_key(short)] != 1 or is_result(short.target) or _is_folder(short)
        return long if is_done(long) or (taken and not alone) else short

    return list(map(choose, plain, tagged))


def _tagged(task: Task) -> Task:
    paths = os.fsencode("\0".join(map(identity, task.inputs)))
    tag = hashlib.sha256(paths).hexdigest()[:12]
    return replace(task, target=task.target.with_name(f"{task.target.name}-{tag}"))


def _key(task: Task) -> str:
    """The target's name as a disk that ignores case and Unicode form sees it."""
    return unicodedata.normalize("NFD", task.target.name).casefold()


def _is_folder(task: Task) -> bool:
    return task.inputs[0] != STDIN and os.path.isdir(task.inputs[0])  # noqa: PTH112 (Path.is_dir can raise)


def _inode(path: Path) -> object:
    """A value that is equal for all the names of one file."""
    if is_pipe(path):
        return identity(path)
    try:
        status = path.stat()
    except OSError:
        return identity(path)
    return (status.st_dev, status.st_ino) if status.st_ino else identity(path)


def _expand(path: Path, seen: set[object]) -> Iterator[Path]:
    """The recordings in a folder, or else the path itself. `seen` stops loops of links."""
    if is_pipe(path):
        yield path
        return
    try:
        entries = sorted(path.iterdir())
    except OSError:
        yield path
        return
    if _inode(path) in seen or is_result(path):
        return
    seen.add(_inode(path))
    for entry in (e.absolute() if e == STDIN else e for e in entries):
        if entry.name.startswith(".") or is_pipe(entry):
            continue
        if os.path.isdir(entry):  # noqa: PTH112
            yield from _expand(entry, seen)
        elif entry.suffix.lower() in _SUFFIXES or header_of(entry):
            yield entry
