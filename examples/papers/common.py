"""What the experiments share: the command line, sweeps over synthetic problems, and figures."""

import argparse
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scasep import solvers
from scasep.solvers.problems import Instance, bernoulli_gaussian, exactly_sparse, snr

QUICK_SHRINK = 10  # --quick divides the sizes of every problem by this
LP_THINNING = 10  # linear programs are slow, and get one draw in this many


@dataclass(frozen=True)
class Setting:
    """A test problem and the options of its solver. The defaults are the SL0 paper's."""

    n: int = 400
    m: int = 1000
    k: int = 100
    values: str = "bernoulli"  # k nonzeros on average; "gaussian" or "rademacher": exactly k
    normalize: bool = False
    off_std: float = 0.0
    noise_std: float = 0.01
    columns: int | None = None
    decay: float = 0.8
    sigma_min: float = 0.01
    n_inner: int = 3


Method = Callable[[Instance, Setting], np.ndarray]


class Curve(NamedTuple):
    """A method, and the setting that it runs in."""

    method: Method
    setting: Setting
    is_lp: bool = False


class Measure(NamedTuple):
    """A summary of one quantity over the draws."""

    label: str
    quantity: str
    summary: Callable[[np.ndarray], Any]
    is_log: bool = False


MEAN_SNR = Measure("mean SNR (dB)", "snr", np.mean)
SECONDS = Measure("median seconds a column", "seconds", np.median, is_log=True)
_OUTCOME = [("snr", float), ("squared_error", float), ("seconds", float)]


class Sweep(NamedTuple):
    """For each curve, the outcomes as ``(draws, values)``."""

    title: str
    name: str
    values: Sequence[float]
    outcomes: dict[str, np.ndarray]

    def show(self, axes: Axes, measure: Measure) -> None:
        """Plot a measure, and print it as a table."""
        print(f"\n{self.title}: {measure.label}")
        print_row(self.name, self.values)
        most = max(map(len, self.outcomes.values()))
        for (label, outcomes), marker in zip(self.outcomes.items(), "ox^vDs+", strict=False):
            row = [measure.summary(draws) for draws in outcomes[measure.quantity].T]
            counted = f"{label} [draws: {len(outcomes)}]"
            print_row(counted, row)
            # Hollow markers of different shapes show where two curves coincide.
            style: Any = {"marker": marker, "fillstyle": "none", "linewidth": 1.2}
            axes.plot(self.values, row, label=counted if len(outcomes) < most else label, **style)
        is_wide = 0 < 50 * min(self.values) < max(self.values)
        axes.set(title=self.title, xlabel=self.name, ylabel=measure.label)
        axes.set(
            xscale="log" if is_wide else "linear", yscale="log" if measure.is_log else "linear"
        )
        axes.grid(alpha=0.3)
        axes.legend(fontsize="small")


