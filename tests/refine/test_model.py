import naive_spatial as naive
import numpy as np
from gaussians import SHAPES, is_open, plain, random_model
from numpy.testing import assert_allclose

from scasep.refine import _model


@SHAPES
def test_the_wiener_filter(n, m):
    model, powers = random_model(n, m)
    expected = naive.wiener(*plain(model, powers)).swapaxes(0, 1)[:, is_open(model)]
    assert_allclose(model.images(powers), expected, atol=1e-3)


@SHAPES
def test_the_covariance_update(n, m):
    model, powers = random_model(n, m)
    for _ in range(4):
        X, R, N, old = before = plain(model, powers)
        expected = naive.spatial_step(X, R, N + _model._FAINT * np.eye(n), old, _model._INERTIA)
        model.follow(powers, np.empty((2, *powers.shape), "f"))
        _, R, _, new = after = plain(model, powers)
        assert_allclose(R * (new[:, 50] / old[:, 50])[..., None, None], expected, atol=1e-3)
        assert naive.log_likelihood(*after) > naive.log_likelihood(*before)
