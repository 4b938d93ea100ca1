"""The two passes over a recording: one learns the atoms, and one decodes every frame on them."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

import numpy as np

from scasep.diarize._activity import find_activity
from scasep.diarize._atoms import BLOCK, Atoms, learn_atoms, ward
from scasep.diarize._count import People, find_people
from scasep.diarize._crowd import crowd_odds
from scasep.diarize._features import diffuse_field
from scasep.diarize._frames import CONTEXT, Frames, Recording, each_stretch
from scasep.diarize._groups import Groups, groups_of
from scasep.diarize._people import SURE, merge
from scasep.labels import Turn
from scasep.locate import BRIEF, Count
from scasep.spatial import runs
from scasep.transforms import Spectra
from scasep.turns import activity_of, turns_of

_HELD_BYTES = 3 * 2**26  # smaller features are kept for the second pass,
_HELD_SECONDS = 180.0  # but never of more than this, so that memory is flat in the length
_CLEAR = 0.5  # the sound is steady if no frame has this much mass
_BRIEF_SECONDS = 12.0  # in less, one talker may dominate another who never stops
_TALK = 1 / 3  # the least share of a conversation's sound that is voices


class Likeness(NamedTuple):
    """The evidence for a count of people: their atoms, in the order of their mean time."""

    cosines: np.ndarray  # (atoms, atoms): about 1 for one place, and 0 for two
    members: np.ndarray  # (people, atoms): the blocks of each atom, in its owner's row


class Conversation(NamedTuple):
    """People who take turns."""

    turns: list[Turn]
    number: Count
    likeness: Likeness
    has_other_sounds: bool  # that are no voice, and belong in no track
    doubts: list[str]
    traces: list[Turn]  # where somebody may speak under another: the filter is to decide


class Poses(NamedTuple):
    """The first pass's result. The `people` are None unless they take turns."""

    atoms: Atoms
    groups: Groups | None  # None with fewer than two atoms
    people: People | None
    stretches: Callable[[], Iterable[Frames]]
    step: float  # the seconds from one frame to the next
    seconds: tuple[float, float]  # where the sound starts and ends

    @property
    def is_talk(self) -> bool:
        """Whether people take turns."""
        return self.people is not None

    @property
    def is_steady(self) -> bool:
        """Whether nothing begins in it, over the time that a noise floor takes to tell."""
        is_long = self.seconds[1] - self.seconds[0] > BRIEF
        return is_long and self.atoms.mass[CONTEXT:-CONTEXT].max() < _CLEAR

    def likeness(self, turns: Iterable[Turn], count: int) -> Likeness | None:
        """Each atom goes to whoever has most of it in the `turns`. None in a crowd."""
        if not (self.groups and self.people):
            return None
        active = activity_of(turns, count, self.seconds[0] + self.step * self.atoms.blocks.frames)
        shares = np.zeros((len(self.groups.size), count))
        np.add.at(shares, self.atoms.labels, active / (active.sum(axis=1, keepdims=True) + 1e-9))
        owners = (shares.argmax(axis=1) == np.arange(count)[:, None]) & shares.any(axis=1)
        return _likeness(self.atoms, self.groups, owners)

    def samples(self, count: int) -> list[Turn]:
        """When each of `count` unlike sounds is heard, however rare it is."""
        if self.groups is None:
            return []
        sizes = self.groups.size
        owners = ward(self.atoms.grams.sum(axis=0), sizes, min(count, len(sizes)))
        starts = self.seconds[0] + self.step * (self.atoms.blocks.frames - 0.5)
        moments = zip(owners[self.atoms.labels].tolist(), starts.tolist(), strict=True)
        return [Turn(owner, start, start + BLOCK * self.step) for owner, start in moments]


def find_poses(recording: Recording, digest: Spectra, n_people: int | None = None) -> Poses:
    """Learn the atoms, and decide whether people take turns or sources sound at once.

    That question is asked here alone. The `digest` is a sample of the recording, in its channels.
    """
    field = diffuse_field(digest)
    span = recording.span
    rate = digest.sample_rate
    seconds = len(span) / rate
    step = field.stft.hop / rate
    stretches: Callable[[], Iterable[Frames]] = partial(each_stretch, recording, field)
    if field.frame_bytes * seconds / step < _HELD_BYTES and seconds < _HELD_SECONDS:
        stretches = list(stretches()).copy
    atoms = learn_atoms(stretches())
    groups = groups_of(atoms) if atoms.labels.any() else None
    people = _taking_turns(atoms, groups, seconds, n_people) if groups else None
    return Poses(atoms, groups, people, stretches, step, (span.start / rate, span.stop / rate))


def _taking_turns(atoms: Atoms, groups: Groups, seconds: float, asked: int | None) -> People | None:
    """The people, unless it is a crowd or mostly no voices. A brief one must show two, plainly."""
    merged = merge(groups)
    is_brief = seconds < _BRIEF_SECONDS
    if crowd_odds(atoms, groups, merged) > (-SURE if is_brief else 0):
        return None
    people = find_people(groups, merged, asked)
    is_talk = people.members.sum(axis=0) @ groups.size > _TALK * len(atoms.labels)
    return people if is_talk and people.number.found > is_brief else None


def who_speaks(poses: Poses) -> Conversation | None:
    """The turns, or None unless people take them. Somebody with no turn is not counted."""
    atoms, groups, people, stretches, step, (start, end) = poses
    if not (groups and people):
        return None
    activity = find_activity(stretches(), atoms, groups, people.members, step)
    speaks = activity.talks.any(axis=0)
    if not speaks.any():
        return None
    turns = turns_of(activity.talks[:, speaks], start - step / 2, step, within=(start, end))
    traces = turns_of(activity.may_talk[:, speaks], start - step / 2, step, within=(start, end))
    number = Count(*(max(count - int(np.sum(~speaks)), 1) for count in people.number))

    likeness = _likeness(atoms, groups, people.members[speaks])
    doubts = []
    if (seconds := activity.is_unexplained.sum() * step) > BRIEF:
        longest = max(runs(activity.is_unexplained), key=np.ptp)
        doubts.append(
            f"{seconds:.0f} s of speech, as at {start + longest[0] * step:.1f} s, come from none "
            "of the people found; listen there, and if it is somebody else, give a higher -n "
            "(n_sources)"
        )
    return Conversation(turns, number, likeness, bool(activity.is_other.any()), doubts, traces)


def _likeness(atoms: Atoms, groups: Groups, owners: np.ndarray) -> Likeness:
    order = np.argsort(np.bincount(atoms.labels, atoms.blocks.frames) / groups.size)
    cosines = groups.place_cosines[order][:, order]
    np.fill_diagonal(cosines, 1)
    return Likeness(cosines, (owners * groups.size)[:, order])
