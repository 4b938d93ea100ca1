"""A mixing in words, for the command, the report and Jupyter."""

import numpy as np

from scasep.mixing._value import Mixing

MODEL_WORDS = {
    "instantaneous": "a panned mixture (instantaneous model)",
    "convolutive": "a recording with microphones (convolutive model)",
}
_CENTRE_DEGREES = 3.0
_EDGE_DEGREES = 2.0


def places(mixing: Mixing) -> list[str]:
    """Where each source sits.

    >>> places(Mixing(np.array([[1, 1, 1], [0, 1, -2]]), np.zeros((2, 3))))
    ['hard left, 0°', 'centre, 45°', 'right, 63°, out of phase']
    """
    if mixing.covariances is not None:
        pairs = zip(1000 * mixing.delays[1:].T, mixing.levels[1:].T, strict=True)
        return [
            f"delay {_numbers(delays, 2)} ms, level difference {_numbers(levels, 1)} dB"
            for delays, levels in pairs
        ]
    if mixing.angles is None:
        return [f"gains {_numbers(gains, 2)}" for gains in mixing.gains.T]
    return [_pan(*pair) for pair in zip(mixing.angles, mixing.gains.prod(axis=0), strict=True)]


def _pan(angle: float, product: float) -> str:
    side = "left" if angle < 45 else "right"
    if abs(angle - 45) > 45 - _EDGE_DEGREES:
        return f"hard {side}, {angle:.0f}°"
    side = "centre" if abs(angle - 45) < _CENTRE_DEGREES else side
    return f"{side}, {angle:.0f}°{', out of phase' if product < 0 else ''}"


def _numbers(values: np.ndarray, decimals: int) -> str:
    return " ".join(f"{value:+z.{decimals}f}" for value in values)
