"""A drifting baseline is warned of, and sources that are merely smooth are not."""

import numpy as np
import pytest
from planted import degrees, mixture

from scasep import ScasepWarning, estimate_matrix, separate
from scasep.clustering._drift import may_drift
from scasep.estimators import SCA

A, S, X = mixture(6, 4, 5000, share=0.1, snr=40)
TIME, RNG = np.arange(5000), np.random.default_rng(0)
DRIFTS = {
    "slow wave": np.sin(TIME / 700 + RNG.uniform(0, 6, (6, 1))),
    "breathing": np.sin(TIME / 20 + RNG.uniform(0, 6, (6, 1))),
    "walk": RNG.standard_normal(X.shape).cumsum(axis=1) / 40,
    "ramp": RNG.standard_normal((6, 1)) * TIME / 2500,
    "one channel settles": np.eye(6)[:, :1] * np.exp(-TIME / 1000),
}


@pytest.mark.parametrize("drift", DRIFTS.values(), ids=DRIFTS)
def test_the_warning_and_its_remedy(drift):
    drifting = X + X.std() * drift
    with pytest.warns(ScasepWarning) as caught:
        SCA().fit(drifting.T)
    assert "baseline drifts" in str(caught[-1].message)
    found = SCA().fit(np.diff(drifting).T).mixing_
    assert found.shape == A.shape
    assert degrees(A, found).max() < 1


@pytest.mark.parametrize("scale", [1e-20, 1e20j])
def test_a_step_at_any_scale_and_with_a_given_count(scale):
    with pytest.warns(ScasepWarning) as caught:
        estimate_matrix(scale * (X + X.std() * np.eye(6)[:, :1] * (TIME > 2500)), 4)
    assert "baseline drifts" in str(caught[-1].message)


def test_separate_warns_of_drift_in_the_samples():
    with pytest.warns(ScasepWarning) as caught:
        separate(X + X.std() * DRIFTS["slow wave"], 100, transform="identity")
    assert any("baseline drifts" in str(warning.message) for warning in caught)


def test_sparse_data_costs_no_second_estimate():
    assert not any(map(may_drift, [X, A @ S, abs(X), X + 5, mixture(8, 20, 5000, active=4)[2]]))


def test_smooth_sources_that_take_turns_are_no_drift():
    sizes = np.random.default_rng(1).standard_normal(100)
    smooth = np.kron(A[:, np.arange(100) % 4] * sizes, np.hanning(50))
    assert may_drift(smooth)
    assert degrees(A, estimate_matrix(smooth)).max() < 0.1
