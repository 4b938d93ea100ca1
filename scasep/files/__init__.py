"""A recording on disk, to blocks, to a folder of results."""

from scasep.files._batch import run_batch
from scasep.files._inputs import Task, is_done, plan_tasks
from scasep.files._job import REPORT, FileResult, Job, separate_file
from scasep.files._pipes import as_path
from scasep.files._progress import Progress, say
from scasep.files._record import identity, mixing_file
from scasep.files._selection import Selection
from scasep.files._summary import changes

__all__ = [
    "REPORT",
    "FileResult",
    "Job",
    "Progress",
    "Selection",
    "Task",
    "as_path",
    "changes",
    "identity",
    "is_done",
    "mixing_file",
    "plan_tasks",
    "run_batch",
    "say",
    "separate_file",
]
