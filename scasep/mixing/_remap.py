"""A mixing in other channels, or in another order."""

from dataclasses import replace

import numpy as np

from scasep.channels import distinct
from scasep.locate import CLOSE_MS, Places
from scasep.mixing._value import Mixing
from scasep.spatial import LOUDEST


def channels_of_mixing(mixing: Mixing) -> np.ndarray:
    """The basis of the channels that a mixing tells apart."""
    if mixing.covariances is None:
        axes = mixing.gains / np.linalg.norm(mixing.gains, axis=0)
        return distinct(axes @ axes.T)[0]
    return distinct(mixing.covariances.sum(axis=(0, 1), dtype=complex))[0]


def remap(mixing: Mixing, onto: np.ndarray) -> Mixing:
    """The mixing as heard in the channels ``onto @ x``, for a basis or its transpose."""
    if onto.shape[0] == onto.shape[1]:
        return mixing
    delays = mixing.delays[np.abs(onto).argmax(axis=1)]
    if mixing.covariances is None:
        return replace(mixing, gains=onto @ mixing.gains, delays=delays)
    covariances = (onto @ mixing.covariances @ onto.T).astype(np.complex64)
    return replace(mixing, gains=abs(onto) @ mixing.gains, delays=delays, covariances=covariances)


def reordered(mixing: Mixing, order: np.ndarray) -> Mixing:
    """The same sources in another order."""
    covariances = None if mixing.covariances is None else mixing.covariances[:, order]
    gains, delays = mixing.gains[:, order], mixing.delays[:, order]
    return replace(mixing, gains=gains, delays=delays, covariances=covariances)


def confined(mixing: Mixing, groups: np.ndarray) -> Mixing:
    """Each source in just one of the ``(groups, channels)`` that share no sound: its loudest."""
    is_heard = groups[(groups @ np.square(mixing.gains)).argmax(axis=0)]
    gains = mixing.gains * is_heard.T
    mixing = replace(mixing, gains=gains / np.linalg.norm(gains, axis=0))
    if mixing.covariances is None:
        return mixing
    covariances = mixing.covariances * is_heard[:, None] * is_heard[..., None]
    traces = np.einsum("bjii->bj", covariances).real[..., None, None]
    return replace(mixing, covariances=covariances / traces)


def left_to_right(mixing: Mixing | Places) -> np.ndarray:
    """An order. The leftmost source is the earliest in the first channel; in a tie, the loudest."""
    centres = np.arange(len(mixing.gains)) @ np.square(mixing.gains)
    return np.lexsort((centres, -np.round(1000 * mixing.delays.sum(axis=0) / CLOSE_MS)))


def supported(mixing: Mixing, signal: np.ndarray) -> np.ndarray:
    """The basis of the directions in which a mixing can account for `signal`.

    Independent sources have the energy of their mixture between them. A direction whose inverse
    would need far more is one in which the mixing is wrong, and tracks would be loud and cancel.
    In a room, the Wiener filter sees to this band by band.
    """
    if mixing.covariances is not None:
        return np.eye(mixing.n_channels)
    axes, gains, _ = np.linalg.svd(mixing.gains / np.linalg.norm(mixing.gains, axis=0), False)
    heard = np.einsum("it,kt->ik", signal, signal, dtype=float)
    is_kept = np.einsum("ip,ik,kp->p", axes, heard, axes) <= LOUDEST * heard.trace() * gains**2
    return np.eye(mixing.n_channels) if is_kept[1:].all() else axes[:, np.r_[True, is_kept[1:]]]
