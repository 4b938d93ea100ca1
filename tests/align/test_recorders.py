import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scenes import RATE, snr, truth, voices
from scipy.signal import resample, resample_poly
from talks import in_turn, record

from scasep.align import Clock, Signal, find_clocks, joined

ROOM = truth("room").sum(axis=0)
LENGTH = ROOM.shape[1]


def signal(samples, rate=RATE):
    rows = np.atleast_2d(samples)
    return Signal(
        lambda n: (rows[:, t : t + n] for t in range(0, rows.shape[1], n)), len(rows), rate
    )


def whole(result, size=7001):
    return np.hstack(list(result.read(size)))


def clocks(*signals):
    return [
        match.clock
        for match in find_clocks([s if isinstance(s, Signal) else signal(s) for s in signals])
    ]


@pytest.mark.parametrize(
    ("seconds", "ppm"), [(1.5, 50), (-3, -200), (120, 0), (0, 100), (0.02, 0), (2, 1000)]
)
def test_offset_and_drift_are_found_and_corrected(seconds, ppm):
    extra, shift = round(ppm * 1e-6 * LENGTH), round(seconds * RATE)
    other = resample(ROOM[1], LENGTH + extra)
    before = np.resize(voices(4)[3], max(shift, 0))
    signals = [signal(ROOM[0]), signal(-1e-3 * np.r_[before, other[max(-shift, 0) :]])]
    _, clock = found = clocks(*signals)
    assert clock.offset == pytest.approx(seconds, abs=5e-4)
    assert clock.drift == pytest.approx(extra / LENGTH, abs=2e-6, rel=0.01)
    result = whole(joined(signals, found))
    assert np.array_equal(result[0], ROOM[0])


