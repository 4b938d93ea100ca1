import numpy as np
import pytest
from rigs import choose, gate, microphones
from scenes import RATE, pans, voices
from scipy.ndimage import maximum_filter1d
from scipy.signal import butter, lfilter
from talks import during, in_turn, record, seconds_of

from scasep import Turn
from scasep.channels import Failure, FailureWatch, describe_failures
from scasep.synthetic import delayed

NOISE = np.random.default_rng(1).standard_normal(9 * RATE)
FAULTS = {
    "zeros": 0 * NOISE,
    "stuck": 0 * NOISE + 0.01,
    "floor": 5e-5 * NOISE,
    "hiss": 0.1 * NOISE,
    "buzz": 0.2 * np.sign(np.sin(2 * np.pi * 100 * np.arange(len(NOISE)) / RATE + 0.1)),
}


def failures(x, block=50_000, chosen=None):
    watch = FailureWatch(len(x), RATE)
    for start in range(0, x.shape[1], block):
        watch.add(x[:, start : start + block])
    return watch.failures(chosen or choose(x))


def spoilt(count, kind="zeros", start=5, stop=6):
    x = microphones(count)
    x[1, start * RATE : stop * RATE] = FAULTS[kind][start * RATE : stop * RATE]
    return x


@pytest.mark.parametrize("count", [2, 4])
@pytest.mark.parametrize(("start", "stop"), [(5, 6), (5, 9), (0, 2)])
@pytest.mark.parametrize("kind", FAULTS)
def test_a_failure_is_found_from_its_start_to_its_end(kind, start, stop, count):
    [failure] = failures(spoilt(count, kind, start, stop))
    assert failure.channel == 1
    assert start - 0.2 < failure.start / RATE <= start
    assert stop <= failure.stop / RATE < stop + 0.2


def test_silence_before_the_sound_is_no_gate():
    [failure] = failures(np.pad(spoilt(2), ((0, 0), (RATE, 0))))
    assert failure.start / RATE == pytest.approx(6, abs=0.2)


def test_neither_blocks_nor_scale_matter():
    x = spoilt(3)
    assert failures(1e-6 * x, 777, choose(x)) == failures(1e6 * x, 10**6, choose(x)) != ()


def test_a_channel_that_is_set_aside_has_no_failures():
    x = microphones(3)
    mix = x.mean(axis=0)
    mix[5 * RATE : 6 * RATE] = 0
    assert failures(np.vstack([mix, x])) == ()


@pytest.mark.parametrize(
    "make",
    [
        lambda: microphones(4),
        lambda: microphones(3, close=True) * [[1], [0.05], [0.3]],
        lambda: np.insert(microphones(3), [4 * RATE] * 2 * RATE, 0, axis=1),
        lambda: np.array([x * gate(x, 12) for x in microphones(3, close=True)]),
        lambda: pans(0, 45, 90) @ [voice * gate(voice, 8) for voice in voices(3)],
        lambda: microphones(2) + np.outer([0, 0.01], NOISE),
        lambda: delayed(voices(2), RATE, [3e-4, -2e-4]).sum(axis=0),
        lambda: delayed(np.pad(voices(2), ((0, 0), (2 * RATE, 0))), RATE, [3e-4, -2e-4]).sum(
            axis=0
        ),
    ],
    ids=[
        "array",
        "podcast",
        "pause",
        "gates",
        "panned",
        "constant hiss",
        "ringing",
        "long ringing",
    ],
)
def test_no_false_failure(make):
    assert failures(make()) == ()


def test_a_long_recording_is_followed():
    good, watch = microphones(3), FailureWatch(3, RATE)
    for block in [spoilt(3), *[good] * 8, spoilt(3)]:
        watch.add(block)
    found = np.array(watch.failures(choose(good)))
    assert found[:, 1:] / RATE == pytest.approx(np.array([[5, 6], [86, 87]]), abs=0.3)


