"""Separating one recording on disk into a folder, in bounded memory."""

import math
import os
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scasep._shared import FORMATS, checks, plural, printable, require, writing
from scasep.audio import TrackWriter
from scasep.decode import Decoder
from scasep.errors import InputError, ScasepWarning
from scasep.files import _pipes, _summary
from scasep.files._folder import staged
from scasep.files._inputs import Task, default_target, plan_tasks
from scasep.files._progress import Progress
from scasep.files._record import MIXING, identity, write_record
from scasep.files._scoring import References
from scasep.files._selection import Selection
from scasep.files._sound import Sound
from scasep.files._tracks import BACKGROUND, source_outputs, write_tracks
from scasep.labels import Turn, TurnsFile, checked_turns, turns_for, write_turns
from scasep.mixing import Mixing
from scasep.pipeline import Block, Evidence, Options, Run, survey
from scasep.transforms import Transform

REPORT = "report.html"
_Name = str | os.PathLike[str]


@dataclass(frozen=True, eq=False)
class FileResult:
    """The result of `separate_file`.

    Attributes
    ----------
    folder : Path
    tracks : tuple of Path
        One file for each source, in the order of the mixing.
    mixing : Mixing
    record : dict
        What the folder's ``scasep.json`` holds: places, levels, warnings and more.
    turns : tuple of Turn
        Who sounds when, by start.
    """

    folder: Path
    tracks: tuple[Path, ...]
    mixing: Mixing
    record: dict[str, Any]
    turns: tuple[Turn, ...] = ()


@dataclass(frozen=True)
class Job:
    """How to separate recordings and what to write. Called with a task, it does that task."""

    options: Options
    images: bool = False
    format: str = "wav"
    report: bool = False
    overwrite: bool = False
    progress: bool = False
    references: tuple[Path, ...] = ()
    selection: Selection = field(default_factory=Selection)
    background: bool = False
    turns_file: TurnsFile | None = None  # in place of the options' turns

    def __post_init__(self) -> None:
        checks.choice("format", self.format, FORMATS)
        for name in ("images", "background", "report", "overwrite", "progress"):
            checks.flag(name, getattr(self, name))
        if self.report:
            require("plot")

    def __call__(self, task: Task) -> FileResult:
        self._options_for(task, math.inf)  # turns that cannot serve fail before the work
        kept, own = (*task.inputs, *self.references), task.inputs if task.is_new else ()
        with (
            staged(
                task.target, overwrite=self.overwrite, inputs=kept, waits=task.waits, own=own
            ) as folder,
            Progress(_pipes.name_of(task.inputs[0]), self.progress) as progress,
        ):
            with _pipes.saved(task.inputs, folder) as paths:
                sound = Sound(task, paths, self.selection, progress)
                run, record = self._fill(folder, task, sound, progress)
            record = write_record(folder, record)
        tracks = tuple(task.target / source["file"] for source in record["sources"])
        return FileResult(task.target, tracks, run.mixing, record, run.turns)

    def _fill(
        self, folder: Path, task: Task, sound: Sound, progress: Progress
    ) -> tuple[Run, dict[str, Any]]:
        """Write all but the record, and return what that is to hold."""
        widest = sound.channels if self.images or self.background else 1
        TrackWriter.check(self.format, sound.sample_rate, widest)
        run, doubts = self._start(task, sound, progress)
        mixing, samples = run.mixing, run.survey.samples
        references = References(self.references, sound.sample_rate, sound.channels, samples)
        outputs = source_outputs(mixing.n_sources, self.images)
        names = [output.name(self.format) for output in outputs]
        outputs += [BACKGROUND] * self.background

        progress.begin("separating", samples)
        energies = np.zeros(mixing.n_sources)
        blocks = references.compare(_metered(progress.follow(run), energies), len(names))
        written = write_tracks(
            folder, outputs, blocks, sound=sound, samples=samples, format=self.format
        )
        mixing.save(folder / MIXING)
        write_turns(folder, task.name, run.turns)

        record: dict[str, Any] = {"inputs": [identity(path) for path in task.inputs]}
        record |= _summary.describe(sound, run, names, np.sqrt(energies))
        record |= _summary.of_input(sound, run.survey.lags) | written | references.scores(names)
        record["options"] |= {"images": bool(self.images), "format": self.format}
        record["options"] |= {"background": bool(self.background)} | self.selection.entries()
        record["warnings"] = [*sound.warnings(), *doubts, *references.warnings]
        if run.evidence is not None:
            _report(folder, task, sound, run, run.evidence, record)
        return run, record

    def _start(self, task: Task, sound: Sound, progress: Progress) -> tuple[Run, list[str]]:
        """Every call into the pipeline, and its warnings. It separates as the blocks are drawn."""
        progress.begin("reading", sound.expected_samples)
        with sound.hinting():
            found = survey(
                progress.timed(sound.blocks),
                sound.channels,
                sound.sample_rate,
                is_audio=self.options.is_for_audio(sound.sample_rate),
                align=self.selection.align,
            )
        found = replace(found, gaps=sound.gaps(found.samples))
        options, doubts = self._options_for(task, found.seconds)
        progress.begin("locating", found.samples)
        with sound.hinting():
            run = Run(found, options, keep_evidence=self.report)
        said = checked_turns(options.turns)[1] if doubts else []  # already, by the file's name
        return run, doubts + [warning for warning in run.warnings if warning not in said]

    def _options_for(self, task: Task, seconds: float) -> tuple[Options, list[str]]:
        """With this recording's turns from the file, and any warnings of them."""
        if self.turns_file is None:
            return self.options, []
        turns, doubts = turns_for(self.turns_file, task.name, seconds, self.options.n_sources)
        return replace(self.options, turns=turns), doubts


