"""Who speaks when, through the public functions. Any warning that is not expected is an error."""

import tracemalloc

import numpy as np
import pytest
import soundfile
from scenes import DATA, RATE, images_of, pans, snr, truth
from stages import SCRIPT
from talks import SEATS, add, bell, claps, during, heard, in_turn, record, seconds_of, speech, tune

from scasep import InputError, ScasepWarning, estimate_turns, separate
from scasep.diarize import _stage
from scasep.metrics import diarization_error


def check(true, turns, rate=0.1):
    assert {turn.source for turn in turns} == {turn.source for turn in true}
    assert diarization_error(true, turns).rate < rate


@pytest.mark.parametrize("kind", ["conversation", "crowd", "panned", "late channel"])
def test_estimate_turns_gives_the_turns_of_separate(kind):
    meeting = soundfile.read(DATA / "meeting.wav")[0].T
    x = {
        "conversation": meeting,
        "crowd": truth("room").sum(axis=0),
        "panned": images_of(pans(15, 45, 75), truth("meeting")[:, 0]).sum(axis=0),
        "late channel": np.array([meeting[0], np.roll(meeting[1], RATE // 10)]),
    }[kind]
    turns = estimate_turns(x, RATE)
    assert turns == separate(x, RATE, refine=False).turns
    assert {turn.source for turn in turns} == {0, 1, 2}


NOISE = np.random.default_rng(0).standard_normal((2, RATE))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((NOISE[:1], RATE), "mono"),
        ((NOISE.T, RATE), "channels, samples"),
        ((0 * NOISE, RATE), "silent"),
        ((NOISE[:, :100], RATE), "too short"),
        ((NOISE * [[1], [np.nan]], RATE), "NaN"),
        ((NOISE, 16), "not in kHz"),
        ((NOISE, -1), "sample_rate"),
        ((NOISE, RATE, 0), "n_sources"),
        ((NOISE, RATE, 2.5), "n_sources"),
        (("meeting.wav", RATE), "not a path"),
    ],
)
def test_estimate_turns_refuses_bad_input(arguments, words):
    with pytest.raises(InputError, match=words):
        estimate_turns(*arguments)


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_the_scale_changes_no_turn(scale):
    x = record(SCRIPT[:6]).astype("f")
    assert (
        diarization_error(estimate_turns(x, RATE), estimate_turns(scale * x, RATE), 0).rate < 0.01
    )


def sways(person, time):
    """By 10 cm each way, and 8 cm back and forth."""
    return SEATS[person] + round(5 * np.sin(0.9 * time)), round(1.1 + 0.08 * np.sin(0.5 * time), 2)


def walks(person, time):
    """The first one, along 1.5 m."""
    return (2 * round(-45 + 15 * np.cos(time / 9)), 1.4) if person == 0 else (SEATS[person],)


@pytest.mark.parametrize("where", [sways, walks])
def test_somebody_who_moves_is_one_person(where):
    script = in_turn([0, 1, 0, 2, 0, 1, 0, 2, 0])
    check(script, estimate_turns(record(script, where=where), RATE))


@pytest.mark.parametrize(
    ("sound", "n_sources"),
    [(bell, None), (bell, 2), (claps, None), (claps, 2), (tune, None), (tune, 2)],
)
def test_a_sound_in_a_pause_goes_to_the_background(sound, n_sources):
    script = in_turn([0, 1, 0]) + in_turn([1, 0, 1], start=14.5)
    x, pause = record(script), during(10.5, 13.5)
    add(x, heard(sound(3), 130.0), 10.5)
    result = separate(x, RATE, n_sources=n_sources, refine=False)
    check(script, result.turns)
    assert result.mixing.n_sources == 2
    assert snr(x[:, pause], result.background[:, pause]) > 20
    assert snr(x, result.images.sum(axis=0) + result.background) > 100


def test_an_empty_room_gets_no_turn_and_a_warning():
    x, rng = record([], 8), np.random.default_rng(1)
    for degrees in range(0, 360, 60):
        x += heard(0.002 * rng.standard_normal(9 * RATE), degrees)[:, RATE : 9 * RATE]
    with pytest.warns(ScasepWarning, match="found nobody"):
        result = separate(x, RATE)
    assert result.turns == () and not result.images.any()
    assert snr(x, result.background) > 100


@pytest.mark.parametrize("gains", [(4, 4), (0.25, 0.25)], ids=["up", "down"])
@pytest.mark.filterwarnings("ignore:the count is uncertain")
def test_people_stay_when_the_gain_is_turned(gains):
    x = record(SCRIPT)
    x[:, round(13.9 * RATE) :] *= np.c_[list(gains)]
    check(SCRIPT, estimate_turns(x, RATE))


def test_somebody_who_first_speaks_after_two_minutes_is_found():
    script = in_turn([0, 1] * 20 + [2, 0, 2])
    turns = estimate_turns(record(script), RATE)
    check(script, turns)
    assert seconds_of(turns, script[-3].start, script[-1].end, 2) > 4
    assert seconds_of(turns, 0, script[-4].end, 2) < 1


def test_too_high_a_count_splits_nobody_and_warns():
    x = record(SCRIPT[:6])
    with pytest.warns(ScasepWarning, match="asked for 5 sources but found signs of 3"):
        result = separate(x, RATE, n_sources=5, refine=False)
    energies = np.sort(np.sum(result.sources**2, axis=1))
    assert len(energies) == 5 and energies[:2].sum() < 1e-3 * energies[2]
    assert diarization_error(SCRIPT[:6], result.turns).rate < 0.1


def test_too_low_a_count_loses_no_speech_and_warns():
    with pytest.warns(ScasepWarning, match="higher -n"):
        turns = estimate_turns(record(SCRIPT), RATE, 2)
    score = diarization_error(SCRIPT, turns)
    assert {turn.source for turn in turns} == {0, 1}
    assert score.missed < 0.05 * score.speech and score.confused < 0.4 * score.speech


@pytest.mark.parametrize(("start", "end"), [(10.2, 11.2), (14, 30)], ids=["briefly", "for good"])
def test_a_microphone_that_drops_out_makes_no_new_person(start, end):
    x = record(SCRIPT, channels=3)
    x[2, during(start, end)] = 0
    with pytest.warns(ScasepWarning, match="channel 3"):
        turns = estimate_turns(x, RATE)
    check(SCRIPT, turns, 0.15)
    assert seconds_of(turns, 10.2, 11.2, 1) > 0.9


def test_a_latecomer_is_found_in_memory_that_does_not_grow(monkeypatch):
    monkeypatch.setattr(_stage, "_HELD_BYTES", 0)  # as in a recording of an hour
    peaks = []
    for count in (40, 160):
        script = in_turn([0, 1] * (count // 2) + [2, 0, 2])
        x = record(script).astype("f")
        tracemalloc.start()
        try:
            turns = estimate_turns(x, RATE)
            peaks.append(tracemalloc.get_traced_memory()[1])
        finally:
            tracemalloc.stop()
        check(script, turns)
        assert seconds_of(turns, script[-3].start, script[-1].end, 2) > 4
        assert seconds_of(turns, 0, script[-4].end, 2) < 1
    assert peaks[1] - peaks[0] < x.nbytes / 3


def test_people_who_cut_each_other_short_still_take_turns():
    script = in_turn([0, 1, 2] * 2, 4, gap=-0.3)
    check(script, estimate_turns(record(script), RATE))


@pytest.mark.filterwarnings("ignore:the count is uncertain")
def test_people_stay_when_one_channels_gain_is_turned():
    x = record(SCRIPT)
    x[1, round(13.9 * RATE) :] *= 2
    check(SCRIPT, estimate_turns(x, RATE))


def test_asking_for_a_fourth_splits_nobody():
    with pytest.warns(ScasepWarning, match="asked for 4"):
        check(SCRIPT, estimate_turns(record(SCRIPT), RATE, 4))


@pytest.mark.parametrize("seconds", [0.5, 1.2])
def test_a_short_clip_of_speech_is_not_an_empty_room(seconds):
    x = soundfile.read(DATA / "meeting.wav")[0].T[:, during(0.7, 0.7 + seconds)]
    with pytest.warns(ScasepWarning, match="distinct place|uncertain"):
        assert snr(x, separate(x, RATE).images.sum(axis=0)) > 10


@pytest.mark.filterwarnings("ignore:the count is uncertain")
def test_a_caller_on_a_channel_of_their_own_gets_a_track():
    script = in_turn([0, 1, 2] * 3, gap=-0.5)
    room = record([turn for turn in script if turn.source < 2], script[-1].end + 1)
    line = np.zeros((1, room.shape[1]))
    for index, turn in enumerate(script[2::3]):
        add(line, speech(2)[None, during(2.5 * index, 2.5 * index + 2.5)], turn.start)
    images = separate(np.vstack([room, line]), RATE).images
    assert len(images) == 3
    assert max(snr(line, image[2:]) for image in images) > 15
