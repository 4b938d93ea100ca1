"""Grouping atoms by the score of "same person"."""

import numpy as np
import pytest
from stages import SCRIPT, blocks_by_person, learnt, planted_atoms, talk, unit
from talks import add, bell, claps, heard, record, tune

from scasep import Turn
from scasep.diarize._groups import groups_of
from scasep.diarize._people import agglomerate, are_voices, personhood, same_person


def test_the_score_is_positive_within_a_person_and_negative_between_two():
    _, atoms, groups = talk()
    halves = 2 * blocks_by_person(atoms, SCRIPT).argmax(axis=1) + np.arange(len(groups.size)) % 2
    scores = same_person(groups.joined(halves == np.arange(6)[:, None]))
    np.testing.assert_array_equal(scores > 0, np.kron(np.eye(3), 1 - np.eye(2)))


def test_merging_passes_through_the_true_people_and_loses_no_atom():
    _, atoms, groups = talk()
    states = list(agglomerate(groups))
    counts = [len(scores) for _, scores in states]
    assert np.all(np.diff(counts) < 0) and counts[-1] == 1
    assert all(np.all(state.members.sum(axis=0) == 1) for state, _ in states)
    last, _ = next(state for state in states if state[1].max() < 0)
    people = last.members[personhood(last) > 0]
    blocks = people @ blocks_by_person(atoms, SCRIPT)
    assert sorted(blocks.argmax(axis=1)) == [0, 1, 2]
    assert blocks.max(axis=1).sum() > 0.9 * blocks_by_person(atoms, SCRIPT).sum()


def test_two_places_with_one_voice_are_less_one_person_the_more_they_alternate():
    def score(labels):
        chance = unit(np.random.default_rng(0).standard_normal((len(labels), 500)))
        return same_person(groups_of(planted_atoms(unit(np.eye(500)[labels] + chance), labels)))

    moved, conversing = np.repeat([0, 1], 200), np.tile(np.repeat([0, 1], 20), 10)
    assert score(moved)[0, 1] > max(score(conversing)[0, 1] + 4, 0)


@pytest.mark.parametrize("sound", [bell, claps, tune])
def test_only_speech_is_a_voice(sound):
    x = record(SCRIPT[:3], 14)
    add(x, heard(sound(3), 130.0), 10)
    _, atoms, groups = learnt(x)
    owners = blocks_by_person(atoms, [*SCRIPT[:3], Turn(3, 10, 13.3)]).argmax(axis=1)
    found = are_voices(groups.joined(owners == np.arange(4)[:, None]))
    assert found.tolist() == [True, True, True, False]


def test_a_monotone_voice_is_a_voice_and_a_tune_is_not():
    labels = np.repeat([0, 1], 20)
    groups = groups_of(planted_atoms(np.eye(2)[labels], labels))
    assert are_voices(groups._replace(held=groups.size * [0.44, 0.5])).tolist() == [True, False]
