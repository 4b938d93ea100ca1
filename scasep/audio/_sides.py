"""Whether a stereo track holds one microphone, as a screen recorder writes them."""

from collections.abc import Iterable

import numpy as np

from scasep._shared import blocks
from scasep.audio._stream import PIECE

_BAND = 3500.0  # Hz: above it, AAC puts noise of its own into each side
_RESIDUE = 1e-4  # of the power: far above what AAC and Opus leave, and far below true stereo
_ENOUGH = 60.0  # seconds of stereo, which settle it
_DITHER = 1e-8  # a power that the residue must pass for that


def sides_in(pieces: Iterable[np.ndarray], rate: int) -> list[int]:
    """The sides that are needed: none of silence, and the louder if the other is a mere copy."""
    covariance = np.zeros((2, 2))
    samples = 0
    is_stereo = False
    for block in blocks.regroup((piece.T for piece in pieces), PIECE):
        if not np.isfinite(block).all():
            return [0, 1]
        spectrum = np.fft.rfft(block, PIECE, norm="ortho")[:, : round(PIECE * _BAND / rate)]
        covariance += (spectrum @ spectrum.conj().T).real
        samples += block.shape[1]
        residue, power = np.linalg.eigvalsh(covariance)
        is_stereo = residue > _RESIDUE * power
        if is_stereo and samples > _ENOUGH * rate and residue > _DITHER * samples:
            break
    if is_stereo:
        return [0, 1]
    return [int(covariance.diagonal().argmax())] if covariance.any() else []
