"""Recover a signal of 1,024 samples from 160 of them, taken at random times and with noise."""

import numpy as np
from scipy.fft import idct

import scasep
from scasep.solvers.problems import snr

LENGTH, KEPT, TONES, NOISE_STD = 1024, 160, 20, 0.002
rng = np.random.default_rng(0)

# The signal is a sum of a few cosines, so it is sparse in the DCT basis.
basis = idct(np.eye(LENGTH), axis=0, norm="ortho")
signal = basis[:, rng.choice(LENGTH, TONES, replace=False)] @ rng.standard_normal(TONES)

times = rng.choice(LENGTH, KEPT, replace=False)
A, x = basis[times], signal[times] + NOISE_STD * rng.standard_normal(KEPT)

estimates = {
    "least squares": np.linalg.pinv(A) @ x,
    "sl0": scasep.sl0(A, x),
    "robust_sl0": scasep.robust_sl0(A, x, noise_std=NOISE_STD, debias=True),
    "scsa": scasep.scsa(A, x, noise_std=NOISE_STD),
}
for name, coefficients in estimates.items():
    print(f"{name:<14}{snr(signal, basis @ coefficients):5.1f} dB")
