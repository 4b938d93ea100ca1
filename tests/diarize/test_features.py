"""Spatial features: zero for a diffuse sound, additive, and blind to the channels' gains."""

import naive
import naive_diarize
import numpy as np
import pytest
from scenes import RATE
from stages import SCRIPT, STEP, field_of, unit
from talks import NOISE, SEATS, heard, in_turn, record

from scasep.diarize._features import _outer_products, bins_of, diffuse_field, spatial_features
from scasep.transforms import Spectra, Stft


def features(x, field):
    return spatial_features(bins_of(x, field), field)


@pytest.mark.parametrize(
    ("n", "frames", "cell", "contrast", "direction"),
    [(2, 37, 5, 1, 1.0), (3, 16, 1, 4, 0.0), (5, 3, 3, 2, 0.2)],
)
def test_the_kernel_agrees_with_its_twin(n, frames, cell, contrast, direction):
    X, W = naive.random(0, (n, 50, frames), "F"), naive.random(1, (50, n, n), "F")
    weights = np.random.default_rng(2).uniform(0.1, 1, (43, frames)).astype("f")
    out = np.full((8, n * n, frames), np.nan, "f")
    _outer_products(X, W, weights, 7, cell, contrast, np.float32(direction), out)
    expected = naive_diarize.outer_products(X, W, weights, 7, cell, contrast, direction, 8)
    np.testing.assert_allclose(out, expected, atol=1e-4)


@pytest.mark.parametrize("rate", [8_000, 16_000, 44_100])
def test_the_long_window_is_that_of_the_sound_itself_at_the_same_times(rate):
    time = np.arange(4 * rate) / rate
    x = np.sin(2 * np.pi * np.c_[[300, 411]] * time) * np.exp(-(((time - 2) / 0.2) ** 2))
    field = diffuse_field(Spectra(x + 1e-3 * naive.random(0, x.shape, "d"), rate))
    short, long = bins_of(x, field)
    stft = Stft(rate, window_ms=2_000 * field.stft.size / rate, overlap=4)
    expected = stft.forward(x / field.levels)[:, : len(long.frequencies), 1:-1]
    assert long.powers.sum(axis=0).argmax() == short.powers.sum(axis=0).argmax()
    np.testing.assert_allclose(long.frequencies, stft.frequencies[: len(long.frequencies)])
    np.testing.assert_allclose(long.X, expected, atol=0.01 * np.abs(expected).max())


def test_channel_gains_and_scale_change_next_to_nothing():
    x = record(SCRIPT[:3], channels=3)
    y = 1e-6 * x * [[1], [0.3], [2]]
    for ours, theirs in zip(*(features(s, field_of(s))[0] for s in (x, y)), strict=True):
        assert np.linalg.norm(ours - theirs) < 0.05 * np.linalg.norm(ours)


def test_two_people_at_once_are_the_sum_of_each_alone():
    field = field_of(record(SCRIPT))
    first, other, second = (in_turn([person], 7) for person in range(3))
    scenes = first, second, other, first + second
    means = [[part.mean(axis=1) for part in features(record(s), field)[0]] for s in scenes]
    for *alone, both in zip(*means, strict=True):
        A, b = unit(np.array(alone)).T, unit(both)
        codes = np.linalg.lstsq(A, b)[0]
        assert np.linalg.norm(A @ codes) > 0.7
        assert codes[:2].min() > 0.3 > 2 * abs(codes[2])


def test_a_sound_from_everywhere_has_no_direction():
    rng = np.random.default_rng(0)
    gate = np.arange(8 * RATE) % (RATE // 2) < RATE // 4
    floor, bursts = NOISE * rng.standard_normal((2, 8 * RATE)), rng.standard_normal((2, 8 * RATE))
    diffuse = floor + 0.05 * gate * bursts
    placed = floor + heard(0.05 * gate * bursts[0], SEATS[0])[:, : 8 * RATE]
    field = field_of(diffuse)
    nowhere, somewhere = (features(x, field)[0][0].mean(axis=1) for x in (diffuse, placed))
    assert np.linalg.norm(nowhere) < 0.2 * np.linalg.norm(somewhere)


@pytest.mark.parametrize("window", [0, 1], ids=["short", "long"])
def test_the_whitener_undoes_a_planted_field(window):
    root = np.array([[1, 0, 0], [0.8, 0.6, 0], [0.5, -0.3, 0.8]])
    field = field_of(root @ np.random.default_rng(0).standard_normal((3, 20 * RATE)))
    W = field.whiteners[window][10:].mean(axis=0) / field.levels.T
    white = W @ root @ root.T @ W.conj().T
    assert np.linalg.cond(white) < np.linalg.cond(root @ root.T) / 4


@pytest.mark.parametrize("silence", [0, 4], ids=["alone", "beside digital silence"])
def test_noise_has_next_to_no_mass(silence):
    x = np.pad(record(in_turn([0], start=3), 6), ((0, 0), (0, silence * RATE)))
    mass = features(x, field_of(x))[1]
    time = STEP * np.arange(len(mass))
    assert mass[(time > 0.5) & (time < 2.5)].mean() < 0.2 * mass[(time > 3) & (time < 5.5)].mean()
    assert not mass[time > 6.5].any()
