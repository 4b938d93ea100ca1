"""How many people there are, and which atoms are whose."""

from typing import NamedTuple

import numpy as np

from scasep._shared import MAX_SOURCES
from scasep.diarize._groups import Groups
from scasep.diarize._people import are_voices, personhood, rivals_of, same_person
from scasep.diarize._residual import candidates
from scasep.locate import Count

_DOUBT = 1.0  # log odds this near to zero leave the count in doubt
_HOPELESS = -4.5  # atoms with lower odds make no person, even if one more was asked for


class People(NamedTuple):
    """Atoms that belong to nobody are sounds that are no voice."""

    members: np.ndarray  # (people, atoms), of True and False
    number: Count


def find_people(atoms: Groups, groups: Groups, asked: int | None = None) -> People:
    """Take the people among the merged `groups` of `atoms`, then look under them for more.

    If a number is `asked` for, there are at most that many.
    """
    odds = personhood(groups, rivals_of(groups))
    is_person = odds > 0
    if not is_person.any():
        return People(np.zeros((0, len(atoms.size)), bool), Count(0, 0, 0))
    members = groups.members[is_person] > 0
    is_doubtful = (
        odds[is_person].min() < _DOUBT or same_person(atoms.joined(members)).max() > -_DOUBT
    )

    found = None
    left_out = -np.inf  # the odds of the best candidate that the count leaves out
    while len(members) < MAX_SOURCES and (more := list(candidates(atoms, members))):
        best = max(more, key=lambda candidate: candidate.odds)
        if found is None and best.odds < 0:
            found, left_out = len(members), best.odds
        if best.odds < 0:  # only a given count goes on, and it may undo a merge of two people
            best = max(more, key=lambda c: c.odds + max(float(c.cues["person"]), 0))
            if len(members) >= (asked or 0) or best.odds < _HOPELESS:
                break
        is_doubtful |= found is None and best.odds < _DOUBT
        members = np.vstack([members & ~best.atoms, best.atoms])
    found = found or len(members)
    may_hide = odds[~is_person].max(initial=left_out) > -_DOUBT

    while len(members) > (asked or MAX_SOURCES):
        people = atoms.joined(members)  # of pairs that are equally alike, the least sure goes first
        sure = np.maximum(personhood(people, rivals_of(people)), _HOPELESS)
        scores = same_person(people) - np.minimum.outer(sure, sure)
        first, second = np.unravel_index(scores.argmax(), scores.shape)
        members[first] |= members[second]
        members = np.delete(members, second, axis=0)

    # A voice that is too slight to be a person of its own goes to the likeliest one.
    for stray in (groups.members[are_voices(groups)] > 0) & ~members.any(axis=0):
        if stray.any():
            members[same_person(atoms.joined(np.vstack([members, stray])))[-1].argmax()] |= stray
    return People(members, Count(found, found - int(is_doubtful), found + int(may_hide)))
