"""The transform of signals that are sparse as they stand."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from scasep._shared import checks
from scasep.transforms._base import Transform, checked, samples


@dataclass(frozen=True)
class Identity(Transform):
    """The samples are their own coefficients."""

    def forward(self, signal: ArrayLike) -> np.ndarray:
        """A copy of real ``(..., samples)``."""
        return samples(signal).copy()

    def inverse(self, coefficients: ArrayLike, length: int) -> np.ndarray:
        """A copy of ``(..., length)``."""
        return checked(coefficients, (checks.count("length", length),), length).copy()
