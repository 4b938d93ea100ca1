"""Decoding every frame on the atoms, when it is known whose they are."""

from functools import cache

import numpy as np
from stages import STEP, blocks_by_person, lanes, learnt, planted_atoms, unit
from talks import add, bell, heard, in_turn, record

from scasep import Turn
from scasep.diarize._activity import _above_chance, _held_out_products, dictionary, find_activity
from scasep.diarize._groups import groups_of

REPLY, OVERLAP, BELL = Turn(1, 20.0, 20.4), Turn(2, 22.5, 24.0), Turn(3, 27.0, 29.0)
TURNS = [*in_turn([0, 1, 2, 1, 0, 2]), REPLY, Turn(0, 21.2, 25.5), OVERLAP]


@cache
def decoded():
    x = record(TURNS, 30)
    add(x, heard(bell(2), 130.0), BELL.start)
    stretches, atoms, groups = learnt(x)
    owners = blocks_by_person(atoms, [*TURNS, BELL]).argmax(axis=1)
    activity = find_activity(stretches, atoms, groups, owners == np.c_[[0, 1, 2]], STEP)
    return activity, STEP * np.arange(len(activity.talks))


def test_the_planted_activities_are_found():
    activity, times = decoded()
    assert activity.talks[lanes(TURNS, times, -0.1)].mean() > 0.95
    assert activity.talks[~lanes(TURNS, times, 0.35)].mean() < 0.01
    assert activity.is_unexplained.sum() * STEP < 0.5


def test_a_short_reply_is_its_speakers_alone():
    activity, times = decoded()
    shares = activity.talks[lanes([REPLY], times)[:, -1]].mean(axis=0)
    assert shares[1] > 0.6 and not shares[[0, 2]].any()


def test_a_reply_12_db_under_other_speech_opens_a_gate():
    turns = [*in_turn([0, 1, 0, 1]), Turn(0, 13, 19)]
    replies = [Turn(1, start, start + 0.3) for start in (14, 15.5, 17)]
    stretches, atoms, groups = learnt(
        record(turns, 20) + (record(replies, 20) - record([], 20)) / 4
    )
    owners = blocks_by_person(atoms, turns).argmax(axis=1)
    may_talk = find_activity(stretches, atoms, groups, owners == np.c_[[0, 1]], STEP).may_talk
    times = STEP * np.arange(len(may_talk))
    assert all(may_talk[lanes([reply], times)[:, 1], 1].any() for reply in replies)
    assert not may_talk[lanes(turns[2:3], times)[:, 0], 1].any()


def test_what_spills_over_to_all_the_others_is_nobodys_reply():
    codes = np.array([[0.8, 0.8, 0.8], [0.1, 0.1, 0], [0.1, 0.3, 0.1]])
    found = _above_chance(codes, codes > 0.5)
    np.testing.assert_allclose(found[1:], [[0, 0, 0], [0, 0.2, 0.1]])
    np.testing.assert_array_equal(_above_chance(codes[:1], codes[:1] > 1), codes[:1])


def test_two_at_once_are_both_active():
    activity, times = decoded()
    shares = activity.talks[lanes([OVERLAP], times)[:, -1]].mean(axis=0)
    assert shares[[0, 2]].min() > 0.8 and shares[1] < 0.1


def test_a_bell_is_another_sound_and_nobodys_turn():
    activity, times = decoded()
    rings = lanes([BELL], times)[:, -1]
    assert activity.is_other[rings].mean() > 0.7
    assert not activity.talks[rings].any()
    assert not activity.is_other[times < BELL.start - 0.5].any()


def test_a_far_pose_stays_in_the_dictionary_and_an_atom_of_two_people_does_not():
    mixes = [[1, 0, 0]] * 20 + [[0, 0.1, 1], [1, 1, 0]] + [[0, 1, 0]] * 4
    labels = np.repeat(np.arange(len(mixes)), 10)
    atoms = groups_of(planted_atoms(unit(np.array(mixes, float))[labels], labels))
    sums, _ = dictionary(atoms, np.repeat([0, 1], [22, 4]) == np.c_[[0, 1]])
    assert np.setdiff1d(np.arange(len(mixes)), sums.argmax(axis=1)).tolist() == [21]


def test_a_block_is_no_evidence_for_its_own_atom():
    (frames,), atoms, _ = learnt(record(TURNS[:3], 12))
    products = _held_out_products(atoms, frames)
    for start, label in zip(atoms.blocks.frames, atoms.labels, strict=True):
        block = frames.parts[0][:, start : start + 2].mean(axis=1)
        expected = (atoms.parts[0][label] - unit(block)) @ block
        assert np.isclose(products[0, label, start : start + 2].mean(), expected, atol=1e-2)
