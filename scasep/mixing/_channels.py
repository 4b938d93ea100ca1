"""Channels that add nothing: dead ones, and copies of others."""

from dataclasses import replace

import numpy as np

from scasep.mixing._value import Mixing

_DEAD = 1e-7  # of the loudest channel's power
_COPY = 1e-7  # of a channel's power, that another channel does not explain


def distinct_channels(covariance: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """An orthonormal basis ``(channels, kept)`` that drops dead channels and merges copies.

    With it comes a note on each channel that was dropped or merged.
    """
    powers = covariance.diagonal().real
    columns: dict[int, np.ndarray] = {}
    notes = []
    for c, power in enumerate(powers):
        if power <= _DEAD * powers.max():
            notes.append(f"channel {c + 1} is silent")
            continue
        twins = (k for k in columns if covariance[c, k].real ** 2 > (1 - _COPY) * power * powers[k])
        first = next(twins, c)
        if first != c:
            notes.append(f"channel {c + 1} is a copy of channel {first + 1}")
        gain = covariance[c, first].real / powers[first]
        columns.setdefault(first, np.zeros(len(powers)))[c] = gain
    basis = np.array(list(columns.values())).T
    return basis / np.linalg.norm(basis, axis=0), notes


def channels_of_signal(signal: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """`distinct_channels` of ``(channels, samples)``."""
    precise = signal.astype(float)
    return distinct_channels(np.einsum("it,kt->ik", precise, precise))


def channels_of_mixing(mixing: Mixing) -> np.ndarray:
    """The basis of the channels that a mixing tells apart."""
    if mixing.covariances is None:
        axes = mixing.gains / np.linalg.norm(mixing.gains, axis=0)
        return distinct_channels(axes @ axes.T)[0]
    return distinct_channels(mixing.covariances.sum(axis=(0, 1), dtype=complex))[0]


def remap(mixing: Mixing, onto: np.ndarray) -> Mixing:
    """The mixing as heard in the channels ``onto @ x``, for a basis or its transpose."""
    if onto.shape[0] == onto.shape[1]:
        return mixing
    delays = mixing.delays[np.abs(onto).argmax(axis=1)]
    if mixing.covariances is None:
        return replace(mixing, gains=onto @ mixing.gains, delays=delays)
    covariances = (onto @ mixing.covariances @ onto.T).astype(np.complex64)
    return replace(mixing, gains=abs(onto) @ mixing.gains, delays=delays, covariances=covariances)
