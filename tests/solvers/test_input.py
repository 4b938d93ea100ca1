"""Bad and awkward input, for every public solver."""

from functools import partial

import naive
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import csr_array

from scasep import InputError, ScasepWarning, solvers
from scasep.solvers import lasso, msl0, robust_sl0, scsa, sl0
from scasep.solvers.problems import exactly_sparse, snr

# Differences of neighbours: whole numbers, and a system that meets the guarantee's condition.
A = np.diff(np.eye(12), axis=0)
S = 3 * np.eye(12)[4]
X = A @ S
PROOF = solvers.guarantee(A, n_nonzero=1)


def oracle(A, x):
    shape = (np.shape(A)[-1], *np.shape(x)[1:])
    return solvers.oracle(A, x, np.indices(shape)[0] == 4)


ANY_MATRIX = {
    "sl0": sl0,
    "msl0": msl0,
    "joint": partial(sl0, joint=True),
    "nonnegative": partial(sl0, nonnegative=True),
    "robust_sl0": partial(robust_sl0, noise_std=1e-4),
    "debiased": partial(robust_sl0, noise_std=1e-4, debias=True),
    "scsa lp": partial(scsa, variant="lp"),
    "scsa it": partial(scsa, variant="it"),
    "scsa fit": scsa,
    "noisy scsa": partial(scsa, noise_std=1e-4),
    "basis_pursuit": solvers.basis_pursuit,
    "lasso": partial(lasso, penalty=1e-3),
    "nonnegative lasso": partial(lasso, penalty=1e-3, nonnegative=True),
    "nonnegative scsa": partial(scsa, nonnegative=True),
    "noisy nonnegative scsa": partial(scsa, noise_std=1e-4, nonnegative=True),
    "oracle": oracle,
}
EVERY = ANY_MATRIX | {"guaranteed": partial(solvers.guaranteed_sl0, guarantee=PROOF, delta=5)}
every_solver = pytest.mark.parametrize("solver", EVERY.values(), ids=EVERY)
any_matrix = pytest.mark.parametrize("solver", ANY_MATRIX.values(), ids=ANY_MATRIX)


@every_solver
@pytest.mark.parametrize(
    ("matrix", "x", "message"),
    [
        (A, X[1:], r"^[xX] has shape \(10,\) but A has shape \(11, 12\)"),
        (A, X[:, None, None], "^[xX] must have 1 or 2 dimensions"),
        (A[0], X, "^A must have 2 dimensions"),
        (A, X * np.nan, "^[xX] holds NaN"),
        (A + np.inf, X, "^A holds NaN or infinity"),
        (A, X.astype(str), "^[xX] must hold numbers"),
        (0 * A, X, "^A.* no nonzero entry"),
        (A[:0], X[:0], "^A.* no nonzero entry"),
    ],
)
def test_a_bad_system_is_named(solver, matrix, x, message):
    with pytest.raises(InputError, match=message):
        solver(matrix, x)


ANNEALING = {
    "decay": [0, 1, -0.5, 1.5, np.nan, "0.5", 1 - 1e-12],
    "sigmas": [[], [1, 2], [1, 0], [np.nan], [[1]], [1j]],
    "sigma_min": [0, -1, np.inf],
    "step": [0, -1, np.nan],
    "n_inner": [0, 1.5],
    "smoothing": ["cubic"],
    "callback": [3],
    "joint": ["no", None],
    "nonnegative": [1],
}
BAD_OPTIONS = {
    "sl0": ANNEALING,
    "msl0": ANNEALING,
    "robust_sl0": ANNEALING | {"noise_std": [-1, np.nan, None]},
    "scsa fit": {
        "decay": ANNEALING["decay"],
        "noise_std": [-1, np.inf],
        "variant": ["ista"],
        "nonnegative": [1],
        "max_iter": [0],
    },
    "noisy scsa": {"variant": ["lp"]},
    "lasso": {"penalty": [-1], "tolerance": [0], "max_iter": [0], "nonnegative": ["no"]},
    "guaranteed": {"delta": [0, np.nan], "noise_norm": [-1], "guarantee": [None]},
}


@pytest.mark.parametrize(
    ("name", "option"), [(name, option) for name in BAD_OPTIONS for option in BAD_OPTIONS[name]]
)
def test_a_bad_option_is_named(name, option):
    for value in BAD_OPTIONS[name][option]:
        with pytest.raises(InputError, match=f"^{option}"):
            EVERY[name](A, X, **{option: value})


