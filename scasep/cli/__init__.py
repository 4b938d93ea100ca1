"""The command: arguments in, words out.

`_main` owns the process and parses the `_arguments`. `_run` hands them to `scasep.files` as a job,
and `_output` says what came of it.
"""

from scasep.cli._main import main

__all__ = ["main"]
