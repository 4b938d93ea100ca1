"""Given turns and mixings that differ from what is heard, from the sound to the warning."""

import re
import warnings
from functools import cache

import numpy as np
import pytest
from scenes import RATE, snr
from talks import SEATS, during, in_turn, record, speech

import scasep
from scasep import ScasepWarning, Turn

NAMES = "Ann", "Bo", "Cy", "Di"
SCRIPT = in_turn([0, 1, 2, 1, 0, 2, 0, 1, 2], 2.2, 0.5, start=3)
# Each speaks once under another.
REPLIES = [Turn(1, 3.6, 5.0), Turn(0, 9.0, 10.4), Turn(2, 14.4, 15.8), Turn(0, 22.5, 23.9)]


@cache
def meeting(channels=4):
    return record(SCRIPT, channels=channels)


def named(turns):
    return [turn._replace(label=NAMES[turn.source]) for turn in turns]


def separated(mixture, match, **options):
    """The result, and the numbers in its one warning."""
    with pytest.warns(ScasepWarning, match=match) as said:
        result = scasep.separate(mixture, RATE, **options)
    (warning,) = said
    return result, list(map(float, re.findall(r"[-+]?\d+\.\d", str(warning.message))))


def is_within(time, turns):
    return any(turn.start - 0.5 < time < turn.end for turn in turns)


@pytest.mark.parametrize("off", [0, 0.25, -0.25])
def test_right_turns_give_no_warning(off):
    turns = [Turn(j, start - off, end + off) for j, start, end, _ in SCRIPT + REPLIES]
    scasep.separate(record(SCRIPT + REPLIES), RATE, turns=turns, refine=False)


@pytest.mark.parametrize(("lag", "word"), [(2.9, "early"), (-1.3, "late")])
def test_turns_from_another_cut(lag, word):
    turns = [Turn(j, start - lag, end - lag) for j, start, end, _ in SCRIPT[:-1]]
    result, (_, seconds, move) = separated(meeting(), f"s {word} for", turns=turns, refine=False)
    assert (seconds, move) == pytest.approx((abs(lag), lag), abs=0.25)
    assert result.turns == tuple(turns)


def test_two_people_under_one_name():
    turns = named(turn._replace(source=turn.source % 2) for turn in SCRIPT[:-1])
    mixture = meeting()[:, during(0, SCRIPT[-1].start)]
    result, (seconds, time) = separated(mixture, "'Ann' .* more than one person", turns=turns)
    assert seconds == pytest.approx(4.4, abs=1)
    assert is_within(time, [turn for turn in SCRIPT if turn.source == 2])
    assert (len(result.sources), result.turns) == (2, tuple(turns))


def test_one_person_under_two_names():
    turns = named([*SCRIPT[:3], SCRIPT[3]._replace(source=3), *SCRIPT[4:]])
    result, numbers = separated(meeting(3), "'Di' and 'Bo' .* one person", turns=turns)
    assert numbers == pytest.approx([2.2, SCRIPT[3].start], abs=0.15)
    assert len(result.sources) == 4


def test_overlaps_that_the_turns_leave_out_land_in_their_own_tracks():
    mixture = record(SCRIPT + REPLIES, channels=4)
    result, (_, time) = separated(mixture, "one talker at a time", turns=SCRIPT)
    told = scasep.separate(mixture, RATE, turns=SCRIPT + REPLIES)
    assert is_within(time, REPLIES)
    assert result.turns == tuple(SCRIPT)
    assert min(map(snr, told.images, result.images)) > 14
    for source, start, end, _ in REPLIES:
        part = np.s_[source, :, during(start, end)]
        assert snr(told.images[part], result.images[part]) > 8


@pytest.mark.parametrize("is_panned", [False, True])
def test_somebody_with_no_name_goes_to_the_background(is_panned):
    script = SCRIPT + REPLIES
    if is_panned:
        voices = np.zeros((3, 28 * RATE))
        for j, start, end, _ in script:
            times = np.arange(28 * RATE)[during(start, end)]
            voices[j, times] = speech(j).take(times, mode="wrap")
        mixture = np.array([[0.95, 0.7, 0.3], [0.3, 0.7, 0.95]]) @ voices
    else:
        mixture = record(script, channels=4)
    turns = [turn for turn in script if turn.source < 2]
    result, (seconds, _) = separated(mixture, "not in the turns", turns=turns)
    told = scasep.separate(mixture, RATE, turns=script)
    assert seconds == pytest.approx(8, abs=1.5)
    assert result.mixing.n_sources == len(result.sources) == 2
    assert min(map(snr, told.images[:2], result.images)) > 14
    assert snr(mixture, result.images.sum(axis=0) + result.background) > 100


@cache
def first_part(*people):
    mixture = record(in_turn(people * 3), channels=4)
    return scasep.separate(mixture, RATE, refine=False).mixing


def test_a_newcomer_is_not_in_the_mixing():
    _, (_, time) = separated(meeting(), "mixing does not fit", mixing=first_part(0, 2))
    assert time > 3


def test_a_newcomer_is_found_though_somebody_else_has_left():
    def seat(person, time):
        return (SEATS[person] if person else -110.0,)

    mixture = record(in_turn([1, 0] * 3), where=seat, channels=4)
    separated(mixture, "mixing does not fit", mixing=first_part(1, 2), refine=False)


def test_a_mixing_fits_though_somebody_has_left():
    mixture = record(in_turn([2, 0] * 3), channels=4)
    scasep.separate(mixture, RATE, mixing=first_part(0, 1, 2), refine=False)


def test_the_mixing_of_one_person_fits_them():
    mixture = record(in_turn([1] * 6), channels=4)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ScasepWarning)
        mixing = scasep.estimate_mixing(mixture[:, : 9 * RATE], RATE, n_sources=1)
    scasep.separate(mixture, RATE, mixing=mixing, refine=False)


def test_a_dead_microphone_is_no_newcomer():
    mixture = meeting() * [[1], [1], [0], [1]]
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always", ScasepWarning)
        scasep.separate(mixture, RATE, mixing=first_part(0, 1, 2), refine=False)
    assert not [warning for warning in said if "mixing" in str(warning.message)]


def test_the_turns_of_one_person_pick_them_out():
    turns = [turn for turn in SCRIPT + REPLIES if turn.source == 0]
    mixture = record(SCRIPT + REPLIES)
    result, _ = separated(mixture, "not in the turns", turns=turns)
    told = scasep.separate(mixture, RATE, turns=SCRIPT + REPLIES)
    assert snr(told.images[:1], result.images) > 14
