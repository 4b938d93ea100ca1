import naive_spatial as naive
import numpy as np
import pytest
from naive import random
from numpy.testing import assert_allclose

from scasep import spatial
from scasep._kernels import WIDTH

BANDS = WIDTH + 5
SIZES = pytest.mark.parametrize("n", [1, 2, 3, 8])


@SIZES
def test_packing_loses_nothing(n):
    C = naive.covariances(0, 2, BANDS, n)
    assert_allclose(spatial.packed(naive.bands_last(C)), naive.pack(C), atol=1e-6)
    assert_allclose(spatial.unpacked(naive.pack(C)), naive.bands_last(C), atol=1e-6)


def test_normalised_has_a_unit_trace_and_silence_has_no_direction():
    C = naive.covariances(0, BANDS, 3)
    found = spatial.normalised(naive.pack(np.array([7 * C, 0 * C])), 0.5)
    expected = np.array([C, 0 * C + np.eye(3) / 3]) + 0.5 * np.eye(3)
    assert_allclose(naive.unpack(found), expected, atol=1e-6)


@pytest.mark.parametrize(("first", "second"), [((), ()), ((4,), ()), ((), (4,)), ((4,), (4,))])
def test_product(first, second):
    left, right = random(0, (*first, BANDS, 2, 3), "F"), random(1, (*second, BANDS, 3, 5), "F")
    found = spatial.product(naive.bands_last(left), naive.bands_last(right))
    assert_allclose(found, naive.bands_last(left @ right), atol=1e-5)


@SIZES
def test_transformed(n):
    M, C = random(0, (BANDS, 2, n), "F"), naive.covariances(1, 3, BANDS, n)
    found = spatial.transformed(naive.bands_last(M), naive.pack(C))
    assert_allclose(naive.unpack(found), M @ C @ M.conj().mT, atol=1e-5)


@SIZES
def test_inverse(n):
    C = naive.covariances(0, 2, BANDS, n)
    inverses, sizes = spatial.inverse(naive.pack(C))
    assert_allclose(np.moveaxis(inverses, -1, -3) @ C, 0 * C + np.eye(n), atol=1e-3)
    assert_allclose(sizes[:, 0, 0], np.linalg.det(C).real ** (1 / n), 1e-4)


@SIZES
def test_the_inverse_of_a_loaded_rank_one_stays_positive(n):
    axes = random(0, (BANDS, n, 1), "D")
    C = spatial.normalised(naive.pack(axes @ axes.conj().mT), spatial.LOADING)
    found = np.linalg.eigvalsh(np.moveaxis(spatial.inverse(C)[0], -1, 0).astype(complex))
    assert_allclose(found, 1 / np.linalg.eigvalsh(naive.unpack(C))[:, ::-1], 0.05)


@SIZES
def test_whitener(n):
    C = naive.covariances(0, BANDS, n)
    W = np.moveaxis(spatial.whitener(naive.pack(C)), -1, 0)
    assert_allclose(W @ C @ W.conj().mT, 0 * C + np.eye(n), atol=1e-4)


@SIZES
def test_principal_axes(n):
    main = random(0, (2, BANDS, n, 1), "D")
    C = 3 * naive.unit_trace(main @ main.conj().mT) + naive.covariances(1, 2, BANDS, n)
    found, expected = spatial.principal_axes(naive.pack(C)), np.linalg.eigh(C)[1][..., -1]
    assert_allclose(np.abs(np.einsum("jib,jbi->jb", found.conj(), expected)), 1, atol=1e-4)


def test_as_many_beams_as_sources_keep_each_source_and_lose_the_noise():
    rng = np.random.default_rng(0)
    paths = (rng.standard_normal((3, 8, 1, 5)) + 1j * rng.standard_normal((3, 8, 1, 5))).astype("F")
    R = spatial.normalised(spatial.packed(spatial.product(paths, spatial.adjoint(paths))), 1e-3)
    Q = spatial.beams(R, 3)
    assert Q.shape == (3, 8, 5)
    for band in range(5):
        A = paths[:, :, 0, band].T
        assert np.linalg.cond(Q[..., band] @ A) < 1.5
        outside = Q[..., band] @ (np.eye(8) - A @ np.linalg.pinv(A))
        assert np.linalg.norm(outside) < 1e-2 * np.linalg.norm(Q[..., band])
