import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from scasep.errors import InputError
from scasep.synthetic import convolved, delayed, noisy, panned

RATE = 8000
SOURCES = np.random.default_rng(0).standard_normal((3, 400))


def chirp(t):
    """A band-limited burst that is known between the samples too."""
    return np.exp(-(((t - 0.025) / 0.003) ** 2)) * np.cos(2 * np.pi * (900 + 20_000 * t) * t)


def test_angles_run_from_left_to_right_at_constant_power():
    left, centre, right = panned(SOURCES, [0, 45, 90])
    assert_array_equal(left, [SOURCES[0], np.zeros(400)])
    assert_allclose(centre, np.stack([SOURCES[1], SOURCES[1]]) / np.sqrt(2))
    assert_array_equal(right, [np.zeros(400), SOURCES[2]])


def test_panned_images_add_up_to_the_matrix_product():
    matrix = np.random.default_rng(1).standard_normal((4, 3))
    assert_allclose(panned(SOURCES, matrix).sum(axis=0), matrix @ SOURCES)


@pytest.mark.parametrize("samples", [0, 0.37, -2.5, 11])
@pytest.mark.parametrize("length", [400, 401])
def test_a_delay_equals_sampling_the_signal_later(samples, length):
    t, delay = np.arange(length) / RATE, samples / RATE
    (image,) = delayed([chirp(t)], RATE, [delay])
    assert_allclose(image, [chirp(t), chirp(t - delay)], atol=1e-12)


def test_whole_sample_delays_and_gains_equal_a_convolution_with_no_wrap_around():
    shifts = np.array([[0, 3, 1], [7, 0, 2], [4, 4, 0], [1, 6, 5]])
    gains = np.random.default_rng(2).standard_normal((4, 3))
    responses = gains.T[..., None] * np.eye(8)[shifts.T]
    images = delayed(SOURCES, RATE, shifts / RATE, gains=gains)
    assert_allclose(images, convolved(SOURCES, responses), atol=1e-12)


def test_no_delay_is_panning():
    angles = [10, 50, 80]
    images = delayed(SOURCES, RATE, [0, 0, 0], gains=angles)
    assert_allclose(images, panned(SOURCES, angles), atol=1e-12)


@pytest.mark.parametrize("taps", [1, 30, 500])
def test_convolution_agrees_with_numpy(taps):
    responses = np.random.default_rng(3).standard_normal((3, 2, taps))
    expected = [[np.convolve(SOURCES[j], h)[:400] for h in responses[j]] for j in range(3)]
    assert_allclose(convolved(SOURCES, responses), expected, atol=1e-11)


@pytest.mark.parametrize("snr_db", [-5, 0, 30])
def test_noise_has_the_level_asked_for(snr_db):
    noise = noisy(SOURCES, snr_db) - SOURCES
    assert 10 * np.log10(np.sum(SOURCES**2) / np.sum(noise**2)) == pytest.approx(snr_db, abs=1e-9)
    assert_allclose(np.corrcoef(noise), np.eye(3), atol=0.2)


def test_the_seed_decides_the_noise():
    assert_array_equal(noisy(SOURCES, 10), noisy(SOURCES, 10))
    assert not np.allclose(noisy(SOURCES, 10), noisy(SOURCES, 10, seed=1))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: panned(SOURCES[0], [10]), r"shape \(400,\).*\(sources, samples\)"),
        (lambda: panned(SOURCES.T, [10, 20, 30]), "one signal in each row"),
        (lambda: panned([[1, 2, 3], [1, 2]], [10, 20]), "equal length"),
        (lambda: panned(SOURCES * 1j, [10, 20, 30]), "must be real"),
        (lambda: panned(np.empty((0, 5)), []), "empty"),
        (lambda: panned(SOURCES, [10, 20]), r"must be \(3,\) or \(channels, 3\)"),
        (lambda: panned(SOURCES, [10, 20, np.nan]), "gains_or_angles holds NaN"),
        (lambda: delayed(SOURCES, 0, [0, 0, 0]), "sample_rate must"),
        (lambda: delayed(SOURCES, RATE, [0, 3, 0]), "seconds, not samples"),
        (lambda: delayed(SOURCES, RATE, [0, 0, 0], gains=np.ones((3, 3))), "3 channels"),
        (lambda: convolved(SOURCES, np.ones((2, 3, 8))), r"\(3, channels, taps\)"),
        (lambda: noisy(SOURCES, np.nan), "snr_db is nan"),
        (lambda: noisy(np.zeros((2, 9)), 10), "all zeros"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
