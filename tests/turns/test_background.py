"""The background, from planted pauses and planted hiss."""

import numpy as np
import pytest
from scenes import RATE, pans, voices

from scasep.spatial import precisions, trace
from scasep.transforms import Spectra
from scasep.turns import hiss_background, room_background

NOISE = np.random.default_rng(0).standard_normal((2, 9 * RATE))


@pytest.mark.parametrize(("level", "gain"), [(0, 1), (0.1, 1), (0.1, 1.4), (0.3, 1), (0.3, 1.4)])
def test_hiss_is_measured_under_sources_that_never_pause(level, gain):
    x = pans(15, 45, 75) @ voices(3, 9)
    spectra = Spectra(x / x.std() + level * np.array([[1], [gain]]) * NOISE, RATE)
    found = hiss_background(spectra).covariance[0, 0, 0] * spectra.unit**2
    assert found == pytest.approx(level**2, rel=0.5)


def test_a_background_that_leaves_bands_empty_can_be_inverted():
    time = np.arange(9 * RATE) / RATE
    x = pans(15, 75) @ voices(2, 9) * (time % 3 < 1.5)
    x += 0.1 * x.std() * np.outer([1, 0.3], np.sin(2 * np.pi * 125 * time))
    covariance = room_background(Spectra(x, RATE)).covariance
    assert trace(covariance).argmax() == 16  # 125 Hz
    assert np.isfinite(precisions(covariance[None])).all()
    assert (covariance[0, 0] * covariance[1, 1] > covariance[0, 1] * covariance[1, 0]).all()
