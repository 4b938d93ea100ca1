"""Channels that hold noise: alone, or over what their microphone hears."""

import numpy as np

from scasep.channels._sample import TINY, Sample, decibels, power

_STEADY = 3.0  # the highest power over the median, as timecode, hiss and hum never reach
_GROUP = 8  # bands whose powers are averaged, so that noise is level
_DROWNED_DB = 15.0  # the loudest sounds rise less than this over the noise, in most bands
_WORSE_DB = 10.0  # and this much less than in the other channels
_SECOND = 16  # frames
_QUIET = 0.02  # of a channel's mean power, over a second
_LISTENS = 0.15  # the least share of the others' sound through which a guest is quiet
_RISE = 8.0  # times a channel's noise: a sound
_FAINT = 1e-3  # of its loud sounds: none that matters
_LACKED = 1e-2  # a sound is this much fainter, against their loud ones, in channels that lack it
_LATEST = 5  # frames by which a copy may trail, or lead
_WORD = 5  # frames: a third of a second


def are_steady(sample: Sample) -> np.ndarray:
    """For each channel, whether nothing ever happens in it."""
    parts = sample.spectra[sample.spectra.overview][:, 4:].view(np.float32)  # above the rumble
    whole = np.einsum("cbt,cbt->ct", parts, parts)[sample.channels]
    whole = whole[:, ::2] + whole[:, 1::2]
    is_heard = whole.any(axis=0)
    is_level = whole.max(axis=1) < _STEADY * np.median(whole[:, is_heard], axis=1)
    for c in np.flatnonzero(is_level):  # a voice may show over hum in some bands alone
        groups = _grouped(power(sample.spread[c]))[:, is_heard]
        is_level[c] = np.all(_lasting(groups).max(axis=1) < _STEADY * np.median(groups, axis=1))
    return is_level


def find_drowned(sample: Sample, channels: list[int]) -> dict[int, tuple[float, float]]:
    """Those of `channels` that are of no use beside the rest, with their headroom and the rest's.

    That is how far the loudest sounds rise over the noise in a typical band, in dB.
    """
    heights = []
    for own in _grouped(power(sample.spread[channels])):
        live = own[:, own.any(axis=0)]
        floor = np.quantile(live, 0.1, axis=1) if live.size else np.zeros(len(own))
        heights.append(np.median(decibels(_lasting(own).max(axis=1) / (floor + TINY))))
    usual = [np.median(np.delete(heights, k)) for k in range(len(channels))]
    found = zip(channels, heights, usual, strict=True)
    return {c: (own, rest) for c, own, rest in found if own < min(_DROWNED_DB, rest - _WORSE_DB)}


def take_turns(sample: Sample, some: list[int], others: list[int]) -> bool:
    """Whether `some` channels fall quiet while the `others` sound, as a guest on a line does."""
    energies = power(sample.spread).sum(axis=1, dtype=float)
    own, rest = (np.convolve(energies[c].sum(0), np.ones(_SECOND), "valid") for c in (some, others))
    return bool(rest[own < _QUIET * own.mean()].sum() > _LISTENS * rest.sum())


def has_own_sound(sample: Sample, channel: int, others: list[int]) -> bool:
    """Whether a channel holds as much as a word that none of the `others` hears."""
    energies = power(sample.spread[[channel, *others]]).sum(axis=1)
    floors, louds = np.quantile(energies[:, energies.any(axis=0)], [[0.05], [0.95]], axis=1)
    sounds = (np.maximum(energies.T - _RISE / 2 * floors, 0) / (louds + TINY)).T
    heard = np.convolve(sounds[1:].max(axis=0), np.ones(2 * _LATEST + 1), "same")
    is_sound = energies[0] > max(_RISE * floors[0, 0], _FAINT * louds[0, 0])
    return bool(_lasting(is_sound & (heard < _LACKED * sounds[0])).sum() >= _WORD - 2)


def _grouped(powers: np.ndarray) -> np.ndarray:
    """Each band at unit mean, summed in groups."""
    level = powers / (powers.mean(axis=-1, keepdims=True) + TINY)
    return np.add.reduceat(level, np.arange(0, powers.shape[-2] - _GROUP + 1, _GROUP), axis=-2)


def _lasting(powers: np.ndarray) -> np.ndarray:
    """What holds for three frames, as a click or a splice does not."""
    return np.minimum(np.minimum(powers[..., :-2], powers[..., 1:-1]), powers[..., 2:])
