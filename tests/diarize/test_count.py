"""How many people there are, and which atoms are whose."""

import numpy as np
import pytest
from stages import SCRIPT, blocks_by_person, learnt, talk
from talks import add, claps, heard, in_turn, record

from scasep import Turn
from scasep.diarize._count import find_people
from scasep.diarize._people import merge


def people_of(groups, asked=None):
    return find_people(groups, merge(groups), asked)


@pytest.mark.parametrize("asked", [None, 3, 6])
def test_three_people_get_their_own_atoms(asked):
    _, atoms, groups = talk()
    people, truth = people_of(groups, asked), blocks_by_person(atoms, SCRIPT)
    blocks = people.members @ truth
    assert people.number == (3, 3, 3)
    assert sorted(blocks.argmax(axis=1)) == [0, 1, 2]
    assert blocks.max(axis=1).sum() > 0.95 * truth.sum()


@pytest.mark.parametrize("asked", [1, 2])
def test_asking_for_fewer_joins_whole_people_and_keeps_the_true_count(asked):
    _, atoms, groups = talk()
    people, truth = people_of(groups, asked), blocks_by_person(atoms, SCRIPT)
    assert (len(people.members), people.number.found) == (asked, 3)
    assert np.all((people.members @ truth).max(axis=0) > 0.9 * truth.sum(axis=0))


@pytest.mark.parametrize("channels", [2, 4])
def test_somebody_who_is_never_alone_is_found(channels):
    hosts = in_turn([0, 1] * 3, 4.5)
    turns = hosts + [Turn(2, turn.start + 1.5, turn.start + 3.2) for turn in hosts[:4]]
    _, atoms, groups = learnt(record(turns, channels=channels))
    members = people_of(groups).members
    assert len(members) == 3
    shares = members @ blocks_by_person(atoms, turns)[:, 2] / (members @ groups.size)
    assert np.sort(shares)[-1] > 0.8 > 2 * np.sort(shares)[-2]


def test_claps_are_nobody():
    x = record([], 8)
    add(x, heard(claps(5), 130.0), 1)
    people = people_of(learnt(x)[2], 2)
    assert (len(people.members), people.number) == (0, (0, 0, 0))