@pytest.mark.parametrize("rate", [8000, 8011, 44_100, 47_952])
def test_another_rate(rate):
    other = signal(resample(ROOM[1], LENGTH * rate // RATE)[rate:], rate)
    assert clocks(ROOM[0], other)[1].at(5) == pytest.approx(4, abs=5e-4)


@pytest.mark.parametrize(("rate", "drift"), [(16_000, 2e-4), (44_100, -1e-4), (12_000, 0)])
def test_resampling_is_exact_to_80_decibels(rate, drift):
    def tones(times):
        return np.sin(2 * np.pi * np.array([[100], [5300]]) * times)

    other = tones((np.arange(2 * rate) / rate - 0.2503) / (1 + drift))
    other += np.sin(2 * np.pi * 9000 * np.arange(2 * rate) / rate) * (
        rate > 20_000
    )  # must not alias
    result = joined([signal(np.zeros(RATE)), signal(other, rate)], [Clock(), Clock(0.2503, drift)])
    assert snr(tones(np.arange(RATE) / RATE), whole(result)[1:]) > 80


@pytest.mark.parametrize(
    "pair",
    [
        ROOM,
        truth("mix").sum(axis=0),
        [ROOM[0], np.roll(ROOM[1], 300)],  # six metres apart
        [ROOM[0], ROOM[1, :-20_000]],
        np.tile(ROOM[:, 30_000:38_000], 30),  # a loop
        [[1, 1], [1, -1]] @ np.stack([np.r_[ROOM[0], 0 * ROOM[0]], np.r_[0 * ROOM[0], ROOM[0]]]),
    ],
)
def test_what_is_in_step_passes_bit_for_bit(pair):
    assert clocks(*pair) == [Clock()] * 2
    result = whole(joined(list(map(signal, pair)), [Clock()] * 2))
    assert np.array_equal(result, [pair[0], np.pad(pair[1], (0, len(pair[0]) - len(pair[1])))])


def test_a_change_of_talker_is_no_drift():
    a, b = voices(2)
    first, second = np.r_[a, b], np.r_[np.roll(a, 40), np.roll(b, -40)]
    clock = clocks(first, np.r_[np.zeros(RATE), second])[1]
    assert (clock.offset, clock.drift) == (pytest.approx(1, abs=3e-3), 0)


@pytest.mark.parametrize(
    "other", [voices(2)[1], np.zeros(LENGTH), np.zeros(0), np.full(99, np.nan)]
)
def test_no_shared_sound_is_no_match(other):
    assert clocks(voices(2)[0], other)[1] is None


def test_a_recorder_that_overlaps_only_the_second():
    found = clocks(ROOM[0, : 4 * RATE], ROOM[1, RATE:], ROOM[0, 5 * RATE :])
    assert [clock.offset for clock in found] == pytest.approx([0, -1, -5], abs=1e-3)


def test_a_pause_in_one_recorder_is_found():
    sound = np.random.default_rng(0).standard_normal(20 * RATE)
    paused = np.delete(sound, slice(12 * RATE, 13 * RATE))
    assert clocks(sound, paused)[1].jumps == (pytest.approx((12, -1), abs=0.03),)


def test_an_edit_that_changes_the_order_is_noticed():
    sound = np.random.default_rng(0).standard_normal(20 * RATE)
    assert find_clocks([signal(sound), signal(sound.reshape(4, -1)[[0, 2, 1, 3]].ravel())])[
        1
    ].is_broken


def test_a_long_drift_in_flat_memory():
    sound = np.random.default_rng(0).standard_normal(600 * 2000)
    peaks = []
    for seconds in (200, 600):
        first = sound[: 2000 * seconds]
        second = resample(first, round(len(first) * 1.0002))[90 * 2000 :]
        signals = [signal(resample_poly(x, 2, 1), 4000) for x in (first, second)]
        tracemalloc.start()
        clock = clocks(*signals)[1]
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert [clock.at(0), clock.at(seconds)] == pytest.approx(
            [-90, 1.0002 * seconds - 90], abs=2e-5
        )
    assert peaks[1] < 1.5 * peaks[0]


SCRIPT = in_turn([1, 2, 0, 2, 1, 0, 1, 2], 2.4, 0.3)


def spaced(script=SCRIPT, **options):
    """Two microphones far apart: the second hears a room and delays of its own."""
    return np.array([record(script, **options)[0], record(script, where=opposite, **options)[0]])


def opposite(person, time):
    return (-30.0 - 20 * person, 0.4 + 0.45 * person)


def edited(samples, steps, rate=RATE):
    """With so many seconds put in, or taken out, at those times."""
    for when, step in reversed(steps):
        at, size = round(when * rate), round(step * rate)
        samples = np.r_[samples[:at], np.zeros(max(size, 0)), samples[at - min(size, 0) :]]
    return samples


@pytest.mark.parametrize(
    "steps",
    [[(9.5, 0.004)], [(6.8, -0.021), (12.1, -0.003), (17.4, -0.021)], [(9.5, -2)], [(15, 0.3)]],
)
@pytest.mark.parametrize("make", [spaced, lambda: record(SCRIPT)], ids=["spaced", "close"])
def test_jumps_are_found_and_corrected(make, steps):
    first, second = make()
    signals = [signal(first), signal(np.r_[np.zeros(4000), edited(second, steps)])]
    found = clocks(*signals)
    times, sizes = np.transpose(found[1].jumps)
    assert times == pytest.approx([when for when, _ in steps], abs=0.35)
    assert sizes == pytest.approx([step for _, step in steps], abs=1e-4)
    in_step = whole(joined(signals, [Clock(), replace(found[1], offset=0.25)]))[1]
    assert snr(second[-2 * RATE :], in_step[-2 * RATE :]) > 40


def test_a_jump_in_a_clock_that_drifts():
    first, second = spaced()
    second = edited(resample(second, len(second) - 50), [(12, -0.008)])
    clock = clocks(first, second[RATE:])[1]
    assert clock.drift == pytest.approx(-50 / len(first), rel=0.05)
    assert clock.jumps == (pytest.approx((12, -0.008), rel=0.03),)


def test_what_was_lost_is_silent_and_the_way_back_is_the_inverse():
    clock, ramp = Clock(0.25, 0, ((0.5, -0.125), (0.75, 0.25))), np.arange(1.0, 25)
    read = whole(joined([signal(ramp[:16], 16), signal(ramp, 16)], [Clock(), clock]), 3)[1]
    assert read.tolist() == [*range(5, 13), 0, 0, 13, 14, *range(19, 23)]
    times = np.array([0.1, 0.7, 0.9])
    assert clock.inverse().at(clock.at(times)) == pytest.approx(times)
    other = Clock(-0.05, 1e-3, ((0.3, 0.02),))
    assert clock.after(other).at(times) == pytest.approx(clock.at(other.at(times)))


def test_the_inputs_of_one_recorder_get_one_clock():
    x = record(SCRIPT, channels=3)
    own = resample(x[1:], x.shape[1] + 20, axis=1)[:, 3000:]
    _, second, third = clocks(x[0], *own)
    assert second.drift
    assert third == second
