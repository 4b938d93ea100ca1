import naive_spatial as naive
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from scasep.spatial import RANK, Factors, factorise, from_frames, from_noise

RANKS = pytest.mark.parametrize("rank", [3, RANK, 2 * RANK + 1])


@RANKS
def test_the_updates_from_a_gradient(rank):
    H, W = naive.positive(0, 31, rank), naive.positive(1, rank, 37)
    rise, fall = terms = naive.positive(2, 2, 31, 37)
    factors = Factors(H.copy(), W.copy())
    factors.update_activations(terms, 0.8)
    H = H * ((rise @ W.T) / (fall @ W.T)) ** 0.8
    factors.update_atoms(terms, 0.4)
    assert_allclose(factors.activations, H, 1e-4)
    assert_allclose(factors.atoms, W * ((H.T @ rise) / (H.T @ fall)) ** 0.4, 1e-4)


@RANKS
def test_a_step_of_the_factorisation(rank):
    H, W = naive.positive(0, 31, rank), naive.positive(1, rank, 37)
    V = H @ W * (0.5 + naive.positive(2, 31, 37))
    for found, expected in zip(
        factorise(V, Factors(H.copy(), W.copy()), 1, learn=True),
        naive.kl_step(V, H, W),
        strict=True,
    ):
        assert_allclose(found, expected, 1e-3)
    assert_array_equal(factorise(V, Factors(H, W.copy()), 3, learn=False).atoms, W)


@pytest.mark.parametrize("start", [from_noise, lambda V: from_frames(V, 8)])
def test_planted_spectra_are_found_and_silence_stays_finite(start):
    V = naive.positive(0, 60, 3) ** 4 @ naive.positive(1, 3, 37) ** 4
    H, W = factorise(V, start(V), 100, learn=True)
    assert np.linalg.norm(H @ W - V) < 0.03 * np.linalg.norm(V)
    H, W = factorise(0 * V, start(0 * V), 10, learn=True)
    assert np.all((H @ W > 0) & (H @ W < 1e-3))
