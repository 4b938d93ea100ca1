"""Set-ups that people record with, from synthetic voices and synthetic rooms."""

import warnings

import numpy as np
import pytest
import soundfile
from scenes import DATA, RATE, sdr, snr, truth, voices
from talks import in_turn, record

from scasep import ScasepWarning, estimate_mixing, separate
from scasep.synthetic import convolved


def room(seed, gains, delays, echo=0.02):
    """(sources, channels, taps): a direct path, and a tail of decaying noise."""
    gains, decay = np.array(gains, float), np.exp(-np.arange(3_000) / 500)
    responses = echo * np.random.default_rng(seed).standard_normal((*gains.shape, 3_000)) * decay
    for index in np.ndindex(gains.shape):
        responses[index][20 + np.broadcast_to(delays, gains.shape)[index]] = gains[index]
    return responses


def quietly(function, *args, **options):
    with warnings.catch_warnings(action="ignore", category=ScasepWarning):
        return function(*args, **options)


@pytest.mark.parametrize(
    ("gains", "delays", "echo"),
    [
        ([[1, 0.06], [0.06, 1]], [[0, 60], [60, 0]], 0.002),  # a close microphone each
        ([[1, 0.2], [0.2, 1]], 0, 0.006),  # a crossed pair
    ],
)
@pytest.mark.parametrize("second_gain", [1, 0.1])
def test_microphones_are_not_taken_for_panning(gains, delays, echo, second_gain):
    mixture = convolved(voices(2), room(0, gains, delays, echo)).sum(axis=0) * [[1], [second_gain]]
    assert quietly(estimate_mixing, mixture, RATE).model == "convolutive"


def test_talkers_in_line_are_told_apart_by_their_echoes():
    dry = np.pad(voices(2), ((0, 0), (0, voices().shape[1])))
    dry[1] = np.roll(dry[1], voices().shape[1])
    images = convolved(dry, room(1, np.ones((2, 2)), 0, echo=0.04))
    assert sdr(images, quietly(separate, images.sum(axis=0), RATE).images).min() > 15


def test_a_talker_who_changes_place_is_one_track_if_the_count_is_given():
    length, (first, second) = voices().shape[1], voices(2)
    dry = np.zeros((3, 2 * length))
    dry[0, : length // 2], dry[1, -length // 2 :] = first[: length // 2], first[-length // 2 :]
    dry[2, length // 2 : length // 2 + length] = second
    wet = convolved(dry, room(2, np.ones((3, 2)), [[0, 5], [0, 2], [4, 0]]))
    images = np.array([wet[0] + wet[1], wet[2]])
    assert sdr(images, separate(wet.sum(axis=0), RATE, n_sources=2).images).min() > 15


def test_timecode_is_set_aside_and_goes_to_the_background():
    mixture = soundfile.read(DATA / "room.wav")[0].T
    bits = np.random.default_rng(0).integers(0, 2, mixture.shape[1] // 8 + 1)
    code = np.repeat(np.cumsum(np.c_[np.ones_like(bits), bits]) % 2 - 0.5, 4)[: mixture.shape[1]]
    with pytest.warns(ScasepWarning, match="channel 3 .* set aside"):
        result = separate(np.vstack([mixture, 0.2 * code]), RATE)
    assert sdr(truth("room"), result.images[:, :2]).mean() > 11
    assert result.noise_db is not None
    assert result.images[:, 2].std() < 0.1 * result.background[2].std()


def test_held_notes_in_a_room():
    rng, time = np.random.default_rng(0), np.arange(RATE) / RATE
    envelope = np.minimum(200 * time, 1) * np.minimum(50 * time[::-1], 1) * np.exp(-time)

    def note(pitch):
        partials = np.arange(1, 16)[:, None]
        return envelope * np.sum(np.sin(2 * np.pi * pitch * partials * time) / partials, axis=0)

    lines = [
        np.concatenate([note(low * 2 ** rng.random()) for _ in range(8)]) for low in (110, 165, 240)
    ]
    dry = np.array([np.roll(line, j * RATE // 3) for j, line in enumerate(lines)])
    images = convolved(dry, room(3, np.ones((3, 2)), [[0, 6], [0, 0], [6, 0]], echo=0.03))
    result = quietly(separate, images.sum(axis=0), RATE, n_sources=3)
    np.testing.assert_allclose(RATE * result.mixing.delays[1], [6, 0, -6], atol=0.2)
    shared_evenly = np.broadcast_to(images.mean(axis=0), images.shape)
    assert sdr(images, result.images).mean() > sdr(images, shared_evenly).mean() + 2


def test_a_microphone_that_soon_turns_to_noise_does_not_spoil_the_others():
    x = record(in_turn([1, 0, 2, 1, 2, 0], 2.4, -0.4), channels=4)
    usual = quietly(separate, x[[0, 2, 3]], RATE).images
    x[1, 3 * RATE :] = np.random.default_rng(1).normal(0, x.std(), x.shape[1] - 3 * RATE)
    with pytest.warns(ScasepWarning, match="channel 2 drops out or is drowned"):
        result = separate(x, RATE)
    assert sdr(usual, result.images[:, [0, 2, 3]]).min() > 15
    assert snr(x, result.images.sum(axis=0) + result.background) > 200


def test_a_late_channel_serves_as_soon_as_it_starts():
    images = convolved(voices(2), room(4, [[1, 0.3], [0.3, 1]], [[0, 40], [40, 0]], 0.004))
    x, soon = images.sum(axis=0), np.s_[..., round(2.2 * RATE) : 3 * RATE]
    usual = sdr(images[soon], quietly(separate, x, RATE).images[soon]).mean()
    x[1, : 2 * RATE] = 0
    assert sdr(images[soon], quietly(separate, x, RATE).images[soon]).mean() > usual - 3


def test_half_a_second_in_a_room_is_not_taken_for_panning():
    samples = soundfile.read(DATA / "room.wav")[0].T
    clips = [
        samples[:, start : start + RATE // 2] for start in range(RATE // 2, 4 * RATE, RATE // 2)
    ]
    assert {quietly(estimate_mixing, clip, RATE).model for clip in clips} == {"convolutive"}
