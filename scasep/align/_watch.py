"""Whether the channels of one recording are in step, from frames kept while it is read.

A recorded call holds the far end's feed, and its echo in the microphone a tenth of a second later.
No window of a separation spans that, so the feed is delayed to meet its echo. And channels from two
devices drift apart or jump, as separate recorders do.
"""

import itertools

import numpy as np
from scipy.fft import irfft, rfft

from scasep._kernels import threads
from scasep._shared.blocks import Reader
from scasep.align._clock import Clock, Signal
from scasep.align._drift import fit
from scasep.align._lags import Lags
from scasep.align._pieces import REACH, gcc_spectra
from scasep.align._recorders import find_clocks
from scasep.align._sketch import RATE

_FRAME = 8000  # values at about `RATE`, after averaging neighbouring samples: 2 s
_FRAMES = 96  # at most, in 1.5 MB a channel. Then every other one is dropped
_AIR = 0.025  # seconds, or 8.5 m: a shorter lag is that of ordinary microphones
_LAGS = 0.033, 0.6  # seconds: what is corrected
_ECHO = 0.06  # seconds around a peak, in which the room's reflections of it lie
_FEED = 2  # channels, at most, in a call's feed
_SURE = 10.0  # times the correlation's RMS
_ALONE = 2.5  # times any rival peak. Loops give many peaks, and microphones one within `_AIR`
_MOMENT = 125  # values
_CHANCE_MOMENTS = 4  # in which two unrelated clicks may agree
_RECURS = 3.0  # standard errors in the other moments, which takes 0.3 s of shared sound or more


class LagWatch:
    """Keeps an even sample of the low bands of a recording of any length, in bounded memory."""

    def __init__(self, sample_rate: float) -> None:
        self._rate = sample_rate
        self._factor = max(1, round(sample_rate / RATE))
        self.size = _FRAME * self._factor  # every block but the last must be a multiple of it
        self._frames: list[np.ndarray] = []
        self._count = 0
        self._stride = 1

    def add(self, block: np.ndarray) -> None:
        """Take the next ``(channels, samples)``, which are finite."""
        for start in range(0, block.shape[1], self.size):
            if self._count % self._stride == 0:
                samples = block[:, start : start + self.size]
                if short := self.size - samples.shape[1]:
                    samples = np.pad(samples, ((0, 0), (0, short)))
                sums = samples.reshape(len(block), _FRAME, -1) @ np.ones(self._factor, block.dtype)
                self._frames.append(_rounded(sums))
            if len(self._frames) > _FRAMES:
                del self._frames[1::2]
                self._stride *= 2
            self._count += 1

    def lags(self, read: Reader) -> Lags:
        """How to `read` it in step. Only if something is amiss is it read here again."""
        frames = np.stack(self._frames, axis=1)
        phases = np.array(threads.spread(_phases, frames))
        by_band = np.ascontiguousarray(phases[..., ::8].transpose(2, 0, 1))
        shared = np.abs(by_band @ by_band.conj().swapaxes(1, 2)).sum(axis=0)
        hub = (shared.sum(axis=0) - shared.diagonal()).argmax()  # it shares most with the others
        crosses = np.multiply(phases, phases[hub].conj(), out=phases)
        lags = np.array([self._lag(cross, frames[[hub, c]]) for c, cross in enumerate(crosses)])
        is_feed = lags < 0 if np.any(lags < 0) else lags == 0
        far = np.flatnonzero(is_feed if np.any(lags < 0) else lags > 0)
        # One late channel beside more than a feed is an array's own beam
        if len(far) and (is_feed.sum() <= _FEED or np.sum(lags[~is_feed] >= 0) > 1):
            lag = self._exact(read, [hub, far[0]], int(lags[far[0]]))
            return Lags(read, (abs(lag) * is_feed).tolist())
        times = np.arange(frames.shape[1]) * self._stride * _FRAME / RATE
        others = (cross for c, cross in enumerate(crosses) if c != hub)
        if not any(threads.spread(lambda cross: _moves(irfft(cross), times), others)):
            return Lags(read, [0] * len(frames))
        rate = round(self._rate)
        matches = find_clocks([_channel(read, c, rate) for c in range(len(frames))])
        clocks = [c if c and (c.drift or c.jumps) else Clock() for c, _, _ in matches]
        return Lags(read, [0] * len(frames), clocks, rate)

    def _lag(self, cross: np.ndarray, pair: np.ndarray) -> float:
        """The samples by which the second of a pair trails: 0 within the air, NaN if unknown."""
        values = np.abs(irfft(cross.sum(axis=0), self.size))
        lags = np.fft.fftfreq(self.size, self._rate / self.size)
        top, lag = values.max(), lags[values.argmax()]
        sure = _SURE * np.sqrt(np.mean(values**2))
        if top > sure and values[np.abs(lags) <= _AIR].max() > min(sure, top / _ALONE):
            return 0
        is_alone = top > max(sure, _ALONE * values[np.abs(lags - lag) > _ECHO].max(initial=0))
        late = round(lag * self._rate)
        is_echo = is_alone and _LAGS[0] <= abs(lag) <= _LAGS[1]
        return late if is_echo and _recurs(pair, round(late / self._factor)) else np.nan

    def _exact(self, read: Reader, pair: list[int], late: int) -> int:
        """The lag to the sample, at the full rate: an echo by wire is then a panned source."""
        blocks = itertools.islice(read(self.size), _FRAMES)
        phases = (_phases(_rounded(block[pair]), self.size) for block in blocks)
        correlation = irfft(sum(first.conj() * second for first, second in phases))
        near = late + np.arange(-self._factor, self._factor + 1)
        return int(near[np.abs(correlation[near]).argmax()])


