"""A task's files as one recording: the chosen track and channels, on the first file's time line."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from scasep._shared import check_format, printable
from scasep.align import Clock, Match, Signal, find_clocks, joined
from scasep.audio import Metadata, Recording
from scasep.errors import FileError, InputError
from scasep.files import joining
from scasep.files.inputs import Task
from scasep.files.pipes import name_of
from scasep.files.progress import Progress
from scasep.files.selection import Selection
from scasep.files.takes import doubt_about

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
        self._rows = selection.rows(sum(file.channels for file in self._files))
        self.sample_rate, self.channels = self._files[0].sample_rate, len(self._rows)
        check_format(self.channels, self.sample_rate)
        self.expected_samples = self._files[0].expected_samples
        self._doubt = None if task.take else doubt_about(task.inputs)

        signals = [self._signal(i) for i in range(len(paths))]
        self._matches: list[Match] = []
        if len(signals) > 1 and selection.align:
            progress.begin("aligning", sum(file.expected_samples or 0 for file in self._files))
            self._matches = find_clocks([s._replace(read=progress.timed(s.read)) for s in signals])
            self._refuse_strangers()
        self._clocks = [match.clock or Clock() for match in self._matches] or [Clock()] * len(paths)
        self.metadata = self._metadata().of_channels(self._rows)
        self._read = signals[0].read if len(signals) == 1 else joined(signals, self._clocks).read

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
        return notes + joining.notes(self._parts())

    def warnings(self) -> list[str]:
        """What was wrong with the files."""
        found = [self._prefix(i) + w for i, file in enumerate(self._files) for w in file.warnings]
        return [*filter(None, [self._doubt]), *found, *joining.warnings(self._parts())]

    def alignment(self) -> list[dict[str, Any]]:
        """The record's entry for each file."""
        return joining.entries(self._parts())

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

    def _signal(self, index: int) -> Signal:
        file = self._files[index]

        def read(size: int) -> Iterator[np.ndarray]:
            samples = 0
            with self._blaming(index):
                for block in file.blocks(size):
                    samples += block.shape[1]
                    self._lengths[index] = max(self._lengths[index], samples)
                    yield block

        return Signal(read, file.channels, file.sample_rate)

    def _metadata(self) -> Metadata:
        first = self._files[0].metadata
        if len(self._files) == 1:
            return first
        names = [n for file in self._files for n in file.metadata.names or [""] * file.channels]
        marks = {  # a recorder may write the same ones into each file of a take
            mark._replace(start=clock.inverse().at(mark.start))
            for file, clock in zip(self._files, self._clocks, strict=True)
            for mark in file.metadata.marks
        }
        first = replace(first, speakers=(), marks=tuple(sorted(marks)))
        return replace(first, names=tuple(names) if any(names) else ())

    def _refuse_strangers(self) -> None:
        """A recorder also writes inputs that hear nothing, or timecode. Those stay as they are."""
        first, parts = self._files[0], self._parts([Clock()] * len(self._files))
        for file, match, part in zip(self._files, self._matches, parts, strict=True):
            start = file.metadata.time_reference
            is_fellow = self._task.take or (start and start == first.metadata.time_reference)
            is_brief = part.samples < _TELLING * part.sample_rate
            is_alike = (part.sample_rate, part.samples) == (first.sample_rate, parts[0].samples)
            if match.clock is None and not (
                is_alike and (is_fellow or is_brief or match.is_unused)
            ):
                raise InputError(
                    f"{part.name} shares no sound with {parts[0].name}, so it cannot be aligned; "
                    + (
                        self._doubt
                        or "join files of one event, or pass --no-align if they are in step"
                    )
                )

    def _parts(self, clocks: Sequence[Clock] = ()) -> list[joining.Part]:
        matches: Sequence[Match | None] = self._matches or [None] * len(self._files)
        rates = [file.sample_rate for file in self._files]
        columns = self._names, rates, self._lengths, clocks or self._clocks, matches
        return [joining.Part(*row) for row in zip(*columns, strict=True)]

    def _prefix(self, index: int) -> str:
        return f"{self._names[index]}: " if len(self._names) > 1 else ""

    @contextmanager
    def _blaming(self, index: int) -> Iterator[None]:
        try:
            yield
        except (FileError, InputError) as error:
            raise type(error)(f"{self._prefix(index)}{error}") from error.__cause__
