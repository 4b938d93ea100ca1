import tracemalloc

import numpy as np
import pytest
from mir_eval import separation
from mir_eval.separation import bss_eval_images
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter

from scasep.errors import InputError
from scasep.metrics import Scorer, angle_error, best_assignment, bss_eval, bss_eval_sources, si_sdr
from scasep.synthetic import convolved, delayed, panned

TAPS = 8


def coloured(*shape, seed=0):
    return lfilter([1], [1, -0.9], np.random.default_rng(seed).standard_normal(shape))


def spoiled(images):
    """Estimates with an echo, leakage and noise, rotated by one place."""
    echo = 0.2 * np.roll(images, 3, axis=-1)
    leak = 0.1 * images.sum(axis=0)
    return np.roll(images + echo + leak + 0.03 * coloured(*images.shape, seed=1), 1, axis=0)


def table(scores):
    return np.stack([scores.sdr, scores.isr, scores.sir, scores.sar])


def fit(images, estimate):
    """Fit an estimate by delayed channels of the images, with the matrix written out."""
    copies = [np.pad(x, (k, TAPS - k)) for x in np.vstack(images) for k in range(TAPS)]
    matrix = np.transpose(copies)
    return (matrix @ np.linalg.lstsq(matrix, estimate.T)[0]).T


def naive_bss_eval(images, estimates):
    columns = []
    for image, estimate in zip(images, estimates, strict=True):
        s, y = np.pad([image, estimate], [(0, 0), (0, 0), (0, TAPS)])
        own, every = fit([image], y), fit(images, y)
        pairs = [(s, y - s), (s, own - s), (own, every - own), (every, y - every)]
        columns.append([20 * np.log10(np.linalg.norm(a) / np.linalg.norm(b)) for a, b in pairs])
    return np.transpose(columns)


SOURCES = coloured(3, 2000)
IMAGES = convolved(SOURCES, coloured(3, 2, 40, seed=2)) / 10


@pytest.mark.filterwarnings("ignore:mir_eval.separation:FutureWarning")
@pytest.mark.parametrize(
    "images",
    [
        pytest.param(coloured(3, 40_000), id="mono, several blocks"),
        pytest.param(convolved(coloured(2, 6000), coloured(2, 2, 900, seed=2)) / 50, id="room"),
        pytest.param(np.round(1000 * panned(coloured(2, 6000), [20, 65])) / 1000, id="rounded pan"),
    ],
)
def test_bss_eval_agrees_with_mir_eval(images):
    estimates = spoiled(images)
    *expected, assignment = bss_eval_images(
        np.moveaxis(images, -1, 1), np.moveaxis(estimates, -1, 1)
    )
    scores = bss_eval(images, estimates)
    assert_allclose(table(scores), expected, atol=0.01)
    assert_array_equal(scores.assignment, assignment)


@pytest.mark.parametrize(
    "images",
    [
        pytest.param(IMAGES, id="full rank"),
        pytest.param(panned(SOURCES, [15, 45, 75]), id="panned"),
        pytest.param(panned(SOURCES, [0, 45, 90]), id="hard panned"),
        pytest.param(
            delayed(np.pad(SOURCES, [(0, 0), (5, 5)]), 1, [-2, 1, 3]), id="channels are shifts"
        ),
    ],
)
def test_bss_eval_agrees_with_explicit_least_squares(images):
    estimates = spoiled(images)
    scores = bss_eval(images, estimates, filter_length=TAPS)
    assert_array_equal(scores.assignment, [1, 2, 0])
    assert_allclose(table(scores), naive_bss_eval(images, estimates[[1, 2, 0]]), atol=1e-6)


@pytest.mark.parametrize(("scale", "dtype"), [(1e-12, "f4"), (1e12, "f8"), (1000, "i2")])
def test_level_and_sample_type_do_not_matter(scale, dtype):
    pair = np.stack([IMAGES, spoiled(IMAGES)])
    scores = bss_eval(*(scale * pair).astype(dtype), filter_length=TAPS)
    assert_allclose(table(scores), table(bss_eval(*pair, filter_length=TAPS)), atol=0.01)


def test_rounding_to_single_precision_does_not_unsettle_panned_images():
    images = panned(SOURCES, [15, 45, 75])
    scores = bss_eval(images.astype("f4"), spoiled(images), filter_length=TAPS)
    assert_allclose(table(scores), naive_bss_eval(images, spoiled(images)[[1, 2, 0]]), atol=1e-4)


@pytest.mark.parametrize("images", [IMAGES, panned(SOURCES, [0, 30, 90]).astype("f4")])
def test_perfect_estimates_reach_the_cap(images):
    assert_array_equal(table(bss_eval(images, images, filter_length=128)), 100)
    assert_array_equal(si_sdr(images, images), 100)


def test_a_silent_estimate_scores_as_documented():
    estimates = IMAGES * np.reshape([1, 0, 1], (3, 1, 1))
    scores = table(bss_eval(IMAGES, estimates, filter_length=TAPS))
    assert_allclose(scores.T, [[100] * 4, [0, 0, -100, -100], [100] * 4])
    assert_array_equal(si_sdr(IMAGES, estimates), [100, -100, 100])


