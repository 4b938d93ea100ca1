import naive_spatial as naive
import numpy as np
import pytest
from gaussians import SHAPES, is_open, plain, random_model
from numpy.testing import assert_allclose

from scasep.refine._fit import Schedule, fit
from scasep.turns import Gate


@SHAPES
@pytest.mark.parametrize(("schedule", "step"), [(Schedule(before=1), 1), (Schedule(after=1), 0.5)])
def test_a_free_step(n, m, schedule, step):
    model, powers = random_model(n, m)
    before = plain(model, powers)
    rise, fall = naive.power_gradient(*before)[:, is_open(model)]
    found = fit(model, powers.copy(), schedule)
    assert_allclose(found, powers * (rise / fall) ** step, 1e-3)
    assert naive.log_likelihood(*plain(model, found)) > naive.log_likelihood(*before)


@SHAPES
@pytest.mark.parametrize("echo", [0.0, 0.7])
@pytest.mark.parametrize("is_joint", [False, True])
def test_tied_steps_climb_the_likelihood(n, m, echo, is_joint):
    model, guess = random_model(n, m)
    schedules = (Schedule(tied=k, echo=echo, is_joint=is_joint) for k in (1, 2, 3, 6, 12))
    fits = (fit(model, guess.copy(), schedule) for schedule in schedules)
    assert np.all(np.diff([naive.log_likelihood(*plain(model, powers)) for powers in fits]) > 0)


def test_a_gate_between_two_frames_gives_silence():
    model, powers = random_model(2, 3, [Gate(1, 0.201, 0.202)])
    assert not len(powers)
    assert not model.signals(model.images(fit(model, powers, Schedule(1, 3, 1)))).any()
