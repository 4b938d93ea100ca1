import warnings
from functools import cache

import numpy as np
import pytest
from scenes import RATE, hiss, images_of, pans, sdr, snr, truth, voices
from scipy.signal import resample_poly

from scasep import InputError, ScasepWarning, separate
from scasep._kernels import threads
from scasep.synthetic import convolved, delayed

BOTH = pytest.mark.parametrize("name", ["mix", "room"])
METHODS = ["sl0", "msl0", "robust-sl0", "scsa"]


def mixture(name):
    return truth(name).sum(axis=0)


@cache
def separated(name, refine=True):
    return separate(mixture(name), RATE, refine=refine)


@pytest.mark.parametrize(("name", "plain", "refined"), [("mix", 13, 15.5), ("room", 8, 11.5)])
def test_the_examples_separate_in_order_and_add_up(name, plain, refined):
    for refine, least in [(False, plain), (True, refined)]:
        result = separated(name, refine)
        assert np.mean(list(map(snr, truth(name), result.images))) > least
        assert result.noise_db is None
        assert snr(mixture(name), result.images.sum(axis=0)) > 100


def test_sources_are_what_the_matrix_mixes():
    result = separated("mix")
    np.testing.assert_allclose(
        images_of(np.asarray(result.mixing), result.sources), result.images, atol=1e-9
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("name", "transform", "least"),
    [("mix", "stft", 12), ("mix", "wavelet", 9), ("room", "stft", 7)],
)
def test_every_decoder(method, name, transform, least):
    result = separate(mixture(name), RATE, method=method, transform=transform, refine=False)
    assert sdr(truth(name), result.images).mean() > least
    is_default = (method, transform) == ("sl0", "stft")
    assert np.array_equal(result.images, separated(name, False).images) == is_default


@BOTH
def test_a_decoder_of_ones_own(name):
    def mask(A, X):
        fits = A.conj().T @ X
        return fits * (np.abs(fits) == np.abs(fits).max(axis=0))

    result = separate(mixture(name), RATE, method=mask, refine=False)
    assert sdr(truth(name), result.images).mean() > 7
    with pytest.raises(InputError, match="method returned shape"):
        separate(mixture(name), RATE, method=lambda A, X: X)
    with pytest.raises(InputError, match="far larger than X"):
        separate(mixture(name), RATE, method=lambda A, X: 1e20 * mask(A, X))


@pytest.mark.parametrize("matrix", [pans(20, 60), np.array([[1, 0.2], [0.5, 1], [0.1, -0.4]])])
def test_no_more_sources_than_channels_is_an_inversion(matrix):
    images = images_of(matrix, voices(2))
    assert sdr(images, separate(images.sum(axis=0), RATE).images).min() > 40


def test_more_channels_and_sources():
    images = images_of(np.random.default_rng(3).standard_normal((3, 4)), voices(4))
    assert sdr(images, separate(images.sum(axis=0), RATE).images).mean() > 18


def test_hiss_is_measured_and_removed():
    noisy = mixture("mix") + hiss(mixture("mix"), 10)
    result = separate(noisy, RATE)
    assert result.noise_db == pytest.approx(-10.4, abs=1)
    assert snr(mixture("mix"), result.images.sum(axis=0)) > 15
    plain, robust = (separate(noisy, RATE, method=m, refine=False) for m in ("sl0", "robust-sl0"))
    assert sdr(truth("mix"), robust.images).mean() > sdr(truth("mix"), plain.images).mean() + 1


def test_the_sources_own_backgrounds_are_not_hiss():
    rumble = np.cumsum(np.random.default_rng(0).standard_normal(voices().shape), axis=1)
    noisy = pans(15, 45, 75) @ (voices() + 0.01 * (rumble - np.roll(rumble, 3, axis=1)).clip(-9, 9))
    assert separate(noisy, RATE, method="robust-sl0", refine=False).noise_db is None


@BOTH
def test_the_same_bits_on_every_run_with_any_number_of_threads(name):
    with threads.limit(1):
        assert np.array_equal(separate(mixture(name), RATE).images, separated(name).images)


@BOTH
@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_level_and_silence_around_change_nothing(name, scale):
    padded = np.pad(scale * mixture(name), ((0, 0), (40_001, 700)))
    images = separate(padded, RATE, refine=False).images
    assert snr(separated(name, False).images, images[..., 40_001:-700] / scale) > 60
    assert not images[..., :40_001].any()


@BOTH
def test_an_offset_is_removed(name):
    images = separate(mixture(name) + np.array([[0.2], [-0.01]]), RATE).images
    usual = snr(truth(name), separated(name).images)
    assert snr(truth(name), images) == pytest.approx(usual, abs=0.3)


