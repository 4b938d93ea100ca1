"""Which of some joined files are one recorder's, and what is said and recorded of them."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from scasep._shared import jump_times
from scasep.align import Clock, Match

_MOST = 0.9  # of the recording: a file that covers less is worth a warning
_NOTICED = 0.05  # seconds
_SEAM = 0.1  # seconds by which a recorder's next file may seem to miss the end of its last


class Part(NamedTuple):
    """One of the files, or all those of one recorder."""

    name: str
    sample_rate: int
    channels: int
    samples: int
    clock: Clock  # that it was read by
    match: Match | None  # None if none was sought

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


def recorders(parts: Sequence[Part]) -> list[list[int]]:
    """The files of each recorder, in order of time: in one format, each starts after the last ends.

    The first file's time line has no room for a pause, so its next file must follow at once.
    """
    chains: list[list[int]] = []

    def follows(part: Part, chain: list[int]) -> bool:
        last = parts[chain[-1]]
        return (
            (last.sample_rate, last.channels) == (part.sample_rate, part.channels)
            and all(each.match and each.match.clock for each in (last, part))
            and -_SEAM < part.span[0] - last.span[1] < (_SEAM if 0 in chain else math.inf)
        )

    # Files that start together, as a recorder's inputs do, stay in the order given
    starts = [min(p.span[0] for p in parts if p.span[0] > q.span[0] - _SEAM) for q in parts]
    for i in sorted(range(len(parts)), key=lambda i: (starts[i], i)):
        if i and (open_ := [chain for chain in chains if follows(parts[i], chain)]):
            open_[0].append(i)
        else:
            chains.append([i])
    return sorted(chains, key=min)


def entries(parts: Sequence[Part]) -> list[dict[str, Any]]:
    """For the record."""
    return [
        {
            "start_s": round(part.span[0], 6) + 0.0,
            "drift_ppm": round(1e6 * part.clock.drift, 3) + 0.0,
            "sample_rate": part.sample_rate,
        }
        for part in parts
    ]


def notes(parts: Sequence[Part]) -> list[str]:
    """A sentence on each file that was changed."""
    first, end, found = parts[0], _longest(parts).span[1], []
    for part in parts[1:]:
        (start, stop), drift = part.span, 1e6 * part.clock.drift
        if part.sample_rate != first.sample_rate:
            found.append(
                f"Resampled {part.name} from {part.sample_rate:,} to {first.sample_rate:,} Hz."
            )
        if part.clock != Clock():
            speed = f", and its clock is {abs(drift):.1f} ppm {'fast' if drift > 0 else 'slow'}"
            outside = max(-start, 0) + max(stop - end, 0)
            found.append(
                f"Aligned {part.name}: it starts {abs(start):,.3f} s "
                f"{'after' if start > 0 else 'before'} {first.name}{speed * bool(drift)}."
                + f" Left out {outside:,.1f} s of it that lie outside."
                * (outside > _NOTICED)
            )
    return found


def warnings(parts: Sequence[Part]) -> list[str]:
    """Reasons to doubt the join."""
    longest, found = _longest(parts), []
    end, is_any_placed = longest.span[1], any(part.match and part.match.clock for part in parts)
    for part in parts:
        start, stop = max(part.span[0], 0), min(part.span[1], end)
        missing = round((end - stop) * part.sample_rate)
        if part.match and part.match.clock is None and (is_any_placed or part is not parts[0]):
            found.append(
                f"{part.name} shares no sound with the others, and was taken to be in step; "
                "if it is dead, or no microphone of this take, leave it out"
            )
        if part.clock.jumps:
            found.append(
                f"{part.name} jumps against the others {jump_times(part.clock.jumps)}, as when a "
                "recorder loses a buffer or is paused; that was corrected, so listen there"
            )
        if part.match and part.match.is_broken:
            found.append(
                f"{part.name} fits the others at offsets that could not all be followed, as after "
                "many edits; cut the files there, and join each part"
            )
        if part.clock != Clock():
            if stop - start < _MOST * end:
                found.append(
                    f"{part.name} covers only {start:,.1f} to {stop:,.1f} s of {end:,.1f} s, and "
                    "is silent elsewhere; to separate just that part, name it first"
                )
        elif missing > (part.sample_rate != longest.sample_rate):
            found.append(
                f"{part.name} is {missing:,} samples shorter than {longest.name} and was padded "
                "with silence; check that the files are one take and start together"
            )
    return found


def _longest(parts: Sequence[Part]) -> Part:
    """Of those that were not moved: it sets the length."""
    return max((part for part in parts if part.clock == Clock()), key=lambda part: part.span[1])
