"""Timing and printing, for all the benchmarks."""

import argparse
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

# NumPy and SciPy each bring an OpenBLAS, whose idle threads spin for a while after a call.
_PAUSE = 0.3


def best_of(function: Callable[[], object], repeats: int) -> float:
    """The least time of `repeats` calls, in seconds, after a pause for other threads to sleep."""
    time.sleep(_PAUSE)
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def checkout(text: str) -> Path:
    """An argument that names another version of scasep."""
    if not Path(text, "scasep", "__init__.py").is_file():
        raise argparse.ArgumentTypeError(f"{text} is not the top of a checkout of scasep")
    return Path(text).resolve()


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, each row as soon as it is ready."""

    def line(cells: Sequence[object]) -> None:
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)

    line(header)
    line(["---"] * len(header))
    for row in rows:
        line(row)
    print()
