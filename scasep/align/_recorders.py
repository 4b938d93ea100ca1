"""The clocks of several recorders against the first."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import NamedTuple

from scasep.align._clock import Clock, Signal
from scasep.align._drift import fine_clock
from scasep.align._offset import AIR, rough_clock
from scasep.align._sketch import Sketch, sketch


class Match(NamedTuple):
    """What was found of one signal."""

    clock: Clock | None  # None if it shares no sound with the others; `Clock()` if it is in step
    is_unused: bool  # nothing happens in it, as in an input with no microphone
    is_broken: bool = False  # its clock does not fit all of it, as when an edit changed the order


def find_clocks(signals: Sequence[Signal]) -> list[Match]:
    """Read each signal once. One that shares no sound with the first may do so with another."""
    with ExitStack() as stack:
        sketches = [stack.enter_context(sketch(signal)) for signal in signals]
        found = [Match(None, each.is_steady) for each in sketches]
        shapes = [(s.sample_rate, each.samples) for s, each in zip(signals, sketches, strict=True)]

        def place(i: int, known: int, if_in_step: bool = False) -> bool:
            pair = _between(sketches[known], sketches[i], shapes[known] == shapes[i])
            if pair and (pair[0] == Clock() or not if_in_step):
                clock = pair[0].after(found[known].clock or Clock())
                found[i] = Match(clock, sketches[i].is_steady, pair[1])
                placed.append(i)
            return i in placed

        for first in range(len(signals)):  # the first that shares any sound keeps the time
            placed = [first]
            for known in placed:  # which grows
                for i in range(first + 1, len(signals)):
                    if i not in placed and place(i, known) and found[i].clock != Clock():
                        for k in range(i + 1, len(signals)):  # one recorder has one clock
                            if k not in placed and shapes[k] == shapes[i]:
                                place(k, i, if_in_step=True)
            if len(placed) > 1:
                found[first] = found[first]._replace(clock=Clock())
                break
    return found


def _between(reference: Sketch, other: Sketch, is_alike: bool) -> tuple[Clock, bool] | None:
    """The clock of `other`, and whether it is broken. `is_alike`: in rate and exact length."""
    if other.size < reference.size:  # anchors from the shorter one all have a chance to be found
        found = _between(other, reference, is_alike)
        return found and (found[0].inverse(), found[1])
    if (rough := rough_clock(reference, other)) is None:
        return None
    near = AIR if is_alike else AIR / 2
    clock = fine_clock(reference, other, rough[0], is_together=abs(rough[0].offset) < near)
    is_in_step = abs(clock.offset) < near and not (clock.drift or clock.jumps)
    return Clock() if is_in_step else clock, rough[1]
