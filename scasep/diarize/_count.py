"""How many people there are, and which atoms are whose."""

from typing import NamedTuple

import numpy as np

from scasep._shared import MAX_SOURCES
from scasep.diarize._groups import Groups
from scasep.diarize._people import SURE, are_voices, borrow_pitch, personhood, same_person
from scasep.diarize._residual import Candidate, candidates
from scasep.locate import Count

_DOUBT = 0.8  # log odds this near to zero leave the count in doubt


class People(NamedTuple):
    """Atoms that belong to nobody are sounds that are no voice."""

    members: np.ndarray  # (people, atoms), of True and False
    number: Count


def find_people(atoms: Groups, groups: Groups, asked: int | None = None) -> People:
    """Take the people among the merged `groups` of `atoms`, then look under them for more.

    If a number is `asked` for, there are at most that many.
    """
    odds = personhood(groups)
    borrows = np.zeros(len(odds), bool)
    if np.sum(odds > 0) > 1:
        borrows[odds > 0] = borrow_pitch(atoms, groups.members[odds > 0] > 0)
    is_person = (odds > 0) & ~borrows
    if not is_person.any():
        return People(np.zeros((0, len(atoms.size)), bool), Count(0, 0, 0))
    members = groups.members[is_person] > 0
    is_voice = are_voices(groups) & ~borrows
    weakest = min(odds[is_person].min(), -same_person(atoms.joined(members)).max())
    left_out = odds[~is_person].max(initial=-np.inf)  # somebody may speak only over the keys

    is_noise = ~is_voice @ groups.members > 0
    while (more := _voices_under(atoms, members, is_noise)) and more[0].odds > 0:
        weakest = min(weakest, more[0].odds)
        members = more[0].added_to(members)
    left_out = max([left_out, *(candidate.odds for candidate in more)])
    found = len(members)
    number = Count(found, found - int(weakest < _DOUBT), found + int(left_out > -_DOUBT))

    # A given count takes second voices, unless it is all but sure that nobody is there.
    while more and len(members) < (asked or 0) and more[0].odds > _DOUBT - SURE:
        members = more[0].added_to(members)
        more = _voices_under(atoms, members, is_noise)
    members = _joined_down(atoms, members, asked or MAX_SOURCES)

    # A voice that is too slight to be a person of its own goes to the likeliest one.
    for stray in (groups.members[is_voice] > 0) & ~members.any(axis=0):
        if stray.any():
            members[same_person(atoms.joined(np.vstack([members, stray])))[-1].argmax()] |= stray
    return People(members, number)


def _joined_down(atoms: Groups, members: np.ndarray, most: int) -> np.ndarray:
    """Join the likeliest pairs. Of pairs that are equally alike, the least sure goes first."""
    while len(members) > most:
        people = atoms.joined(members)
        sure = np.maximum(personhood(people), -SURE)
        scores = same_person(people) - np.minimum.outer(sure, sure)
        first, second = np.unravel_index(scores.argmax(), scores.shape)
        members[first] |= members[second]
        members = np.delete(members, second, axis=0)
    return members


def _voices_under(atoms: Groups, members: np.ndarray, is_noise: np.ndarray) -> list[Candidate]:
    """The candidates, best first, but for those in a noise that have no pitch of their own."""
    if len(members) >= MAX_SOURCES:
        return []

    def is_voice(chosen: np.ndarray) -> bool:
        if (chosen & is_noise) @ atoms.size < chosen @ atoms.size / 2:
            return True
        return not borrow_pitch(atoms, np.vstack([members & ~chosen, chosen]))[-1]

    voices = (candidate for candidate in candidates(atoms, members) if is_voice(candidate.atoms))
    return sorted(voices, key=lambda candidate: -candidate.odds)
