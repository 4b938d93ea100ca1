"""Microphones that fail for a while, found from their levels.

A microphone that has failed is flat: silent, at a noise floor, or hissing. But so is one in a
pause, behind a gate, or beside a microphone in the wind. So a flat spell is a failure only if the
channel lacks what it should have heard: another channel has sound, and at other times when that
one is as loud, this one hears it too.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scasep._shared import plural
from scasep.channels._choose import Channels

_FRAME = 0.032  # seconds
_MOST_FRAMES = 2**18  # 2.3 hours, in 1 MB a channel. Then pairs of frames are merged
_FEWEST_FRAMES = 64  # in a recording that is judged
_PIECE = 2**16  # samples measured at a time
_SILENT = -2000.0  # dB: the level of zeros, and of a stuck value
_ROUNDING_DB = 150.0  # under a channel's peak: what processing leaves of zeros
_FLAT_DB = 3.0  # the range of a level that is flat
_MARGIN_DB = 6.0  # by which two levels plainly differ
_LOUD_DB = 18.0  # under a channel's loudest sounds: what is still loud
_AUDIBLE_DB = 50.0  # the same: anything fainter is not missed in another channel
_OWN_DB = 10.0  # over its noise, a drowned channel holds sound that is worth keeping
_WHITE_DB = 0.0  # power of the differences over that of the samples: 3 for hiss, -10 for speech
_SHORTEST = 6  # frames in a flat spell, and in any evidence of what is usual
_HELD = 24  # frames for which noise stays flat or hisses, and no sound of speech does
_AROUND = 2000  # frames on each side of a spell, which show what is usual
_FLAKY = 0.15  # the share of the time that a bad link may lose; twice that of any one sound
_HABIT = 0.25  # a gate or a floor shows this much more often in the pauses than under sound
_NEVER = 0.02  # the share of another's sounds that such a channel may miss at other times
_PROOF = 16  # frames of such sound that it must then lack
_GAP = 16  # frames between two failures that count as one
_LISTED = 4  # failures whose times a warning gives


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
    """Follows the channels' levels through a recording of any length, in bounded memory."""

    def __init__(self, channels: int, sample_rate: float) -> None:
        self._frame = round(_FRAME * sample_rate)
        self._waiting = np.empty((channels, 0), np.float32)
        self._levels = np.empty((2, channels, 0), np.float16)  # of the differences, and the samples
        self._count = self._length = 0

    def add(self, block: np.ndarray) -> None:
        """Take the next ``(channels, samples)``."""
        for start in range(0, block.shape[1], _PIECE):
            self._add(block[:, start : start + _PIECE])

    def _add(self, block: np.ndarray) -> None:
        self._length += block.shape[1]
        samples = np.concatenate([self._waiting, block], axis=1)
        count = samples.shape[1] // self._frame
        self._waiting = samples[:, count * self._frame :].copy()
        frames = samples[:, : count * self._frame].reshape(len(samples), count, self._frame)
        frames /= (peaks := np.abs(frames).max(axis=(1, 2), keepdims=True, initial=1e-30))
        powers = np.array([np.vecdot(x, x) for x in (np.diff(frames), frames)], float)
        levels = 10 * np.log10(np.maximum(powers * peaks[..., 0].astype(float) ** 2, 1e-200))

        end = self._count + count
        if end > self._levels.shape[2]:
            room = max(end, min(2 * end, _MOST_FRAMES)) - self._levels.shape[2]
            self._levels = np.pad(self._levels, ((0, 0), (0, 0), (0, room)))
        self._levels[..., self._count : end], self._count = levels, end
        if end >= _MOST_FRAMES:
            self._coarsen()

    def _coarsen(self) -> None:
        """Make frames twice as long. The lower of two levels keeps a silence in sight."""
        pairs, odd = divmod(self._count, 2)
        first, second = (self._levels[..., k : 2 * pairs : 2] for k in (0, 1))
        self._levels[..., :pairs] = np.minimum(first, second) + 3  # twice the samples
        if odd:  # its samples are gone: what waits, or else zeros, stands in for them
            stand_in = np.zeros((len(self._waiting), self._frame), self._waiting.dtype)
            self._waiting = np.concatenate([stand_in, self._waiting], axis=1)
        self._count, self._frame = pairs, 2 * self._frame

    def failures(self, channels: Channels, gaps: Sequence[Failure] = ()) -> tuple[Failure, ...]:
        """The failures so far among the channels in use, in order of time.

        In the `gaps`, a channel is known not to have been recorded.
        """
        if not channels.are_microphones or self._count < _FEWEST_FRAMES:
            return ()
        firsts = (channels.basis != 0).argmax(axis=0)
        levels, plain = self._levels[:, firsts, : self._count].astype(np.float32)
        failing, found = np.zeros(levels.shape, bool), []
        for group in [slice(None)] if channels.groups is None else channels.groups:
            failing[group] = _failing(levels[group], (levels - plain)[group])
        for column, own, is_bad in zip(channels.basis.T, levels, failing, strict=True):
            rows = np.flatnonzero(column).tolist()
            for first, last in _runs(is_bad, _GAP):  # the frame on each side is partly spoilt
                start = max(first - 1, 0) * self._frame
                stop = self._length if last + 1 >= self._count else (last + 1) * self._frame
                at_edge = (first == 0 or last == self._count) and own[first:last].max() <= _SILENT
                in_gap = any(c in rows and a < (start + stop) / 2 < b for c, a, b in gaps)
                kind = _Absence if at_edge or in_gap else Failure
                found += [kind(c, start, stop) for c in rows]
        return tuple(sorted(found, key=lambda failure: (failure.start, failure.channel)))


