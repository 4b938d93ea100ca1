"""From the arguments to a `Job`, and from its outcomes to the exit status."""

from argparse import Namespace
from collections import Counter
from contextlib import closing
from pathlib import Path

from scasep._kernels import announcing
from scasep._shared import plural, printable, require
from scasep.cli._output import Output, tell
from scasep.errors import InputError, ScasepError
from scasep.files import (
    Job,
    Progress,
    Selection,
    Task,
    as_path,
    is_done,
    mixing_file,
    plan_tasks,
    run_batch,
)
from scasep.labels import TurnsFile
from scasep.mixing import Mixing
from scasep.pipeline import Options

_COMPILING = "compiling for this machine, which takes a few seconds the first time"


def run(arguments: Namespace) -> int:
    """Plan a task for each recording, run one job on them all, and return the exit status."""
    paths = list(map(as_path, arguments.inputs))
    try:
        tasks = plan_tasks(paths, arguments.output, join=arguments.join, takes=arguments.takes)
        job = _job(arguments, tasks)
    except ScasepError as error:
        tell(error)
        return 2
    output = Output(as_json=arguments.json, quiet=arguments.quiet)
    try:
        with announcing(lambda: None if arguments.quiet else tell(_COMPILING)):
            _batch(job, tasks, arguments, output)
    except ScasepError as error:  # no cluster answers
        tell(error)
        return 1
    if len(tasks) > 1:
        output.summary()
    return 1 if output.tally["failed"] else 0


def _job(arguments: Namespace, tasks: list[Task]) -> Job:
    """Check all that can be checked before any work starts."""
    if arguments.scheduler is not None:
        require("cluster")
    references = tuple(path.absolute() for path in arguments.reference)
    if references and len(tasks) > 1:
        raise InputError(f"--reference scores one recording, not {len(tasks)}; give one input")
    options = Options(
        n_sources=arguments.n_sources,
        method=arguments.method,
        transform=arguments.transform,
        model=arguments.model,
        refine=not arguments.no_refine,
        mixing=arguments.mixing and Mixing.load(mixing_file(arguments.mixing)),
        turns=not arguments.no_turns,
    )
    in_workers = arguments.scheduler is not None or min(arguments.jobs or 1, len(tasks)) > 1
    return Job(
        options=options,
        selection=Selection.checked(arguments.track, arguments.channels, not arguments.no_align),
        turns_file=arguments.turns and _turns_file(arguments.turns, tasks),
        images=arguments.images,
        background=arguments.background,
        format=arguments.format,
        report=arguments.report,
        overwrite=arguments.overwrite,
        progress=not (arguments.quiet or in_workers),
        references=references,
    )


def _turns_file(path: Path, tasks: list[Task]) -> TurnsFile:
    """In a batch, each recording must be able to find its own turns."""
    file = TurnsFile.read(path)
    if len(tasks) > 1 == len(file.recordings):
        raise InputError(
            f"{file.name} holds the turns of one recording, not {len(tasks)}; give one input, or "
            "an RTTM file that names each"
        )
    for name, count in Counter(task.name for task in tasks).items():
        if count > 1:
            raise InputError(
                f"{count} recordings are named '{printable(name)}', so {file.name} cannot tell "
                "them apart; rename them, or give one at a time"
            )
    return file


def _batch(job: Job, tasks: list[Task], arguments: Namespace, output: Output) -> None:
    waiting = []
    for task in tasks:
        if arguments.skip_existing and is_done(task):
            output.skipped(task)
        else:
            waiting.append(task)
    outcomes = run_batch(job, waiting, jobs=arguments.jobs or 1, scheduler=arguments.scheduler)
    shown = not arguments.quiet and not job.progress
    with closing(outcomes), Progress(plural(len(waiting), "recording"), shown) as progress:
        progress.begin("separating", len(waiting))
        for task, outcome in outcomes:
            if isinstance(outcome, Exception):
                output.failed(task, outcome)
            else:
                output.separated(task, outcome)
            progress.advance(1)
