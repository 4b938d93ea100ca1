"""A recording on disk, to blocks, to a folder of results.

`plan_tasks` makes a `Task` of each recording, and `run_batch` calls one `Job` with each. The job is
the place to start reading. It opens the files as one `Sound`, gives that to `scasep.pipeline`, and
writes the blocks that come back into a staged `_folder`, with a `_record` of the run.
`separate_file` does the same for one task.
"""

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
