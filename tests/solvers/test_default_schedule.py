"""What the default schedule recovers beyond the paper's, and the priors that it can be given."""

from functools import partial

import naive
import numpy as np
import pytest
from numpy.testing import assert_allclose

from scasep import ScasepWarning, msl0, robust_sl0, scsa, sl0
from scasep.solvers import basis_pursuit
from scasep.solvers.problems import bernoulli_gaussian, exactly_sparse, snr

clean = partial(exactly_sparse, noise_std=0)
FAMILY = [sl0, msl0, partial(robust_sl0, noise_std=1e-5)]


def solved(S, found):
    return sum(snr(*pair) > 40 for pair in zip(S.T, found.T, strict=True))


@pytest.mark.parametrize(("n", "k"), [(40, 6), (120, 28), (200, 62)])
def test_nonzeros_of_equal_size(n, k):
    A, S, X = clean(n, 400, k, values="rademacher", columns=48)
    assert solved(S, sl0(A, X)) >= 44


@pytest.mark.parametrize(
    ("n", "k", "values"), [(30, 9, "gaussian"), (50, 20, "rademacher"), (90, 65, "rademacher")]
)
def test_it_recovers_more_than_l1(n, k, values):
    A, S, X = clean(n, 100, k, values=values, columns=30)
    assert solved(S, sl0(A, X)) > solved(S, basis_pursuit(A, X)) + 3


@pytest.mark.parametrize(("n", "m", "k"), [(2, 4, 1), (8, 16, 3)])
def test_tiny_systems(n, m, k):
    draws = (clean(n, m, k, columns=50, seed=seed) for seed in range(6))
    assert sum(solved(S, sl0(A, X)) for A, S, X in draws) > 0.87 * 300


@pytest.mark.parametrize("solver", [*FAMILY, scsa])
@pytest.mark.parametrize("shape", [(80, 200, 12), (4, 7, 1)])
def test_the_scale_of_the_columns_changes_nothing(solver, shape):
    A, S, X = clean(*shape, columns=12)
    norms = np.geomspace(1e-2, 1e4, len(S))
    assert solved(S, solver(A * norms, X) * norms[:, None]) == 12


def test_the_papers_loop_warns_of_uneven_columns():
    A, _, x = clean(20, 40, 2)
    A = A * np.geomspace(1, 100, 40)
    with pytest.warns(ScasepWarning, match="span a factor of 100") as caught:
        found = sl0(A, x, sigmas=[0.1, 0.01])
    assert caught[0].filename == __file__
    assert_allclose(found, naive.sl0(A, x, [0.1, 0.01], 2, 3), atol=1e-10)


@pytest.mark.parametrize("shape", [(2, 4), (60, 120)])
@pytest.mark.parametrize("sigma_min", [None, 0.01, 5])
def test_the_last_call_back_holds_the_answer(shape, sigma_min):
    (A, _, X), seen = clean(*shape, 1, columns=70), []
    sl0(A, X, sigma_min=sigma_min, callback=lambda *level: seen.append(level))
    assert_allclose(seen[-1][1], sl0(A, X, sigma_min=sigma_min), atol=1e-9)
    assert_allclose(seen[-1][0], sigma_min or 0, atol=1e-4)


@pytest.mark.parametrize("solver", FAMILY)
@pytest.mark.parametrize("dtype", "fD")
def test_a_joint_support(solver, dtype):
    A, s, _ = clean(50, 200, 30 if solver in (sl0, msl0) else 20)
    S = naive.random(0, (200, 10), dtype) * (s != 0)[:, None]
    X = (A @ S).astype(dtype)
    assert snr(S, solver(A, X, joint=True)) > 60 > snr(S, solver(A, X))


def test_joint_weighs_by_the_mean_energy_of_a_row():
    A, _, X = clean(20, 40, 3, columns=4)
    S = np.linalg.pinv(A) @ X
    S -= 2 * S * np.exp(-np.mean(S**2, axis=1, keepdims=True) / (2 * 0.3**2))
    S -= np.linalg.pinv(A) @ (A @ S - X)
    assert_allclose(sl0(A, X, joint=True, sigmas=[0.3], n_inner=1), S, atol=1e-10)


@pytest.mark.parametrize("solver", [sl0, msl0])
@pytest.mark.parametrize("shape", [(100, 200, 48), (6, 10, 3)])
def test_nonnegative_entries(solver, shape):
    A, S, _ = clean(*shape, values="rademacher", columns=24)
    found = solver(A, A @ abs(S), nonnegative=True)
    assert found.min() == 0
    assert solved(abs(S), found) >= 22 > solved(abs(S), solver(A, A @ abs(S))) + 4


def test_nonnegative_entries_under_noise():
    A, s, x = exactly_sparse(100, 200, 30)
    x += A @ (abs(s) - s)
    for debias in (False, True):
        found = robust_sl0(A, x, noise_std=0.01, nonnegative=True, debias=debias)
        assert found.min() == 0
        assert snr(abs(s), found) > 30


def test_data_that_needs_a_negative_entry():
    with pytest.warns(ScasepWarning, match="no nonnegative s") as caught:
        assert sl0([[1, 0, 0.6], [0, 1, 0.8]], [3, -4], nonnegative=True).min() == 0
    assert caught[0].filename == __file__


def test_sigma_goes_back_above_noise_that_it_was_not_told_of():
    A, S, X = bernoulli_gaussian(columns=6)
    seen = []
    found = sl0(A, X, callback=lambda *level: seen.append(level))
    assert snr(S, found) > 32 > snr(S, sl0(A, X, sigma_min=1e-5)) + 1
    assert_allclose(A @ found, X, atol=1e-10)
    assert_allclose(seen[-1][1], found)
    assert seen[-1][0].min() > 0.005
