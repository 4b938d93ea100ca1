"""Whether the sources take turns, or sound at once."""

import pytest
import soundfile
from scenes import DATA
from stages import SCRIPT, learnt
from talks import record

from scasep import Turn
from scasep.diarize._crowd import crowd_odds
from scasep.diarize._people import merge


def odds(x):
    _, atoms, groups = learnt(x)
    return crowd_odds(atoms, groups, merge(groups))


@pytest.mark.parametrize(("name", "is_crowd"), [("room", True), ("mix", True), ("meeting", False)])
def test_the_examples(name, is_crowd):
    assert (odds(soundfile.read(DATA / f"{name}.wav")[0].T) > 0) == is_crowd


@pytest.mark.parametrize("channels", [2, 4])
def test_the_same_people_in_turn_and_at_once(channels):
    at_once = [Turn(person, 0.5, 12) for person in range(3)]
    assert odds(record(SCRIPT, channels=channels)) < 0 < odds(record(at_once, channels=channels))


def test_silence_around_a_crowd_is_no_pause():
    assert odds(record([Turn(person, 8, 18) for person in range(3)], 26)) > 0