def test_a_silent_reference_and_a_spare_estimate_change_no_other_score():
    estimates = spoiled(IMAGES)
    references = IMAGES * np.reshape([1, 1, 0], (3, 1, 1))
    scores = table(bss_eval(references, estimates, filter_length=TAPS))
    assert_array_equal(scores[:3, 2], -100)
    assert_allclose(scores[:, :2], naive_bss_eval(IMAGES[:2], estimates[1:]))
    assert_allclose(scores[:, :2], table(bss_eval(IMAGES[:2], estimates, filter_length=TAPS)))
    assert si_sdr(references, estimates)[2] == -100


def test_all_silence_scores_the_floor():
    assert_array_equal(table(bss_eval(0 * IMAGES, 0 * IMAGES)), -100)


def test_working_memory_does_not_grow_with_duration():
    def peak(n_samples):
        signals = np.random.default_rng(0).standard_normal((2, 2, n_samples), dtype="f4")
        tracemalloc.start()
        try:
            bss_eval(signals, signals, filter_length=TAPS)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(3_000_000) < 1.1 * peak(100_000)


@pytest.mark.parametrize("shape", [(3, 40_000), (3, 2, 20_000)])
def test_si_sdr_recovers_planted_ratios_at_any_scale_and_in_any_order(shape):
    references, errors = np.linalg.qr(coloured(6, 40_000).T)[0].T.reshape(2, 3, -1)
    planted = np.array([-3, 12, 60])
    estimates = (references + 10 ** (-planted[:, None] / 20) * errors) * [[-2], [1e-4], [50]]
    assert_allclose(si_sdr(references.reshape(shape), estimates[::-1].reshape(shape)), planted)


def test_assignment_skips_spare_estimates():
    estimates = np.concatenate([coloured(2, 2, 2000, seed=3), spoiled(IMAGES)])
    assert_array_equal(best_assignment(IMAGES, estimates), [3, 4, 2])


def test_assignment_is_best_overall_and_not_greedy():
    assert_array_equal(best_assignment([[1, 0, 0], [0, 1, 0]], [[5, 4, 0], [1, 0, 1]]), [1, 0])


def test_angle_error_recovers_planted_angles_whatever_the_order_scale_and_phase():
    def columns(*degrees):
        return np.stack([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])

    unitary = np.linalg.qr(coloured(4, 2) + 1j * coloured(4, 2, seed=1))[0]
    true = columns(0, 40, 80)
    estimated = columns(83, 120, 178, 40 + 1e-7) * [-1, 1, 1e-6j, 5 + 2j]
    assert_allclose(angle_error(unitary @ true, unitary @ estimated), [2, 1e-7, 3], rtol=1e-5)


@pytest.mark.parametrize("score", [bss_eval, si_sdr, best_assignment])
@pytest.mark.parametrize(
    ("estimates", "message"),
    [
        (IMAGES[:2], "2 estimates cannot cover 3"),
        (IMAGES[..., :-1], "samples is 2,000 in the truth and 1,999"),
        (SOURCES, "channels is 2 in the truth and 1"),
        (IMAGES.swapaxes(1, 2), "time last"),
        (SOURCES[0], "sources first"),
        (IMAGES[:0], "empty"),
        (IMAGES * 1j, "must be real"),
        (np.where(np.arange(2000) == 1999, np.nan, IMAGES), "estimates holds NaN"),
        ([[1, 2, 3], [1, 2]], "not an array"),
        ("mix.wav", "must hold numbers"),
    ],
)
def test_bad_signals_are_named(score, estimates, message):
    with pytest.raises(InputError, match=message):
        score(IMAGES, estimates)


@pytest.mark.parametrize(
    ("length", "message"),
    [(0, "whole number"), (2.5, "whole number"), (10**9, "lower it to 2730")],
)
def test_a_bad_filter_length_is_refused(length, message):
    with pytest.raises(InputError, match=message):
        bss_eval(IMAGES, IMAGES, filter_length=length)


@pytest.mark.parametrize(
    ("estimated", "message"),
    [
        ([[1], [1]], "1 estimate cannot cover 2"),
        (np.eye(3), "channels is 2 in the truth and 3"),
        ([[1, 0], [1, 0]], "column 1 of estimated is zero"),
        ([10, 20], r"must be \(channels, sources\)"),
    ],
)
def test_bad_matrices_are_named(estimated, message):
    with pytest.raises(InputError, match=message):
        angle_error(np.eye(2), estimated)


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_sources_agree_with_mir_eval():
    sources = coloured(2, 20_000)
    estimates = -3 * spoiled(sources)
    *expected, assignment = separation.bss_eval_sources(sources, estimates)
    scores = bss_eval_sources(sources, estimates)
    assert_allclose([scores.sdr, scores.sir, scores.sar], expected, atol=0.01)
    assert_array_equal(scores.assignment, assignment)
    assert_allclose(scores.isr, bss_eval_sources(sources, estimates / -3).isr)
    with pytest.raises(InputError, match="use bss_eval for images"):
        bss_eval_sources(IMAGES, IMAGES)


def test_blocks_of_any_size_score_as_the_whole():
    cuts, estimates = [3, 5, 700, 701], spoiled(IMAGES)
    scorer = Scorer(np.split(IMAGES, cuts, axis=2), 3, TAPS)
    for blocks in zip(np.split(IMAGES, cuts, 2), np.split(estimates, cuts, 2), strict=True):
        scorer.add(*blocks)
    whole = bss_eval(IMAGES, estimates, filter_length=TAPS)
    assert_allclose(table(scorer.bss_eval(as_sources=False)), table(whole))
