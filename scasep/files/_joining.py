"""Files that are joined: which are one recorder's, which do not belong, and what to say of them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from scasep._shared import jump_times
from scasep._shared.blocks import regroup
from scasep.align import Clock, Match
from scasep.audio import Recording
from scasep.errors import InputError

_MOST = 0.9  # of the recording: a file that covers less is worth a warning
_NOTICED = 0.05  # seconds
_SEAM = 0.1  # seconds by which a recorder's next file may seem to miss the end of its last
_TELLING = 3.0  # seconds: in less, microphones that are far apart may seem to share nothing


@dataclass(eq=False)
class Part:
    """One of the files, or all those of one recorder, end to end."""

    name: str
    files: list[Recording]
    match: Match | None = None  # None if none was sought

    def __post_init__(self) -> None:
        self.sample_rate = self.files[0].sample_rate
        self.channels = self.files[0].channels
        self.metadata = self.files[0].metadata

    def blocks(self, size: int) -> Iterator[np.ndarray]:
        """Yield (channels, size) arrays from the start."""
        pieces = chain.from_iterable(file.blocks(size) for file in self.files)
        return regroup(pieces, size) if self.files[1:] else pieces

    @property
    def samples(self) -> int:
        """Known after a pass."""
        return sum(file.samples for file in self.files)

    @property
    def is_placed(self) -> bool:
        """Whether its clock was found from sound that it shares with another."""
        return bool(self.match and self.match.clock)

    @property
    def clock(self) -> Clock:
        """That it is read by."""
        return (self.match and self.match.clock) or Clock()

    @property
    def span(self) -> tuple[float, float]:
        """When it starts and ends, in the first file's seconds."""
        back = self.clock.inverse()
        return back.at(0.0), back.at(self.samples / self.sample_rate)

    def gaps(self, end: float) -> list[tuple[float, float]]:
        """The spans up to `end` of which it holds nothing."""
        lost = [(when, when - step) for when, step in self.clock.jumps]
        spans = (0.0, self.span[0]), *lost, (self.span[1], end)
        return [(max(a, 0), min(b, end)) for a, b in spans if min(b, end) - max(a, 0) > _SEAM]


def refuse_strangers(parts: Sequence[Part], is_take: bool, remedy: str) -> None:
    """Refuse a file that shares no sound with the others.

    A microphone may be dead, and a recorder also writes timecode. Those stay as they are.
    """
    first = next((part for part in parts if part.is_placed), parts[0])
    stamp = parts[0].metadata.time_reference
    for part in parts:
        if part is first or not part.match or part.is_placed:
            continue
        is_fellow = is_take or (stamp and stamp == part.metadata.time_reference)
        is_brief = part.samples < _TELLING * part.sample_rate
        is_alike = (part.sample_rate, part.samples) == (first.sample_rate, first.samples)
        is_dead = part.match.is_unused or bool(first.match and first.match.is_unused)
        is_kept = is_alike and (is_fellow or is_brief or is_dead)
        if not (is_kept or (first.is_placed and part.match.is_unused)):
            raise InputError(
                f"{part.name} shares no sound with {first.name}, so it cannot be aligned; {remedy}"
            )


def recorders(parts: Sequence[Part]) -> list[Part]:
    """Join the files of each recorder: they have one format, and each starts after the last ends.

    The first file's time line has no room for a pause, so its next file must follow at once.
    """
    chains: list[list[Part]] = []

    def follows(part: Part, last: Part, pause: float) -> bool:
        is_alike = (last.sample_rate, last.channels) == (part.sample_rate, part.channels)
        is_after = -_SEAM < part.span[0] - last.span[1] < pause
        return is_alike and is_after and last.is_placed and part.is_placed

    def start(part: Part) -> float:
        """Files that start together, as a recorder's inputs do, stay in the order given."""
        return min(other.span[0] for other in parts if other.span[0] > part.span[0] - _SEAM)

    for part in sorted(parts, key=start):
        open_ = [c for c in chains if follows(part, c[-1], _SEAM if parts[0] in c else math.inf)]
        if open_ and part is not parts[0]:
            open_[0].append(part)
        else:
            chains.append([part])
    return [
        Part(" + ".join(p.name for p in own), [p.files[0] for p in own], own[0].match)
        for own in sorted(chains, key=lambda own: min(map(parts.index, own)))
    ]


def notes(parts: Sequence[Part]) -> Iterator[str]:
    """A sentence on each recorder whose sound was changed."""
    first, *others = parts
    for part in parts:
        if part.files[1:]:
            yield f"Took {part.name.replace(' + ', ' and ')} as parts of one recording."
    for part in others:
        if part.sample_rate != first.sample_rate:
            yield f"Resampled {part.name} from {part.sample_rate:,} to {first.sample_rate:,} Hz."
        if part.clock != Clock():
            start, stop = part.span
            drift = 1e6 * part.clock.drift
            speed = f", and its clock is {abs(drift):.1f} ppm {'fast' if drift > 0 else 'slow'}"
            outside = max(-start, 0) + max(stop - _longest(parts).span[1], 0)
            lost = f" Left out {outside:,.1f} s of it that lie outside." * (outside > _NOTICED)
            yield (
                f"Aligned {part.name}: it starts {abs(start):,.3f} s "
                f"{'after' if start > 0 else 'before'} {first.name}{speed * bool(drift)}.{lost}"
            )


def warnings(parts: Sequence[Part]) -> Iterator[str]:
    """Reasons to doubt the join."""
    longest = _longest(parts)
    end = longest.span[1]
    is_any_placed = any(part.is_placed for part in parts)
    for part in parts:
        start, stop = max(part.span[0], 0), min(part.span[1], end)
        missing = round((end - stop) * part.sample_rate)
        if part.match and not part.is_placed and (is_any_placed or part is not parts[0]):
            yield (
                f"{part.name} shares no sound with the others, and was taken to be in step; "
                "if it is dead, or no microphone of this take, leave it out"
            )
        if part.clock.jumps:
            yield (
                f"{part.name} jumps against the others {jump_times(part.clock.jumps)}, as when a "
                "recorder loses a buffer or is paused; that was corrected, so listen there"
            )
        if part.match and part.match.is_broken:
            yield (
                f"{part.name} fits the others at offsets that could not all be followed, as after "
                "many edits; cut the files there, and join each part"
            )
        if part.clock != Clock():
            if stop - start < _MOST * end:
                yield (
                    f"{part.name} covers only {start:,.1f} to {stop:,.1f} s of {end:,.1f} s, and "
                    "is silent elsewhere; to separate just that part, name it first"
                )
        elif missing > (part.sample_rate != longest.sample_rate):
            yield (
                f"{part.name} is {missing:,} samples shorter than {longest.name} and was padded "
                "with silence; check that the files are one take and start together"
            )


def _longest(parts: Sequence[Part]) -> Part:
    """Of those that were not moved: it sets the length."""
    return max((part for part in parts if part.clock == Clock()), key=lambda part: part.span[1])
