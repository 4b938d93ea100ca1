import naive_spatial as naive
import numpy as np
import pytest
from numpy.testing import assert_allclose

from scasep._kernels import WIDTH
from scasep.refine._tails import echoed, through_echoes

FRAMES = np.array([0, 1, 2, 3, 7, 9, 10, 2, 3, 4, 4, 5])  # of three sources, with gaps
ECHO = np.float32(0.4), np.float32(0.6)
BANDS = pytest.mark.parametrize("bands", [3, WIDTH, 2 * WIDTH + 5])


@BANDS
def test_echoed(bands):
    magnitudes, found = naive.positive(0, 2, len(FRAMES), bands)
    echoed(magnitudes, FRAMES, *ECHO, found)
    assert_allclose(found, naive.echoed(magnitudes, FRAMES, *ECHO), 1e-5)


@BANDS
def test_through_echoes(bands):
    magnitudes, weights = naive.positive(0, len(FRAMES), bands), naive.positive(1, 11, bands)
    terms = naive.positive(2, 2, len(FRAMES), bands)
    expected = naive.through_echoes(magnitudes, FRAMES, *ECHO, weights, terms)
    through_echoes(magnitudes, FRAMES, *ECHO, weights, terms)
    assert_allclose(terms, expected, 1e-5)
