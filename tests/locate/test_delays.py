"""Telling an echo from a source by whether it ever sounds alone."""

import numpy as np
import pytest
from scenes import RATE, hiss, voices

from scasep.locate import search_room
from scasep.locate._delays import delay_votes
from scasep.transforms import Spectra

PLACES = np.array([[4], [-6]]) * 1_000 / RATE  # ms


def spectra_of(first, second):
    x = np.array([first + second, np.roll(first, 4) + np.roll(second, -6)])
    return Spectra(x + hiss(x, 40), RATE)


@pytest.mark.parametrize("gain", [1.0, 0.4])
def test_a_second_source_sounds_without_the_first(gain):
    first, second = voices(2)
    spectra = spectra_of(first, gain * second)
    cooccurrence = delay_votes(spectra).cooccurrence(PLACES)
    assert cooccurrence[0] == 0 and cooccurrence[1] < 0.52
    delays = sorted(peak.place[0] for peak in search_room(spectra).sources)
    np.testing.assert_allclose(delays, sorted(PLACES[:, 0]), atol=0.03)


@pytest.mark.parametrize("polarity", [1, -1])
def test_an_echo_never_sounds_without_its_source(polarity):
    voice = voices(1)[0]
    x = np.array([voice, polarity * (np.roll(voice, 4) + 0.9 * np.roll(voice, -6))])
    spectra = Spectra(x + hiss(x, 40), RATE)
    assert delay_votes(spectra).cooccurrence(PLACES)[1] > 0.75
    assert len(search_room(spectra).sources) == 1
