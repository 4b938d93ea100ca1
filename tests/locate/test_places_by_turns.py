"""The places of sources whose turns are known."""

import numpy as np
import pytest
from scenes import RATE, hiss, voices

from scasep.locate import places_by_turns
from scasep.transforms import Spectra
from scasep.turns import STEP

SPANS = np.array([[0, 3.5], [3, 6.5], [6, 9]])
LAGS = np.array([[0, 0, 0], [5, -2, 0], [-3, 7, 1]])  # (channels, sources), in samples
GAINS = np.array([[1, 0.5, 0.8], [0.6, 1, 0.8], [0.3, 0.7, 1]])
TIMES = np.arange(STEP / 2, 9, STEP)


def active_at(times, spans=SPANS):
    return (spans[:, 0] <= times[:, None]) & (times[:, None] < spans[:, 1])


def spectra():
    sources = voices(3, 9) * active_at(np.arange(9 * RATE) / RATE).T
    shifted = [[np.roll(s, lag) for s, lag in zip(sources, row, strict=True)] for row in LAGS]
    x = np.einsum("cj,cjt->ct", GAINS, shifted)
    return Spectra(x + hiss(x, 40), RATE)


@pytest.mark.parametrize("off", [0.0, 0.2])
def test_planted_gains_and_delays_are_found_though_borders_are_off(off):
    places = places_by_turns(spectra(), TIMES, active_at(TIMES + off))
    np.testing.assert_allclose(places.delays * RATE, LAGS, atol=0.3)
    np.testing.assert_allclose(places.gains, GAINS / np.linalg.norm(GAINS, axis=0), atol=0.06)
    assert places.number == (3, 3, 3)


def test_sources_with_the_same_turns_cannot_be_placed():
    assert places_by_turns(spectra(), TIMES, active_at(TIMES, SPANS[[0, 1, 1]])) is None


def test_a_source_with_no_turn_has_no_share_and_spoils_no_other():
    places = places_by_turns(spectra(), TIMES, np.pad(active_at(TIMES), ((0, 0), (0, 1))))
    np.testing.assert_allclose(places.delays[:, :3] * RATE, LAGS, atol=0.3)
    np.testing.assert_allclose(np.linalg.norm(places.gains, axis=0), 1, rtol=1e-3)
    assert np.isfinite(places.delays).all() and not places.activity[1][:, 3].any()
