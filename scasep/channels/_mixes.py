"""Channels that a mixer made from the others: mix tracks, and safety copies."""

import numpy as np

from scasep.channels._sample import TINY, Sample, decibels, loud_frames, power

_RIDGE = 1e-7
_MIX_DB = -23.0  # what gains leave of a mix in a frame; faders and limiters move within one
_EXACT_DB = -55.0  # the same, if some gains are negative, as between close microphones they are
_SLIGHT = 0.03  # a gain below this, between channels of equal power, is none
_SQUEEZED_DB = 0.5  # a copy whose level varies by this much less was compressed


def find_mixes(sample: Sample, channels: list[int]) -> dict[int, list[int]]:
    """The mixes among `channels`, each with the channels that it is made of.

    In each frame a mix is a sum of its microphones with real gains. Each of those is then a sum of
    the rest too, but the mix holds them all, so it is the one that is predicted best.
    """
    values = sample.spread[channels]
    frames = np.ascontiguousarray(values[..., loud_frames(values)].transpose(2, 0, 1))
    parts = frames.view(np.float32).astype(float)
    parts /= np.linalg.norm(parts, axis=2, keepdims=True) + TINY
    grams = parts @ parts.swapaxes(1, 2) + _RIDGE * np.eye(len(channels))

    rest = list(range(len(channels)))
    twins: dict[int, int] = {}
    unshared = np.median(decibels(np.abs(1 - grams**2)), axis=0)
    for pair in np.argwhere(np.triu(unshared < _MIX_DB, 1)).tolist():
        if not twins.keys() & pair:
            copy = pair.pop(_lesser(sample, [channels[k] for k in pair]))
            twins[copy] = pair[0]
            rest.remove(copy)

    suspects = []
    mixes = {}
    while len(rest) > 2:
        precisions = np.linalg.inv(grams[:, rest][:, :, rest]).diagonal(axis1=1, axis2=2)
        left = np.where(grams[:, rest, rest] > 0.5, -decibels(precisions), 0)
        best = int(left.mean(axis=0).argmin())
        if np.median(left[:, best]) > _MIX_DB:
            break
        suspects.append(rest.pop(best))
        found = {channels[c]: _ingredients(grams, c, rest) for c in suspects}
        if all(found.values()):
            mixes = {c: [channels[k] for k in used] for c, used in found.items()}
    return {channels[c]: [channels[k]] for c, k in twins.items()} | mixes


def _lesser(sample: Sample, twins: list[int]) -> int:
    """Which of two channels with one sound is the copy: the compressed one, or else the fainter."""
    values = sample.spectra[sample.spectra.overview][sample.channels[twins]]
    swings = decibels(power(values).sum(axis=1)[:, loud_frames(values)]).std(axis=1)
    if np.ptp(swings) > _SQUEEZED_DB:
        return int(swings.argmin())
    first, second = sample.spectra.signal[sample.channels[twins]].std(axis=1)
    return int(first > 0.9 * second)  # of two as loud, the later


def _ingredients(grams: np.ndarray, mix: int, rest: list[int]) -> list[int]:
    """Those of `rest` that `mix` is made of; none if it is no mix of them."""
    overlaps = grams[:, rest, mix]
    gains = np.linalg.solve(grams[:, rest][:, :, rest], overlaps[..., None])[..., 0]
    left = np.median(decibels(np.abs(1 + _RIDGE - (gains * overlaps).sum(axis=1))))
    if left > (_MIX_DB if np.median(gains, axis=0).min() > -_SLIGHT else _EXACT_DB):
        return []
    return [rest[k] for k in np.flatnonzero(np.quantile(np.abs(gains), 0.8, axis=0) > _SLIGHT)]