@dataclass(frozen=True)
class Run:
    """What the command line asked for."""

    draws: int
    shrink: int
    output: Path

    def problem(self, setting: Setting, seed: int = 0) -> Instance:
        """Draw the test problem of a setting."""
        n, m, k = (-(-size // self.shrink) for size in (setting.n, setting.m, setting.k))
        rest: Any = {"noise_std": setting.noise_std, "columns": setting.columns, "seed": seed}
        if setting.values == "bernoulli":
            return bernoulli_gaussian(n, m, p=k / m, off_std=setting.off_std, **rest)
        return exactly_sparse(n, m, k, values=setting.values, normalize=setting.normalize, **rest)

    def trial(self, method: Method, setting: Setting, seed: int) -> tuple[float, float, float]:
        """Solve one problem, and score the answer."""
        problem = self.problem(setting, seed)
        start = time.perf_counter()
        found = method(problem, setting)
        seconds = (time.perf_counter() - start) / (setting.columns or 1)
        return snr(problem.s, found), float(np.sum((found - problem.s) ** 2)), seconds

    def repeat(self, curve: Curve) -> np.ndarray:
        """The outcome of each draw."""
        seeds = range(-(-self.draws // LP_THINNING) if curve.is_lp else self.draws)
        return np.array([self.trial(curve.method, curve.setting, i) for i in seeds], _OUTCOME)

    def sweep(
        self,
        title: str,
        name: str,
        values: Sequence[float],
        curves: Mapping[str, Curve],
        vary: Callable[[Setting, Any], Setting] | None = None,
    ) -> Sweep:
        """Run each curve at each value of the setting `name`, or of what `vary` makes of it."""

        def at(curve: Curve, value: Any) -> np.ndarray:
            setting = (
                vary(curve.setting, value) if vary else replace(curve.setting, **{name: value})
            )
            return self.repeat(curve._replace(setting=setting))

        if self.shrink > 1:
            values = values[0], values[len(values) // 2]
        outcomes = {label: np.stack([at(c, v) for v in values], 1) for label, c in curves.items()}
        return Sweep(title, name, values, outcomes)

    def plot(self, name: str, *panels: tuple[Sweep, Measure]) -> None:
        """Draw and print sweeps, side by side."""
        figure, axes = canvas(len(panels))
        for place, (sweep, measure) in zip(axes, panels, strict=True):
            sweep.show(place, measure)
        self.save(name, figure)

    def save(self, name: str, figure: Figure) -> None:
        """Write a figure into the output folder."""
        self.output.mkdir(parents=True, exist_ok=True)
        figure.savefig(path := self.output / f"{name}.png", dpi=90)
        print(f"wrote {path}", flush=True)


def canvas(count: int) -> tuple[Figure, list[Axes]]:
    """A figure of `count` panels, in one row or two."""
    rows = 2 if count > 3 else 1
    columns = -(-count // rows)
    figure = Figure((5 * columns, 3.8 * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def print_row(label: str, values: Sequence[float]) -> None:
    """Print one line of a table."""
    print(f"{label:<42}" + "".join(f" {value:9.4g}" for value in values))


def basis_pursuit(problem: Instance, setting: Setting) -> np.ndarray:
    """The least ℓ1 norm, which the papers call LP or BP."""
    return solvers.basis_pursuit(problem.A, problem.x)


def lasso(problem: Instance, setting: Setting) -> np.ndarray:
    """FISTA, with the SCSA paper's λ."""
    penalty = solvers.noise_penalty(setting.noise_std, len(problem.s))
    return solvers.lasso(problem.A, problem.x, penalty=penalty, tolerance=1e-5)


def robust_sl0(problem: Instance, setting: Setting) -> np.ndarray:
    """Robust-SL0, given only the noise level."""
    return solvers.robust_sl0(problem.A, problem.x, noise_std=setting.noise_std)


def oracle(problem: Instance, setting: Setting) -> np.ndarray:
    """Least squares on the true support."""
    return solvers.oracle(problem.A, problem.x, problem.s != 0)


def main(description: str | None, draws: int, *experiments: Callable[[Run], None]) -> None:
    """Run the experiments that the command line picks. `draws` is the paper's count."""
    numbers = range(1, len(experiments) + 1)
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--only", type=int, nargs="+", choices=numbers, help="these experiments")
    parser.add_argument("--output", type=Path, default="figures", metavar="DIR")
    effort = parser.add_mutually_exclusive_group()
    effort.add_argument("--draws", type=int, default=draws, help=f"for each point ({draws})")
    effort.add_argument("--quick", action="store_true", help="one draw of much smaller problems")
    options = parser.parse_args()
    if options.draws < 1:
        parser.error("--draws must be at least 1")
    draws, shrink = (1, QUICK_SHRINK) if options.quick else (options.draws, 1)
    if options.quick:
        print(f"Quick mode: n, m and k are {shrink} times smaller than the labels say.")
    for number in options.only or numbers:
        experiments[number - 1](Run(draws, shrink, options.output))
