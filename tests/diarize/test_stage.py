"""The two passes together."""

import numpy as np
import pytest
from scenes import RATE, truth
from stages import SCRIPT, recording_of
from talks import in_turn, record

from scasep.diarize import _stage, find_poses, who_speaks
from scasep.metrics import diarization_error
from scasep.transforms import Spectra


def poses_of(x, first=0):
    return find_poses(recording_of(x, first), Spectra(x, RATE))


@pytest.mark.parametrize("lead", [0, 3])
def test_turns_are_on_the_recordings_time_line(lead):
    x = np.pad(record(SCRIPT), ((0, 0), (lead * RATE, 0)))
    talk = who_speaks(poses_of(x, lead * RATE))
    true = [turn._replace(start=turn.start + lead, end=turn.end + lead) for turn in SCRIPT]
    assert diarization_error(true, talk.turns).rate < 0.05
    assert (talk.number, talk.doubts, talk.has_other_sounds) == ((3, 3, 3), [], False)


def test_a_recorder_that_is_left_running_changes_no_turn():
    talk = who_speaks(poses_of(record(SCRIPT, 120)))
    assert diarization_error(SCRIPT, talk.turns).rate < 0.05
    assert (talk.number.found, talk.has_other_sounds) == (3, False)


@pytest.mark.parametrize("bleed", [0.03, 0.01])
def test_two_people_at_close_microphones_who_overlap_make_no_third(bleed):
    turns = in_turn([0, 1] * 5, seconds=4.0, gap=-1.0)
    first, second = (record([t for t in turns if t.source == j], 33) for j in (0, 1))
    x = first * [[1], [bleed]] + second * [[bleed], [1]]
    talk = who_speaks(poses_of(x))
    assert talk.number.found == 2
    assert diarization_error(turns, talk.turns).rate < 0.2


def test_features_that_are_made_twice_give_the_same_turns_as_those_that_are_kept(monkeypatch):
    x = record(SCRIPT, 35)
    kept = who_speaks(poses_of(x)).turns
    monkeypatch.setattr(_stage, "_HELD_BYTES", 0)
    assert who_speaks(poses_of(x)).turns == kept


def test_the_evidence_is_a_dark_square_for_each_person():
    cosines, members = who_speaks(poses_of(record(SCRIPT))).likeness
    shares = members / members.sum(axis=1, keepdims=True)
    table = shares @ cosines @ shares.T
    assert table.diagonal().min() > 0.5 > 2 * table[~np.eye(3, dtype=bool)].max()


def test_neither_a_crowd_nor_noise_is_a_conversation_and_only_noise_is_steady():
    crowd, noise = poses_of(truth("room").sum(axis=0)), poses_of(record([], 10))
    assert who_speaks(crowd) is None and who_speaks(noise) is None
    assert noise.is_steady and not crowd.is_steady