def _moves(correlations: np.ndarray, times: np.ndarray) -> bool:
    """Whether the GCC-PHAT ``(frames, lags)`` of two channels looks as if a clock had moved it."""
    if len(sizes := np.abs(correlations)) < 2:
        return False
    is_sure = sizes.max(axis=1) > _SURE * correlations.std(axis=1)
    is_far = sizes.max(axis=1) > _ALONE * sizes[:, range(-REACH, REACH)].max(axis=1)
    if min(np.sum(is_sure & is_far), np.sum(is_sure & ~is_far)) > 1:
        return True
    spectra = gcc_spectra(correlations[:, range(-REACH, REACH)], _FRAME // 2)
    drift, steps = fit(spectra, times, 0.0, np.zeros(0, int), is_together=True)
    return bool(drift or steps.any())


def _recurs(pair: np.ndarray, late: int) -> bool:
    """Whether two channels agree again and again once in step. Any two clicks agree at some lag."""
    in_step = np.array([pair[0], np.roll(pair[1], -late, axis=1)])
    values = np.vecdot(*_phases(in_step.reshape(2, -1, _MOMENT))).real
    rest = np.sort(values * np.sign(values.sum()))[:-_CHANCE_MOMENTS]
    return bool(rest.sum() > _RECURS * np.linalg.norm(rest))


def _rounded(frames: np.ndarray) -> np.ndarray:
    """Each row in 16 bits, at full scale."""
    peaks = np.abs(frames).max(axis=1, keepdims=True)
    return (frames / np.where(peaks, peaks, 1) * (2**15 - 1)).astype(np.int16)


def _phases(frames: np.ndarray, size: int | None = None) -> np.ndarray:
    """The phase transform. With no taper, a frame's edges would be a click in every channel."""
    spectra = rfft(np.multiply(frames, np.hanning(frames.shape[-1]), dtype=np.float32), size)
    return spectra * (1 / (np.abs(spectra) + 1))  # what is fainter is rounding


def _channel(read: Reader, c: int, sample_rate: int) -> Signal:
    return Signal(lambda size: (block[c : c + 1] for block in read(size)), 1, sample_rate)
