"""A given mixing is compared with what is heard by the turns that it implies."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from scasep.diagnose._compare import compare
from scasep.diagnose._differences import Difference, Fault
from scasep.labels import Turn
from scasep.mixing import ROOM, Mixing
from scasep.transforms import Spectra
from scasep.turns import STEP, activity_of, weigh_sources

_ALONE = 1.0  # seconds: of somebody with less to themselves, nothing is said
_TIE = 1.01  # the mean of the sources must fit better by this factor, as that of one is the same
_IN_MIXING = {Fault.CROWDED: Fault.SHARED, Fault.UNNAMED: Fault.NEWCOMER}


def compare_mixing(
    mixing: Mixing,
    spectra: Spectra,
    times: tuple[np.ndarray, np.ndarray],
    turns: Sequence[Turn],
    seconds: float,
) -> list[Difference]:
    """For a room's mixing, and a sample in its channels, with `times` there and in the recording.

    Each person's turns go to the source that fits their lone speech best, or to none.
    """
    signatures = partial(ROOM.signatures, mixing)
    evidence = weigh_sources(spectra, signatures, ROOM.background(spectra), times[0])
    active = activity_of(turns, max(turn.source for turn in turns) + 1, times[1])
    alone = active & (active.sum(axis=1, keepdims=True) == 1)
    shares = np.einsum("tp,tj->pj", alone, evidence)
    shares[:, -1] /= _TIE
    sources, is_known = shares.argmax(axis=1).tolist(), STEP * alone.sum(axis=0) > _ALONE
    heard = [turn for turn in turns if is_known[turn.source]]
    implied = [t._replace(source=sources[t.source]) for t in heard]
    implied = [turn for turn in implied if turn.source < mixing.n_sources]
    found = compare(implied, heard, seconds).differences
    return [d._replace(fault=_IN_MIXING[d.fault]) for d in found if d.fault in _IN_MIXING]
