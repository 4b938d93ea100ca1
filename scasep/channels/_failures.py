"""Microphones that fail for a while, found from their levels.

A microphone that has failed is flat: silent, at a noise floor, or hissing. But so is one in a
pause, behind a gate, or beside a microphone in the wind. So a flat spell is a failure only if the
channel lacks what it should have heard: another channel has loud sound, and this one does not rest
at that level at other times; or it does, but never while there is such sound.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scasep._shared import clock_time, some_times
from scasep.channels._choose import Channels
from scasep.spatial import runs, smoothed

_FRAME = 0.032  # seconds
_FEWEST_FRAMES = 64  # in a recording that is judged
_SILENT = -2000.0  # dB: the level of zeros, and of a stuck value
_ROUNDING_DB = 150.0  # under a channel's peak: what processing leaves of zeros
_FLAT_DB = 3.0  # the range of a level that is flat
_MARGIN_DB = 6.0  # by which two levels clearly differ
_LOUD_DB = 18.0  # under a channel's loudest sounds: what is still loud
_PAUSES = 0.05  # the share of the time in which all channels are quietest
_OWN_DB = 10.0  # by which a sound stands clear of noise, or noise of a floor
_SHORTEST = 6  # frames in a flat spell, and in any evidence of what is usual
_HELD = 24  # frames for which noise stays flat, and no sound of speech does
_AROUND = 2000  # frames on each side of a spell, which show what is usual
_FLAKY = 0.15  # the share of the time that a bad link may lose; twice that of the pauses
_NEVER = 0.02  # the share of another's sounds that such a channel may miss at other times
_PROOF = 64  # frames of such sound that it must then lack: more than a gust or a rustle lasts
_GAP = 16  # frames between two failures that count as one


class Failure(NamedTuple):
    """A channel, counted from 0, is of no use from sample `start` up to `stop`."""

    channel: int
    start: int
    stop: int


class _Absence(Failure):
    """Nothing is wrong with the microphone: its recorder was not running."""


_CAUSES = {
    Failure: "drops out or is drowned in noise {}, so it is left out then; check its cable or "
    "radio link",
    _Absence: "is empty {}, as when a recorder starts late, pauses or stops early, so it is left "
    "out then; if another file holds that part, join it too",
}


class FailureWatch:
    """Follows the channels' levels through a recording: 450 kB a channel for each hour."""

    def __init__(self, channels: int, sample_rate: float) -> None:
        self._frame = round(_FRAME * sample_rate)
        self._waiting = np.empty((channels, 0), np.float32)
        self._levels: list[np.ndarray] = []  # of the differences, which lack rumble
        self._length = 0

    def add(self, block: np.ndarray) -> None:
        """Take the next ``(channels, samples)``."""
        self._length += block.shape[1]
        samples = np.concatenate([self._waiting, block], axis=1)
        count = samples.shape[1] // self._frame
        self._waiting = samples[:, count * self._frame :].copy()
        steps = np.diff(samples[:, : count * self._frame].reshape(len(samples), count, self._frame))
        powers = np.einsum("cft,cft->cf", steps, steps, dtype=float)
        self._levels.append(10 * np.log10(np.maximum(powers, 1e-200)).astype(np.float32))

    def failures(self, channels: Channels, gaps: Sequence[Failure] = ()) -> tuple[Failure, ...]:
        """The failures so far among the channels in use, in order of time.

        In the `gaps`, a channel is known not to have been recorded.
        """
        count = self._length // self._frame
        if not channels.are_microphones or count < _FEWEST_FRAMES:
            return ()
        firsts = (channels.basis != 0).argmax(axis=0)
        levels = np.hstack(self._levels)[firsts]
        failing = np.zeros(levels.shape, bool)
        for group in [slice(None)] if channels.groups is None else channels.groups:
            failing[group] = _failing(levels[group])
        found = []
        for column, own, is_bad in zip(channels.basis.T, levels, failing, strict=True):
            rows = np.flatnonzero(column).tolist()
            is_gap = np.zeros(len(own), bool)
            for _, start, stop in (gap for gap in gaps if gap.channel == rows[0]):
                is_gap[start // self._frame : stop // self._frame] = True
            is_out = _near(is_bad | (is_gap & (own <= _SILENT)))
            for first, last in runs(~_near(~is_out)).tolist():  # across brief gaps
                start = max(first - 1, 0) * self._frame  # the frame on each side is partly spoilt
                stop = self._length if last + 1 >= count else (last + 1) * self._frame
                at_edge = (first == 0 or last == count) and own[first:last].max() <= _SILENT
                kind = _Absence if at_edge or is_gap[(first + last) // 2] else Failure
                found += [kind(c, start, stop) for c in rows]
        return tuple(sorted(found, key=lambda failure: (failure.start, failure.channel)))


def describe_failures(failures: Iterable[Failure], sample_rate: float) -> list[str]:
    """One warning for each channel that fails and each cause, which says when.

    >>> print(*describe_failures([Failure(3, 80_000, 1_000_000)], 16_000))
    channel 4 drops out or is drowned in noise from 0:05.0 to 1:02.5, so it is left out then; ...
    """
    spans: dict[tuple[int, str], list[str]] = {}
    for failure in sorted(failures):
        channel, start, stop = failure
        times = spans.setdefault((channel, _CAUSES[type(failure)]), [])
        times.append(f"from {clock_time(start / sample_rate)} to {clock_time(stop / sample_rate)}")
    return [f"channel {c + 1} {why.format(some_times(times))}" for (c, why), times in spans.items()]


def _failing(levels: np.ndarray) -> np.ndarray:
    """In which frames each channel fails, by their ``(channels, frames)`` levels."""
    levels = np.where(levels < levels.max(axis=1, keepdims=True) - _ROUNDING_DB, _SILENT, levels)
    spells = [list(_flat_spells(own)) for own in levels]
    sounds = np.array([_sounds(*each) for each in zip(levels, spells, strict=True)])
    found = np.zeros(levels.shape, bool)
    first, last = _padding(levels), levels.shape[1] - _padding(levels[:, ::-1])
    for c, own in enumerate(levels):
        others = np.delete(sounds, c, axis=0).max(axis=0, initial=_SILENT)
        floor = _floor(own)
        for start, stop, flat in spells[c]:
            spell = slice(start, stop)
            loud = -_LOUD_DB - _OWN_DB * (flat == _SILENT)  # silence lacks fainter sounds too
            missed = np.sum((others[spell] > loud) & (own[spell] < flat + _MARGIN_DB))
            if missed < min(stop - start, _SHORTEST) / 2 or stop - start == len(own):
                continue
            around = np.r_[max(start - _AROUND, first) : start, stop : min(stop + _AROUND, last)]
            if flat > floor + _OWN_DB:
                has_failed = _is_own_noise(levels, c, flat, spell, around)
            else:
                is_shut = own[around] < flat + _MARGIN_DB
                has_failed = _should_hear(is_shut, sounds[c, around], others[around], missed)
            if has_failed:
                found[c, spell] |= ~_near(own[spell] > flat + _OWN_DB)
    return found


def _flat_spells(level: np.ndarray) -> Iterator[tuple[int, int, float]]:
    """The start, stop and level of each spell of silence, of a noise floor, or of louder noise."""
    yield from ((start, stop, _SILENT) for start, stop in runs(level <= _SILENT))
    floor = _floor(level)
    done, noise = 0, _SILENT  # the end and the level of the last spell of louder noise
    windows = sliding_window_view(level, _SHORTEST)
    highest, lowest = (f.reduce(np.ascontiguousarray(windows.T)) for f in (np.maximum, np.minimum))
    for start, last in runs((highest - lowest < _FLAT_DB) & (lowest > _SILENT)):
        stop = last + _SHORTEST - 1
        if (flat := float(level[start:stop].mean())) <= floor + _OWN_DB:
            yield start, stop, flat
        elif stop - start >= _HELD and (start >= done or level[stop - 1] > noise + _MARGIN_DB):
            # Noise goes on under loud sounds for as long as the level stays up
            low, noise = np.quantile(level[start:stop], [0.1, 0.5]).tolist()
            ends = np.flatnonzero(level < low - _FLAT_DB / 2)
            done = ends[ends >= stop].min(initial=len(level))
            yield ends[ends < start].max(initial=-1) + 1, done, noise


def _sounds(level: np.ndarray, spells: list[tuple[int, int, float]]) -> np.ndarray:
    """The level against the channel's loud sounds, and silence where it holds only noise."""
    is_sound = level > _floor(level) + _MARGIN_DB
    for start, stop, flat in spells:
        is_sound[start:stop] &= level[start:stop] > flat + _MARGIN_DB
    top = np.quantile(level[is_sound], 0.95) if is_sound.any() else 0
    return np.where(is_sound, level - top, _SILENT)


def _is_own_noise(
    levels: np.ndarray, c: int, flat: float, spell: slice, around: np.ndarray
) -> bool:
    """Whether the others are ever quieter in a spell than when they hear what channel `c` does."""
    alike = around[np.abs(levels[c, around] - flat) < _FLAT_DB]
    if len(alike) < _SHORTEST:
        return True
    dips = np.median(levels[:, alike], axis=1) - levels[:, spell].min(axis=1)
    return bool(np.median(np.delete(dips, c)) > _OWN_DB)


def _should_hear(is_shut: np.ndarray, own: np.ndarray, others: np.ndarray, missed: int) -> bool:
    """Whether a channel has failed, if it `missed` so many loud frames of the others in a spell.

    At other times, it `is_shut` as in that spell while it and they have those `_sounds`.
    """
    is_loud = others > -_LOUD_DB
    if is_loud.sum() < _SHORTEST:
        return False
    loudest = np.maximum(own, others)
    in_pauses = is_shut[loudest <= np.quantile(loudest, _PAUSES)].mean()
    if is_shut.mean() < _FLAKY and in_pauses < 2 * _FLAKY:
        return True
    # It rests at this level, so the sound may be another's own, such as wind
    return bool(is_shut[is_loud].mean() < _NEVER and missed >= _PROOF)


def _padding(levels: np.ndarray) -> int:
    """The silent frames at the start, if all channels end them at once, as gates seldom do."""
    firsts = (levels > _SILENT).argmax(axis=1)
    return 0 if np.ptp(firsts) else int(firsts[0])


def _near(mask: np.ndarray) -> np.ndarray:
    """The frames within half a `_GAP` of those in `mask`."""
    return smoothed(mask, _GAP // 2) > 0


def _floor(level: np.ndarray) -> float:
    live = np.sort(level[level > _SILENT])
    return float(live[len(live) // 100]) if len(live) else -_SILENT
