"""The noise sweep of the Robust-SL0 paper (Eftekhari et al., 2009), Fig. 2."""

import math

import common
import numpy as np
from common import MEAN_SNR, Curve, Run, Setting

from scasep import robust_sl0, sl0
from scasep.solvers.problems import Instance


def plain(problem: Instance, setting: Setting) -> np.ndarray:
    """SL0 with the paper's c, μ and L."""
    last = setting.noise_std / 10
    return sl0(problem.A, problem.x, sigma_min=last, decay=0.5, step=1, n_inner=10)


def as_printed(problem: Instance, setting: Setting) -> np.ndarray:
    """ε = σₙ, which is √n times less than the norm of the noise."""
    told, last = setting.noise_std / math.sqrt(len(problem.x)), setting.noise_std / 10
    return robust_sl0(problem.A, problem.x, noise_std=told, sigma_min=last, decay=0.5)


def debiased(problem: Instance, setting: Setting) -> np.ndarray:
    """Robust-SL0, then least squares on the support that it found."""
    return robust_sl0(problem.A, problem.x, noise_std=setting.noise_std, debias=True)


def noise(run: Run) -> None:
    """The noise power goes up to 0.5, as in the paper."""
    methods = {
        "SL0": plain,
        "Robust-SL0, ε as printed": as_printed,
        "Robust-SL0": common.robust_sl0,
        "Robust-SL0, debiased": debiased,
        "lasso": common.lasso,
        "oracle": common.oracle,
    }
    curves = {label: Curve(method, Setting()) for label, method in methods.items()}
    levels = [0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.7]
    sweep = run.sweep("Robust-SL0 paper, Fig. 2", "noise_std", levels, curves)
    run.plot("robust-sl0-noise", (sweep, MEAN_SNR))


if __name__ == "__main__":
    common.main(__doc__, 100, noise)
