"""A progress line for the passes over a recording."""

import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from typing import Any, Self, TypeVar

import numpy as np

from scasep._kernels import watching_compiler
from scasep._shared import printable
from scasep._shared.blocks import Reader
from scasep.files._outcome import checkpoint

_Block = TypeVar("_Block", bound=np.ndarray | tuple[Any, ...])

_BAR = "{desc} {percentage:3.0f}%|{bar}|"
_LONG = 2.0  # seconds of work, from which its pace is known and the time left is of interest


class Progress:
    """One line on stderr, which is erased on exit. It shows only on a terminal, and if `wanted`.

    It says when Numba is compiling, and leaves that time out of its estimate of the time left.
    """

    def __init__(self, name: str, wanted: bool) -> None:
        self._name = printable(name)[:30]
        self._shown = wanted and sys.stderr is not None and sys.stderr.isatty()
        self._bar: Any = None
        self._started = self._paused = 0.0
        self._counts_reading = True
        self._stack = ExitStack()

    def __enter__(self) -> Self:
        if self._shown:
            self._stack.callback(self._close)
            self._stack.enter_context(watching_compiler(self._compiling))
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def begin(self, step: str, total: int | None) -> None:
        """Start anew, for a step of `total` units if that is known."""
        if self._shown:
            from tqdm import tqdm

            self._close()
            self._started, self._counts_reading = time.monotonic(), True
            layout = _BAR if total else "{desc} {elapsed}"
            self._bar = tqdm(
                desc=f"{self._name}: {step}",
                total=total,
                leave=False,
                bar_format=layout,
                miniters=1,
            )

    def advance(self, units: int) -> None:
        """Move on, though never past the end: a header may understate a length."""
        checkpoint()
        if (bar := self._bar) is None:
            return
        if bar.total:
            units, spent = min(units, bar.total - bar.n), time.monotonic() - self._started
            done, bar.bar_format = bar.n + units, _BAR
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

    def follow(self, blocks: Iterable[_Block]) -> Iterator[_Block]:
        """Pass results on, and count their samples: reading runs ahead of the work."""
        self._counts_reading = False
        for block in blocks:
            yield block
            self.advance(block[0].shape[-1])

    def _compiling(self, is_starting: bool) -> None:
        if (bar := self._bar) is None:
            return
        if is_starting:
            self._paused = time.monotonic()
        else:
            self._started += time.monotonic() - max(self._paused, self._started)
        words = " (compiling)"
        bar.set_description_str(bar.desc.removesuffix(words) + words * is_starting)

    def _close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def say(line: str, file: Any) -> None:
    """Print a line without tearing any bar."""
    if "tqdm" in sys.modules:
        sys.modules["tqdm"].tqdm.write(line, file=file)
    else:
        print(line, file=file)
    file.flush()
