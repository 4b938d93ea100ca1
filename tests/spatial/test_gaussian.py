import itertools

import naive_spatial as naive
import numpy as np
import pytest
from naive import random
from numpy.testing import assert_allclose

from scasep._kernels import WIDTH
from scasep.spatial import LOADING, Gaussians, Layout

FRAMES, BANDS = 12, 2 * WIDTH + 5
LANES = ["#########...", "............", "...##..####.", "........##.."]  # the last frame is empty
IS_OPEN = np.array([[mark == "#" for mark in lane] for lane in LANES])
SIZES = pytest.mark.parametrize("n", [1, 2, 3, 8])
SPANS = pytest.mark.parametrize("spans", [1, 3])


def twins(n, spans, is_open=IS_OPEN):
    """The model and its powers; and a twin's arguments, in which each pose is a class."""
    layout = Layout.of(is_open.T, spans)
    in_span = [np.isin(range(FRAMES), range(*ends)) for ends in itertools.pairwise(layout.edges)]
    lanes = np.array([lane & span for lane in is_open for span in in_span if any(lane & span)])
    X, R = random(0, (n, FRAMES, BANDS), "F"), naive.covariances(1, len(lanes), BANDS, n)
    N = 0.1 * naive.covariances(2, BANDS, n) + 0.01 * np.eye(n)
    dense = naive.positive(3, len(lanes), FRAMES, BANDS) * lanes[..., None]
    return Gaussians(X, naive.pack(R), naive.pack(N), layout), dense[lanes], lanes, (X, R, N, dense)


@SIZES
@SPANS
def test_solve_is_zero_where_nobody_sounds(n, spans):
    model, powers, _, plain = twins(n, spans)
    expected = naive.solved(*plain)[1] * IS_OPEN.any(axis=0)[:, None]
    assert_allclose(model.solve(powers), expected, 1e-3, 1e-3)


@SIZES
@SPANS
def test_gradient(n, spans):
    model, powers, lanes, plain = twins(n, spans)
    found = np.full((2, *powers.shape), np.nan, "f")
    model.gradient(powers, found)
    assert_allclose(found, naive.power_gradient(*plain)[:, lanes], 1e-3)


@SIZES
@SPANS
def test_pose_gradient(n, spans):
    model, powers, lanes, plain = twins(n, spans)
    weights = naive.positive(4, len(lanes), FRAMES, BANDS) * lanes[..., None]
    terms = np.full((2, *powers.shape), np.nan, "f")
    found = naive.unpack(model.pose_gradient(powers, weights[lanes], terms)).swapaxes(0, 1)
    assert_allclose(found, naive.covariance_gradient(*plain, weights).sum(axis=2), 1e-3, 1e-2)
    assert_allclose(terms, naive.power_gradient(*plain)[:, lanes], 1e-3)


def test_the_most_microphones_and_sources_with_one_more_for_events():
    model, powers, lanes, plain = twins(16, 1, np.ones((17, FRAMES), bool))
    terms = np.empty((2, *powers.shape), "f")
    model.pose_gradient(powers, powers, terms)
    assert_allclose(terms, naive.power_gradient(*plain)[:, lanes], 1e-3)


def test_nobody_sounds_at_all():
    model, powers, *_ = twins(2, 1)
    model = model._replace(R=model.R[:0], layout=Layout.of(np.zeros((FRAMES, 2), bool), 3))
    assert not model.solve(powers[:0]).any()
    assert not model.pose_gradient(powers[:0], powers[:0], np.empty((2, 0, BANDS), "f")).size


def test_the_gradient_holds_when_one_panned_source_drowns_the_rest():
    axes = random(0, (4, BANDS, 3, 1), "d")
    R = naive.unit_trace(axes @ axes.mT) + LOADING * np.eye(3)
    X = np.ascontiguousarray(axes[0].T.swapaxes(0, 1) * random(1, (FRAMES, BANDS), "F"), "F")
    powers = naive.positive(3, 4, FRAMES, BANDS) * IS_OPEN[..., None]
    powers *= np.float32([1, 1e-9, 1e-9, 1e-9])[:, None, None]
    N, found = 0 * R[0] + 1e-9 * np.eye(3), np.zeros((2, IS_OPEN.sum(), BANDS), "f")
    layout = Layout.of(IS_OPEN.T, 1)
    Gaussians(X, naive.pack(R[layout.owners]), naive.pack(N), layout).gradient(
        powers[IS_OPEN], found
    )
    rise, fall = naive.power_gradient(X, R, N, powers)[:, 0, :9]
    assert_allclose(np.sqrt(found[0, :9] / found[1, :9]), np.sqrt(rise / fall), 0.05)
