"""Decoded sound, put where the container's time stamps say.

Stamps are rounded, and those of a live recording jitter. So one counts only if the next ones agree
with it, and until then each piece simply follows the last.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from scasep._shared import plural
from scasep.audio._stream import PIECE

Stamped = tuple[float | None, np.ndarray]  # seconds, and (samples, channels)

_WITNESSES = 16  # pieces on each side of a break
_BREAK = 0.004  # seconds beyond all jitter: less than any packet, more than any rounding
_CREEP = 0.04  # seconds by which sound and stamps may drift apart: one picture
_ROUNDING = 0.002  # stamps are often whole milliseconds
_RESTART = 0.5  # seconds back: a new clock, as where two files were put end to end
_MAX_SILENCE = 600.0  # seconds in all, over the length of the sound so far


class Timeline:
    """One pass over a track, from the stamp `origin` on, or else from where its sound begins."""

    def __init__(self, rate: int, origin: float | None) -> None:
        self.origin = origin
        self._rate = rate
        self._position = 0  # of the next piece; what lies before 0 is dropped
        self._done = 0  # samples given out
        self._silence = 0
        self._gaps: list[int] = []  # the place of each
        self._missing = self._doubled = 0  # samples
        self._jump: tuple[float, float] | None = None  # the first: where, and how far

    def place(self, pieces: Iterable[Stamped]) -> Iterator[np.ndarray]:
        """Fill gaps with silence, and drop what is stamped as already past."""
        source = self._with_slips(pieces)
        ahead = deque(islice(source, _WITNESSES))
        behind: deque[float] = deque(maxlen=_WITNESSES)
        settled = 0.0  # the slip that has been dealt with
        while ahead:
            slip, piece = ahead[0]
            if slip is not None:
                if behind:
                    slips = [s - settled for s, _ in ahead if s is not None]
                    shift = self._shift(slips, behind, len(piece))
                else:
                    shift = round(slip)
                if shift:
                    yield from self._move(shift, piece.shape[1])
                    settled += shift
                    behind.clear()
                behind.append(0.0 if shift else slip - settled)
            kept = piece[max(0, self._done - self._position) :]
            self._position += len(piece)
            self._done += len(kept)
            yield kept
            ahead.popleft()
            ahead.extend(islice(source, 1))

    def warnings(self) -> list[str]:
        """What the pass had to mend."""
        found = []
        if self._gaps:
            found.append(
                f"silence stands in for {self._missing / self._rate:,.2f} s of missing sound, in "
                f"{plural(len(self._gaps), 'gap')} from {self._gaps[0] / self._rate:,.2f} s on, so "
                "that what follows stays in time; if there is a whole copy, use that"
            )
        if self._doubled:
            found.append(
                f"{self._doubled / self._rate:,.2f} s of sound overlap other sound by their time "
                "stamps and were left out; if there is a better copy, use that"
            )
        if self._jump:
            found.append(
                "the time stamps jump by {1:+,.1f} s at {0:,.2f} s, and the sound was kept in one "
                "piece; check its sync from there on".format(*self._jump)
            )
        return found

    def _with_slips(self, pieces: Iterable[Stamped]) -> Iterator[Stamped]:
        """Turn each stamp into how many samples later it is than the sound before it implies."""
        count = 0
        for stamp, piece in pieces:
            if stamp is None:
                yield None, piece
            else:
                if self.origin is None:
                    self.origin = stamp - count / self._rate
                yield (stamp - self.origin) * self._rate - count, piece
            count += len(piece)

    def _shift(self, slips: list[float], behind: deque[float], size: int) -> int:
        """How far the next piece is to move: as far as all of `slips` agree."""
        low = min(slips)
        high = max(slips)
        least = _BREAK * self._rate
        slip = low if low > 0 else min(high, 0)
        is_break = len(slips) > 2 and (low - max(behind) > least or min(behind) - high > least)
        if abs(slip) <= (least if is_break else _CREEP * self._rate):
            return 0
        if abs(slips[0] - slip) <= _ROUNDING * self._rate:
            slip = slips[0]
        packets = size * round(slip / max(size, 1))  # what is lost is mostly whole packets
        return packets if abs(packets - slip) <= _ROUNDING * self._rate else round(slip)

    def _move(self, shift: int, channels: int) -> Iterator[np.ndarray]:
        allowed = _MAX_SILENCE * self._rate + self._done - 2 * self._silence
        if not -_RESTART * self._rate <= shift <= allowed:
            self._jump = self._jump or (self._done / self._rate, shift / self._rate)
            return
        self._position += shift
        count = max(0, self._position - self._done)
        if self._done and count:
            self._gaps.append(self._done)
            self._missing += count
        elif self._done:
            self._doubled += max(0, -shift)
        self._silence += count
        self._done += count
        for start in range(0, count, PIECE):
            yield np.zeros((min(PIECE, count - start), channels))