def describe_failures(failures: Iterable[Failure], sample_rate: float) -> list[str]:
    """One warning for each channel that fails and each cause, which says when.

    >>> print(*describe_failures([Failure(3, 80_000, 1_000_000)], 16_000))
    channel 4 drops out or is drowned in noise from 0:05.0 to 1:02.5, so it is left out then; ...
    """

    def clock(sample: int) -> str:
        minutes, tenths = divmod(round(10 * sample / sample_rate), 600)
        hours = f"{minutes // 60}:{minutes % 60:02}" if minutes >= 60 else minutes
        return f"{hours}:{tenths / 10:04.1f}"

    spans: dict[tuple[int, str], list[str]] = {}
    for failure in sorted(failures):
        channel, start, stop = failure
        times = spans.setdefault((channel, _CAUSES[type(failure)]), [])
        times.append(f"from {clock(start)} to {clock(stop)}")
    notes = []
    for (channel, cause), times in spans.items():
        if len(times) > _LISTED:
            times[_LISTED:] = [f"and {plural(len(times) - _LISTED, 'more time')}"]
        notes.append(f"channel {channel + 1} {cause.format(', '.join(times))}")
    return notes


class _Levels(NamedTuple):
    """One channel's frames."""

    level: np.ndarray
    tilt: np.ndarray
    is_sound: np.ndarray  # it holds more than its floor, a filter's ringing, or a burst of noise
    loud: float  # the least level of its loud sounds


