"""One job over many files: in this thread, in worker processes or on a Dask cluster."""

import sys
from collections.abc import Sequence
from dataclasses import replace

from scasep.files._inputs import Task
from scasep.files._outcome import Outcomes, Work, attempt
from scasep.files._pipes import is_pipe

_MAX_ON_WINDOWS = 61  # processes that one can wait for


def run_batch(
    job: Work, tasks: Sequence[Task], *, jobs: int = 1, scheduler: str | None = None
) -> Outcomes:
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
    away = {task for task in tasks if not any(map(is_pipe, task.inputs))}  # pipes are ours to read
    workers = min(jobs, len(away), _MAX_ON_WINDOWS if sys.platform == "win32" else jobs)
    if scheduler is None and workers <= 1:
        away.clear()
    sent = [replace(task, missing=task.missing_folders()) for task in tasks if task in away]
    yield from ((task, attempt(job, task)) for task in tasks if task not in away)
    if sent and scheduler is not None:
        from scasep.files import _cluster

        yield from _cluster.run(job, sent, scheduler)
    elif sent:
        from scasep.files import _processes

        yield from _processes.run(job, sent, workers)
