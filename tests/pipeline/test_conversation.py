"""The synthetic meeting, through `separate`."""

import warnings
from functools import cache

import numpy as np
import pytest
import soundfile
from scenes import DATA, RATE, images_of, pans, sdr, snr, truth

from scasep import ScasepWarning, Turn, estimate_turns, read_turns, separate
from scasep.metrics import diarization_error

MEETING, TURNS = soundfile.read(DATA / "meeting.wav")[0].T, read_turns(DATA / "meeting.rttm")
TRUE, TIME = truth("meeting"), np.arange(MEETING.shape[1]) / RATE
PANNED = images_of(pans(15, 45, 75), TRUE[:, 0])


@cache
def blind():
    return separate(MEETING, RATE)


def lanes(turns, margin=0.0):
    active = np.zeros((3, len(TIME)), bool)
    for source, start, end, _ in turns:
        active[source] |= (start - margin < TIME) & (end + margin > TIME)
    return active


def test_turns_are_found_and_tracks_are_silent_away_from_them():
    assert np.sum(lanes(blind().turns) != lanes(TURNS)) < 0.12 * lanes(TURNS).sum()
    away = blind().sources[~lanes(TURNS, 0.8)]  # a gate may open for a reply that is not there
    assert np.mean(away == 0) > 0.95
    assert np.abs(away).max() < 1e-3 * np.abs(MEETING).max()
    assert snr(TRUE, blind().images) > 13


def test_a_short_yes_is_kept():
    yes = (1, slice(None), slice(round(13.9 * RATE), round(14.6 * RATE)))
    assert snr(TRUE[yes], blind().images[yes]) > 15


def test_the_background_has_the_level_of_the_noise():
    assert -35 < blind().noise_db < -25


def test_nothing_is_lost():
    assert blind().noise_db is not None
    assert snr(MEETING, blind().images.sum(axis=0) + blind().background) > 100


def test_channels_in_another_order_and_at_unequal_gains():
    result = separate(MEETING[::-1] * [[1], [0.25]], RATE)
    assert (result.mixing.model, result.mixing.n_sources) == ("convolutive", 3)
    images = (result.images / [[1], [0.25]])[:, ::-1]
    assert sdr(TRUE, images).mean() > sdr(TRUE, blind().images).mean() - 1.5


def test_a_panned_conversation_adds_up_and_does_not_leak():
    result, away = separate(PANNED.sum(axis=0), RATE), ~lanes(TURNS, 0.8)
    assert result.noise_db is None
    assert snr(PANNED.sum(axis=0), result.images.sum(axis=0)) > 100
    assert np.sum(result.sources[away] ** 2) < 1e-5 * np.sum(result.sources**2)


@pytest.mark.parametrize("people", [[0, 1], [1, 2]])
def test_two_people_on_a_channel_each_have_their_own_turns(people):
    with warnings.catch_warnings(action="ignore", category=ScasepWarning):
        found = estimate_turns(TRUE[people, 0], RATE)
    assert diarization_error([turn for turn in TURNS if turn.source in people], found).rate < 0.05


@pytest.mark.parametrize("name", ["mix", "room"])
def test_sources_that_never_pause_lose_nothing(name):
    found, none = (separate(truth(name).sum(0), RATE, turns=t).images for t in ("auto", False))
    assert snr(truth(name), found) > snr(truth(name), none) - 0.2


@pytest.mark.parametrize("true", [TRUE, PANNED], ids=["room", "panned"])
def test_given_turns_set_the_order_and_labels_and_may_be_off(true):
    mixture, rng = true.sum(axis=0), np.random.default_rng(0)
    turns = [Turn((j + 1) % 3, start, end, "ABC"[j]) for j, start, end, _ in TURNS]
    result = separate(mixture, RATE, turns=iter(turns))
    exact = snr(true, result.images[[1, 2, 0]])
    assert exact > 13
    assert result.turns == tuple(turns)
    shifts = rng.choice([-0.25, 0.25], len(turns))
    off = [Turn(j, a + s, b + s) for (j, a, b, _), s in zip(turns, shifts, strict=True)]
    assert snr(true, separate(mixture, RATE, turns=off).images[[1, 2, 0]]) > exact - 1


def test_a_source_with_no_turn_in_a_given_mixing_is_silent():
    turns = [turn for turn in TURNS if turn.source != 1]
    with pytest.warns(ScasepWarning, match="source 2 of 3 no turn"):
        result = separate(TRUE[::2].sum(axis=0), RATE, turns=turns, mixing=blind().mixing)
    assert not result.images[1].any()
    assert snr(TRUE[::2], result.images[::2]) > 13


@pytest.mark.filterwarnings("ignore::scasep.errors.ScasepWarning")
@pytest.mark.parametrize("refine", [False, True])
@pytest.mark.parametrize("kind", ["room", "two_close_pans", "three_close_pans"])
def test_a_wrong_mixing_gives_no_loud_tracks(kind, refine):
    mixture = truth("room" if kind == "room" else "mix").sum(axis=0)[:, : 3 * RATE]
    wrong = {"two_close_pans": pans(44, 46), "three_close_pans": pans(43, 45, 47)}
    mixing = wrong.get(kind, blind().mixing)
    result = separate(mixture * [[1], [-1]], RATE, mixing=mixing, refine=refine)
    assert np.sum(result.images**2) < 4 * np.sum(mixture**2)


def test_no_sources_are_invented_in_noise():
    with pytest.warns(ScasepWarning):
        result = separate(np.random.default_rng(0).standard_normal((2, 5 * RATE)), RATE)
    assert (len(result.sources), result.turns) == (1, ())


def test_a_monologue_is_one_person_with_no_doubt():
    assert len(separate(TRUE[0], RATE).sources) == 1
