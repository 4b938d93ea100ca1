"""Whether a mixing that was given fits the recording: its channels, its places and its people."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from scasep.labels import Turn
from scasep.locate import ASTRAY, BRIEF
from scasep.mixing._kinds import KINDS, PANNED, ROOM
from scasep.mixing._remap import channels_of_mixing, remap
from scasep.mixing._value import Mixing
from scasep.transforms import Spectra
from scasep.turns import STEP, Difference, Fault, activity_of, compare, weigh_sources

_IN_MIXING = {Fault.CROWDED: Fault.SHARED, Fault.UNNAMED: Fault.NEWCOMER}


def describe_misfit(
    mixing: Mixing, spectra: Spectra, basis: np.ndarray, *, is_panned: bool, is_talk: bool
) -> list[str]:
    """A warning if it leaves out a channel or a clear source of `spectra`, which are in `basis`.

    People who take turns in a room (`is_talk`) are left to `compare_mixing`.
    """
    own = channels_of_mixing(mixing)
    if np.abs(basis - own @ (own.T @ basis)).max(initial=0) > ASTRAY:
        fault = "it leaves out sound that a channel holds"
    elif is_talk or not basis.shape[1] == own.shape[1] > 1:
        return []
    elif mixing.model == PANNED.name and not is_panned:
        fault = "it is panned, and these sources reach the channels with delays"
    else:
        found = KINDS[mixing.model].search(spectra, None)
        is_alike = found.are_delays == (mixing.model == ROOM.name)
        mixing = remap(mixing, basis.T)
        if not (is_alike and found.has_stranger(mixing.gains, mixing.delays)):
            return []
        fault = "a clear source is at none of its places"
    remedy = "use a mixing from the same set-up, or none"
    return [f"the given mixing does not fit this recording: {fault}; {remedy}"]


def compare_mixing(
    mixing: Mixing,
    spectra: Spectra,
    times: tuple[np.ndarray, np.ndarray],
    turns: Sequence[Turn],
    seconds: float,
) -> list[Difference]:
    """For a room's mixing, and a sample in its channels, with `times` there and in the recording.

    Each person's turns go to the source that fits their lone speech best, or to none if the mean
    of the sources fits better.
    """
    signatures = partial(ROOM.signatures, mixing)
    evidence = weigh_sources(spectra, signatures, ROOM.background(spectra), times[0])
    active = activity_of(turns, max(turn.source for turn in turns) + 1, times[1])
    alone = active & (active.sum(axis=1, keepdims=True) == 1)
    sources = np.einsum("tp,tj->pj", alone, evidence).argmax(axis=1).tolist()
    is_known = STEP * alone.sum(axis=0) > BRIEF
    heard = [turn for turn in turns if is_known[turn.source]]
    implied = [t._replace(source=sources[t.source]) for t in heard]
    implied = [turn for turn in implied if turn.source < mixing.n_sources]
    found = compare(implied, heard, seconds).differences
    return [d._replace(fault=_IN_MIXING[d.fault]) for d in found if d.fault in _IN_MIXING]
