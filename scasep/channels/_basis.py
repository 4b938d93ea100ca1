"""Channels that add nothing: dead ones, and copies of others."""

import itertools

import numpy as np

from scasep.transforms import Spectra

_DEAD = 1e-7  # of the loudest channel's power
_COPY = 1e-7  # of a channel's power, that another channel does not explain
_AKIN = 0.6  # the least correlation of a clipped copy with the clean one
_CLIPPED = 3e-3  # of a clipped copy's power, that a curve through the clean one does not explain
_CURVED = 0.1  # the same, over what a straight line leaves
_SELDOM = 1e-3  # of the samples: so little clipping does no harm
_STEPS = 256  # in that curve
_PAIRS = 2**14  # of samples that it is fitted to
_PIECE = 4096  # samples taken to double precision at a time: they stay in the cache


def distinct(covariance: np.ndarray) -> tuple[np.ndarray, list[str]]:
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


def channels_of_signal(spectra: Spectra) -> tuple[np.ndarray, list[str]]:
    """The basis of the channels that hold something of their own, and a note on each other one."""
    signal = spectra.signal
    pieces = (signal[:, t : t + _PIECE].astype(float) for t in range(0, signal.shape[1], _PIECE))
    return distinct(np.sum([piece @ piece.T for piece in pieces], axis=0))


def find_clipped(signal: np.ndarray, channels: np.ndarray) -> dict[int, int]:
    """The clipped copies among `channels`, each with its clean one, as indices into `channels`.

    Plotted against the clean channel, a clipped copy lies on a curve that flattens at its ends,
    whether the knee is hard or soft. Two channels with two sources fill an area.
    """
    size = max(signal.shape[1] // _PAIRS, 1)
    blocks = signal[:, : signal.shape[1] // size * size].reshape(len(signal), -1, size)
    loudest = np.einsum("cbt,cbt->bt", blocks, blocks).argmax(axis=1)  # so rare clips are seen
    values = blocks[channels[:, None], np.arange(len(loudest)), loudest].astype(float)
    values -= values.mean(axis=1, keepdims=True)
    values /= np.linalg.norm(values, axis=1, keepdims=True) + 1e-300
    likeness = np.abs(values @ values.T)
    crests = np.ptp(values, axis=1)
    found = {}
    for c, k in itertools.combinations(np.argsort(crests).tolist(), 2):
        if likeness[c, k] > _AKIN:
            steps = (_STEPS / crests[k] * (values[k] - values[k].min())).astype(int)
            counts = np.bincount(steps)
            x, y = (np.bincount(steps, values[i])[counts > 0] / counts[counts > 0] for i in (k, c))
            left = np.square(values[c] - np.interp(values[k], x, y)).sum()
            if left < min(_CLIPPED, _CURVED * (1 - likeness[c, k] ** 2)):
                found[c] = k
    return found


def describe_clipping(spectra: Spectra) -> list[str]:
    """A warning if samples stick at a channel's extremes: then it is no sum of sources."""
    flat = 0
    for signal in spectra.signal:
        (at,) = np.nonzero((signal == signal.max()) | (signal == signal.min()))
        flat += np.sum((np.diff(at) == 1) & (np.diff(signal[at]) == 0) & (abs(signal[at[1:]]) > 1))
    if (share := flat / spectra.signal.size) < _SELDOM:
        return []
    return [
        f"about {share:.1%} of the samples are clipped, which smears the sources into one "
        "another; use an unclipped copy if there is one"
    ]
