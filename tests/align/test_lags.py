from typing import NamedTuple

import numpy as np
import pytest
from scenes import RATE, truth, voices
from scipy.signal import fftconvolve, resample_poly

from scasep.align import Lags, LagWatch

NEAR, FAR, THIRD = voices(3)


def reader(rows):
    return lambda size: (rows[:, t : t + size] for t in range(0, rows.shape[1], size))


def lags(*rows, rate=RATE):
    watch = LagWatch(rate)
    watch.add(np.array(rows))
    found = watch.lags(reader(np.array(rows)))
    assert found.are_none == (not any(found.samples))
    return found.samples


def later(signal, samples):
    return np.pad(signal, (samples, 0))[: len(signal)]


def echo(signal, samples):
    tail = np.random.default_rng(0).normal(0, 0.03, 3000) * np.exp(-np.arange(3000) / 700)
    return later(fftconvolve(signal, np.r_[1, tail])[: len(signal)], samples)


@pytest.mark.parametrize("samples", [640, 1921, 4800])
@pytest.mark.parametrize("gain", [1, -0.1])
def test_a_calls_echo_is_found_to_the_sample(samples, gain):
    microphone = NEAR + gain * echo(FAR, samples)
    assert lags(microphone, FAR) == (0, samples)
    assert lags(1e-9 * FAR, 1e-9 * microphone) == (samples, 0)


def test_a_stereo_feed_two_microphones_and_a_dead_channel_at_another_rate():
    rows = [NEAR + echo(FAR, 2000), later(NEAR, 5) + echo(FAR, 2000), FAR, 0.5 * FAR, 0 * FAR]
    assert lags(*resample_poly(rows, 3, 1, axis=1), rate=3 * RATE) == (0, 0, 6000, 6000, 0)


def test_one_second_of_the_far_end_is_enough():
    far = FAR * (np.abs(np.arange(len(FAR)) - np.abs(FAR).argmax()) < RATE / 2)
    assert lags(NEAR + echo(far, 2000), far) == (0, 2000)


def test_a_far_end_that_is_slow_to_speak():
    far = np.r_[np.zeros(4 * len(FAR)), FAR]
    assert lags(np.tile(NEAR, 5) + echo(far, 2000), far) == (0, 2000)


@pytest.mark.parametrize(
    "rows",
    [
        truth("room").sum(axis=0),
        truth("mix").sum(axis=0),
        [NEAR + echo(FAR, 380), FAR],  # eight metres
        [NEAR, FAR],
        [later(NEAR, 800), NEAR, later(NEAR, 3), later(NEAR, 5)],  # an array's beam
        [NEAR, 0.5 * NEAR + later(NEAR, 2000)],  # a delay effect
        [np.tile(NEAR[40_000:44_000], 40), np.tile(FAR[40_000:44_000], 40)],
        [np.tile(NEAR[40_000:48_000], 20), np.roll(np.tile(NEAR[40_000:48_000], 20), 2000)],
        np.sin(np.outer([0.1, 0.1001], np.arange(10**5))),
        1.0 * (np.arange(8_000) == [[10], [7_000]]),  # two lone clicks
        (np.arange(10**5) == [[9_000], [12_000]])
        + np.random.default_rng(0).normal(0, 1e-5, (2, 10**5)),
        [np.pad(NEAR[40_000:42_000], (start, 9_000 - start)) for start in (500, 8_000)],
        np.zeros((2, 9)),
        np.ones((2, 1)),
    ],
)
def test_nothing_else_is_moved(rows):
    assert not any(lags(*rows))


def test_ordinary_microphones_cost_no_reading_and_bounded_memory():
    watch, rows = LagWatch(RATE), np.resize(truth("room").sum(axis=0).T, (2**17, 2)).T
    for _ in range(100):
        watch.add(rows)
    assert watch.lags(None).are_none
    assert len(watch._frames) <= 96


class Result(NamedTuple):
    sources: np.ndarray
    images: np.ndarray
    background: np.ndarray


@pytest.mark.parametrize("size", [100, 700, 10**6])
def test_the_result_returns_to_the_time_line(size):
    rows = np.random.default_rng(0).random((3, 3000), np.float32)
    found, gains = Lags(reader(rows), (0, 700, 20)), 0.5 * np.eye(3)[:, [1, 0, 2]]
    blocks = list(found.read(size))
    assert np.array_equal(np.hstack(blocks)[1], later(rows[1], 700))
    assert blocks[0].dtype == np.float32
    results = (Result(2 * b[[1, 0, 2]], 2 * gains.T[..., None] * b, 0 * b) for b in blocks)
    sources, images, _ = zip(*found.undo(results, gains), strict=True)
    np.testing.assert_allclose(np.hstack(sources), 2 * rows[[1, 0, 2]])
    assert np.array_equal(np.concatenate(images, axis=2), 2 * gains.T[..., None] * rows)


def test_the_background_keeps_the_offset_to_the_end():
    rows, offset = np.random.default_rng(0).random((2, 3000)), np.array([[0.5], [0.4]])
    found = Lags(reader(rows), (0, 700))
    results = (
        Result(b - offset, np.eye(2)[..., None] * (b - offset), 0 * b + offset)
        for b in found.read(1000)
    )
    blocks = found.undo(results, np.eye(2), offset)
    np.testing.assert_allclose(np.hstack([b.images.sum(0) + b.background for b in blocks]), rows)
