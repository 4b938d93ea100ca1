"""Separating one recording on disk into a folder, in bounded memory."""

import math
import os
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from scasep._shared import FORMATS, __version__, checks, plural, printable, require
from scasep.align import Signal
from scasep.audio import Track, track_rate, write_tracks
from scasep.decode import Decoder
from scasep.errors import FileError, InputError, ScasepWarning
from scasep.files import _summary
from scasep.files._folder import staged
from scasep.files._inputs import Task, default_target, plan_tasks
from scasep.files._pipes import as_path, name_of, saved
from scasep.files._progress import Progress
from scasep.files._record import MIXING, identity, write_record
from scasep.files._scoring import References
from scasep.files._selection import Selection
from scasep.files._sound import Sound
from scasep.labels import Turn, TurnsFile, checked_turns, turns_for, write_turns
from scasep.mixing import Mixing
from scasep.pipeline import Evidence, Options, Run, held_if_short, survey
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


@dataclass(frozen=True, kw_only=True)
class Job:
    """How to separate recordings and what to write. Called with a task, it does that task."""

    options: Options
    selection: Selection
    turns_file: TurnsFile | None  # in place of the options' turns
    images: bool
    background: bool
    format: str
    report: bool
    overwrite: bool
    progress: bool
    references: tuple[Path, ...] = ()

    def __post_init__(self) -> None:
        checks.choice("format", self.format, FORMATS)
        for name in ("images", "background", "report", "overwrite", "progress"):
            checks.flag(name, getattr(self, name))
        if self.report:
            require("plot")

    def __call__(self, task: Task) -> FileResult:
        self._options_for(task, math.inf)  # turns that cannot serve fail before the work
        with (
            staged(task, overwrite=self.overwrite, kept=self.references) as folder,
            Progress(name_of(task.inputs[0]), self.progress) as progress,
        ):
            with saved(task.inputs, folder) as paths:
                sound = Sound(task, paths, self.selection, progress)
                run, doubts = self._decide(task, sound, progress)
                record = self._separate(folder, task, sound, run, doubts, progress)
                if self.report:
                    _report(folder, task, sound, run, record)
            record = write_record(folder, record)
        tracks = tuple(task.target / source["file"] for source in record["sources"])
        return FileResult(task.target, tracks, run.mixing, record, run.turns)

    def _decide(self, task: Task, sound: Sound, progress: Progress) -> tuple[Run, list[str]]:
        """Let the pipeline settle the sources, their turns and the mixing. Warnings come too."""
        widest = sound.channels if self.images or self.background else 1
        track_rate(FORMATS[self.format], sound.sample_rate, widest)  # refused before the work
        progress.begin("reading", sound.expected_samples)
        with sound.hinting():
            found = survey(
                progress.timed(held_if_short(sound.blocks)),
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
        repeats = checked_turns(options.turns)[1] if doubts else []  # ours name the file
        return run, doubts + [warning for warning in run.warnings if warning not in repeats]

    def _separate(
        self,
        folder: Path,
        task: Task,
        sound: Sound,
        run: Run,
        doubts: list[str],
        progress: Progress,
    ) -> dict[str, Any]:
        """Write the tracks as `run` yields their blocks, and return what the record is to hold."""
        format = FORMATS[self.format]
        count = run.mixing.n_sources
        samples = run.survey.samples
        references = References(self.references, sound.sample_rate, sound.channels, samples)
        paths = [folder / f"source_{j + 1}.{format.suffix}" for j in range(count)]
        tracks = [_track(path, sound, is_mono=not self.images) for path in paths]
        if self.background:
            tracks.append(_track(folder / f"background.{format.suffix}", sound, is_mono=False))
        energies = np.zeros(count)  # of the sources' images

        def blocks() -> Iterator[list[np.ndarray]]:
            for block in references.compare(progress.follow(run), count):
                energies[:] += np.einsum("jct,jct->j", block.images, block.images, dtype=float)
                sources = block.images if self.images else block.sources[:, None]
                yield [*sources, block.background][: len(tracks)]

        progress.begin("separating", samples)
        gain, peak = write_tracks(tracks, blocks(), sound.sample_rate, samples, format)
        run.mixing.save(folder / MIXING)
        write_turns(folder, task.name, run.turns)

        names = [path.name for path in paths]
        options = _summary.of_options(run.options) | self.selection.entries()
        options |= {"images": bool(self.images), "background": bool(self.background)}
        return {
            "scasep": __version__,
            "inputs": [identity(path) for path in task.inputs],
            "options": options | {"format": self.format},
            **_summary.of_input(sound, run),
            **_summary.of_sources(sound, run, names, np.sqrt(energies)),
            "gain": gain,
            "peak": peak,
            "track_rate": track_rate(format, sound.sample_rate, 1),
            **references.scores(names),
            "warnings": [*sound.warnings(), *doubts, *references.warnings],
        }

    def _options_for(self, task: Task, seconds: float) -> tuple[Options, list[str]]:
        """With this recording's turns from the file, and any warnings of them."""
        if self.turns_file is None:
            return self.options, []
        turns, doubts = turns_for(self.turns_file, task.name, seconds, self.options.n_sources)
        return replace(self.options, turns=turns), doubts


def _track(path: Path, sound: Sound, *, is_mono: bool) -> Track:
    """With the recording's metadata. A mono track is no longer one of its named channels."""
    if not is_mono:
        return Track(path, sound.channels, sound.metadata)
    names = (path.stem,) if sound.metadata.ixml or sound.metadata.names else ()
    return Track(path, 1, replace(sound.metadata, names=names, speakers=()))


def _report(folder: Path, task: Task, sound: Sound, run: Run, record: dict[str, Any]) -> None:
    from scasep.plot import gather  # Matplotlib is an extra, and slow to import
    from scasep.report import write_report

    write_report(
        folder / REPORT,
        title=" + ".join(map(name_of, task.inputs)),
        mixture=Signal(sound.blocks, sound.channels, sound.sample_rate),
        samples=run.survey.samples,
        tracks=[folder / source["file"] for source in record["sources"]],
        mixing=run.mixing,
        evidence=gather(cast(Evidence, run.evidence), sound.sample_rate, run.mixing, run.options),
        levels_db=[source["level_db"] for source in record["sources"]],
        notes=_summary.changes(record),
        warnings=record["warnings"],
        turns=run.turns if _summary.has_turns(run) else (),
        differences=run.differences,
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
    options = Options(n_sources, method, transform, model, refine, mixing)
    is_file = isinstance(turns, os.PathLike) or (isinstance(turns, str | bytes) and turns != "auto")
    job = Job(
        options=options if is_file else replace(options, turns=cast(Any, turns)),
        selection=Selection.checked(track, channels, align),
        turns_file=TurnsFile.read(_path("turns", turns)) if is_file else None,
        images=images,
        background=background,
        format=format,
        report=report,
        overwrite=overwrite,
        progress=progress,
    )
    checks.flag("takes", takes)
    listed = path if isinstance(path, list | tuple) and path else [path]
    inputs = tuple(_path("path", item) for item in listed)
    output = _path("output_dir", output_dir)
    task = _take(inputs, output) if takes else _whole(inputs, output)
    result = job(task)
    for message in result.record["warnings"]:
        warnings.warn(message, ScasepWarning, stacklevel=2)
    return result


def _whole(paths: tuple[Path, ...], output: Path) -> Task:
    for folder in filter(os.path.isdir, paths):
        raise FileError(
            f"{printable(folder)} is a folder; name a recording in it, or if its files are the "
            "microphones of one take, give takes=True"
        )
    return Task(paths, default_target(paths[0], output))


def _take(paths: Sequence[Path], output: Path) -> Task:
    tasks = plan_tasks(paths, output, join=False, takes=True)
    if len(tasks) > 1:
        raise InputError(
            f"these files are {plural(len(tasks), 'take')}, such as "
            f"{printable(tasks[0].target.name)} and {printable(tasks[1].target.name)}; "
            "give one at a time, or run the command with --takes"
        )
    return tasks[0]


def _path(name: str, value: Any) -> Path:
    if not isinstance(value, str | bytes | os.PathLike) or "\0" in os.fsdecode(value):
        raise InputError(f"{name} must be a path, not {value!r:.60}; give its name")
    return as_path(os.fsdecode(value))
