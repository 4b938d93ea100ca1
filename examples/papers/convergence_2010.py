"""The bounds of the convergence paper (Mohimani et al., 2010), and its Theorem 6 at work."""

import common
import numpy as np
from common import Run, print_row
from matplotlib.axes import Axes
from scipy.linalg import null_space

from scasep.solvers import gaussian_rho, guarantee, guaranteed_sl0


def gaussian_bound(axes: Axes) -> None:
    """The share of nonzeros that the proof covers for a large Gaussian matrix."""
    alphas = np.linspace(0.1, 0.9, 9).tolist()
    rhos = [gaussian_rho(alpha) for alpha in alphas]
    print_row("alpha", alphas)
    print_row("rho", rhos)
    axes.semilogy(alphas, rhos, "o-")
    axes.set(title="The Gaussian bound", xlabel="α = n/m", ylabel="ρ(α)")


def proved_distance(axes: Axes, draws: int, deltas: list[float]) -> None:
    """An 11 × 12 matrix with a nearly flat null vector meets the condition for one nonzero."""
    rng = np.random.default_rng(0)
    A = null_space([1 + 0.02 * rng.standard_normal(12)]).T
    proof = guarantee(A, n_nonzero=1)
    S = np.eye(12)[:, rng.integers(12, size=draws)] * rng.standard_normal(draws)
    noise = rng.standard_normal((11, draws))
    noise /= np.linalg.norm(noise, axis=0)

    def worst_error(delta: float, share: float) -> float:
        size = share * delta / proof.noise_gain
        found = guaranteed_sl0(
            A, A @ S + size * noise, guarantee=proof, delta=delta, noise_norm=size
        )
        return float(np.linalg.norm(found - S, axis=0).max())

    print(f"\n{proof}")
    print_row("delta", deltas)
    axes.loglog(deltas, deltas, "k--", label="the proved bound")
    for label, share in {"no noise": 0.0, "99% of the noise allowed": 0.99}.items():
        errors = [worst_error(delta, share) for delta in deltas]
        print_row(f"worst error, {label}", errors)
        axes.loglog(deltas, errors, "o-", label=label)
    axes.set(title="Theorem 6", xlabel="δ", ylabel=f"worst error of {draws} draws")
    axes.legend()


def bounds(run: Run) -> None:
    """Draw both side by side."""
    figure, (left, right) = common.canvas(2)
    gaussian_bound(left)
    proved_distance(right, run.draws, [0.3, 0.1] if run.shrink > 1 else [0.1, 0.01, 0.001])
    run.save("convergence", figure)


if __name__ == "__main__":
    common.main(__doc__, 100, bounds)
