"""The SIMD number against NumPy."""

import naive
import numpy as np
import pytest
from numba import njit
from numpy.testing import assert_allclose, assert_array_equal

from scasep._kernels._packs import (
    WIDTH,
    abs2,
    conj,
    dot,
    exp2,
    load,
    maximum,
    peak,
    real,
    sqrt,
    store,
    total,
    where,
    zeros,
)

LENGTHS = [1, WIDTH - 1, WIDTH, 2 * WIDTH + 5]


@njit
def every_operation(data, out, sizes):
    energy = 0.0
    for t in range(0, data.shape[1], WIDTH):
        a, b = load(data, (0, t)), load(data, (1, t))
        store(out, (0, t), (a + b) * conj(b) - 2 * a)
        store(out, (1, t), where(abs2(a) < abs2(b), a, 0) + zeros(b))
        store(out, (2, t), (1 - a) / (1 + abs2(b)) + real(b))
        store(sizes, (0, t), dot(a, b))
        store(sizes, (1, t), maximum(sqrt(abs2(a)), peak(b)))
        energy += total(abs2(a))
    return energy


@njit
def powers_of_two(x):
    for t in range(0, len(x), WIDTH):
        store(x, (t,), exp2(load(x, (t,))))


@pytest.mark.parametrize("dtype", "fdFD")
@pytest.mark.parametrize("length", LENGTHS)
def test_operations_agree_with_numpy(dtype, length):
    a, b = data = naive.random(0, (2, length), dtype)
    out, sizes = np.empty((3, length), dtype), np.empty((2, length), a.real.dtype)
    energy = every_operation(data, out, sizes)
    close = {"atol": 100 * np.finfo(dtype).eps, "rtol": 0}
    assert_allclose(out[0], (a + b) * b.conj() - 2 * a, **close)
    assert_array_equal(out[1], np.where(abs(a) < abs(b), a, 0))
    assert_allclose(out[2], (1 - a) / (1 + abs(b) ** 2) + b.real, **close)
    assert_allclose(sizes[0], (a.conj() * b).real, **close)
    assert_allclose(sizes[1], np.max([abs(a), abs(b.real), abs(b.imag)], axis=0), **close)
    assert energy == pytest.approx(np.sum(abs(a) ** 2), rel=1e-5)  # the spare lanes hold zeros


@pytest.mark.parametrize(("dtype", "error"), [("f", 4e-7), ("d", 2e-14)])
def test_exp2_is_accurate_and_vanishes(dtype, error):
    x = np.linspace(-80, 126, 100_001, dtype=dtype)
    found, special = x.copy(), np.array([0, -1e30, -np.inf], dtype)
    powers_of_two(found)
    powers_of_two(special)
    assert_allclose(found, np.exp2(x.astype(float)), rtol=error)
    assert_array_equal(special, [1, 2.0**-80, 2.0**-80])


@pytest.mark.parametrize("length", LENGTHS)
def test_a_store_stops_at_the_end_of_the_row(length):
    memory = np.full(length + WIDTH, 3, "f")
    powers_of_two(memory[:length])
    assert_array_equal(memory, [8] * length + [3] * WIDTH)
