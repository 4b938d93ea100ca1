"""A batch on a Dask cluster whose workers share our file system."""

from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any
from uuid import uuid4

from distributed import Client, Future, KilledWorker, Reschedule, as_completed, get_worker

from scasep._shared import printable
from scasep.errors import InputError, ScasepError
from scasep.files._inputs import Task
from scasep.files._outcome import Outcomes, Work, attempt_elsewhere, worker_died


def run(job: Work, tasks: list[Task], address: str) -> Outcomes:
    """Run `job` on the cluster. Dask moves the tasks of a dead or retired worker to another."""
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {printable(address)}; "
            "check that it is running, and give its address as tcp://HOST:PORT"
        ) from error
    with client:
        pending: dict[Future, Task] = {}
        try:
            for task in tasks:
                pending[_submit(client, job, task)] = task
            suspects = []
            for future in as_completed(list(pending), loop=client.loop):
                task = pending.pop(future)
                outcome = _collect(future)
                if isinstance(outcome, KilledWorker):
                    suspects.append(task)
                else:
                    yield task, outcome
            # Dask blames every task that a worker had when it died, so each gets a turn alone.
            for task in suspects:
                pending = {(future := _submit(client, job, task)): task}
                outcome = _collect(future)
                yield task, worker_died() if isinstance(outcome, KilledWorker) else outcome
        finally:
            if pending and client.status == "running":
                with suppress(OSError):
                    client.cancel(list(pending))


def _submit(client: Client, job: Work, task: Task) -> Future:
    key = f"scasep-{uuid4().hex}"
    inputs = tuple(path.absolute() for path in task.inputs)
    absolute = replace(task, inputs=inputs, target=task.target.absolute())
    return client.submit(partial(_on_worker, job, absolute, key), key=key)


def _on_worker(job: Work, task: Task, key: str) -> Any:
    """A worker runs one task for each of its cores, so a task gets one core.

    Dask cannot stop a thread. So the job looks up from its work, and gives way once its task is
    cancelled or its worker closes.
    """
    worker = get_worker()

    def check() -> None:
        state = worker.state.tasks.get(key)
        if not state or state.state == "cancelled" or worker.status.name in ("closing", "closed"):
            raise Reschedule

    outcome = attempt_elsewhere(job, task, 1, check)
    if isinstance(outcome, Reschedule):
        raise outcome
    return outcome


def _collect(future: Future) -> Any:
    try:
        outcome = future.result()
    except CancelledError:
        outcome = ScasepError("the cluster dropped this file; check it, then use --skip-existing")
    except Exception as error:
        outcome = error
    future.release()
    return outcome
