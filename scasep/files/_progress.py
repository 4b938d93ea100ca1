"""A progress line for the passes over a recording."""

import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from typing import Any

import numpy as np

from scasep._kernels import watching_compiler
from scasep._shared import printable
from scasep._shared.blocks import Reader
from scasep.files._outcome import checkpoint
from scasep.pipeline import Block

_BAR = "{desc} {percentage:3.0f}%|{bar}|"
_LONG = 2.0  # seconds of work, from which its pace is known and the time left is of interest


class Progress(ExitStack):
    """One line on stderr, which is erased on exit. It shows only on a terminal, and if `wanted`.

    It says when Numba is compiling, and leaves that time out of its estimate of the time left.
    """

    def __init__(self, name: str, wanted: bool) -> None:
        super().__init__()
        self._name = printable(name)[:30]
        self._shown = wanted and sys.stderr is not None and sys.stderr.isatty()
        self._bar: Any = None
        self._started = self._paused = 0.0
        self._counts_reading = True

    def begin(self, step: str, total: int) -> None:
        """Start anew, for a step of `total` units, or of 0 if that is unknown."""
        if self._shown:
            from tqdm import tqdm

            self.close()
            self._started = time.monotonic()
            layout = _BAR if total else "{desc} {elapsed}"
            words = f"{self._name}: {step}"
            self._bar = tqdm(desc=words, total=total, leave=False, bar_format=layout, miniters=1)
            self.callback(self._bar.close)
            self.enter_context(watching_compiler(self._compiling))

    def advance(self, units: int) -> None:
        """Move on, though never past the end: a header may understate a length."""
        checkpoint()
        if (bar := self._bar) is None:
            return
        if bar.total:
            units = min(units, bar.total - bar.n)
            done = bar.n + units
            spent = time.monotonic() - self._started
            bar.bar_format = _BAR
            if spent > _LONG and 0 < done < bar.total:
                bar.bar_format += f" {bar.format_interval(spent * (bar.total / done - 1) + 1)} left"
        bar.update(units)

    def timed(self, read: Reader) -> Reader:
        """A reader whose samples count as progress, unless `follow` counts others."""

        def reader(size: int) -> Iterator[np.ndarray]:
            for block in read(size):
                yield block
                self.advance(block.shape[-1] * self._counts_reading)

        return reader

    def follow(self, blocks: Iterable[Block]) -> Iterator[Block]:
        """Pass results on, and count their samples: reading runs ahead of the work."""
        self._counts_reading = False
        for block in blocks:
            yield block
            self.advance(block.sources.shape[-1])

    def _compiling(self, is_starting: bool) -> None:
        if is_starting:
            self._paused = time.monotonic()
        else:
            self._started += time.monotonic() - max(self._paused, self._started)
        words = " (compiling)"
        self._bar.set_description_str(self._bar.desc.removesuffix(words) + words * is_starting)


def say(line: str, file: Any) -> None:
    """Print a line without tearing any bar."""
    if "tqdm" in sys.modules:
        sys.modules["tqdm"].tqdm.write(line, file=file)
    else:
        print(line, file=file)
    file.flush()
