"""Pitch, voicing, held partials and timbre, on signals in which they are known."""

import numpy as np
import pytest
from scenes import RATE
from stages import STEP, field_of
from talks import NOISE, bell, speech, tune

from scasep.diarize._features import bins_of
from scasep.diarize._people import _HELD, _VOICED
from scasep.diarize._voice import Voice, voice_of

TIME = np.arange(2 * RATE) / RATE


def voice(sound):
    """Of the frames within a sound that has a second of quiet on each side."""
    x = np.pad(sound, RATE) + NOISE * np.random.default_rng(0).normal(
        size=(2, len(sound) + 2 * RATE)
    )
    field = field_of(x)
    inside = slice(round(1.25 / STEP), round((0.9 + len(sound) / RATE) / STEP))
    return Voice(*(rows[inside] for rows in voice_of(bins_of(x, field)[0], field.stft)))


def buzz(hertz, tilt=1.0):
    phase = 2 * np.pi * np.cumsum(np.broadcast_to(hertz, TIME.shape)) / RATE
    return 0.05 * sum(np.sin(k * phase) / k**tilt for k in range(1, int(7_000 / np.max(hertz))))


@pytest.mark.parametrize("hertz", [85, 110, 130])
def test_the_pitch_of_a_low_buzz_is_found(hertz):
    found = voice(buzz(hertz))
    assert found.voiced.all()
    np.testing.assert_allclose(2**found.pitch, hertz, rtol=0.03)


@pytest.mark.parametrize("hertz", [170, 220])
def test_the_pitch_of_a_high_buzz_is_no_subharmonic(hertz):
    found = voice(buzz(hertz * (1 + 0.05 * np.sin(2 * np.pi * TIME))))
    assert found.voiced.mean() > 0.9
    assert np.median(2**found.pitch) == pytest.approx(hertz, rel=0.06)


def test_noise_has_no_pitch_and_holds_nothing():
    found = voice(0.05 * np.random.default_rng(1).standard_normal(len(TIME)))
    assert found.voiced.mean() < _VOICED / 2
    assert not found.pitch[~found.voiced].any()
    assert abs(found.held.mean()) < 0.15


@pytest.mark.parametrize("sound", [buzz(150), bell(2), tune(2)], ids=["buzz", "bell", "tune"])
def test_notes_are_held(sound):
    assert voice(sound).held.mean() > _HELD


@pytest.mark.parametrize("person", range(3))
def test_speech_has_a_pitch_that_is_not_held(person):
    found = voice(speech(person))
    assert found.voiced.mean() > 2 * _VOICED
    assert found.held.mean() < 0.21


def test_the_timbre_follows_the_spectrum_and_not_the_level():
    noise = 0.1 * np.random.default_rng(1).standard_normal(len(TIME))
    sounds = noise, 10 * noise, np.convolve(noise, [1, 0.9], "same")
    plain, loud, dull = (voice(sound).mfcc.mean(axis=0) for sound in sounds)
    assert np.linalg.norm(plain - loud) < 0.05 * np.linalg.norm(plain - dull)
