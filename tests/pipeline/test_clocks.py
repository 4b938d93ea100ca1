"""Channels of one recording that are not on one clock, and talkers who only seem to be that."""

import numpy as np
import pytest
from scenes import RATE, sdr, snr
from scipy.signal import resample, resample_poly
from talks import NOISE, SEATS, in_turn, record

from scasep import ScasepWarning, separate
from scasep.pipeline import survey
from scasep.synthetic import delayed

SCRIPT = in_turn([2, 0, 1, 0, 2, 1, 2, 0], 2.3, 0.4)


def surveyed(x, rate=RATE):
    return survey(
        lambda size: (x[:, t : t + size] for t in range(0, x.shape[1], size)), len(x), rate
    )


def cut(x, rows, seconds, samples):
    x, at = x.copy(), round(seconds * RATE)
    x[rows, at:-samples] = x[rows, at + samples :]
    return x


def fast(x, rows, samples):
    x = x.copy()
    x[rows] = resample(x[rows], x.shape[1] + samples, axis=1)[:, : x.shape[1]]
    return x


def test_a_second_device_that_drifts_gets_one_clock_for_its_channels():
    x = resample_poly(record(SCRIPT, channels=4), 441, 160, axis=1)
    found = surveyed(fast(x, [2, 3], 75), 44_100)
    first, second, third, fourth = found.lags.clocks
    assert (first.drift, second.drift, third) == (0, 0, fourth)
    assert third.drift == pytest.approx(75 / x.shape[1], rel=0.1)
    assert found.notes[0].startswith("the clock of channel 3 drifts by +")


def test_a_drift_of_under_half_a_millisecond_in_all():
    x = record(SCRIPT)
    assert surveyed(fast(x, [1], 6)).lags.clocks[1].drift == pytest.approx(6 / x.shape[1], rel=0.2)


@pytest.mark.parametrize("samples", [64, 2400])
def test_an_edit_in_one_channel(samples):
    found = surveyed(cut(record(SCRIPT), [1], 12, samples))
    assert found.lags.clocks[1].jumps == (pytest.approx((12, -samples / RATE), rel=0.03),)
    assert "the clock of channel 2 jumps" in found.notes[0]


@pytest.mark.parametrize(
    "spoil", [lambda x: fast(x, [1], 50), lambda x: cut(x, [1], 12, 64)], ids=["drift", "edit"]
)
def test_the_result_is_as_good_and_adds_up_on_the_recordings_time_line(spoil):
    x = record(SCRIPT)
    usual = separate(x, RATE).images
    with pytest.warns(ScasepWarning, match="clock of channel 2"):
        result = separate(spoil(x), RATE)
    assert snr(spoil(x), result.images.sum(axis=0) + result.background) > 200
    assert sdr(np.array([spoil(image) for image in usual]), result.images).min() > 15


@pytest.mark.parametrize(
    "where",
    [
        lambda person, time: (-80 + 7 * time, 1.1),
        lambda person, time: (SEATS[person] * (1 if time < 11 else -1), 1.1),
        lambda person, time: (SEATS[person], 0.5 + 0.06 * time),
    ],
    ids=["all walk", "all change seats", "all back away"],
)
@pytest.mark.parametrize("is_spaced", [False, True])
def test_talkers_who_move_are_no_clock(where, is_spaced):
    x = record(SCRIPT, where=where)

    def from_the_other(person, time):
        degrees, metres = where(person, time)
        return -degrees / 2, 2.3 - metres

    if is_spaced:
        x[1] = record(SCRIPT, where=from_the_other)[1]
    assert surveyed(x).lags.are_none


def test_one_talker_after_another_in_the_open_air_is_no_clock():
    dry = [record(in_turn([j] * 3, start=0.5 + 10 * j), 20, channels=1)[0] for j in (0, 1)]
    x = delayed(dry, RATE, [2e-3, -2e-3]).sum(axis=0)
    assert surveyed(x + np.random.default_rng(1).normal(0, NOISE, x.shape)).lags.are_none
