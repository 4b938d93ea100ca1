"""One job over many files: in this thread, in worker processes or on a Dask cluster."""

import os
import sys
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from dataclasses import replace
from typing import TypeVar

from scasep._shared import require
from scasep.files._inputs import Task
from scasep.files._outcome import attempt
from scasep.files._pipes import is_pipe

_T = TypeVar("_T")

_MAX_ON_WINDOWS = 61  # processes that one can wait for


def run_batch(
    job: Callable[[Task], _T],
    tasks: Iterable[Task],
    *,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Generator[tuple[Task, _T | Exception], None, None]:
    """Yield each task as it finishes, with what `job` returned or raised.

    Parameters
    ----------
    job
        Must be picklable. It is run again for a task whose worker dies.
    jobs
        How many processes share this machine's cores. Closing the iterator stops them.
    scheduler
        The address of a Dask scheduler whose workers see the same files. Overrides `jobs`.
    """
    tasks = list(tasks)
    # Only this process can read its pipes. Any other task may be run twice.
    sent = {
        replace(task, waits=True, is_new=not os.path.lexists(task.target)): task
        for task in tasks
        if not any(map(is_pipe, task.inputs))
    }
    workers = min(jobs, len(sent), _MAX_ON_WINDOWS if sys.platform == "win32" else jobs)
    if scheduler is None and workers <= 1:
        sent = {}
    elsewhere = set(sent.values())
    yield from ((task, attempt(job, task)) for task in tasks if task not in elsewhere)
    if not sent:
        return
    if scheduler is not None:
        require("cluster")
        from scasep.files import _cluster

        outcomes = _cluster.run(job, list(sent), scheduler)
    else:
        from scasep.files import _processes

        outcomes = _processes.run(job, list(sent), workers)
    with closing(outcomes):
        yield from ((sent[task], outcome) for task, outcome in outcomes)
