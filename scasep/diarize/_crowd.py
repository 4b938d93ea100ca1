"""Whether the sources take turns, or sound at once."""

import numpy as np

from scasep.diarize import _weights
from scasep.diarize._atoms import BLOCK, FAINT, WORD, Atoms
from scasep.diarize._groups import FEWEST, Groups
from scasep.diarize._people import log_odds
from scasep.spatial import smoothed


def crowd_cues(atoms: Atoms, poses: Groups, merged: Groups) -> dict[str, np.ndarray]:
    """Of the atoms as groups, the `poses`, and of those once `merged` into people.

    One talker at a time keeps a place from syllable to syllable, leaves dips between words,
    and has one pitch. In a crowd the poses merge into one group, or into several that switch
    all the time.
    """
    frames = np.arange(len(atoms.mass))
    around = WORD * BLOCK
    bounds = np.searchsorted(atoms.blocks.frames, [frames - around, frames, frames + around + 1])
    is_inner = np.all(np.diff(bounds, axis=0) > 0, axis=0)  # unlike a silence, a dip is in sound
    is_dip = is_inner & (smoothed(atoms.mass, 1) < FAINT)
    follows = poses.follows / (poses.follows.sum() + 1e-9)
    return {
        "same_direction": np.vdot(poses.cosines[0], follows),
        "same_place": np.vdot(poses.place_cosines, follows),
        "dips": np.sqrt(is_dip.sum() / max(is_inner.sum(), 1)),
        "voiced": atoms.blocks.voice.voiced.mean(),
        "groups": np.log(np.sum(merged.size > FEWEST) or 1.0),
        "switches": 1 - np.trace(merged.follows) / (merged.follows.sum() + 1e-9),
        "bias": np.ones(()),
    }


def crowd_odds(atoms: Atoms, poses: Groups, merged: Groups) -> float:
    """The log odds that the sources sound at once."""
    return float(log_odds(_weights.CROWD, crowd_cues(atoms, poses, merged)))
