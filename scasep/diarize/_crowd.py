"""Whether the sources take turns, or sound at once."""

import numpy as np

from scasep.diarize import _weights
from scasep.diarize._atoms import FAINT, Atoms
from scasep.diarize._groups import Groups, neighbours
from scasep.diarize._people import log_odds
from scasep.spatial import smoothed

_PAUSE_FRAMES = 4  # each way: half a second in all
_LAGS = (1, 2)  # blocks: a syllable has passed, and a turn has not


def crowd_cues(atoms: Atoms, groups: Groups) -> dict[str, np.ndarray]:
    """People who take turns leave pauses, and keep their direction from syllable to syllable."""
    first, last = np.quantile(atoms.blocks.frames, [0.05, 0.95]).astype(int)
    is_pause = smoothed(atoms.mass, _PAUSE_FRAMES)[first : last + 1] < FAINT
    before, after = atoms.labels[np.hstack([neighbours(atoms, lag) for lag in _LAGS])]
    cosines = groups.cosines[0, before, after]
    return {
        "pauses": np.sqrt(is_pause.mean()),
        "persistence": cosines.sum() / max(len(before), 1),
        "bias": np.ones(()),
    }


def crowd_odds(atoms: Atoms, groups: Groups) -> float:
    """The log odds that the sources sound at once."""
    return float(log_odds(_weights.CROWD, crowd_cues(atoms, groups)))
