"""A recording, cut into stretches."""

import numpy as np
import pytest
from scenes import RATE
from stages import SCRIPT, STEP, field_of, recording_of, stretches_of
from talks import add, heard, record

from scasep.diarize import _features, _frames
from scasep.diarize._atoms import FAINT
from scasep.diarize._frames import each_stretch


def power_of(frames):
    return np.exp(2 * frames.voice.level)


def test_stretches_join_without_a_seam(monkeypatch):
    monkeypatch.setattr(_features, "_AUDIBLE", 0.0)  # the noise floor is each stretch's own
    x = record(SCRIPT)
    (whole,) = stretches_of(x)
    monkeypatch.setattr(_frames, "ENOUGH", 8.0)
    cut = stretches_of(x)
    sizes = [len(frames.mass) for frames in cut]
    assert [frames.first for frames in cut] == np.cumsum([0, *sizes[:3]]).tolist()
    np.testing.assert_allclose(np.hstack([power_of(f) for f in cut]), power_of(whole), rtol=1e-3)
    np.testing.assert_allclose(np.vstack([f.voice.mfcc for f in cut]), whole.voice.mfcc, atol=0.02)
    for index, part in enumerate(whole.parts):
        joined = np.hstack([f.parts[index] for f in cut])  # the first frame has none to rise from
        np.testing.assert_allclose(joined[:, 1:], part[:, 1:], atol=0.01)


@pytest.mark.parametrize("first", [0, 12_345])
def test_a_frame_is_centred_on_its_time_from_the_start_of_the_span(monkeypatch, first):
    monkeypatch.setattr(_frames, "ENOUGH", 3.0)
    x, clicks = record([], 10), [20, 77, 140]
    x[:, first + np.round(np.multiply(clicks, STEP * RATE)).astype(int)] = 1
    power = np.hstack([power_of(f) for f in each_stretch(recording_of(x, first), field_of(x))])
    assert sorted(np.argsort(-power)[:3]) == clicks


@pytest.mark.parametrize("own_noise", [1.0, 0.01])
def test_steady_noise_is_faint_however_alike_the_channels_are(own_noise):
    noise = np.random.default_rng(0).standard_normal((3, 10 * RATE))
    x = np.pad(noise[0] + own_noise * noise[1:], ((0, 0), (0, 2 * RATE)))
    (frames,) = stretches_of(x)
    assert np.mean(frames.mass > FAINT) < 0.03


def test_a_fan_that_starts_does_not_touch_an_earlier_stretch(monkeypatch):
    monkeypatch.setattr(_frames, "ENOUGH", 8.0)
    x = record(SCRIPT[:4], 16)
    field, fan = field_of(x), x.copy()
    add(fan, heard(0.02 * np.random.default_rng(1).standard_normal(7 * RATE), 120.0), 9)
    before, after = (list(each_stretch(recording_of(s), field)) for s in (x, fan))
    np.testing.assert_array_equal(before[0].parts[0], after[0].parts[0])
    assert power_of(after[1]).sum() > 1.2 * power_of(before[1]).sum()
