"""A masked entry is missing. No entry point takes its filler for data."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from planted import mixture

import scasep
from scasep import InputError, metrics, plot, solvers, synthetic, transforms
from scasep.estimators import SCA

A, S, X = mixture(2, 3, 4000, share=0.1)
CALLS = {
    "sl0": lambda m: scasep.sl0(A, m(X)),
    "msl0's matrix": lambda m: scasep.msl0(m(A), X),
    "robust_sl0": lambda m: scasep.robust_sl0(A, m(X), noise_std=1),
    "scsa": lambda m: scasep.scsa(A, m(X)),
    "lasso": lambda m: solvers.lasso(A, m(X), penalty=1),
    "basis_pursuit": lambda m: solvers.basis_pursuit(A, m(X)),
    "oracle's support": lambda m: solvers.oracle(A, X, m(S != 0)),
    "factorize": lambda m: solvers.factorize(m(A)),
    "exact_gamma": lambda m: solvers.exact_gamma(m(A), 1),
    "scsa_threshold": lambda m: solvers.scsa_threshold(m(X), weight=1, sigma=1),
    "snr": lambda m: solvers.problems.snr(S, m(S)),
    "estimate_matrix": lambda m: scasep.estimate_matrix(m(X)),
    "fit": lambda m: SCA().fit(m(X.T)),
    "transform": lambda m: SCA().fit(X.T).transform(m(X.T)),
    "inverse_transform": lambda m: SCA().fit(X.T).inverse_transform(m(S.T)),
    "separate": lambda m: scasep.separate(m(X), 8000),
    "separate's mixing": lambda m: scasep.separate(X, 100, mixing=m(A)),
    "estimate_mixing": lambda m: scasep.estimate_mixing(m(X), 8000),
    "estimate_turns": lambda m: scasep.estimate_turns(m(X), 8000),
    "Mixing": lambda m: scasep.Mixing(m(A), 0 * A),
    "spectrogram": lambda m: plot.spectrogram(m(X), 8000),
    "directions": lambda m: plot.directions(m(X), 8000),
    "bss_eval": lambda m: metrics.bss_eval(S, m(S)),
    "si_sdr": lambda m: metrics.si_sdr(m(S), S),
    "angle_error": lambda m: metrics.angle_error(A, m(A)),
    "panned": lambda m: synthetic.panned(m(S), A),
    "noisy": lambda m: synthetic.noisy(m(X), 10),
    "stft": lambda m: transforms.Stft(8000).forward(m(X)),
    "wavelets": lambda m: transforms.Wavelets("db4").forward(m(X)),
}


def masked(values):
    out = np.ma.array(values, copy=True)
    out[-1, -1] = np.ma.masked
    return out


@pytest.mark.parametrize("form", [masked, lambda values: list(masked(values))], ids=["", "rows"])
@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_a_masked_entry_is_refused(call, form):
    with pytest.raises(InputError, match="has masked entries"):
        call(form)


def test_a_mask_that_hides_nothing_changes_nothing():
    found = scasep.sl0(np.ma.array(A), np.ma.masked_invalid(X[:, :9]))
    assert type(found) is np.ndarray
    assert_array_equal(found, scasep.sl0(A, X[:, :9]))
