"""Every kernel of the solvers, in its fused and its BLAS form, against a naive twin."""

import naive
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from scasep.solvers import Schedule, anneal_stack, scsa_threshold
from scasep.solvers._annealing import anneal_rows
from scasep.solvers._descent import Stage, descend_rows, descend_stack, lipschitz
from scasep.solvers._smoothing import FAMILIES, SPLINE
from scasep.solvers._system import pose

BANDS, COLUMNS = 3, 37  # not a whole number of packs
LEVELS = 2 * 0.6 ** np.arange(5)

# The shape of the matrix, its dtype, and that of the data. Each case is compiled anew.
CASES = [((2, 3), "d", "f"), ((2, 3), "d", "d"), ((2, 4), "d", "F"), ((3, 5), "D", "D")]
SCHEDULES = {
    **{name: Schedule(LEVELS, 1.5, 2, family=index) for index, name in enumerate(FAMILIES)},
    "wide spline": Schedule(LEVELS, 1.5, 2, family=SPLINE, gamma=2.5),
    "relative": Schedule(LEVELS, 2.0, 3, relative=True),
    "floor": Schedule(LEVELS, 2.0, 3, relative=True, floor=0.4),
    "tolerance": Schedule(LEVELS, 0.3, 3, relative=True, tolerance=0.5),
}


@pytest.fixture(params=CASES, ids=lambda case: "{0[0]}x{0[1]}-{1}{2}".format(*case))
def stack(request):
    (n, m), matrix_type, dtype = request.param
    return naive.random(0, (BANDS, n, m), matrix_type), naive.random(1, (n, BANDS, COLUMNS), dtype)


def assert_same(found, expected, dtype):
    assert found.dtype == dtype
    assert_allclose(found, expected, rtol=0, atol=2e3 * np.finfo(dtype).eps * abs(expected).max())


def annealed(A, X, schedule, context=None):
    def column(t):
        x, sigmas = X[:, t], schedule.sigmas
        if schedule.relative:
            sigmas = naive.own_sigmas(A, x, sigmas, schedule.floor)
        smoothing = FAMILIES[schedule.family], schedule.gamma
        extras = schedule.tolerance, None if context is None else context[:, t]
        return naive.sl0(A, x, sigmas, schedule.step, schedule.n_inner, *smoothing, *extras)

    return np.transpose([column(t) for t in range(X.shape[1])])


@pytest.mark.parametrize("schedule", SCHEDULES.values(), ids=SCHEDULES)
def test_fused_annealing(stack, schedule):
    A, X = stack
    found = anneal_stack(A, np.linalg.pinv(A), X, schedule)
    for band in range(BANDS):
        assert_same(found[:, band], annealed(A[band], X[:, band], schedule), X.dtype)


@pytest.mark.parametrize("columns", [1, 3, 12])  # by a Cholesky factor, or orthonormal rows
@pytest.mark.parametrize("schedule", SCHEDULES.values(), ids=SCHEDULES)
@pytest.mark.parametrize(("matrix_type", "dtype"), ["df", "dd", "dF", "DD"])
def test_blas_annealing(matrix_type, dtype, schedule, columns):
    A, X = naive.random(0, (50, 77), matrix_type) / 7, naive.random(1, (50, columns), dtype)
    assert_same(anneal_rows(pose(A, X), [schedule]), annealed(A, X, schedule), dtype)


@pytest.mark.parametrize("name", ["gaussian", "relative"])
def test_context_adds_to_an_entrys_energy(name):
    A, X = naive.random(0, (2, 4), "d"), naive.random(1, (2, BANDS, COLUMNS), "F")
    context = naive.random(2, (4, BANDS, COLUMNS), "f") ** 2
    X[:, :, 0] = 0  # silence among loud neighbours
    found = anneal_stack(A, np.linalg.pinv(A), X, SCHEDULES[name], context)
    assert_array_equal(found[:, :, 0], 0)
    for band in range(BANDS):
        expected = annealed(A, X[:, band, 1:], SCHEDULES[name], context[:, band, 1:])
        assert_same(found[:, band, 1:], expected, X.dtype)


