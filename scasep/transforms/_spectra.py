"""One piece of a recording, seen through any transform that a stage asks for."""

import math

import numpy as np

from scasep._kernels import matmul
from scasep.transforms._base import Transform
from scasep.transforms._grid import Grid
from scasep.transforms._stft import Stft

_EMPTY = 2e-7  # the share of the energy that the top bands may hold, and be left out


class Spectra:
    """A signal of unit power, and its transforms: each made once, and without the empty top bands.

    Attributes
    ----------
    signal : (channels, samples) float32
    unit : float
        What the given signal was divided by.
    share : float
        How much of the spectrum is in use.
    """

    def __init__(
        self,
        signal: np.ndarray,
        sample_rate: float,
        basis: np.ndarray | None = None,
        share: float | None = None,
    ) -> None:
        """With a `basis`, as `within` it. A `share` that is known need not be measured."""
        if basis is not None and basis.shape[0] > basis.shape[1]:
            signal = mix(basis.T, signal)
        peak = float(max(signal.max(), -signal.min())) or 1.0
        self.signal: np.ndarray = np.empty(signal.shape, np.float32)
        np.divide(signal, np.float64(peak), out=self.signal, casting="same_kind")
        level = math.sqrt(np.square(self.signal).mean()) or 1.0
        self.signal /= level
        self.sample_rate = sample_rate
        self.unit = peak * level

        self.overview = Stft(sample_rate, window_ms=128.0, overlap=2)
        self._made: dict[Transform, np.ndarray] = {}
        self.share = share or self._share_in_use()

    def _share_in_use(self) -> float:
        X = self.overview._forward(self.signal, self.overview.bands)
        parts = X.view(np.float32)
        from_top = np.cumsum(np.einsum("cbt,cbt->b", parts, parts)[::-1], dtype=float)
        bands = max(int(np.sum(from_top > _EMPTY * from_top[-1])), len(from_top) // 16, 2)
        self._made[self.overview] = np.ascontiguousarray(X[:, :bands])
        return (bands - 0.01) / len(from_top)  # so that it rounds up to `bands`

    def __getitem__(self, transform: Transform) -> np.ndarray:
        """The coefficients ``(channels, bands, frames)``."""
        if transform not in self._made:
            self._made[transform] = self.analyse(transform, self.signal)
        return self._made[transform]

    def grid(self, window_ms: float, overlap: int = 4, highest: float = math.inf) -> Grid:
        """The bins in use at one resolution, up to `highest` Hz."""
        stft = Stft(self.sample_rate, window_ms=window_ms, overlap=overlap)
        return Grid(stft, self.bands(stft), self.signal.shape[1]).up_to(highest)

    def bands(self, transform: Transform) -> int:
        """How many of the transform's bands are in use."""
        return math.ceil(self.share * transform.bands)

    def frequencies(self, stft: Stft) -> np.ndarray:
        """The centres of the bands in use, in Hz."""
        return stft.frequencies[: self.bands(stft)]

    def analyse(self, transform: Transform, signals: np.ndarray) -> np.ndarray:
        """The coefficients of other signals, in the bands in use."""
        return transform._forward(signals, self.bands(transform))

    def restore(self, transform: Transform, coefficients: np.ndarray) -> np.ndarray:
        """Signals as long as this one, from coefficients of the bands in use."""
        return transform._inverse(coefficients, self.signal.shape[1])

    def below(self, hertz: float) -> "Spectra":
        """The same at the lowest rate, of this one's whole fractions, that holds `hertz`."""
        grid = self.grid(self.overview.window_ms, self.overview.overlap, hertz)
        if (narrow := grid.narrowed()) is grid:
            return self
        signal = np.zeros((len(self.signal), narrow.samples), np.float32)
        narrow.add(self[self.overview][:, : grid.bands].swapaxes(1, 2), signal)
        lower = Spectra(signal, narrow.stft.sample_rate)
        lower.unit *= self.unit
        return lower

    def within(self, basis: np.ndarray) -> "Spectra":
        """The same in the orthonormal `basis` ``(channels, kept)``, if that drops any channel."""
        if basis.shape[0] == basis.shape[1]:
            return self
        reduced = Spectra(self.signal, self.sample_rate, basis)
        reduced.unit *= self.unit
        return reduced


def mix(matrix: np.ndarray, signals: np.ndarray) -> np.ndarray:
    """``matrix @ signals`` for a real matrix, in the signals' precision and without BLAS."""
    if signals.dtype == np.float32:
        return matmul(matrix, signals)
    return np.einsum("ij,jt->it", matrix, signals)
