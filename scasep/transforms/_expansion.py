"""Channels in any transform, a caller's own included, as a plain matrix of coefficients."""

from typing import NamedTuple

import numpy as np

from scasep._shared import checks
from scasep.errors import InputError
from scasep.transforms._base import Transform

_WORST_INVERSE = 0.05  # relative error: passes the Meyer wavelet, and no slip of scale or order


class Expansion(NamedTuple):
    """Coefficients ``(channels, T)``, and the way back to signals."""

    values: np.ndarray
    transform: Transform
    shape: tuple[int, ...]  # of one signal's coefficients, as the transform lays them out
    length: int

    def restore(self, rows: np.ndarray) -> np.ndarray:
        """Signals ``(any, samples)`` from coefficients ``(any, T)``."""
        name = f"the result of {type(self.transform).__name__}.inverse"
        signals = checks.array(
            name, self.transform.inverse(rows.reshape(-1, *self.shape), self.length)
        )
        if signals.shape != (wanted := (len(rows), self.length)):
            raise InputError(f"{name} has shape {signals.shape}; it must be {wanted}")
        return signals.real


def expand(transform: Transform, signals: np.ndarray) -> Expansion:
    """Transform ``(channels, samples)``, and check that the transform keeps its contract."""
    name = type(transform).__name__
    values = checks.filled(
        f"the result of {name}.forward", transform.forward(signals.copy()), real=False
    )
    if values.ndim < 2 or len(values) != len(signals):
        raise InputError(
            f"{name}.forward took shape {signals.shape} to {values.shape}; it must act on the "
            "last axis, and keep the channels first"
        )
    rows = np.ascontiguousarray(values.reshape(len(values), -1))
    expansion = Expansion(rows, transform, values.shape[1:], signals.shape[1])
    error = np.abs(expansion.restore(rows.copy()) - signals).max()
    size = np.abs(signals).max()
    if error > _WORST_INVERSE * size:
        raise InputError(
            f"{name}.inverse does not undo {name}.forward: the error is {error:.3g} in samples of "
            f"up to {size:.3g}; check the scale and the order of the coefficients"
        )
    return expansion