@pytest.mark.parametrize("name", ["scsa lp", "basis_pursuit", "lasso", "guaranteed"])
def test_the_dense_solvers_refuse_a_sparse_matrix(name):
    with pytest.raises(InputError, match=r"^A is a sparse matrix.* A\.toarray"):
        EVERY[name](csr_array(A), X)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sl0(A, X, sigmas=[1], decay=0.5), "leave out sigma_min and decay"),
        (lambda: sl0(A, 0j * X, nonnegative=True), "^nonnegative needs real"),
        (lambda: scsa(A, 0j * X, variant="lp"), "needs real"),
        (lambda: solvers.basis_pursuit(1j * A, X), "needs real"),
        (lambda: solvers.basis_pursuit([[1], [1]], [1, 2]), "no s with A s = x"),
        (lambda: solvers.oracle(A, X, [4]), "^support"),
        (lambda: solvers.scsa_threshold([np.nan], weight=1, sigma=1), "^x"),
        (lambda: solvers.scsa_threshold(X, weight=-1, sigma=1), "^weight"),
        (lambda: solvers.scsa_threshold(X, weight=1, sigma=0), "^sigma"),
        (lambda: solvers.noise_penalty(-1, 10), "^noise_std"),
        (lambda: solvers.gaussian_rho(1), "^alpha"),
        (lambda: exactly_sparse(3, 5, 6), "^n_nonzero"),
        (lambda: exactly_sparse(3, 5, 2, seed=-1), "^seed"),
        (lambda: snr(S, X), "^estimate"),
    ],
)
def test_other_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()


@every_solver
@pytest.mark.parametrize("columns", [(), (0,), (3,)])
def test_zero_gives_zero(solver, columns):
    assert_array_equal(solver(A, np.zeros((11, *columns))), np.zeros((12, *columns)), strict=True)


@pytest.mark.parametrize("name", ["sl0", "msl0", "debiased", "scsa fit", "noisy scsa", "lasso"])
def test_silent_columns_on_the_fused_kernels(name):
    x = np.zeros((2, 70), "f")
    x[:, 5], x[:, 6] = (3e3, 4e3), 1e-42
    found = EVERY[name]([[1, 0, 0.6], [0, 1, 0.8]], x)
    assert abs(found[:, 5]).sum() < 7e3
    assert abs(np.delete(found, 5, axis=1)).max() < 1e-40


@every_solver
def test_any_form_of_array_works_and_is_left_alone(solver):
    expected = solver(A, X)
    frozen = A.copy(), X.copy()
    for array in frozen:
        array.flags.writeable = False
    strided = np.asfortranarray(A.repeat(2, axis=1))[:, ::2], X[::-1].copy()[::-1]
    forms = [(A.tolist(), X.tolist()), (A.astype("i1"), X.astype(">i4")), frozen, strided]
    for matrix, x in [*forms, (A.copy(), X.copy())]:
        assert_allclose(solver(matrix, x), expected, atol=1e-12)
        assert_array_equal(matrix, A)
        assert_array_equal(x, X)


@any_matrix
@pytest.mark.parametrize("dtype", "fd")
@pytest.mark.parametrize("kind", ["tall", "square", "dependent rows", "zero row and column"])
def test_odd_matrices_give_the_answer(solver, kind, dtype):
    square = naive.random(0, (12, 12), "d")
    matrix = {
        "tall": naive.random(0, (30, 12), "d"),
        "square": square,
        "dependent rows": naive.random(1, (11, 8), "d") @ square[:8],
        "zero row and column": np.pad(square[:8, :11], (0, 1)),
    }[kind]
    assert snr(S, solver(matrix.astype(dtype), (matrix @ S).astype(dtype))) > 50


@pytest.mark.parametrize("solver", [sl0, msl0, scsa, partial(robust_sl0, noise_std=0)])
def test_a_very_tall_system_gives_least_squares(solver):
    matrix, x = naive.random(0, (200_000, 9), "d"), naive.random(1, (200_000,), "d")
    assert_allclose(solver(matrix, x), np.linalg.lstsq(matrix, x)[0], atol=1e-12)


@pytest.mark.parametrize(("dtype", "condition"), [("f", 3e4), ("d", 1e10)])
def test_an_ill_conditioned_matrix_does_not_derail_sl0(dtype, condition):
    matrix, s, _ = exactly_sparse(20, 40, 3)
    rotation = np.linalg.qr(naive.random(0, (20, 20), "d")).Q
    matrix = rotation * np.geomspace(1, 1 / condition, 20) @ matrix
    assert snr(s, sl0(matrix, (matrix @ s).astype(dtype))) > 45


@pytest.mark.parametrize("name", ["sl0", "msl0", "robust_sl0", "debiased"])
@pytest.mark.parametrize("columns", [1, 70])
def test_a_diverging_step_is_an_error(name, columns):
    with pytest.raises(InputError, match=r"overflowed .* lower step"):
        EVERY[name]([[1, 0, 0.6], [0, 1, 0.8]], np.ones((2, columns), "f"), step=1e30)


@any_matrix
def test_an_answer_too_large_for_its_precision_is_an_error(solver):
    with pytest.raises(InputError, match="overflowed float32"):
        solver(A * 1e-25, (X * 1e25).astype("f"))


@pytest.mark.parametrize("solver", [partial(lasso, penalty=1e300), partial(scsa, noise_std=1e300)])
def test_an_overwhelming_penalty_gives_zero(solver):
    assert_array_equal(solver(A, (X * 1e-20).astype("f")), 0)


@pytest.mark.parametrize("name", ["lasso", "scsa lp", "scsa it", "scsa fit", "noisy scsa"])
def test_stopping_early_warns_the_caller(name):
    matrix, _, x = exactly_sparse(60, 120, 28, noise_std=0)
    with pytest.warns(ScasepWarning, match="raise max_iter") as caught:
        EVERY[name](matrix, x, max_iter=1)
    assert caught[0].filename == __file__
