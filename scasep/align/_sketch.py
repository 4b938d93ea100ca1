"""A recording reduced to what tells time: one channel of its low bands, all at one level."""

import itertools
from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import SpooledTemporaryFile
from typing import IO

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import irfft, rfft

from scasep._shared import limits, writing
from scasep._shared.blocks import Tape
from scasep.align._clock import Clock, Signal, joined

RATE = 4000
BAND = 100, 1900  # hertz: above rumble and hum; higher bands blur under drift
_HOPS = 25  # in a second. Every usual sample rate is a multiple of it
_HOP = RATE // _HOPS
_FRAMES = 100  # transformed at a time
_FLOOR = 1e-3  # of a frame's loudest band: what is fainter is its leakage
_STEADY_DB = 3.0  # the deviation of the level of noise, from one fifth of a second to the next
_MEMORY = 2**23  # bytes, or 17 minutes; a longer sketch goes to a temporary file


class Sketch:
    """The whitened signal at `RATE`, of unit power where there is sound, with random access."""

    def __init__(self, file: IO[bytes], samples: int, is_steady: bool) -> None:
        self.samples = samples  # of the recording, at its own rate
        self.is_steady = is_steady  # nothing happens in it: it is silence, hiss or hum
        self.size = file.tell() // 2
        self._file = file

    def span(self, start: int, size: int) -> np.ndarray:
        """So many values, with zeros beyond the ends."""
        out = np.zeros(size, np.float32)
        first, last = max(start, 0), min(start + size, self.size)
        if first < last:
            self._file.seek(2 * first)
            out[first - start : last - start] = np.frombuffer(
                self._file.read(2 * (last - first)), np.float16
            )
        return out


@contextmanager
def sketch(signal: Signal) -> Iterator[Sketch]:
    """Read the signal once."""
    samples, moments = 0, np.zeros(3)

    def counted(size: int) -> Iterator[np.ndarray]:
        nonlocal samples, moments
        for block in signal.read(size):
            block = np.where(np.abs(block) < limits.MAX_SAMPLE, block, 0).astype(float)  # or NaN
            samples += block.shape[1]
            if power := float(np.vdot(block, block)) / block.size:
                moments += block.size * (10 * np.log10(power)) ** np.arange(3)
            yield block

    with SpooledTemporaryFile(_MEMORY) as file:
        for piece in _whitened(_at_usual_rate(signal._replace(read=counted))):
            with writing("a temporary file"):
                file.write(piece.astype(np.float16).tobytes())
        _, mean, square = moments / max(moments[0], 1)
        yield Sketch(file, samples, bool(square - mean**2 < _STEADY_DB**2))


def _at_usual_rate(signal: Signal) -> Signal:
    if signal.sample_rate % _HOPS == 0:
        return signal
    nothing = Signal(lambda _: iter(()), 0, 2 * RATE)
    return joined([nothing, signal], [Clock()] * 2)


def _whitened(signal: Signal) -> Iterator[np.ndarray]:
    hop, tape = (
        signal.sample_rate // _HOPS,
        Tape(signal.read(5 * signal.sample_rate // _HOPS), signal.channels),
    )
    low, high = (min(2 * hertz // _HOPS, hop) for hertz in BAND)
    # Unequal, so that two channels of opposite sign do not cancel.
    weights = np.resize([1, 0.6], signal.channels)[:, None, None]
    for start in itertools.count(0, _FRAMES * hop):
        block = tape.span(start - hop, start + (_FRAMES + 1) * hop)
        if (left := (tape.seen - start) * _HOP // hop) <= 0:
            return
        frames = sliding_window_view(block, 2 * hop, axis=1)[:, ::hop]
        bands = _phases(rfft(frames * _sine(2 * hop))[..., low:high])
        spectra = np.zeros((_FRAMES + 1, _HOP + 1), complex)
        spectra[:, low:high] = _phases((weights * bands).sum(axis=0))
        parts = irfft(spectra) * _sine(2 * _HOP) * (_HOP / (high - low) ** 0.5)
        yield (parts[:-1, _HOP:] + parts[1:, :_HOP]).ravel()[:left]


def _phases(spectra: np.ndarray) -> np.ndarray:
    sizes = np.abs(spectra)
    return spectra / np.maximum(sizes, _FLOOR * sizes.max(axis=-1, keepdims=True) + 1e-300)


def _sine(size: int) -> np.ndarray:
    return np.sin(np.pi * np.arange(size) / size)