def test_the_warning_says_when():
    spells = [Failure(0, minute * 60 * RATE, (minute * 60 + 2) * RATE) for minute in range(58, 64)]
    first, second = describe_failures([Failure(2, 0, RATE // 2), *spells], RATE)
    assert "from 59:00.0 to 59:02.0, from 1:00:00.0 to 1:00:02.0" in first
    assert "and 2 more times" in first
    assert second.startswith("channel 3 drops out or is drowned in noise from 0:00.0 to 0:00.5,")


def talk(channels, close=False):
    """People in turn. If `close`, the first two have a microphone each, and little bleed."""
    if not close:
        return record(in_turn([2, 0, 1, 0, 2], 2.2, 0.9), channels=channels)
    first, second = (
        record([turn for turn in in_turn([0, 1] * 3) if turn.source == j], 20) for j in (0, 1)
    )
    return first * [[1], [0.1]] + second * [[0.1], [1]]


@pytest.mark.parametrize("shut_db", [-np.inf, -35])
@pytest.mark.parametrize("below_db", [10, 20, 30])
@pytest.mark.parametrize("close", [False, True])
def test_a_noise_gate_is_no_failure(close, below_db, shut_db):
    x = talk(3, close)
    opened = np.array([maximum_filter1d(gate(row, below_db), 2400, origin=1000) for row in x])
    assert failures(x * np.maximum(opened, 10 ** (shut_db / 20)), chosen=choose(x)) == ()


@pytest.mark.parametrize(("count", "channel"), [(2, 1), (4, 2)])
def test_wind_on_one_microphone_does_not_blame_another(count, channel):
    x = np.pad(talk(count), ((0, 0), (3 * RATE, 0)))
    x[:, : 3 * RATE] = 5e-4 * NOISE[: 3 * RATE].reshape(1, -1) * np.ones((count, 1))
    rumble = lfilter(*butter(2, 200, fs=RATE), NOISE[: 2 * RATE]) * np.hanning(2 * RATE)
    for start in (0.5, 8, 14):
        x[channel, during(start, start + 2)] += 4 * x.std() * rumble / rumble.std()
    assert {failure.channel for failure in failures(x)} <= {channel}


@pytest.mark.parametrize("below_db", [18, 26, 34])
def test_a_gate_that_seldom_shuts_is_no_failure(below_db):
    x = microphones(2)
    assert failures(x * [gate(row, below_db) for row in x], chosen=choose(x)) == ()


def test_a_gate_that_its_own_talker_mostly_holds_open_is_no_failure():
    host = record([Turn(0, 3, 19)], 20)
    x = host * [[1], [0.03]] + record([Turn(1, 1, 2.8), Turn(1, 6, 9)], 20) * [[0.15], [1]]
    opened = np.array([maximum_filter1d(gate(row, 18), 8000, origin=3500) for row in x])
    assert failures(x * opened, chosen=choose(x)) == ()


def test_a_held_vowel_on_a_close_microphone_is_no_noise():
    x = talk(2, close=True)
    vowel = np.sin(2 * np.pi * 140 * np.outer(range(1, 20), np.arange(RATE)) / RATE).sum(axis=0)
    x[:, during(4, 5)] += np.outer([1, 0.1], 2 * x.std() * vowel / vowel.std())
    assert failures(x) == ()


def test_a_drowned_microphone_is_kept_while_its_own_talker_is_over_the_noise():
    x = talk(2, close=True)
    x[0, 6 * RATE : 15 * RATE] += 0.06 * x[0].std() * NOISE
    own = in_turn([0, 1] * 3)[2]
    spans = [Turn(0, start / RATE, stop / RATE) for _, start, stop in failures(x)]
    assert seconds_of(spans, 9.8, 12.3) > 2
    assert seconds_of(spans, own.start + 0.2, own.end - 0.2) == 0


@pytest.mark.parametrize("starts", [[1.5, 4.6, 7.9, 11, 14.2], [2.3, 5.4, 8.5, 11.6]])
def test_a_link_that_fails_again_and_again(starts):
    x = talk(3)
    for start in starts:
        x[2, during(start, start + 0.3)] = 0
    found = np.array(failures(x))
    assert (found[:, 0] == 2).all()
    assert found[:, 1] / RATE == pytest.approx(starts, abs=0.1)


@pytest.mark.parametrize("span", [(0, 3), (11, 99)])
def test_a_recorder_that_was_not_running_is_not_blamed_on_its_cable(span):
    x = talk(3)
    x[0, during(*span)] = 0
    [note] = describe_failures(failures(x), RATE)
    assert note.startswith("channel 1 is empty from")
    assert "cable" not in note