def descended(A, X, start, stage):
    def column(t):
        sigma = 1 / stage.sharpness[t] if stage.sharpness[t] else np.inf
        settings = stage.penalty[t], sigma, *stage[3:6], stage.tolerance[t]
        return naive.descend(A, X[:, t], start[:, t], *settings)

    solutions, rested = zip(*map(column, range(X.shape[1])), strict=True)
    return np.transpose(solutions), rested.count(False)


def varied_stage(lipschitz, accelerate):
    """Columns differ in λ and σ, some σ are infinite, and some columns stop early."""
    t = np.arange(COLUMNS)
    return Stage(0.2 + t / 40, t % 4 * 1.5, np.where(t % 3, 1e-9, 0.1), lipschitz, accelerate, 8)


@pytest.mark.parametrize("accelerate", [False, True])
def test_fused_descent(stack, accelerate):
    A, X = stack
    start = naive.random(2, (A.shape[2], BANDS, COLUMNS), X.dtype)
    stage, S = varied_stage(max(map(lipschitz, A)), accelerate), start.copy()
    unconverged = descend_stack(A, X, S, stage)
    expected = [descended(A[b], X[:, b], start[:, b], stage) for b in range(BANDS)]
    assert_same(S, np.stack([solutions for solutions, _ in expected], axis=1), X.dtype)
    assert 0 < unconverged == sum(count for _, count in expected) < BANDS * COLUMNS


@pytest.mark.parametrize("accelerate", [False, True])
@pytest.mark.parametrize("dtype", "fdFD")
def test_blas_descent(dtype, accelerate):
    A, X = naive.random(0, (20, 45), dtype) / 4, naive.random(1, (20, COLUMNS), dtype)
    start, stage = naive.random(2, (45, COLUMNS), dtype), varied_stage(lipschitz(A), accelerate)
    found, unconverged = descend_rows(A, X, start, stage)
    expected, count = descended(A, X, start, stage)
    assert_same(found, expected, dtype)
    assert 0 < unconverged == count < COLUMNS


@pytest.mark.parametrize("shape", [(3, 7), (7, 3)])
def test_lipschitz_constant(shape):
    A = naive.random(0, shape, "D")
    assert lipschitz(A) == pytest.approx(2 * np.linalg.norm(A, 2) ** 2)


@pytest.mark.parametrize("sigma", [0.01, 0.3, 0.99, 1, 1.01, 3, 100])
class TestThreshold:
    def test_no_point_of_a_grid_costs_less(self, sigma):
        x, grid = np.linspace(-3, 3, 201), np.linspace(-3, 3, 12_001)[:, None]
        found = scsa_threshold(x, weight=1, sigma=sigma)
        least = naive.threshold_cost(grid, x, 1, sigma).min(axis=0)
        assert np.all(naive.threshold_cost(found, x, 1, sigma) <= least + 1e-12)

    @pytest.mark.parametrize("dtype", "fdFD")
    def test_agrees_with_scipys_lambert_w(self, sigma, dtype):
        x = naive.random(0, (7, 301), dtype)
        expected = naive.threshold(x.astype(np.result_type(x, float)), 1, sigma)
        assert_same(scsa_threshold(x, weight=1, sigma=sigma), expected, dtype)


def test_threshold_goes_from_soft_to_hard():
    x = np.array([-3, -1.5, 0, 0.9, 1.4, 2])
    assert_allclose(scsa_threshold(x, weight=1, sigma=1e9), [-2, -0.5, 0, 0, 0.4, 1], atol=1e-7)
    assert_allclose(scsa_threshold(x, weight=1e9, sigma=1e-9), x * (abs(x) > np.sqrt(2)))