def _metered(blocks: Iterable[Block], energies: np.ndarray) -> Iterator[Block]:
    """Pass `blocks` on, and add up the energy of each source's image."""
    for block in blocks:
        energies += np.einsum("jct,jct->j", block.images, block.images, dtype=float)
        yield block


def _report(
    folder: Path,
    task: Task,
    sound: Sound,
    run: Run,
    evidence: Evidence,
    record: dict[str, Any],
) -> None:
    from scasep.report import write_report

    names = [_pipes.name_of(path) for path in task.inputs]
    with writing(REPORT):
        write_report(
            folder / REPORT,
            title=" + ".join(names),
            mixture=list(map(Path, names)),
            sound=sound,
            tracks=[folder / source["file"] for source in record["sources"]],
            evidence=evidence,
            mixing=run.mixing,
            options=run.options,
            turns=run.turns if _summary.has_turns(run) else (),
            differences=run.differences,
            levels_db=[source["level_db"] for source in record["sources"]],
            notes=_summary.changes(record),
            warnings=record["warnings"],
        )


def separate_file(
    path: _Name | Sequence[_Name],
    output_dir: _Name = "separated",
    *,
    n_sources: int | None = None,
    method: str | Decoder = "sl0",
    transform: str | Transform = "stft",
    model: str = "auto",
    refine: bool = True,
    mixing: ArrayLike | Mixing | None = None,
    turns: _Name | bool | Sequence[Turn] = "auto",
    track: int | None = None,
    channels: Sequence[int] | str | None = None,
    align: bool = True,
    takes: bool = False,
    images: bool = False,
    background: bool = False,
    format: str = "wav",
    report: bool = False,
    overwrite: bool = False,
    progress: bool = False,
) -> FileResult:
    """Separate a recording of any length, as the command does.

    For ``mix.wav`` it writes ``output_dir/mix/source_1.wav`` and so on, with the turns, the
    mixing and a record of the run beside them. That folder appears whole or not at all.

    Parameters
    ----------
    path : path, or a sequence of paths
        A sound or video file, a named pipe, or "-" for stdin. Several files are joined as the
        channels of one recording, on the first one's time line.
    output_dir : path
    n_sources, method, transform, model, refine, mixing
        As for `separate`.
    turns : "auto", False, a sequence of Turn, or path
        As for `separate`; or a file that `read_turns` reads. Of several recordings in an RTTM
        file, the one with this recording's name is taken.
    track : int, optional
        The sound track of a video, counted from 1. By default it is the one marked as that.
    channels : sequence of int, or str, optional
        The channels to use, counted from 1, as ``[1, 2, 5, 6]`` or ``"1,2,5-6"``.
    align : bool
        Correct the offset and clock drift of joined files, and allow for a call's late echo.
    takes : bool
        `path` is the folder or the files of one take, with a file for each microphone. They are
        ordered by their names, and the result is named after the take.
    images : bool
        Write each source in all the input's channels, and not in mono.
    background : bool
        Also write what belongs to no source, in all the input's channels.
    format : {"wav", "wav24", "wav16", "flac", "mp3"}
        "wav" is 32-bit float, and "flac" 24-bit.
    report : bool
        Also write ``report.html``. This needs the extra ``plot``.
    overwrite : bool
        Replace an earlier result. Only files that scasep wrote are removed.
    progress : bool
        Show a progress bar, if stderr is a terminal.
    """
    options, file = Options(n_sources, method, transform, model, refine, mixing), None
    if isinstance(turns, str | bytes | os.PathLike) and turns != "auto":
        file = TurnsFile.read(*_paths("turns", [turns]))
    elif not isinstance(turns, os.PathLike):
        options = replace(options, turns=turns)
    selection = Selection.checked(track, channels, align)
    job = Job(options, images, format, report, overwrite, progress, (), selection, background, file)
    checks.flag("takes", takes)
    inputs, (output,) = tuple(_paths("path", path)), _paths("output_dir", [output_dir])
    result = job(
        _take(inputs, output) if takes else Task(inputs, default_target(inputs[0], output))
    )
    for message in result.record["warnings"]:
        warnings.warn(message, ScasepWarning, stacklevel=2)
    return result


def _take(paths: Sequence[Path], output: Path) -> Task:
    tasks = plan_tasks(paths, output, join=False, takes=True)
    if len(tasks) > 1:
        raise InputError(
            f"these files are {plural(len(tasks), 'take')}, such as "
            f"{printable(tasks[0].target.name)} and {printable(tasks[1].target.name)}; "
            "give one at a time, or run the command with --takes"
        )
    return tasks[0]


def _paths(name: str, value: Any) -> Iterator[Path]:
    for item in value if isinstance(value, list | tuple) and value else [value]:
        if not isinstance(item, str | bytes | os.PathLike) or "\0" in os.fsdecode(item):
            raise InputError(f"{name} must be a path, not {item!r:.60}; give its name")
        yield _pipes.as_path(os.fsdecode(item))
