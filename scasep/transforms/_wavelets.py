"""The discrete wavelet transform."""

from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike

from scasep._shared import checks
from scasep.errors import InputError
from scasep.transforms._base import Transform, checked, samples


@dataclass(frozen=True)
class Wavelets(Transform):
    """The plain discrete wavelet transform of a signal taken as periodic.

    The coefficients lie on one axis: the approximation, then the details from coarse to fine.

    Parameters
    ----------
    wavelet : str
        Any discrete wavelet of PyWavelets. Its "dmey" inverts only to about 1%.
    levels : int, optional
        The most times to split. By default, until the filter no longer fits.

    Examples
    --------
    >>> Wavelets("haar").forward([3, 3, 1, 1]).round(6) + 0
    array([4., 2., 0., 0.])
    """

    wavelet: str = "db4"
    _: KW_ONLY
    levels: int | None = None

    def __post_init__(self) -> None:
        import pywt  # kept off the default path, which never needs it

        if not (isinstance(self.wavelet, str) and self.wavelet in pywt.wavelist(kind="discrete")):
            raise InputError(
                "wavelet must name a discrete wavelet of PyWavelets, such as 'haar', 'db4' or "
                f"'bior2.2', not {self.wavelet!r}"
            )
        if self.levels is not None:
            checks.count("levels", self.levels)

    def forward(self, signal: ArrayLike) -> np.ndarray:
        """Transform real ``(..., samples)``. Each split of an odd length adds one coefficient."""
        import pywt

        parts = [samples(signal)]
        for _ in self._sizes(parts[0].shape[-1])[1:]:
            parts[:1] = pywt.dwt(parts[0], self.wavelet, "periodization")
        return np.concatenate(parts, axis=-1)

    def inverse(self, coefficients: ArrayLike, length: int) -> np.ndarray:
        """Take the coefficients back to signals of `length` samples."""
        import pywt

        sizes = self._sizes(checks.count("length", length))
        values = checked(coefficients, (sum(sizes),), length)
        signal, *details = np.split(values.copy(), np.cumsum(sizes)[:-1], axis=-1)
        for detail in details:
            pair = signal[..., : detail.shape[-1]], detail
            signal = pywt.idwt(*pair, self.wavelet, "periodization")
        return signal[..., :length]

    def _sizes(self, length: int) -> list[int]:
        """How many coefficients the approximation has, and each level of details."""
        import pywt

        deepest = pywt.dwt_max_level(length, self.wavelet)
        sizes = [length]
        for _ in range(min(deepest, self.levels or deepest)):
            sizes[:1] = 2 * [(sizes[0] + 1) // 2]
        return sizes