def _failing(levels: np.ndarray, tilts: np.ndarray) -> np.ndarray:
    """In which frames each channel fails: ``(channels, frames)``, as both arguments are."""
    levels = np.where(levels < levels.max(axis=1, keepdims=True) - _ROUNDING_DB, _SILENT, levels)
    spells = [list(_flat_spells(*pair)) for pair in zip(levels, tilts, strict=True)]
    channels = [_measured(*each) for each in zip(levels, tilts, spells, strict=True)]
    found = np.zeros(levels.shape, bool)
    for c, own in enumerate(levels):
        for start, stop, flat in spells[c]:
            spell = slice(start, stop)
            around = np.r_[max(start - _AROUND, 0) : start, stop : min(stop + _AROUND, len(own))]
            others = (other for k, other in enumerate(channels) if k != c)
            if any(_lacks(own, flat, other, spell, around) for other in others):
                is_own = np.convolve(own[spell] > flat + _OWN_DB, np.ones(_GAP + 1))
                found[c, spell] |= is_own[_GAP // 2 : -_GAP // 2] == 0
    return found


def _flat_spells(level: np.ndarray, tilt: np.ndarray) -> Iterator[tuple[int, int, float]]:
    """The start, stop and level of each spell of silence, of a noise floor, or of louder noise."""
    is_live = level > _SILENT
    yield from ((start, stop, _SILENT) for start, stop in _runs(~is_live))
    if not is_live.any():
        return
    floor, done, noise = np.quantile(level[is_live], 0.1) + _FLAT_DB, 0, _SILENT
    windows = sliding_window_view(level, _SHORTEST)
    highest, lowest = (f.reduce(np.ascontiguousarray(windows.T)) for f in (np.maximum, np.minimum))
    flats = _runs((highest - lowest < _FLAT_DB) & (lowest > _SILENT))
    spans = [(start, stop + _SHORTEST - 1) for start, stop in flats]
    for start, stop in sorted(spans + _runs((tilt > _WHITE_DB) & (level > floor))):
        if level[start] < floor:
            yield start, stop, float(level[start:stop].mean())
        elif stop - start >= _HELD and (start >= done or level[stop - 1] > noise + _MARGIN_DB):
            # Noise goes on under loud sounds for as long as the level stays up
            low, noise = np.quantile(level[start:stop], [0.1, 0.5]).tolist()
            ends = np.flatnonzero(level < low - _FLAT_DB / 2)
            done = ends[ends >= stop].min(initial=len(level))
            yield ends[ends < start].max(initial=-1) + 1, done, noise


def _measured(level: np.ndarray, tilt: np.ndarray, spells: list[tuple[int, int, float]]) -> _Levels:
    is_sound = level > _SILENT
    floor = float(np.quantile(level[is_sound], 0.01)) if is_sound.any() else _SILENT
    for start, stop, flat in spells:
        is_sound[start:stop] &= level[start:stop] > flat + _MARGIN_DB
    top = float(np.quantile(level[is_sound], 0.95)) if is_sound.any() else _SILENT
    is_sound &= level > max(floor + _MARGIN_DB, top - _AUDIBLE_DB)
    return _Levels(level, tilt, is_sound, top - _LOUD_DB)


def _lacks(own: np.ndarray, flat: float, other: _Levels, spell: slice, around: np.ndarray) -> bool:
    """Whether a channel, at the level `flat` in a spell, lacks a sound that the `other` has."""
    theirs, is_sound = other.level[spell], other.is_sound[spell]
    if is_sound.sum() < min(len(theirs), _SHORTEST) / 2:
        return False
    sound = np.sort(theirs[is_sound])[-1 - is_sound.sum() // 8]
    if sound < other.loud and flat > _SILENT:
        return False
    is_loud = is_sound & (theirs > sound - _MARGIN_DB)
    ours, beside = own[around], other.level[around]
    is_like = np.abs(beside - min(sound, beside.max(initial=_SILENT) - _MARGIN_DB)) < _MARGIN_DB
    if is_like.sum() < _SHORTEST or np.median(own[spell][is_loud]) > flat + _FLAT_DB:
        return False
    usual = np.median(ours[is_like])
    floor = np.quantile(ours[ours > _SILENT], 0.01) if usual > _SILENT else usual
    if usual < floor + _MARGIN_DB:  # it does not hear that one at the best of times
        return False

    if flat > floor + _OWN_DB:  # it is noise if the other, at its quietest, does not hear it
        alike = beside[np.abs(ours - flat) < _FLAT_DB]
        is_heard = len(alike) >= _SHORTEST and theirs.min() > np.median(alike) - _MARGIN_DB
        return len(theirs) >= _HELD and not is_heard

    is_shut = ours < flat + _MARGIN_DB
    missed = is_shut[is_like].mean()
    excess = is_shut[beside <= np.quantile(beside, 0.2)].mean() - missed
    is_habit = excess > _HABIT or ((excess >= 0 or flat > _SILENT) and _fades_out(ours, is_shut))
    if is_shut.mean() < _FLAKY and not is_habit:
        return bool(missed < 2 * _FLAKY)
    # It rests at this level, so the sound may be the other's own, such as wind: that is duller
    is_loud &= other.tilt[spell] > np.median(other.tilt[around][is_like])
    return bool(missed < _NEVER and is_loud.sum() >= _PROOF)


def _fades_out(level: np.ndarray, is_shut: np.ndarray) -> bool:
    """Whether a channel shuts again and again, and on faint sound. A bad link cuts in anywhere."""
    before = [level[start - 2] for start, _ in _runs(is_shut, 2) if start > 1]
    return len(before) > 2 and bool(np.quantile(before, 0.75) < np.median(level[~is_shut]))


def _runs(mask: np.ndarray, gap: int = 0) -> list[tuple[int, int]]:
    """The spans in which `mask` holds, across gaps of up to `gap`."""
    at = np.flatnonzero(mask)
    starts = at[np.diff(at, prepend=-np.inf) > gap + 1]
    stops = at[np.diff(at, append=np.inf) > gap + 1] + 1
    return list(zip(starts.tolist(), stops.tolist(), strict=True))
