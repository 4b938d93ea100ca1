"""A task's files as one recording: the chosen track and channels, on the first file's time line."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from scasep._shared import check_format, printable
from scasep.align import Signal, find_clocks, joined
from scasep.audio import Metadata, Recording
from scasep.channels import Failure
from scasep.errors import InputError
from scasep.files import _joining
from scasep.files._inputs import Task
from scasep.files._joining import Part
from scasep.files._pipes import name_of
from scasep.files._progress import Progress
from scasep.files._selection import Selection
from scasep.files._takes import doubt_about


class Sound:
    """The recording of a `task`, whose inputs can be read at `paths`. Opening it aligns them.

    Attributes
    ----------
    sample_rate, channels : int
    expected_samples : int
        By the headers, or 0 if they do not tell.
    parts : list of Part
        One for each file.
    metadata : Metadata
        The first file's, with the names of all the channels and the marks of all the files.
    """

    def __init__(
        self, task: Task, paths: Sequence[Path], selection: Selection, progress: Progress
    ) -> None:
        names = [printable(name_of(path)) for path in task.inputs]
        self._files = _opened(paths, names, selection.track)
        self._doubt = None if task.take else doubt_about(task.inputs)
        self.sample_rate = self._files[0].sample_rate
        check_format(len(selection.rows(sum(f.channels for f in self._files))), self.sample_rate)

        self.parts = [Part(name, [file]) for name, file in zip(names, self._files, strict=True)]
        if selection.align:
            _align(self.parts, progress)
        remedy = self._doubt or "join files of one event, or pass --no-align if they are in step"
        _joining.refuse_strangers(self.parts, bool(task.take), remedy)
        self._recorders = _joining.recorders(self.parts)
        if len(self._recorders) < len(self.parts):  # a recorder has one clock, found from all files
            _align(self._recorders, progress)

        self._rows = selection.rows(sum(part.channels for part in self._recorders))
        self.channels = len(self._rows)
        self.expected_samples = sum(f.expected_samples or 0 for f in self._recorders[0].files)
        self.metadata = self._metadata().of_channels(self._rows)

    def blocks(self, size: int) -> Iterator[np.ndarray]:
        """(channels, size) blocks in the tracks' precision. What overflows it is refused later."""
        signals = [Signal(part.blocks, part.channels, part.sample_rate) for part in self._recorders]
        whole = joined(signals, [p.clock for p in self._recorders]) if signals[1:] else signals[0]
        for block in whole.read(size):
            with np.errstate(over="ignore", invalid="ignore"):
                block = block.astype(np.float32)
            yield block[self._rows]

    def notes(self) -> list[str]:
        """Sentences on how the files were read. Complete after a pass, as are the next two."""
        return [*(n for file in self._files for n in file.notes), *_joining.notes(self._recorders)]

    def warnings(self) -> list[str]:
        """What was wrong with the files."""
        found = [warning for file in self._files for warning in file.warnings]
        return [*filter(None, [self._doubt]), *found, *_joining.warnings(self._recorders)]

    def gaps(self, samples: int) -> tuple[Failure, ...]:
        """Where a channel's recorder holds nothing of the recording's `samples`."""
        owners = [part for part in self._recorders for _ in range(part.channels)]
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

    def _metadata(self) -> Metadata:
        first = self.parts[0].metadata
        if len(self.parts) == 1:
            return first
        names = [n for part in self._recorders for n in part.metadata.names or [""] * part.channels]
        marks = {  # a recorder may write the same ones into each file of a take
            mark._replace(start=part.clock.inverse().at(mark.start))
            for part in self.parts
            for mark in part.metadata.marks
        }
        first = replace(first, speakers=(), marks=tuple(sorted(marks)))
        return replace(first, names=tuple(names) if any(names) else ())


def _opened(paths: Sequence[Path], names: Sequence[str], track: int | None) -> list[Recording]:
    """Of several files, each is named in what is said of it, and may have no tracks to choose."""
    if len(paths) == 1:
        return [Recording(paths[0], track)]
    files = [Recording(path, None, f"{name}: ") for path, name in zip(paths, names, strict=True)]
    if track:
        for i in [i for i, file in enumerate(files) if file.tracks > 1] or [0]:
            files[i] = Recording(paths[i], track, f"{names[i]}: ")
    return files


def _align(parts: Sequence[Part], progress: Progress) -> None:
    """Give each of several parts its match."""
    if len(parts) > 1:
        progress.begin("aligning", sum(f.expected_samples or 0 for p in parts for f in p.files))
        signals = [Signal(progress.timed(p.blocks), p.channels, p.sample_rate) for p in parts]
        for part, match in zip(parts, find_clocks(signals), strict=True):
            part.match = match
