"""Nonnegative codes, and many columns on one small matrix."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import nnls
from scipy.sparse import csr_array
from sklearn.decomposition import sparse_encode

from scasep import InputError, ScasepWarning
from scasep.solvers import _active_set, _coordinates, _lasso, lasso, noise_penalty, oracle, scsa
from scasep.solvers.problems import exactly_sparse, snr

either_sign = pytest.mark.parametrize("nonnegative", [False, True])


def poses(n, m, spread=0.3, columns=70):
    """Unit atoms in four tight families, and noisy sums of a few."""
    rng = np.random.default_rng(m)
    A = rng.standard_normal((n, 4))[:, np.arange(m) % 4] + spread * rng.standard_normal((n, m))
    A /= np.linalg.norm(A, axis=0)
    S = rng.uniform(-0.5, 1, (m, columns)) * (rng.random((m, columns)) < 3 / m)
    return A, A @ S + 0.02 * rng.standard_normal((n, columns))


def violation(A, X, S, pull, nonnegative):
    """How far the slope of ‖A s − x‖² is from the penalty's, which is `pull`."""
    slope = 2 * A.T @ (X - A @ S)
    at_zero = (slope if nonnegative else abs(slope)) - pull
    return np.where(S != 0, abs(slope - pull * np.sign(S)), at_zero).max()


@pytest.fixture
def without_fista(monkeypatch):
    monkeypatch.setattr(_lasso, "_fista", None)


@either_sign
@pytest.mark.parametrize("penalty", [0.3, 1e-4])
@pytest.mark.parametrize("spread", [0.3, 0.003])
@pytest.mark.parametrize("shape", [(1, 1), (10, 10), (150, 150), (60, 33), (5, 40)])
def test_the_active_set_is_exact(without_fista, shape, spread, penalty, nonnegative):
    A, X = poses(*shape, spread)
    S = lasso(A, X, penalty=penalty, nonnegative=nonnegative)
    assert S.min() >= 0 or not nonnegative
    assert violation(A, X, S, penalty, nonnegative) < 1e-10


@either_sign
def test_repeated_and_empty_atoms_and_silent_columns(without_fista, nonnegative):
    A, X = poses(8, 12)
    A = np.hstack([A, A[:, :3], -A[:, 3:5], 2 * A[:, 5:7], np.zeros((8, 1))])
    X[:, ::5] = 0
    S = lasso(A, X, penalty=0.01, nonnegative=nonnegative)
    assert violation(A, X, S, 0.01, nonnegative) < 1e-10
    assert not S[:, ::5].any()


@either_sign
@pytest.mark.parametrize("dtype", "fd")
def test_it_agrees_with_scikit_learn(dtype, nonnegative):
    A, X = poses(40, 40)
    options = {"algorithm": "lasso_cd", "alpha": 0.15, "max_iter": 10**5}
    expected = sparse_encode(X.T, A.T, positive=nonnegative, **options).T
    found = lasso(A, X.astype(dtype), penalty=0.3, nonnegative=nonnegative)
    assert found.dtype == dtype
    assert_allclose(found, expected, atol=1e-5)


def test_no_penalty_is_nonnegative_least_squares(without_fista):
    A, X = poses(30, 20)
    expected = np.transpose([nnls(A, x)[0] for x in X.T])
    assert_allclose(lasso(A, X, penalty=0, nonnegative=True), expected, atol=1e-10)


def test_one_kernel_serves_every_size_and_precision():
    for m, dtype, columns in [(1, "d", 1), (7, "f", 1), (1, "f", 40), (50, "d", 40)]:
        A, X = poses(m, m, columns=columns)
        lasso(np.asfortranarray(A, dtype), X.astype(dtype), penalty=1, nonnegative=True)
    assert len(_active_set._solve.signatures) == 1


@pytest.mark.parametrize("shape", [(4, 6), (20, 30)])
def test_thresholding_finds_the_same_nonnegative_minimum(monkeypatch, shape):
    A, X = poses(*shape, spread=1)
    exact = lasso(A, X, penalty=0.1, nonnegative=True)
    monkeypatch.setattr(_active_set, "_MOST_ATOMS", 0)
    assert_allclose(lasso(A, X, penalty=0.1, nonnegative=True), exact, atol=1e-3)


def test_a_penalty_lost_in_rounding_is_still_basis_pursuit():
    A, S, X = exactly_sparse(30, 60, 3, noise_std=0, columns=32)
    assert snr(S, lasso(A, X, penalty=1e-30)) > 120


@pytest.mark.parametrize("solver", [partial(lasso, penalty=0.01), partial(scsa, noise_std=0.01)])
def test_stopping_early_warns_and_complex_data_is_refused(solver):
    A, X = poses(20, 20)
    with pytest.warns(ScasepWarning, match="raise max_iter"):
        solver(A, X, nonnegative=True, max_iter=1)
    with pytest.raises(InputError, match="nonnegative needs real"):
        solver(A, 1j * X, nonnegative=True)


@either_sign
@pytest.mark.parametrize("variant", [None, "fit"])
def test_scsa_meets_its_optimality_conditions(variant, nonnegative):
    A, X = poses(40, 40)
    S = scsa(A, X, noise_std=0.02, nonnegative=nonnegative, variant=variant)
    penalty = noise_penalty(0.02, 40)
    assert S.min() >= 0 or not nonnegative
    assert violation(A, X, S, penalty * np.exp(-4 * abs(S) / penalty), nonnegative) < 0.05 * penalty


def test_coordinate_descent_is_as_accurate_as_thresholding():
    A, S, X = exactly_sparse(60, 120, 12, noise_std=0.01, columns=64)
    found = snr(S, scsa(A, X, noise_std=0.01))
    assert found > snr(S, scsa(A, X, noise_std=0.01, variant="fit")) - 0.3
    assert found > snr(S, oracle(A, X, S != 0)) - 3


@pytest.mark.parametrize(
    ("form", "options"),
    [
        (np.asarray, {}),
        (np.asarray, {"variant": "lp"}),
        (np.asarray, {"noise_std": 1e-5}),
        (csr_array, {}),
    ],
)
def test_knowing_the_sign_recovers_more_nonzeros(form, options):
    A, s, _ = exactly_sparse(50, 100, 25, values="rademacher")
    found = scsa(form(A), A @ abs(s), nonnegative=True, **options)
    assert found.min() >= 0
    assert snr(abs(s), found) > 60 > snr(abs(s), scsa(A, A @ abs(s), **options))


def test_scsa_says_when_no_nonnegative_solution_exists():
    A, x = [[1, 0, 0.6], [0, 1, 0.8]], [3, -4]
    with pytest.warns(ScasepWarning, match="no nonnegative s .* give noise_std") as caught:
        assert scsa(A, x, nonnegative=True).min() == 0
    assert caught[0].filename == __file__
    with pytest.raises(InputError, match="no nonnegative s"):
        scsa(A, x, nonnegative=True, variant="lp")


def test_thresholding_takes_over_where_coordinate_descent_does_not_rest(monkeypatch):
    A, S, X = exactly_sparse(60, 120, 12, noise_std=0.01, columns=3)
    monkeypatch.setattr(_coordinates, "_MOST_SWEEPS", 2)
    assert snr(S, scsa(A, X, noise_std=0.01)) > snr(S, oracle(A, X, S != 0)) - 3
