"""A task's files as one recording: the chosen track and channels, on the first file's time line."""

import itertools
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from scasep._shared import check_format, printable
from scasep._shared.blocks import regroup
from scasep.align import Clock, Match, Signal, find_clocks, joined
from scasep.audio import Metadata, Recording
from scasep.channels import Failure
from scasep.errors import FileError, InputError
from scasep.files import _joining
from scasep.files._inputs import Task
from scasep.files._pipes import name_of
from scasep.files._progress import Progress
from scasep.files._selection import Selection
from scasep.files._takes import doubt_about

_TELLING = 3.0  # seconds: in less, microphones that are far apart may seem to share nothing


class Sound:
    """The recording of a `task`, whose inputs can be read at `paths`. Opening it aligns them.

    Attributes
    ----------
    sample_rate, channels : int
    expected_samples : int or None
    metadata : Metadata
        The first file's, with the names of all the channels and the marks of all the files.
    """

    def __init__(
        self, task: Task, paths: Sequence[Path], selection: Selection, progress: Progress
    ) -> None:
        self._task, self._selection = task, selection
        self._names = [printable(name_of(path)) for path in task.inputs]
        self._files = self._open(paths, selection.track)
        self._lengths = [0] * len(paths)  # known after a pass
        self.sample_rate = self._files[0].sample_rate
        self.expected_samples = self._files[0].expected_samples
        self._doubt = None if task.take else doubt_about(task.inputs)
        check_format(len(selection.rows(sum(f.channels for f in self._files))), self.sample_rate)

        self._singles = self._recorders = [[i] for i in range(len(paths))]
        self._own_matches = self._matches = self._align(progress)
        self._refuse_strangers()
        self._recorders = _joining.recorders(self._each_file())
        if self._recorders != self._singles:  # a recorder's files have one clock, found from all
            self._matches = self._align(progress)
            self.expected_samples = sum(self._lengths[i] for i in self._recorders[0])
        parts, signals = self._each_recorder(), [self._signal(own) for own in self._recorders]
        self._rows = selection.rows(sum(part.channels for part in parts))
        self.channels, self.metadata = len(self._rows), self._metadata().of_channels(self._rows)
        whole = joined(signals, [part.clock for part in parts]) if signals[1:] else signals[0]
        self._read = whole.read

    def blocks(self, size: int) -> Iterator[np.ndarray]:
        """(channels, size) blocks in the tracks' precision. What overflows it is refused later."""
        for block in self._read(size):
            with np.errstate(over="ignore", invalid="ignore"):
                block = (block[self._rows] if self._selection.channels else block).astype(
                    np.float32
                )
            yield block

    def notes(self) -> list[str]:
        """Sentences on how the files were read. Complete after a pass, as are the next two."""
        notes = [self._prefix(i) + n for i, file in enumerate(self._files) for n in file.notes]
        notes += [
            f"Took {' and '.join(self._names[i] for i in own)} as parts of one recording."
            for own in self._recorders
            if own[1:]
        ]
        return notes + _joining.notes(self._each_recorder())

    def warnings(self) -> list[str]:
        """What was wrong with the files."""
        found = [self._prefix(i) + w for i, file in enumerate(self._files) for w in file.warnings]
        return [*filter(None, [self._doubt]), *found, *_joining.warnings(self._each_recorder())]

    def alignment(self) -> list[dict[str, Any]]:
        """The record's entry for each file."""
        return _joining.entries(self._each_file())

    def gaps(self, samples: int) -> tuple[Failure, ...]:
        """Where a channel's recorder holds nothing of the recording's `samples`."""
        owners = [part for part in self._each_recorder() for _ in range(part.channels)]
        return tuple(
            Failure(c, round(start * self.sample_rate), round(stop * self.sample_rate))
            for c, row in enumerate(self._rows)
            for start, stop in owners[row].gaps(samples / self.sample_rate)
        )

    @contextmanager
    def hinting(self) -> Iterator[None]:
        """If the sound is refused, as mono or as silent, tell of the tracks that were not used."""
        try:
            yield
        except InputError as error:
            if (tracks := max(file.tracks for file in self._files)) == 1:
                raise
            raise InputError(
                f"{error}; or choose among the {tracks} sound tracks with --track"
            ) from None

    def _open(self, paths: Sequence[Path], track: int | None) -> list[Recording]:
        """Of several files, those with one sound track need no choice."""
        files = []
        for i, path in enumerate(paths):
            with self._blaming(i):
                files.append(Recording(path, track if len(paths) == 1 else None))
        if track and len(paths) > 1:
            for i in [i for i, file in enumerate(files) if file.tracks > 1] or [0]:
                with self._blaming(i):
                    files[i] = Recording(paths[i], track)
        return files

    def _align(self, progress: Progress) -> Sequence[Match | None]:
        """A match for each recorder."""
        if len(self._recorders) == 1 or not self._selection.align:
            return [None] * len(self._recorders)
        progress.begin("aligning", sum(file.expected_samples or 0 for file in self._files))
        signals = map(self._signal, self._recorders)
        return find_clocks([s._replace(read=progress.timed(s.read)) for s in signals])

    def _signal(self, indices: list[int]) -> Signal:
        """Those files, end to end."""

        def blocks(index: int, size: int) -> Iterator[np.ndarray]:
            samples = 0
            with self._blaming(index):
                for block in self._files[index].blocks(size):
                    samples += block.shape[1]
                    self._lengths[index] = max(self._lengths[index], samples)
                    yield block

        def read(size: int) -> Iterator[np.ndarray]:
            pieces = itertools.chain.from_iterable(blocks(index, size) for index in indices)
            return regroup(pieces, size) if indices[1:] else pieces

        return Signal(read, self._files[indices[0]].channels, self._files[indices[0]].sample_rate)

    def _metadata(self) -> Metadata:
        first = self._files[0].metadata
        if len(self._files) == 1:
            return first
        leaders = [self._files[own[0]] for own in self._recorders]
        names = [n for file in leaders for n in file.metadata.names or [""] * file.channels]
        marks = {  # a recorder may write the same ones into each file of a take
            mark._replace(start=part.clock.inverse().at(mark.start))
            for file, part in zip(self._files, self._each_file(), strict=True)
            for mark in file.metadata.marks
        }
        first = replace(first, speakers=(), marks=tuple(sorted(marks)))
        return replace(first, names=tuple(names) if any(names) else ())

    def _refuse_strangers(self) -> None:
        """A microphone may be dead, and a recorder also writes timecode. Those stay as they are."""
        parts = self._each_file()
        placed = [i for i, part in enumerate(parts) if part.match and part.match.clock]
        first, stamp = parts[min(placed, default=0)], self._files[0].metadata.time_reference
        for file, part in zip(self._files, parts, strict=True):
            if part is first or not part.match or part.match.clock:
                continue
            is_fellow = self._task.take or (stamp and stamp == file.metadata.time_reference)
            is_brief = part.samples < _TELLING * part.sample_rate
            is_alike = (part.sample_rate, part.samples) == (first.sample_rate, first.samples)
            is_dead = part.match.is_unused or bool(first.match and first.match.is_unused)
            is_kept = is_alike and (is_fellow or is_brief or is_dead)
            if is_kept or (placed and part.match.is_unused):
                continue
            raise InputError(
                f"{part.name} shares no sound with {first.name}, so it cannot be aligned; "
                + (self._doubt or "join files of one event, or pass --no-align if they are in step")
            )

    def _each_file(self) -> list[_joining.Part]:
        return list(map(self._part, self._singles, self._own_matches))

    def _each_recorder(self) -> list[_joining.Part]:
        return list(map(self._part, self._recorders, self._matches))

    def _part(self, indices: list[int], match: Match | None) -> _joining.Part:
        file, samples = self._files[indices[0]], sum(self._lengths[i] for i in indices)
        name, clock = " + ".join(self._names[i] for i in indices), match and match.clock
        return _joining.Part(
            name, file.sample_rate, file.channels, samples, clock or Clock(), match
        )

    def _prefix(self, index: int) -> str:
        return f"{self._names[index]}: " if len(self._names) > 1 else ""

    @contextmanager
    def _blaming(self, index: int) -> Iterator[None]:
        try:
            yield
        except (FileError, InputError) as error:
            raise type(error)(f"{self._prefix(index)}{error}") from error.__cause__
