"""The decoders' linear algebra, against NumPy."""

import naive
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from scasep.decode._decoders import apply


@pytest.mark.parametrize(("matrix_type", "dtype"), ["df", "dF", "DD"])
@pytest.mark.parametrize("length", [0, 1, 69])
def test_apply_multiplies_each_band_by_its_matrix(matrix_type, dtype, length):
    matrices, data = naive.random(0, (5, 3, 2), matrix_type), naive.random(1, (2, 5, length), dtype)
    found = apply(matrices, data)
    assert found.dtype == dtype
    assert_allclose(found, np.einsum("bij,jbt->ibt", matrices, data), atol=50 * np.finfo(dtype).eps)
    assert_array_equal(apply(matrices[0], data)[:, 0], found[:, 0])
