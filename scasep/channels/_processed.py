"""Channels that were processed from the others: the beams of arrays, and filtered mixes."""

from typing import NamedTuple

import numpy as np

from scasep.channels._relations import Relations
from scasep.channels._sample import TINY, Sample, cross, decibels, loud_frames, power

_FRAMES_A_CHANNEL = 10  # needed to fit filters from that many channels
_LATE = 0.008  # seconds: more than sound takes to cross any array
_SKEW = 0.0005  # seconds of lag that a filter in each band still follows
_COPY_DB = -13.0  # what filters and a moving gain leave of a processed copy
_EXACT_DB = -30.0  # what filters alone leave of a mix that was only filtered or delayed
_LEVELLED_DB = 3.0  # what a moving gain explains beyond a fixed one
_GATED_DB = -15.0  # a gate's gain in the pauses
_EVEN = 0.1  # how far a mix's gains vary over the bands, of their norm
_ONE_SOURCE = 0.99  # of the power, in one direction: then any channel follows from any other


class _Fit(NamedTuple):
    """How a channel follows from others, by a filter in each band and a gain in each frame."""

    left_db: float  # what that leaves of it, in a typical loud frame
    signs: list[str]  # what was done to it that no room does
    twin: int | None  # the channel that it follows from alone


def find_processed(
    sample: Sample, relations: Relations, channels: list[int]
) -> tuple[int, str] | None:
    """The channel that is most plainly a processed copy, if any is, and what was done to it."""
    if sample.spread.shape[2] < _FRAMES_A_CHANNEL * len(channels):
        return None
    rate = sample.spectra.sample_rate
    lags = {}
    for c in channels:  # by how much each trails those that it shares sound with
        partners = [k for k in channels if relations.shares[c, k]]
        lags[c] = int(np.quantile(relations.lags[c, partners], 0.5, method="higher"))
    prompt = [c for c in channels if abs(lags[c]) <= _LATE * rate]
    predictor = _Predictor(sample, prompt)
    fits = []
    for c in channels:
        others = [k for k in prompt if k != c]
        if not relations.are_in_room(others):
            continue
        if c in prompt:
            fits.append((predictor.fit(sample.spread[c], others), c))
        if lags[c] > _SKEW * rate:
            fit = predictor.fit(sample.advanced(c, lags[c]), others)
            if c not in prompt:
                fit.signs.insert(0, f"{1000 * lags[c] / rate:.0f} ms late")
            fits.append((fit, c))
    found = [(fit, c) for fit, c in fits if fit.left_db < _COPY_DB and fit.signs]
    if not found:
        return None
    fit, c = min(found, key=lambda pair: pair[0].left_db)
    if fit.twin is not None and c in prompt:
        c = _coloured(sample, sorted([c, fit.twin]), channels)
    return c, ", ".join(fit.signs)


def _coloured(sample: Sample, twins: list[int], channels: list[int]) -> int:
    """Of two channels with one sound, that whose spectrum is less like the other channels'."""
    spectra = decibels(power(sample.spread).mean(axis=2))
    usual = spectra[[c for c in channels if c not in twins]].mean(axis=0)
    first, second = (spectra[twins] - usual).std(axis=1)
    return twins[int(first < second + 0.5)]  # if they are alike, the later


class _Predictor:
    """Fits any signal to a subset of some channels, in the frames where those are loud."""

    def __init__(self, sample: Sample, channels: list[int]) -> None:
        self.channels = channels
        values = sample.spread[channels]
        self.energies = power(values).sum(axis=1)
        self.is_loud = loud_frames(values)
        self.scales = 1 / np.sqrt(self.energies[:, self.is_loud].sum(axis=0))
        self.loud = values[..., self.is_loud] * self.scales
        self.covariances = cross(self.loud, self.loud).astype(complex)

    def fit(self, target: np.ndarray, channels: list[int]) -> _Fit:
        """Fit ``(bands, frames)`` to `channels`, by alternating least squares."""
        rows = [self.channels.index(c) for c in channels]
        known = np.ascontiguousarray(self.loud[rows].transpose(1, 0, 2))
        covariances = self.covariances[:, rows][:, :, rows]
        ridge = 1e-6 * covariances.trace(axis1=1, axis2=2).real + TINY
        inverses = np.linalg.inv(covariances + ridge[:, None, None] * np.eye(len(rows)))
        inverses = inverses.astype(np.complex64)
        wanted = target[:, self.is_loud] * self.scales
        energies = power(wanted).sum(axis=0) + TINY

        def predict(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            filters = (inverses @ (known @ values.conj()[..., None])).conj().swapaxes(1, 2)
            return (filters @ known)[:, 0], np.abs(filters[:, 0])

        guess, sizes = predict(wanted)
        fixed = float(np.median(decibels(power(wanted - guess).sum(axis=0) / energies)))
        if fixed < _EXACT_DB and (parts := _mixed(sizes)) and not _is_one_source(covariances):
            twin = channels[parts[0]] if len(parts) == 1 else None
            return _Fit(fixed, ["filtered or delayed"], twin)

        gains = np.sqrt(energies / (power(known).sum(axis=(0, 1)) + TINY))
        for _ in range(3):
            guess, _ = predict(wanted / gains)
            guessed = power(guess).sum(axis=0) + TINY
            gains = np.sqrt(energies / guessed)
        likeness = (wanted * guess.conj()).real.sum(axis=0) / np.sqrt(energies) / np.sqrt(guessed)
        left = float(np.median(decibels(np.maximum(1 - likeness**2, 0))))

        # A gate shuts in the pauses alone; a microphone that fails does so at any time
        heard = self.energies[rows].sum(axis=0)
        levels = decibels(power(target).sum(axis=0)) - decibels(heard)
        levels = (levels - np.median(levels[self.is_loud]))[heard > 0][np.argsort(heard[heard > 0])]
        tenth = len(levels) // 10 + 1
        is_open = np.quantile(levels[-3 * tenth :], 0.03) > _GATED_DB
        signs = {
            "with a gain that moves": min(fixed, 0) - max(left, _EXACT_DB) > _LEVELLED_DB,
            "shut off in the pauses": np.median(levels[:tenth]) < _GATED_DB,
        }
        return _Fit(left, [sign for sign, is_seen in signs.items() if is_seen and is_open], None)


def _mixed(sizes: np.ndarray) -> list[int]:
    """The channels that filters of these ``(bands, channels)`` sizes draw on, if a mixer's do so.

    A mixer draws on one channel, or on each alike in all bands. Microphones that outnumber the
    sources follow from each other too, but by no such filters.
    """
    typical = np.median(sizes, axis=0)
    if typical.max() > (1 - _EVEN) * typical.sum():
        return [int(typical.argmax())]
    strays = np.quantile(np.linalg.norm(sizes - typical, axis=1), 0.8)
    return list(range(len(typical))) if strays < _EVEN * np.linalg.norm(typical) else []


def _is_one_source(covariances: np.ndarray) -> bool:
    values = np.linalg.eigvalsh(covariances)
    return bool(np.median(values[:, -1] / (values.sum(axis=1) + TINY)) > _ONE_SOURCE)
