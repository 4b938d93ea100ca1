import naive_spatial as naive
import numpy as np
import pytest
from naive import random
from numpy.testing import assert_allclose

from scasep.transforms import Grid, Stft

SIGNALS = random(0, (2, 3_001), "f")


def whole(rate=8_000, overlap=4, samples=3_001):
    stft = Stft(rate, window_ms=32, overlap=overlap)
    return Grid(stft, stft.bands, samples)


@pytest.mark.parametrize("overlap", [2, 4])
@pytest.mark.parametrize("part", [slice(None), slice(1), slice(5, 9), slice(-2, None)])
def test_analyse(overlap, part):
    grid = whole(overlap=overlap).up_to(1_000)
    expected = naive.stft(SIGNALS, 256, 256 // overlap)[:, part, :33]
    assert_allclose(grid.analyse(SIGNALS, grid.frames[part]), expected, atol=1e-5)


@pytest.mark.parametrize("overlap", [2, 4])
def test_ranges_of_frames_add_up_to_the_signal(overlap):
    grid, out = whole(overlap=overlap), np.ones_like(SIGNALS)
    for frames in (grid.frames[:1], grid.frames[1:10], grid.frames[10:]):
        grid.add(grid.analyse(SIGNALS, frames), out, frames.start)
    assert_allclose(out, SIGNALS + 1, atol=1e-5)


def test_a_click_is_loudest_in_the_frame_at_its_time():
    grid, click = whole(), np.float32([np.arange(3_001) == 1_280])
    near = np.flatnonzero((grid.times >= 0.159) & (grid.times < 0.161))
    assert list(near) == [np.abs(grid.analyse(click)[0, :, 5]).argmax()]


@pytest.mark.parametrize("rate", [16_000, 44_100, 48_000])
def test_a_narrowed_grid_holds_the_same_bins_in_fewer_samples(rate):
    grid = whole(rate, samples=rate).up_to(3_000)
    narrow, time = grid.narrowed(), np.arange(rate) / rate
    assert narrow.samples <= rate / 2
    assert_allclose(narrow.frequencies, grid.frequencies)
    assert_allclose(narrow.times, grid.times)
    X = grid.analyse(np.float32([np.hanning(rate) * np.sin(2 * np.pi * 440 * time)]))
    signal = np.zeros((1, narrow.samples), "f")
    narrow.add(X, signal)
    assert np.linalg.norm(narrow.analyse(signal) - X) < 0.02 * np.linalg.norm(X)


def test_a_grid_of_all_bands_cannot_be_narrowed():
    assert whole().narrowed() == whole()


def test_an_empty_range_has_no_coefficients():
    assert whole().analyse(SIGNALS, range(3, 3)).shape == (2, 0, 129)