@BOTH
@pytest.mark.parametrize(("gain", "words"), [(0, "3 is silent"), (1, "3 is a copy of channel 1")])
def test_a_dead_or_duplicated_channel(name, gain, words):
    images = np.concatenate([truth(name), gain * truth(name)[:, :1]], axis=1)
    with pytest.warns(ScasepWarning, match=words):
        result = separate(images.sum(axis=0), RATE)
    usual = sdr(truth(name), separated(name).images).mean()
    assert sdr(images, result.images).mean() > usual - 0.5
    assert snr(images.sum(axis=0), result.images.sum(axis=0)) > 100


def test_an_input_with_no_microphone_is_set_aside():
    unused = np.random.default_rng(0).integers(-1, 2, mixture("room")[:1].shape) / 2_000
    with pytest.warns(ScasepWarning, match="3 holds a steady signal"):
        result = separate(np.concatenate([mixture("room"), unused]), RATE)
    usual = snr(truth("room"), separated("room").images)
    assert snr(truth("room"), result.images[:, :2]) == pytest.approx(usual, abs=0.5)


@pytest.mark.parametrize(("offset", "noise_db"), [(0.002, 200), (0, 60), (0, 35)])
def test_pauses_that_are_not_quite_silent_do_no_harm_in_a_room(offset, noise_db):
    images = np.pad(truth("room"), ((0, 0), (0, 0), (15 * RATE, 0)))
    signal = images.sum(axis=0)
    result = separate(signal + offset + hiss(signal, noise_db), RATE)
    found = result.images - result.images.mean(axis=2, keepdims=True)
    assert sdr(images, found).min() > 10


def test_talk_in_bursts_between_noisy_pauses():
    bursts = np.array_split(truth("room"), 5, axis=2)
    images = np.concatenate([np.pad(b, ((0, 0), (0, 0), (0, 5 * RATE))) for b in bursts], axis=2)
    signal = images.sum(axis=0)
    assert sdr(images, separate(signal + hiss(signal, 45), RATE).images).mean() > 11


def test_refinement_does_not_spoil_an_exact_inverse_of_delays():
    images = delayed(voices(2), RATE, [3e-4, -2e-4])
    plain, refined = (separate(images.sum(axis=0), RATE, refine=r).images for r in (False, True))
    assert 25 < snr(images, plain) < snr(images, refined) + 0.3


def test_a_microphone_of_the_wrong_polarity():
    result = separate(mixture("room") * [[1], [-1]], RATE)
    assert snr(separated("room").images, result.images * [[1], [-1]]) > 30


@pytest.mark.parametrize("skew", [1e-5, 1 / RATE, -3e-4])
def test_a_panned_mixture_with_skew_between_its_channels(skew):
    images = delayed(voices(), RATE, [skew] * 3, gains=[15, 45, 75])
    assert snr(images, separate(images.sum(axis=0), RATE).images) > 12


def test_hiss_is_removed_from_a_lone_source():
    image = images_of(pans(30), voices(1))
    result = separate(image[0] + hiss(image[0], 10), RATE, n_sources=1)
    assert snr(image, result.images) > 16


@pytest.mark.parametrize(
    ("signal", "options", "words"),
    [
        (mixture("mix"), {"n_sources": 2}, "found 3 clear ones"),
        (mixture("mix").clip(-0.2, 0.2), {"n_sources": 3}, "clipped"),
        (mixture("mix")[:, 20_000:36_000], {}, "count is uncertain"),
        (voices(2), {}, "each track is just a channel"),
        (mixture("room"), {"mixing": pans(15, 45, 75)}, "does not fit.*delays"),
        (mixture("mix"), {"mixing": pans(0, 30, 60)}, "does not fit.*none of its places"),
        (voices(3), {"mixing": np.eye(3, 2)}, "does not fit.*leaves out"),
    ],
)
def test_a_doubtful_result_comes_with_a_warning(signal, options, words):
    with pytest.warns(ScasepWarning, match=words):
        separate(signal, RATE, refine=False, **options)


def test_many_microphones_do_better_than_two():
    rng, decay = np.random.default_rng(0), np.exp(-np.arange(2_400) / 400)
    responses = 0.04 * rng.standard_normal((3, 6, 2_400)) * decay
    for j, slope in enumerate([-2, 0, 3]):
        responses[j, range(6), 20 + slope * np.arange(6)] = 1
    images = convolved(voices(), responses)
    two, six = (sdr(i, separate(i.sum(0), RATE).images).mean() for i in (images[:, :2], images))
    assert six > two + 2


