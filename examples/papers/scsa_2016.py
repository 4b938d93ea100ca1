"""Experiments 1 to 5 of the SCSA paper (Malek-Mohammadi et al., 2016)."""

from dataclasses import replace
from functools import partial

import common
import numpy as np
from common import MEAN_SNR, SECONDS, Curve, Measure, Run, Setting

import scasep
from scasep.solvers.problems import Instance

NOISY = Setting(n=250, m=500, values="gaussian", normalize=True, decay=0.1)
CLEAN = replace(NOISY, noise_std=0, normalize=False)

SUCCESS = Measure("share recovered to 60 dB", "snr", lambda snrs: np.mean(snrs >= 60))
MEDIAN_SNR = Measure("median SNR (dB)", "snr", np.median)
MSE = Measure("mean squared error", "squared_error", np.mean, is_log=True)


def scsa(problem: Instance, setting: Setting, variant: str = "fit") -> np.ndarray:
    """SCSA, given the noise level and c."""
    A, _, x = problem
    return scasep.scsa(A, x, noise_std=setting.noise_std, variant=variant, decay=setting.decay)


def sl0(problem: Instance, setting: Setting) -> np.ndarray:
    """SL0 with the parameters that this paper gives it."""
    return scasep.sl0(problem.A, problem.x, sigma_min=1e-4, decay=0.8, step=2, n_inner=8)


UNDER_NOISE: dict[str, common.Method] = {
    "SCSA-FIT": scsa,
    "Robust-SL0": common.robust_sl0,
    "lasso": common.lasso,
    "oracle": common.oracle,
}


def decay(run: Run) -> None:
    """Fig. 3: the effect of c."""
    panels = []
    for base in (CLEAN, replace(NOISY, noise_std=1e-3)):
        curves = {f"k = {k}": Curve(scsa, replace(base, n=200, m=400, k=k)) for k in (5, 100, 105)}
        title = f"Fig. 3: SCSA-FIT, noise_std = {base.noise_std}"
        panels.append((run.sweep(title, "decay", [0.001, 0.01, 0.1, 0.3, 0.5], curves), MEAN_SNR))
    run.plot("scsa-1-decay", *panels)


def noise_free(run: Run) -> None:
    """Fig. 4: how many nonzeros each method recovers exactly."""
    curves = {
        "SCSA-FIT": Curve(scsa, CLEAN),
        "SCSA-LP": Curve(partial(scsa, variant="lp"), CLEAN, is_lp=True),
        "SL0": Curve(sl0, CLEAN),
        "ℓ1 by LP": Curve(common.basis_pursuit, CLEAN, is_lp=True),
    }
    sweep = run.sweep("Fig. 4", "k", [70, 90, 110, 130, 150, 170], curves)
    run.plot("scsa-2-noise-free", (sweep, SUCCESS), (sweep, SECONDS))


def sparsity(run: Run, number: int, values: str) -> None:
    """Figs. 5 and 6: how far each method follows the oracle."""
    methods = UNDER_NOISE | {"SCSA-IT": partial(scsa, variant="it")}
    curves = {
        name: Curve(method, replace(NOISY, values=values)) for name, method in methods.items()
    }
    title = f"SCSA paper, Fig. {number + 2}: {values.title()} nonzeros"
    sweep = run.sweep(title, "k", [10, 40, 70, 90, 105, 120, 140, 160], curves)
    run.plot(f"scsa-{number}-{values}", (sweep, MEDIAN_SNR))
    run.plot(f"scsa-{number}-{values}-time", (sweep, SECONDS))


def noise(run: Run) -> None:
    """Fig. 7: the error against the noise level."""
    panels = []
    for k in (10, 50, 105):
        curves = {name: Curve(method, replace(NOISY, k=k)) for name, method in UNDER_NOISE.items()}
        levels = [0.001, 0.003, 0.01, 0.03, 0.1]
        panels.append((run.sweep(f"Fig. 7: k = {k}", "noise_std", levels, curves), MSE))
    run.plot("scsa-5-noise", *panels)


if __name__ == "__main__":
    gaussian = partial(sparsity, number=3, values="gaussian")
    rademacher = partial(sparsity, number=4, values="rademacher")
    common.main(__doc__, 500, decay, noise_free, gaussian, rademacher, noise)
