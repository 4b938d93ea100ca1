"""Each talker's echoes, predicted from their own last frame as in WPE (Nakatani et al., 2010).

The Gaussian model takes every frame on its own, but in a room a frame rings on into the next. What
can be predicted is taken off the mixture, so the filter need share out only what is new.
"""

import numpy as np

from scasep.refine._model import Model
from scasep.spatial import adjoint, identity, inverse, packed, power, product, trace

_HIGHEST = 1_000.0  # Hz: above this, a talker's sway changes the echoes too quickly
_RIDGE = 0.01  # of the mean eigenvalue
_FAINT = 0.01  # of a band's mean power: fainter frames count no more than this one
_TINY = np.float32(1e-12)


def take_off_echoes(model: Model, powers: np.ndarray, taken: np.ndarray | None) -> np.ndarray:
    """Return the echoes, ``(channels, rows, low bands)``, and subtract them from ``model.X``.

    Those that were `taken` off before are put back.
    """
    low = model.below(_HIGHEST)
    layout = model.layout
    bands = low.grid.bands
    images = low.guarded_images(np.ascontiguousarray(powers[:, :bands]))
    taken = np.zeros_like(images) if taken is None else taken
    images += taken
    lag = model.grid.stft.overlap // 2  # half a window
    runs = [(rows, frames) for source, rows, frames in layout.runs() if source in model.sources]
    past = np.zeros_like(images)
    for rows, _ in runs:
        past[:, rows][:, lag:] = images[:, rows][:, :-lag]
    echoes = np.empty_like(images)
    for rows in map(layout.rows_of, np.unique(layout.sources[: images.shape[1]])):
        echoes[:, rows] = predicted(images[:, rows], past[:, rows])
    for rows, frames in runs:
        model.X[:, frames.start : frames.stop, :bands] -= echoes[:, rows] - taken[:, rows]
    return echoes


def predicted(now: np.ndarray, past: np.ndarray) -> np.ndarray:
    """``G·past``, for the G in each band that minimises ``Σₜ ‖now − G·past‖² / ‖now‖``.

    Both are ``(channels, frames, bands)``.
    """
    powers = power(now)
    weighted = adjoint(past / np.sqrt(powers + _FAINT * powers.mean(axis=0) + _TINY))
    C = packed(product(past, weighted))
    C += identity(len(now)) * (_RIDGE * trace(C) / len(now) + _TINY)
    return product(product(product(now, weighted), inverse(C)[0]), past)
