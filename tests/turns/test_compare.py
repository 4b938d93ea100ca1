"""Two views of who speaks when, made up, with planted differences."""

import numpy as np
import pytest

from scasep import Turn
from scasep.turns import Difference, compare
from scasep.turns._differences import Fault

SECONDS = 1_800


def talk(people=5, overlap=0.0):
    """Turns of 1 to 6 s, each of which begins `overlap` seconds before the last one ends."""
    rng, turns, time, person = np.random.default_rng(0), [], 20.0, 0
    while time < SECONDS - 60:
        person, seconds = (person + rng.integers(1, people)) % people, rng.uniform(1, 6) + overlap
        turns.append(Turn(int(person), time, time + seconds))
        time += seconds - overlap + 0.3 * (not overlap)
    return turns


TURNS = talk()


def compared(given, heard=TURNS):
    """The people who are heard have other numbers than the names."""
    heard = [turn._replace(source=4 - turn.source) for turn in heard]
    return compare(given, heard, SECONDS)


def renamed(rule, turns=TURNS):
    return [turn._replace(source=rule(turn)) for turn in turns]


def only(comparison, fault):
    (difference,) = comparison.differences
    assert difference.fault is fault
    return difference


def test_loose_borders_and_a_few_slips_are_no_difference():
    rng = np.random.default_rng(1)
    given = [
        Turn(j, a + rng.uniform(-0.3, 0.3), b + rng.uniform(-0.3, 0.3)) for j, a, b, _ in TURNS
    ]
    given = renamed(lambda turn: (turn.source + (rng.random() < 0.05)) % 5, given)
    assert compared([turn for turn in given if rng.random() > 0.05]) == ([], [])


@pytest.mark.parametrize(("first", "lag"), [(0, 15), (0, -0.9), (1_000, 240), (1_700, -4)])
def test_a_shift_is_found_with_its_start(first, lag):
    given = [t for t in TURNS if t.start < first]
    late = [t for t in TURNS if t.start >= first + max(lag, 0)]
    given += [Turn(j, a - lag, b - lag) for j, a, b, _ in late]
    difference = only(compared(given), Fault.SHIFTED)
    assert difference.lag == pytest.approx(lag, abs=0.11)
    assert difference.spans[0][0] == pytest.approx(late[0].start - lag, abs=7)


def test_swapped_names_add_no_turns():
    swap = {0: 1, 1: 0}
    found = compared(renamed(lambda t: swap.get(t.source, t.source) if t.end > 1_050 else t.source))
    difference = only(found, Fault.MISTAKEN)
    assert (difference.sources, found.added) == ((0, 1), [])
    assert difference.spans[0][0] > 1_040


def test_two_names_for_one_person():
    given = renamed(lambda turn: 5 if turn.source == 0 and turn.start > 1_200 else turn.source)
    found = compared(given)
    assert (only(found, Fault.DOUBLED).sources, found.added) == ((5, 0), [])


def test_an_empty_view():
    assert compared(TURNS, []) == ([], [])
    only(compared([]), Fault.UNNAMED)


def test_turns_that_stop_halfway_leave_the_rest_out():
    found = compared([turn for turn in TURNS if turn.end < 900])
    assert only(found, Fault.LEFT_OUT).spans[0][0] > 890
    assert all(turn.end < 901 for turn in found.added)


def test_overlaps_that_the_turns_leave_out_are_added():
    heard = talk(overlap=1.5)
    given = [turn._replace(start=turn.start + 1.5) for turn in heard]
    found = compared(given, heard)
    only(found, Fault.OVERLAPS)
    added = sorted(found.added, key=lambda turn: turn.start)
    assert [turn.source for turn in added[:20]] == [turn.source for turn in heard[1:21]]


@pytest.mark.parametrize("fault", Fault)
def test_the_words_take_any_name(fault):
    difference = Difference(fault, [(1, 2), (5, 9)], (0, 1), lag=2)
    labels = ["{time}\x1b" + "w" * 1_000, None]
    for words in difference.warning(labels), difference.caption(labels):
        assert len(words) < 330
        assert words.isprintable()
        assert ("source 2" in words) == ("'{time}\\x1bww" in words)
