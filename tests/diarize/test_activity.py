"""Decoding every frame on the atoms, when it is known whose they are."""

from functools import cache

import numpy as np
from stages import STEP, blocks_by_person, lanes, learnt
from talks import add, bell, heard, in_turn, record

from scasep import Turn
from scasep.diarize._activity import find_activity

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
