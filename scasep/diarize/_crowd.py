"""Whether the sources take turns, or sound at once."""

import numpy as np

from scasep.diarize import _weights
from scasep.diarize._atoms import Atoms
from scasep.diarize._groups import Groups, neighbours
from scasep.diarize._people import log_odds
from scasep.spatial import smoothed

_PAUSE = 0.1  # the mass of a third of a second in which nothing begins
_LAGS = (2, 3, 4)  # blocks: a syllable has passed, and a turn has not


def crowd_cues(atoms: Atoms, groups: Groups) -> dict[str, np.ndarray]:
    """People who take turns leave pauses, and hold their place from one syllable to the next."""
    first, last = np.quantile(atoms.blocks.frames, [0.05, 0.95]).astype(int)
    is_pause = smoothed(atoms.mass, 2)[first : last + 1] < _PAUSE
    before, after = atoms.labels[np.hstack([neighbours(atoms, lag) for lag in _LAGS])]
    cosines = groups.cosines[:, before, after]
    return {
        "pauses": np.sqrt(is_pause.mean()),
        "persistence": cosines[2].sum() / max(len(before), 1),
        "voiced": atoms.blocks.voice.voiced.mean(),
        "bias": np.ones(()),
    }


def crowd_odds(atoms: Atoms, groups: Groups) -> float:
    """The log odds that the sources sound at once."""
    return float(log_odds(_weights.CROWD, crowd_cues(atoms, groups)))
