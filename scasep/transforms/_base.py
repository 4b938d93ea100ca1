"""What the transforms share: checks, and the loop over signals."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from scasep._kernels import threads
from scasep._shared import checks
from scasep.errors import InputError


class Transform:
    """An invertible linear map from signals to coefficients.

    For one of your own, write `forward` and `inverse`. Both act on the last axis of a signal and
    keep its leading axes; the coefficients may be real or complex, and of any shape after those.

    Examples
    --------
    >>> class Fourier(Transform):
    ...     def forward(self, signal):
    ...         return np.fft.rfft(signal, norm="ortho")
    ...
    ...     def inverse(self, coefficients, length):
    ...         return np.fft.irfft(coefficients, length, norm="ortho")
    >>> Fourier().inverse(Fourier().forward([1, 2, 3]), 3).round(6)
    array([1., 2., 3.])
    """

    # The filter banks write `bands` and the three private methods at the end instead, and get a
    # `forward` and an `inverse` with checks and threads.
    _is_complex: bool

    def __new__(cls, *args: object, **kwargs: object) -> Self:
        lacking = [n for n in ("forward", "inverse") if getattr(cls, n) is getattr(Transform, n)]
        if lacking and cls._analyse is Transform._analyse:
            raise TypeError(
                f"{cls.__name__} lacks {' and '.join(lacking)}; a subclass of Transform defines "
                "forward(signal) and inverse(coefficients, length)"
            )
        return super().__new__(cls)

    @property
    def bands(self) -> int:
        """The number of frequency bands, where the transform has even ones."""
        raise AttributeError(f"{type(self).__name__} has no even frequency bands")

    def forward(self, signal: ArrayLike) -> np.ndarray:
        """Transform real ``(..., samples)`` to ``(..., bands, frames)``."""
        return self._forward(samples(signal), self.bands)

    def inverse(self, coefficients: ArrayLike, length: int) -> np.ndarray:
        """Take ``(..., bands, frames)`` back to signals of `length` samples."""
        shape = self.bands, self._frames(checks.count("length", length))
        return self._inverse(checked(coefficients, shape, length, self._is_complex), length)

    def _forward(self, signals: np.ndarray, bands: int) -> np.ndarray:
        """The lowest `bands` bands alone."""
        dtype = np.result_type(signals, 1j) if self._is_complex else signals.dtype
        out = np.empty((*signals.shape[:-1], bands, self._frames(signals.shape[-1])), dtype)
        threads.spread(lambda i: self._analyse(signals[i], out[i]), np.ndindex(signals.shape[:-1]))
        return out

    def _inverse(self, values: np.ndarray, length: int) -> np.ndarray:
        """Missing top bands count as zero."""
        out = np.empty((*values.shape[:-2], length), values.real.dtype)
        threads.spread(lambda i: self._synthesise(values[i], out[i]), np.ndindex(out.shape[:-1]))
        return out

    def _frames(self, length: int) -> int:
        raise NotImplementedError

    def _analyse(self, signal: np.ndarray, out: np.ndarray) -> None:
        raise NotImplementedError

    def _synthesise(self, values: np.ndarray, out: np.ndarray) -> None:
        raise NotImplementedError


def samples(signal: ArrayLike) -> np.ndarray:
    """Check the argument of a `forward`."""
    return np.atleast_1d(checks.filled("signal", signal))


def checked(
    coefficients: ArrayLike, shape: tuple[int, ...], length: int, is_complex: bool = False
) -> np.ndarray:
    """Check the argument of an `inverse`, whose last axes must have that `shape`."""
    values = checks.array("coefficients", coefficients)
    if values.shape[-len(shape) :] != shape or np.iscomplexobj(values) > is_complex:
        raise InputError(
            f"coefficients are {values.dtype} of shape {values.shape}; for length {length} they "
            f"must be as forward gives them, {'' if is_complex else 'real and '}"
            f"(..., {', '.join(map(str, shape))})"
        )
    return values
