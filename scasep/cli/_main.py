"""The process: its streams, its signals and its exit status."""

import atexit
import gc
import io
import os
import signal
import sys
from collections.abc import Sequence

from scasep.cli._arguments import parse

_YOUNG_OBJECTS = 50_000  # between two collections: imports and the compiler make millions that last


def main(argv: Sequence[str] | None = None) -> int:
    """Return the exit status: 0 done, 1 an input could not be separated, 2 wrong usage."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    arguments = parse(argv)
    if argv is None:  # the process is ours: unwind on a kill, so that no staging folder is left
        signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
        atexit.register(gc.freeze)  # collecting Numba's objects at the end is slow
        gc.set_threshold(_YOUNG_OBJECTS)
    try:
        from scasep.cli._run import run  # only now, so that --help does not wait for Numba

        return run(arguments)
    except KeyboardInterrupt:
        print("scasep: interrupted; finished results are kept", file=sys.stderr)
        return 128 + signal.SIGINT
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the last flush fails
        return 1
