"""The STFT as the audio stages use it: frame by frame, over a part of the time and of the bands."""

from typing import NamedTuple

import numpy as np

from scasep._kernels import threads
from scasep.transforms._stft import Stft


class Grid(NamedTuple):
    """The bins of a signal of `samples` samples, in the lowest `bands` bands of an STFT.

    Coefficients are ``(rows, frames, bands)``. With the bands innermost, a kernel works on
    neighbouring bands at once, and skips the frames in which a source is silent.
    """

    stft: Stft
    bands: int
    samples: int

    @property
    def frames(self) -> range:
        """All frames."""
        return range(self.stft._frames(self.samples))

    @property
    def frequencies(self) -> np.ndarray:
        """The centre of each band, in Hz."""
        return self.stft.frequencies[: self.bands]

    @property
    def step(self) -> float:
        """The seconds from one frame to the next."""
        return self.stft.hop / self.stft.sample_rate

    @property
    def times(self) -> np.ndarray:
        """The centre of each frame, in seconds."""
        return (np.arange(len(self.frames)) + 1 - self.stft.overlap / 2) * self.step

    def below(self, hertz: float) -> int:
        """How many bands lie at or below a frequency."""
        return min(int(hertz * self.stft.size / self.stft.sample_rate) + 1, self.bands)

    def up_to(self, hertz: float) -> "Grid":
        """Without the bands above a frequency."""
        return self._replace(bands=max(2, self.below(min(hertz, self.stft.sample_rate))))

    def narrowed(self) -> "Grid":
        """The same bins at the lowest sample rate that holds them, where transforms are cheaper."""
        stft = self.stft
        for factor in range(stft.bands // self.bands + 1, 1, -1):
            window_ms = 1000 * stft.size / stft.sample_rate
            lower = Stft(stft.sample_rate / factor, window_ms=window_ms, overlap=stft.overlap)
            if lower.hop * factor == stft.hop and lower.bands >= self.bands:
                return Grid(lower, self.bands, -(-self.samples // factor))
        return self

    def at(self, window_ms: float, overlap: int) -> "Grid":
        """The same frequencies at another resolution."""
        stft = Stft(self.stft.sample_rate, window_ms=window_ms, overlap=overlap)
        return Grid(stft, -(-self.bands * stft.bands // self.stft.bands), self.samples)

    def analyse(self, signals: np.ndarray, frames: range | None = None) -> np.ndarray:
        """The coefficients of ``(rows, samples)``."""
        span = self.frames if frames is None else frames
        out = np.empty((len(signals), len(span), self.bands), np.complex64)
        threads.spread(lambda i: self.stft._cut(signals[i], span.start, out[i]), range(len(out)))
        return out

    def add(self, coefficients: np.ndarray, out: np.ndarray, first: int = 0) -> None:
        """Add to ``(rows, samples)`` the sound of coefficients that begin at frame `first`."""
        threads.spread(lambda i: self.stft._paste(coefficients[i], first, out[i]), range(len(out)))
