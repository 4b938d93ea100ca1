"""Planted overlaps and knocks in a room, with the turns given."""

from functools import cache

import numpy as np
import pytest
from scenes import RATE, snr
from talks import SEATS, add, claps, during, heard, in_turn, record, recorded_apart

from scasep import ScasepWarning, Turn, separate
from scasep._kernels import threads
from scasep.pipeline import _plan

TWO = [*in_turn([0, 1], 3, 0.8), Turn(0, 8.1, 10.1), Turn(1, 8.1, 10.1)]
THREE = [*in_turn([0, 1, 2]), *(Turn(j, 10, 12) for j in range(3))]


def scores(images, result, start, end):
    part = ..., during(start, end)
    return np.array([snr(*pair) for pair in zip(images[part], result.images[part], strict=True)])


@cache
def dialogue(channels):
    mixture = record(TWO, channels=channels)
    return mixture, separate(mixture, RATE, turns=TWO)


def test_atoms_from_solo_turns_help_in_an_overlap_long_after(monkeypatch):
    turns = [*in_turn([0, 1, 2], 3.5), *(Turn(j, 20, 22) for j in range(3))]
    mixture, images = recorded_apart(turns, 25.9)  # no words are said twice
    found = scores(images, separate(mixture, RATE, turns=turns), 20, 22)

    def forget(*arguments, learn=_plan.learn_voices):
        voices = learn(*arguments)
        return voices._replace(atoms=[atoms[:0] for atoms in voices.atoms])

    monkeypatch.setattr(_plan, "learn_voices", forget)
    without = scores(images, separate(mixture, RATE, turns=turns), 20, 22)
    assert found.min() > 8.5
    assert found.mean() > without.mean() + 0.7


def test_a_talker_who_is_never_alone_gets_their_overlap():
    turns = [*TWO[:3], Turn(2, 8.4, 9.8)]
    mixture, images = recorded_apart(turns, 11)
    found, part = separate(mixture, RATE, turns=turns).images, during(8.4, 9.8)
    assert snr(images[2, :, part], found[2, :, part]) > 12
    assert snr(images[0, :, part], found[0, :, part]) > 10


def shares_of_a_knock(place, channels):
    """Those of the talker, and of the background."""
    mixture, before = dialogue(channels)
    knock = np.zeros_like(mixture)
    add(knock, heard(claps(0.2), *place, channels=channels), 2.4)
    after = separate(mixture + knock, RATE, turns=TWO)
    changes = after.images[0] - before.images[0], after.background - before.background
    return [np.vdot(knock, change) / np.vdot(knock, knock) for change in changes]


@pytest.mark.parametrize(("channels", "least"), [(2, 0.6), (4, 0.75)])
def test_a_knock_from_elsewhere_under_speech_goes_to_the_background(channels, least):
    assert shares_of_a_knock((60.0, 2.0), channels)[1] > least


@pytest.mark.parametrize("channels", [2, 4])
def test_an_abrupt_sound_of_the_talkers_own_stays_in_the_track(channels):
    assert shares_of_a_knock(SEATS[:1], channels)[0] > 0.97


def test_a_lone_talker_stays_whole_in_the_last_working_channel():
    turns = in_turn([0, 1, 0, 1], 3, 0.8)
    mixture, images = recorded_apart(turns, 19)
    mixture[1, during(7.7, 11.5)] = 0
    with pytest.warns(ScasepWarning, match="channel 2 drops out"):
        found = separate(mixture, RATE, turns=turns).images
    assert snr(images[0, 0, during(8.1, 11.1)], found[0, 0, during(8.1, 11.1)]) > 35


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_neither_the_scale_nor_the_threads_change_the_tracks(scale):
    mixture, usual = dialogue(2)
    with threads.limit(3):
        assert snr(usual.images, separate(scale * mixture, RATE, turns=TWO).images / scale) > 100


@pytest.mark.parametrize("refine", [False, True])
def test_digital_silence_in_a_turn_stays_silent(refine):
    mixture = dialogue(2)[0].copy()
    mixture[:, during(4, 7.6)] = 0  # all that the second talker says alone
    images = separate(mixture, RATE, turns=TWO, refine=refine).images
    assert np.isfinite(images).all()
    assert np.abs(images[..., during(4.3, 7.3)]).max() < 1e-4


def test_unrefined_a_lone_talker_passes_whole_and_the_decoder_splits_an_overlap():
    mixture, images = recorded_apart(THREE, 13)
    sparse, least_norm = (
        separate(mixture, RATE, turns=THREE, refine=False, method=method)
        for method in ("sl0", lambda A, X: np.linalg.pinv(A) @ X)
    )
    for source, start, end, _ in THREE[:3]:
        part = during(start + 0.3, end - 0.3)
        assert snr(mixture[:, part], sparse.images[source, :, part]) > 60
    assert scores(images, sparse, 10, 12).min() > 7
    assert np.all(scores(images, sparse, 10, 12) > scores(images, least_norm, 10, 12) + 0.5)
