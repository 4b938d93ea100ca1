"""The short-time Fourier transform."""

import math
from dataclasses import KW_ONLY, dataclass
from functools import cached_property, lru_cache

import numpy as np

from scasep._shared import checks
from scasep.transforms._base import Transform

_BATCH = 2**17  # samples windowed at a time: they stay in the cache
_LANES = 8  # frames that NumPy transforms at once, by SIMD; any left over are slower


@dataclass(frozen=True)
class Stft(Transform):
    """The short-time Fourier transform, with a square-root Hann window.

    Parameters
    ----------
    sample_rate : float
    window_ms : float
        The window's length. It is rounded, by 10% at most, to a size with a fast FFT.
    overlap : int
        How many windows cover each sample; at least 2.

    Examples
    --------
    >>> stft, signal = Stft(16_000), np.sin(np.arange(5_000))
    >>> stft.size, stft.hop, stft.forward(signal).shape
    (1024, 256, (513, 23))
    >>> np.allclose(stft.inverse(stft.forward(signal), 5_000), signal)
    True
    """

    sample_rate: float
    _: KW_ONLY
    window_ms: float = 64.0
    overlap: int = 4
    _is_complex = True

    def __post_init__(self) -> None:
        checks.number("sample_rate", self.sample_rate)
        checks.number("window_ms", self.window_ms)
        checks.count("overlap", self.overlap, least=2)

    @cached_property
    def size(self) -> int:
        """The window's length in samples."""
        return self.hop * self.overlap

    @cached_property
    def hop(self) -> int:
        """The samples from one frame to the next."""
        wanted = max(1, self.sample_rate * self.window_ms / 1000 / self.overlap)
        octave = 2 ** math.floor(math.log2(wanted))
        fast = (math.ceil(octave * eighths / 8) for eighths in (8, 9, 10, 12, 14, 16))
        return min(fast, key=lambda size: abs(size - wanted))

    @property
    def bands(self) -> int:
        """The number of frequency bands."""
        return self.size // 2 + 1

    @property
    def frequencies(self) -> np.ndarray:
        """The centre of each band, in Hz."""
        return np.fft.rfftfreq(self.size, 1 / self.sample_rate)

    def _frames(self, length: int) -> int:
        return -(-length // self.hop) + self.overlap - 1

    def _analyse(self, signal: np.ndarray, out: np.ndarray) -> None:
        self._cut(signal, 0, out.T)

    def _synthesise(self, values: np.ndarray, out: np.ndarray) -> None:
        out[:] = 0
        self._paste(values.T, 0, out)

    def _cut(self, signal: np.ndarray, first: int, out: np.ndarray) -> None:
        """Fill `out` ``(frames, bands)`` with the spectra from frame `first` on."""
        window = _sine_window(self.size, signal.dtype)
        hops, frames, spectra = self._room(len(out), signal.dtype)
        span = hops.ravel()
        views = np.ndarray(frames.shape, hops.dtype, hops, strides=hops.strides)
        for start in range(0, len(out), len(frames)):
            batch = out[start : start + len(frames)]
            count = len(batch)
            inside, among = self._shared(first + start, len(span), len(signal))
            span[: inside.start] = span[inside.stop :] = 0
            span[inside] = signal[among]
            np.multiply(views[:count], window, out=frames[:count])
            is_whole = batch.shape[1] == self.bands
            # With no `norm`, NumPy would take single precision through double.
            np.fft.rfft(frames[:count], norm="ortho", out=batch if is_whole else spectra[:count])
            if not is_whole:
                batch[:] = spectra[:count, : batch.shape[1]]

    def _paste(self, values: np.ndarray, first: int, out: np.ndarray) -> None:
        """Add to the signal `out` the sound of ``(frames, bands)``, from frame `first` on."""
        window = _sine_window(self.size, out.dtype) / self.overlap
        hops, frames, spectra = self._room(len(values), out.dtype)
        parts = frames.reshape(len(frames), self.overlap, self.hop)
        for start in range(0, len(values), len(frames)):
            batch = values[start : start + len(frames)]
            count = len(batch)
            if batch.shape[1] < self.bands:  # NumPy would pad one row at a time, slowly
                spectra[:count, : batch.shape[1]] = batch
                batch = spectra[:count]
            np.fft.irfft(batch, self.size, norm="ortho", out=frames[:count])
            frames[:count] *= window
            hops[:] = 0
            for part in range(self.overlap):
                hops[part : part + count] += parts[:count, part]
            inside, among = self._shared(first + start, hops.size, len(out))
            out[among] += hops.ravel()[inside]

    def _room(self, frames: int, dtype: np.dtype) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Arrays that every batch reuses: its samples hop by hop, its frames, and their spectra."""
        count = max(1, min(frames, _LANES * math.ceil(_BATCH / self.size / _LANES)))
        return (
            np.empty((count + self.overlap - 1, self.hop), dtype),
            np.empty((count, self.size), dtype),
            np.zeros((count, self.bands), np.result_type(dtype, 1j)),
        )

    def _shared(self, first: int, size: int, length: int) -> tuple[slice, slice]:
        """Where `size` samples from frame `first` on meet a signal: in the former, and in it."""
        start = (first + 1) * self.hop - self.size
        low = max(start, 0)
        high = max(min(start + size, length), low)
        return slice(low - start, high - start), slice(low, high)


@lru_cache(16)
def _sine_window(size: int, dtype: np.dtype) -> np.ndarray:
    return (math.sqrt(2) * np.sin(np.pi * (np.arange(size) + 0.5) / size)).astype(dtype)
