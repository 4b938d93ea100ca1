"""A recording reduced to what tells time: one channel of its low bands, all at one level."""

import itertools
from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import SpooledTemporaryFile
from typing import IO, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import irfft, rfft

from scasep._shared import limits, writing
from scasep._shared.blocks import Tape
from scasep.align._clock import Signal

RATE = 4000
_BAND = 100, 1900  # hertz: above rumble and hum; higher bands blur under drift
_HOPS = 25  # in a second
_HOP = RATE // _HOPS
_FRAMES = 100  # transformed at a time
_FLOOR = 1e-3  # of a frame's loudest band: what is fainter is its leakage
_LEVEL = 5  # frames in which a level is measured
_STEADY_DB = 3.0  # the deviation of those levels in noise
_MEMORY = 2**23  # bytes, or 17 minutes; a longer sketch goes to a temporary file


class Sketch(NamedTuple):
    """The whitened signal at `RATE`, of unit power where there is sound, with random access."""

    file: IO[bytes]  # of 16-bit floats
    size: int
    samples: int  # of the recording, at its own rate
    is_steady: bool  # nothing happens in it: it is silence, hiss or hum

    def span(self, start: int, size: int) -> np.ndarray:
        """So many values, with zeros beyond the ends."""
        out = np.zeros(size, np.float32)
        first, last = max(start, 0), min(start + size, self.size)
        if first < last:
            self.file.seek(2 * first)
            stored = self.file.read(2 * (last - first))
            out[first - start : last - start] = np.frombuffer(stored, np.float16)
        return out


@contextmanager
def sketch(signal: Signal) -> Iterator[Sketch]:
    """Read the signal once."""
    tape = Tape(signal.read(signal.sample_rate), signal.channels)
    hop = signal.sample_rate / _HOPS
    size = max(round(2 * hop), 1)
    levels: list[float] = []
    with SpooledTemporaryFile(_MEMORY) as file:
        for first in itertools.count(0, _FRAMES):
            starts = np.rint(hop * np.arange(first - 1, first + _FRAMES)).astype(int)
            block = tape.span(starts[0], starts[-1] + size)
            if (left := tape.seen * RATE // signal.sample_rate - first * _HOP) <= 0:
                break
            block[~(np.abs(block) < limits.MAX_SAMPLE)] = 0  # or NaN
            frames = sliding_window_view(block, size, axis=1)[:, starts - starts[0]] * _sine(size)
            powers = np.einsum("cft,cft->f", frames, frames)[1:].reshape(-1, _LEVEL).sum(axis=1)
            levels += (10 * np.log10([p for p in powers[: left // _HOP // _LEVEL] if p])).tolist()
            with writing("a temporary file"):
                file.write(_whitened(frames)[:left].astype(np.float16).tobytes())
        yield Sketch(file, file.tell() // 2, tape.seen, bool(np.std(levels or 0) < _STEADY_DB))


def _whitened(frames: np.ndarray) -> np.ndarray:
    """The values from the first centre to the last, of ``(channels, frames, samples)``."""
    low, high = (min(2 * hertz // _HOPS, frames.shape[2] // 2) for hertz in _BAND)
    if low == high:  # the sample rate is too low for the band
        return np.zeros(_FRAMES * _HOP)
    weights = np.resize([1, 0.6], len(frames))  # unequal, so that opposite signs do not cancel
    bands = np.einsum("c,cfb->fb", weights, _phases(rfft(frames)[..., low:high]))
    spectra = np.pad(_phases(bands), ((0, 0), (low, 0)))
    parts = irfft(spectra, 2 * _HOP) * _sine(2 * _HOP) * (_HOP / (high - low) ** 0.5)
    return (parts[:-1, _HOP:] + parts[1:, :_HOP]).ravel()


def _phases(spectra: np.ndarray) -> np.ndarray:
    sizes = np.abs(spectra)
    return spectra / np.maximum(sizes, _FLOOR * sizes.max(axis=-1, keepdims=True) + 1e-300)


def _sine(size: int) -> np.ndarray:
    return np.sin(np.pi * np.arange(size) / size)
