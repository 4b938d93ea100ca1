"""Experiments 1 to 6 of the SL0 paper (Mohimani, Babaie-Zadeh and Jutten, 2009)."""

import math
from dataclasses import replace
from typing import Any

import common
import numpy as np
from common import MEAN_SNR, SECONDS, Curve, Run, Setting, print_row

from scasep import msl0, sl0
from scasep.solvers.problems import Instance, snr

SIGMAS = [1, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01]
STEP = 2.5


def fixed(problem: Instance, setting: Setting) -> np.ndarray:
    """SL0 with the σ sequence of experiment 1, on all columns at once."""
    return msl0(problem.A, problem.x, sigmas=SIGMAS, step=STEP, n_inner=setting.n_inner)


def geometric(problem: Instance, setting: Setting) -> np.ndarray:
    """SL0 with σ falling from 1 to `sigma_min`."""
    levels = math.ceil(math.log(setting.sigma_min, setting.decay)) + 1
    sigmas = np.maximum(setting.decay ** np.arange(levels), setting.sigma_min)
    return sl0(problem.A, problem.x, sigmas=sigmas, step=STEP)


def family(name: str, values: list[Any], /, **rest: Any) -> dict[str, Curve]:
    """One SL0 curve for each value of a setting."""
    settings = {value: Setting(**{name: value}, **rest) for value in values}
    return {f"SL0, {name} = {value}": Curve(geometric, settings[value]) for value in values}


def lp(**setting: Any) -> Curve:
    """The linear program that the paper compares with."""
    return Curve(common.basis_pursuit, Setting(**setting), is_lp=True)


def performance(run: Run) -> None:
    """Table I and Fig. 2: the progress of one solve. Then the statistics of many."""
    A, s, x = run.problem(Setting())
    progress: dict[float, np.ndarray] = {}
    sl0(A, x, sigmas=SIGMAS, step=STEP, callback=progress.__setitem__)
    print_row("sigma", list(progress))
    print_row("MSE", [np.mean((found - s) ** 2) for found in progress.values()])
    print_row("SNR (dB)", [snr(s, found) for found in progress.values()])

    levels = 1, 0.5, 0.2, 0.05, 0.01
    shown = {f"sigma = {v}: {snr(s, progress[v]):.1f} dB": progress[v] for v in levels}
    figure, panels = common.canvas(1 + len(shown))
    for axes, (title, values) in zip(panels, ({"the source": s} | shown).items(), strict=True):
        axes.plot(values, linewidth=0.7)
        axes.set(title=title, ylim=1.1 * abs(s).max() * np.array([-1, 1]))
    run.save("sl0-1-progress", figure)

    print("\nSNR (dB): mean, deviation, least, and the share over 20 dB")
    for off_std in (0, 0.01):
        curves = {"SL0": Curve(fixed, Setting(off_std=off_std)), "LP": lp(off_std=off_std)}
        for label, curve in curves.items():
            snrs = run.repeat(curve)["snr"]
            statistics = snrs.mean(), snrs.std(), snrs.min(), float(np.mean(snrs > 20))
            print_row(f"{label}, off_std = {off_std} [draws: {len(snrs)}]", statistics)


def parameters(run: Run) -> None:
    """Figs. 3 to 5: the effect of c, of the last σ, and of L."""
    noises, counts = family("noise_std", [0, 0.01, 0.05]), family("k", [50, 100, 150, 190])
    decays, lasts = [0.1, 0.3, 0.5, 0.7, 0.8, 0.9, 0.95], [0.3, 0.1, 0.03, 0.01, 1e-3, 1e-4]
    sweeps = (
        run.sweep("Fig. 3a", "decay", decays, noises),
        run.sweep("Fig. 4a", "sigma_min", lasts, noises),
        run.sweep("Fig. 5", "n_inner", [1, 2, 3, 5, 10], {"SL0": Curve(fixed, Setting())}),
        run.sweep("Fig. 3b", "decay", decays, counts),
        run.sweep("Fig. 4b", "sigma_min", lasts, counts),
    )
    run.plot("sl0-2-parameters", *((sweep, MEAN_SNR) for sweep in sweeps))


def sparsity(run: Run) -> None:
    """Fig. 6: where recovery breaks down, with exactly k nonzeros."""
    curves = family("decay", [0.5, 0.8, 0.95], values="gaussian") | {"LP": lp(values="gaussian")}
    counts = [80, 110, 130, 150, 170, 190, 210, 230]
    run.plot("sl0-3-sparsity", (run.sweep("SL0 paper, Fig. 6", "k", counts, curves), MEAN_SNR))


def noise(run: Run) -> None:
    """Fig. 7: the best last σ follows the noise."""
    curves = family("sigma_min", [0.005, 0.02, 0.1]) | {"LP": lp()}
    levels = [0.001, 0.003, 0.01, 0.03, 0.1]
    run.plot("sl0-4-noise", (run.sweep("Fig. 7", "noise_std", levels, curves), MEAN_SNR))


def dimensions(run: Run) -> None:
    """Fig. 8: the number of equations, and the size of the whole system."""

    def scaled(setting: Setting, m: int) -> Setting:
        return replace(setting, m=m, n=math.ceil(0.4 * m))

    counts = [10, 100]
    curves = family("k", counts) | {f"LP, k = {k}": lp(k=k) for k in counts}
    rows = run.sweep("Fig. 8a", "n", [50, 100, 200, 300, 400], curves)
    sizes = run.sweep("Fig. 8b: n = 0.4 m", "m", [200, 400, 600, 800, 1000], curves, scaled)
    run.plot("sl0-5-dimensions", (rows, MEAN_SNR), (sizes, MEAN_SNR))


def cost(run: Run) -> None:
    """Fig. 9: many columns at once are cheaper. The paper times a single run."""
    curves, counts = {"MSL0": Curve(fixed, Setting())}, [1, 3, 10, 30, 100, 1000, 10_000]
    single = replace(run, draws=1)
    single.repeat(curves["MSL0"])  # loads the kernel
    run.plot("sl0-6-cost", (single.sweep("Fig. 9", "columns", counts, curves), SECONDS))


if __name__ == "__main__":
    common.main(__doc__, 100, performance, parameters, sparsity, noise, dimensions, cost)
