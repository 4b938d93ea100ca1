"""Scoring a separation against files that hold the true sources, a block at a time."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from scasep._shared import plural, printable
from scasep._shared.blocks import Tape
from scasep.audio import Recording
from scasep.errors import InputError
from scasep.files._record import identity
from scasep.pipeline import Block

_BLOCK = 2**16
_TAPS = 512  # in each fitted filter
_ALL_TAPS = 2**13  # at most, in all of them


class References:
    """True sources: all mono, or all images in the recording's channels. There may be none."""

    def __init__(self, paths: Sequence[Path], rate: int, channels: int, samples: int) -> None:
        self.warnings: list[str] = []
        self._paths = paths
        self._samples = samples
        self._files = [self._checked(path, rate, channels) for path in paths]
        if len({file.channels for file in self._files}) > 1:
            raise InputError("some references are mono and some are not; give all of one kind")

    def compare(self, blocks: Iterable[Block], tracks: int) -> Iterator[Block]:
        """Pass on the `blocks` of so many `tracks`, and measure them on the way."""
        if not self._files:
            yield from blocks
            return
        from scasep.metrics import Scorer

        count = len(self._files)
        channels = self._files[0].channels
        if missing := max(count - tracks, 0):
            self.warnings.append(
                f"{plural(count, 'reference')} but {plural(tracks, 'track')}, so "
                f"the rest are scored against silence; try -n {count}"
            )
        tapes = [Tape(file.blocks(_BLOCK), channels) for file in self._files]
        starts = range(0, self._samples, _BLOCK)
        truth = (_span(tapes, start, min(start + _BLOCK, self._samples)) for start in starts)
        self._scorer = Scorer(truth, tracks + missing, min(_TAPS, _ALL_TAPS // (count * channels)))
        tapes = [Tape(file.blocks(_BLOCK), channels) for file in self._files]
        done = 0
        for block in blocks:
            guess = block.images if channels > 1 else block.sources[:, None]
            true = _span(tapes, done, done := done + guess.shape[2])
            self._scorer.add(true, np.pad(guess, ((0, missing), (0, 0), (0, 0))))
            yield block

    def scores(self, names: Sequence[str]) -> dict[str, Any]:
        """The record's entry for the tracks of those `names`, once all blocks have passed."""
        if not self._files:
            return {}
        # Nothing in a mixture tells a mono source's own level or colour, so a filter is forgiven.
        result = self._scorer.bss_eval(as_sources=self._files[0].channels == 1)
        si_sdr = self._scorer.si_sdr()
        rows = [
            {
                "reference": identity(self._paths[i]),
                "file": names[j] if j < len(names) else None,
                **{k: float(getattr(result, k)[i]) for k in ("sdr", "isr", "sir", "sar")},
                "si_sdr": float(si_sdr[i, j]),
            }
            for i, j in enumerate(result.assignment)
        ]
        return {"scores": rows}

    def _checked(self, path: Path, rate: int, channels: int) -> Recording:
        """Read it through, so that a fault shows before the work and not after."""
        name = f"reference {printable(path)}"
        file = Recording(path, prefix=f"{name}: ")
        if file.sample_rate != rate or file.channels not in (1, channels):
            raise InputError(
                f"{name} has {plural(file.channels, 'channel')} at {file.sample_rate:,} Hz; "
                f"give it at the recording's {rate:,} Hz, in mono or in {channels} channels"
            )
        if not all((np.abs(b) < np.finfo(np.float32).max).all() for b in file.blocks(_BLOCK)):
            raise InputError(f"{name}: it holds NaN or infinity; repair those samples")
        self.warnings += file.warnings
        if file.samples != self._samples:
            self.warnings.append(
                f"{name} has {file.samples:,} samples and the recording {self._samples:,}, so it "
                "was cut or padded; the scores hold only if the two start together"
            )
        return file


def _span(tapes: list[Tape], start: int, stop: int) -> np.ndarray:
    return np.stack([tape.span(start, stop) for tape in tapes])
