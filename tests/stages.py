"""The steps of `scasep.diarize` on an array, and atoms with a planted structure."""

from functools import cache

import numpy as np
from scenes import RATE
from talks import in_turn, record

from scasep.diarize import Recording
from scasep.diarize._atoms import BLOCK, Atoms, Blocks, learn_atoms
from scasep.diarize._features import diffuse_field
from scasep.diarize._frames import each_stretch
from scasep.diarize._groups import groups_of
from scasep.diarize._voice import Voice
from scasep.transforms import Spectra

STEP = Spectra(np.ones((2, RATE)), RATE).overview.hop / RATE  # seconds from frame to frame
SCRIPT = in_turn([0, 1, 2, 1, 0, 2, 0, 1, 2])


def recording_of(x, first=0):
    return Recording(
        lambda spans: (x[:, span.start : span.stop] for span in spans), range(first, x.shape[1])
    )


def field_of(x):
    return diffuse_field(Spectra(x, RATE))


def stretches_of(x):
    return list(each_stretch(recording_of(x), field_of(x)))


def learnt(x):
    """The stretches, the atoms and their groups."""
    stretches = stretches_of(x)
    atoms = learn_atoms(stretches)
    return stretches, atoms, groups_of(atoms)


@cache
def talk():
    """`learnt` from the `SCRIPT`."""
    return learnt(record(SCRIPT))


def lanes(turns, times, margin=0.0):
    """``(times, people)`` of True and False."""
    active = np.zeros((len(times), max(turn.source for turn in turns) + 1), bool)
    for source, start, end, _ in turns:
        active[:, source] |= (start - margin <= times) & (times < end + margin)
    return active


def blocks_by_person(atoms, turns):
    """``(atoms, people)``: how many of an atom's blocks lie in each one's turns."""
    active = lanes(turns, STEP * (atoms.blocks.frames + 0.5))
    return (atoms.labels == np.arange(atoms.labels.max() + 1)[:, None]) @ active.astype(float)


def unit(rows):
    return rows / np.linalg.norm(rows, axis=-1, keepdims=True)


def planted_atoms(units, labels):
    """Of consecutive voiced blocks, whose unit features are the same in all three parts."""
    count = len(labels)
    sums = (labels == np.arange(labels.max() + 1)[:, None]) @ units
    mfcc = np.random.default_rng(0).standard_normal((count, 18))
    voice = Voice(mfcc, np.ones(count), np.full(count, 7.0), np.zeros(count), np.zeros(count))
    blocks = Blocks(BLOCK * np.arange(count), np.ones((count, 3)), voice)
    return Atoms([sums] * 3, np.array([sums @ sums.T] * 3), labels, blocks, np.ones(BLOCK * count))
