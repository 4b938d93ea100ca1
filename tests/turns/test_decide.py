"""From evidence to activity, and from activity to turns."""

import numpy as np
import pytest

from scasep import Turn
from scasep.turns import STEP, decide, hysteresis, turns_of


@pytest.mark.parametrize(
    ("levels", "gap", "expected"),
    [
        ("0112100110", 0, "0111100000"),  # a run counts whole if it begins anywhere
        ("2100120002", 3, "1111110001"),  # a gap is closed only if it is shorter
        ("2010002000", 2, "1000001000"),  # a run that never begins is no stepping stone
        ("0020000020", 99, "0011111110"),  # the ends are no gaps
        ("1111", 9, "0000"),
        ("", 1, ""),
    ],
)
def test_hysteresis(levels, gap, expected):
    values = np.array(list(levels), int)
    assert "".join(map(str, hysteresis(values > 0, values > 1, gap) * 1)) == expected


def evidence_of(seconds, *turns):
    """Two sources and a background, with a little of each everywhere."""
    times = STEP * np.arange(round(seconds / STEP))
    evidence = np.random.default_rng(0).uniform(0, 0.02, (len(times), 3))
    for source, start, end in turns:
        evidence[(start <= times) & (times < end), source] += 1
    return evidence


def found(evidence, *, is_crowd):
    active = decide(evidence, 1.0, is_crowd=is_crowd)
    turns = turns_of(active, 0.0, STEP, within=(0.0, len(active) * STEP))
    return np.array(sorted(turn[:3] for turn in turns))


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_planted_turns_are_found_and_a_breath_ends_none(scale):
    evidence = scale * evidence_of(12, (0, 1, 3), (0, 3.2, 5), (1, 4, 8), (0, 10, 10.4))
    expected = [(0, 1, 5), (0, 10, 10.4), (1, 4, 8)]
    np.testing.assert_allclose(found(evidence, is_crowd=False), expected, atol=0.15)


def test_in_a_crowd_only_a_long_absence_ends_a_turn():
    evidence = evidence_of(80, (0, 0, 80), (1, 0, 10), (1, 15, 25), (1, 70, 80))
    times = STEP * np.arange(len(evidence))
    crowd, talk = (decide(evidence, 1.0, is_crowd=flag)[:, 1] for flag in (True, False))
    assert crowd[times < 25].all() and not talk[(times > 11) & (times < 14)].any()
    assert not crowd[(times > 35) & (times < 60)].any()


@pytest.mark.parametrize("is_crowd", [False, True])
def test_no_evidence_makes_no_turn(is_crowd):
    assert not decide(np.zeros((200, 3), "f"), 1.0, is_crowd=is_crowd).any()


def test_turns_are_in_order_and_within_the_recording():
    active = np.array([[0, 1], [0, 1], [1, 0], [1, 0], [1, 1]], bool)
    assert turns_of(active, 0.75, 0.5, within=(1.0, 2.7)) == [Turn(1, 1, 1.75), Turn(0, 1.75, 2.7)]