@BOTH
@pytest.mark.parametrize("rate", [44_100, 48_000])
def test_high_rates_with_empty_top_octaves(name, rate):
    images = resample_poly(truth(name), rate // 100, RATE // 100, axis=-1)
    usual = sdr(truth(name), separated(name).images).mean()
    assert sdr(images, separate(images.sum(axis=0), rate).images).mean() > usual - 0.7


@BOTH
def test_long_digital_silence_and_stretches_leave_no_seam(name):
    images = np.concatenate([truth(name), 0 * truth(name), 0 * truth(name), *[truth(name)] * 2], 2)
    result = separate(images.sum(axis=0), RATE)
    assert snr(images, result.images) > snr(truth(name), separated(name).images) - 1
    assert snr(images.sum(axis=0), result.images.sum(axis=0)) > 100


@BOTH
def test_a_source_that_never_sounds_gets_a_quiet_track(name):
    result = separate(truth(name)[::2].sum(axis=0), RATE, mixing=separated(name).mixing)
    assert result.images[1].std() < 0.25 * result.images[0].std()
    assert snr(truth(name)[::2], result.images[::2]) > 12


def test_a_known_matrix_keeps_its_order_and_scale():
    matrix = pans(80, 10, 45) * [2, 0.5, -1]
    assert snr(voices(), separate(matrix @ voices(), RATE, mixing=matrix.tolist()).sources) > 10


@pytest.mark.parametrize(("given", "returned"), [("f4", "f4"), ("i2", "f8"), (">f8", "f8")])
def test_types_and_layouts(given, returned):
    signal = np.asfortranarray((32_768 * mixture("mix")).astype(given))
    signal.flags.writeable = False
    result = separate(signal, RATE, refine=False)
    assert result.images.dtype == result.sources.dtype == returned
    assert snr(separated("mix", False).images, result.images / 32_768) > 60


@pytest.mark.parametrize("model", ["instantaneous", "convolutive"])
@pytest.mark.parametrize("kind", ["noise", "clicks", "tones", "shortest", "step"])
def test_awkward_sounds_give_finite_tracks_that_keep_the_input(kind, model):
    time = np.arange(8_000)
    signal = {
        "noise": np.random.default_rng(0).standard_normal((2, 8_000)),
        "clicks": 1.0 * np.array([time == 10, time == 7_000]),
        "tones": np.sin(np.outer([0.1, 0.3], time)),
        "shortest": mixture("room")[:, 20_000:24_000],
        "step": np.array([np.sign(time - 3_999.5), (-1.0) ** time]),
    }[kind]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ScasepWarning)
        result = separate(signal, RATE, n_sources=3, model=model)
    assert np.abs(result.images).max() < 100 * np.abs(signal).max()
    assert snr(signal, result.images.sum(axis=0)) > (1 if result.noise_db else 25)


STEREO = mixture("mix")[:, :32_000]


@pytest.mark.parametrize(
    ("signal", "options", "words"),
    [
        (STEREO[0], {}, "mono"),
        ("mix.wav", {}, "separate_file"),
        (STEREO, {"mixing": "separated/mix"}, "Mixing.load"),
        (STEREO[[0, 0]], {}, "copy of channel 1"),
        (STEREO * [[1], [0]], {}, "2 is silent"),
        (0 * STEREO, {}, "silent"),
        (0 * STEREO + [[0.5], [0.25]], {}, "silent"),
        (STEREO * [[1], [np.nan]], {}, "NaN"),
        (STEREO[:, 9_000:9_100], {}, "too short"),
        (STEREO[:, :0], {}, "too short"),
        (STEREO.T, {}, r"mixture\.T"),
        (STEREO * 1j, {}, "complex"),
        (np.ones((40, 9_000)), {}, "limit is 32"),
        (STEREO, {"sample_rate": 1e7}, "sample rate"),
        (STEREO, {"n_sources": 0}, "n_sources"),
        (STEREO, {"n_sources": 17}, "n_sources"),
        (STEREO, {"method": "omp"}, "method"),
        (STEREO, {"refine": "no"}, "refine"),
        (STEREO, {"mixing": np.eye(3)}, "3 channels"),
        (STEREO, {"mixing": np.eye(2), "n_sources": 3}, "leave -n"),
        (mixture("room"), {"transform": "wavelet"}, "phase"),
    ],
)
def test_refusals(signal, options, words):
    with pytest.raises(InputError, match=words):
        separate(signal, **{"sample_rate": RATE} | options)
