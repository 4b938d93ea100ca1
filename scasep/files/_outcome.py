"""A job's result or failure as a value, and a way for its worker to call it off."""

import pickle
import traceback
from collections.abc import Callable, Generator
from contextvars import ContextVar
from typing import Any

from scasep.errors import ScasepError
from scasep.files._inputs import Task

Work = Callable[[Task], Any]
Outcomes = Generator[tuple[Task, Any], None, None]  # each with what the work returned or raised

_check: ContextVar[Callable[[], None] | None] = ContextVar("check", default=None)


def checkpoint() -> None:
    """Called by a job between blocks. It raises if the job is no longer wanted."""
    if check := _check.get():
        check()


def attempt(job: Work, task: Task) -> Any:
    """Return what the job returns or raises."""
    try:
        return job(task)
    except Exception as error:
        traceback.clear_frames(error.__traceback__)  # a kept error must not keep the job's arrays
        return error


def attempt_elsewhere(
    job: Work, task: Task, cores: int, check: Callable[[], None] | None = None
) -> Any:
    """`attempt` in a worker: on `cores` cores, with a failure that survives the way back.

    `check` is called at each `checkpoint`.
    """
    from threadpoolctl import threadpool_limits

    from scasep._kernels import threads

    threadpool_limits(cores)  # for good: it is process-wide, and other threads may be mid-job
    token = _check.set(check)
    with threads.limit(cores):
        outcome = attempt(job, task)
    _check.reset(token)
    if isinstance(outcome, Exception):
        try:
            pickle.loads(pickle.dumps(outcome))
        except Exception:
            return RuntimeError(f"{type(outcome).__name__}: {outcome}")
    return outcome


def worker_died() -> ScasepError:
    """The outcome of a task that no worker survives."""
    return ScasepError(
        "each worker that took this file died, perhaps for lack of memory; "
        "run it alone, or with fewer jobs"
    )
