"""Matrices that are known only by their products."""

import tracemalloc
from functools import partial
from types import SimpleNamespace

import naive
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import fft, sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from scasep import InputError, ScasepWarning, msl0, robust_sl0, scsa, sl0
from scasep.solvers.problems import exactly_sparse, snr

SOLVERS = {
    "sl0": sl0,
    "msl0": msl0,
    "robust_sl0": partial(robust_sl0, noise_std=1e-5),
    "debiased": partial(robust_sl0, noise_std=1e-5, debias=True),
    "scsa": scsa,
    "noisy scsa": partial(scsa, noise_std=1e-5),
}
every_solver = pytest.mark.parametrize("solver", SOLVERS.values(), ids=SOLVERS)
A, S, X = exactly_sparse(30, 70, 4, noise_std=0, columns=2)


def sampled(m, forward, inverse, dtype):
    """A quarter of a transform's rows. Like many a user's, it works only on flat vectors."""
    rows = np.random.default_rng(0).permutation(m)[: m // 4]

    def adjoint(x):
        full = np.zeros(m, dtype)
        full[rows] = x
        return inverse(full)

    return LinearOperator((len(rows), m), lambda s: forward(s)[rows], adjoint, dtype=dtype)


def cosines(m):
    return sampled(m, partial(fft.dct, norm="ortho"), partial(fft.idct, norm="ortho"), float)


def fourier(m):
    return sampled(m, fft.fft, partial(fft.ifft, norm="forward"), complex)


@every_solver
@pytest.mark.parametrize(
    ("make", "dtype"), [(cosines, "f"), (cosines, "d"), (cosines, "D"), (fourier, "D")]
)
def test_orthogonal_rows(solver, make, dtype):
    operator = make(512)
    s = naive.random(0, (512,), dtype) * (exactly_sparse(1, 512, 20).s != 0)
    found = solver(operator, (operator @ s).astype(dtype))
    assert found.dtype == dtype
    assert snr(s, found) > 70


@every_solver
@pytest.mark.parametrize(
    ("form", "dtype"),
    [(aslinearoperator, "d"), (sparse.csr_array, "f"), (sparse.coo_matrix, "D")],
)
def test_any_other_rows(solver, form, dtype):
    matrix = naive.random(0, A.shape, dtype) * np.geomspace(1, 300, 70).astype("f")
    found = solver(form(matrix), matrix @ S.astype(dtype))
    assert found.dtype == dtype
    assert snr(S, found) > 55


@pytest.mark.parametrize("scale", [1e-20, 1, 1e20])
def test_the_papers_loop_means_the_same(scale):
    sigmas = np.array([0.5, 0.2, 0.1]) / scale
    dense = sl0(A * scale, X, sigmas=sigmas)
    assert snr(dense, sl0(aslinearoperator(A * scale), X, sigmas=sigmas)) > 45
    rows = np.linalg.qr(A.T).Q.T * scale
    assert snr(sl0(rows, X, sigmas=sigmas), sl0(aslinearoperator(rows), X, sigmas=sigmas)) > 200


@every_solver
def test_a_tall_matrix_with_an_empty_row_and_column_gives_least_squares(solver):
    matrix, x = np.pad(A.T[:, :10], (0, 1)), naive.random(0, (71,), "d")
    found = solver(sparse.csc_array(matrix), x)
    assert_allclose(found, np.linalg.lstsq(matrix, x)[0], atol=1e-3)


@every_solver
@pytest.mark.parametrize("columns", [(), (0,), (2,)])
def test_zero_gives_zero(solver, columns):
    found = solver(sparse.csr_array(A > 0), np.zeros((30, *columns)))
    assert_array_equal(found, np.zeros((70, *columns)), strict=True)


def test_priors_hold_for_operators():
    operator = aslinearoperator(A)
    assert snr(abs(S), sl0(operator, A @ abs(S), joint=True, nonnegative=True)) > 70


def test_memory_is_a_few_vectors():
    operator, s = cosines(2**14), exactly_sparse(1, 2**14, 800).s
    sl0(cosines(64), np.ones(16))  # compiles
    tracemalloc.start()
    found = sl0(operator, operator @ s)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert snr(s, found) > 70
    assert peak < 16 * s.nbytes


def by(matvec=A.dot, rmatvec=A.T.dot):
    return LinearOperator(A.shape, matvec, rmatvec, dtype=float)


@pytest.mark.parametrize("solver", [sl0, scsa])
@pytest.mark.parametrize(
    ("operator", "words"),
    [
        (by(rmatvec=None), "no adjoint"),
        (SimpleNamespace(shape=A.shape, matvec=A.dot), "no adjoint"),
        (SimpleNamespace(shape=A.shape, matvec=A.dot, rmatvec=None), "no adjoint"),
        (LinearOperator(A.shape[::-1], A.T.dot).H, "no matvec; .* an rmatvec"),
        (LinearOperator(A.shape[::-1], A.T.dot).T, "no matvec; .* an rmatvec"),
        (by(rmatvec=lambda: 0), "rmatvec failed"),
        (SimpleNamespace(matvec=A.dot), "must have 2 dimensions"),
        (by(rmatvec=lambda x: 1.01 * A.T @ x), "not the adjoint"),
        (by(rmatvec=np.linalg.pinv(A).dot), "not the adjoint"),
        (by(rmatvec=lambda x: 0 * A.T @ x), "not the adjoint"),
        (by((1j * A).dot, (1j * A).T.dot), "not the adjoint"),
        (by(rmatvec=lambda x: x), "rmatvec failed"),
        (by(lambda s: A @ s * np.nan), "matvec holds NaN"),
        (sparse.csr_array(A * np.inf), "^A holds NaN"),
        (sparse.csr_array(A.shape), "no nonzero entry"),
        (sparse.csr_array(A[1:]), "has shape"),
    ],
)
def test_a_bad_operator_is_named(solver, operator, words):
    with pytest.raises(InputError, match=words):
        solver(operator, X)


def test_an_ill_conditioned_operator_warns():
    matrix = np.geomspace(1, 1e-9, 150)[:, None] * naive.random(0, (150, 200), "d")
    with pytest.warns(ScasepWarning, match="ill-conditioned") as caught:
        sl0(sparse.csr_array(matrix), naive.random(1, (150,), "d"), sigmas=[1])
    assert caught[0].filename == __file__
