"""The quality and the speed of the sparse solvers, each beside its target."""

import argparse
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from _timing import best_of, table
from scipy.linalg import null_space
from scipy.optimize import linprog
from sklearn.decomposition import sparse_encode
from sklearn.linear_model import orthogonal_mp
from spgl1 import spg_bpdn

from scasep import solvers
from scasep.solvers.problems import Instance, bernoulli_gaussian, exactly_sparse, snr

NOISE = 0.01
SIGMAS = [1, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01]

Solver = Callable[[np.ndarray, np.ndarray], np.ndarray]
Row = tuple[str, ...]

paper_sl0 = partial(solvers.sl0, sigmas=SIGMAS, step=2.5)
slow_sl0 = partial(solvers.sl0, decay=0.95, sigma_min=NOISE)
robust_sl0 = partial(solvers.robust_sl0, noise_std=NOISE)
scsa = partial(solvers.scsa, noise_std=NOISE)


def omp(A: np.ndarray, x: np.ndarray) -> np.ndarray:
    """scikit-learn's OMP, stopped at the energy of the noise."""
    return orthogonal_mp(A, x, tol=len(x) * NOISE**2)


def spgl1(A: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Basis pursuit denoising, to the norm of the noise."""
    return spg_bpdn(A, x, NOISE * np.sqrt(len(x)))[0]


def highs(A: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Basis pursuit by SciPy's HiGHS as it comes. `basis_pursuit` turns its presolve off."""
    program = linprog(np.ones(2 * A.shape[1]), A_eq=np.hstack([A, -A]), b_eq=x)
    return np.subtract(*program.x.reshape(2, -1))


def snrs(solver: Solver | None, draw: Callable[..., Instance], draws: int) -> list[float]:
    """The SNR of a solver on each draw; of the oracle, if there is no solver."""
    problems = (draw(seed=seed) for seed in range(draws))
    return [
        snr(s, solver(A, x) if solver else solvers.oracle(A, x, s != 0)) for A, s, x in problems
    ]


def mean_snrs(draws: int) -> Iterator[Row]:
    """400 × 1000, with a tenth of the entries active unless the row says otherwise."""
    standard = bernoulli_gaussian
    leaky, dense = partial(standard, off_std=0.01), partial(exactly_sparse, 400, 1000, 170)
    cases: list[tuple[str, Solver | None, Callable[..., Instance], str]] = [
        ("`sl0`, the paper's settings", paper_sl0, standard, "≥ 30.15 dB"),
        ("The same, σ_off = 0.01", paper_sl0, leaky, "≥ 25.23 dB"),
        ("`sl0`, decay 0.95, 170 nonzeros", slow_sl0, dense, "≥ 28 dB"),
        ("`robust_sl0`", robust_sl0, standard, "≥ 34.5 dB"),
        ("`robust_sl0`, debiased", partial(robust_sl0, debias=True), standard, "≥ 36.5 dB"),
        ("`scsa`", scsa, standard, "≥ 37 dB"),
        ("scikit-learn's OMP", omp, standard, ""),
        ("The oracle", None, standard, ""),
    ]
    for label, solver, draw, target in cases:
        yield label, f"{np.mean(snrs(solver, draw, draws)):.2f} dB", target


def oracle_gaps(draws: int) -> Iterator[Row]:
    """250 × 500: the median SNR of the oracle, less that of SCSA-FIT."""
    for k in (2, 10, 40, 80, 120):
        draw = partial(exactly_sparse, 250, 500, k, normalize=True)
        gap = np.median(snrs(None, draw, draws)) - np.median(snrs(scsa, draw, draws))
        yield f"SCSA-FIT under the oracle, {k} nonzeros", f"{gap:.2f} dB", "≤ 2.5 dB"


def proved_errors(draws: int, delta: float = 0.01) -> Iterator[Row]:
    """An 11 × 12 matrix with a flat null vector, and one nonzero."""
    rng, A = np.random.default_rng(0), null_space(np.ones((1, 12))).T
    proof = solvers.guarantee(A, n_nonzero=1)
    S = exactly_sparse(11, 12, 1, columns=draws).s
    noise = rng.standard_normal((11, draws))
    for label, size in {"no noise": 0, "noise": 0.99 * delta / proof.noise_gain}.items():
        X = A @ S + size * noise / np.linalg.norm(noise, axis=0)
        found = solvers.guaranteed_sl0(A, X, guarantee=proof, delta=delta, noise_norm=size)
        worst = np.linalg.norm(found - S, axis=0).max()
        yield f"`guaranteed_sl0`, worst error, {label}", f"{worst:.1e}", f"≤ δ = {delta}"


def one_solve() -> Iterator[Row]:
    """One standard problem, from the bare matrix to the answer."""
    A, s, x = bernoulli_gaussian()
    contenders: list[tuple[str, Solver, int, str]] = [
        ("`sl0`, the paper's settings", paper_sl0, 50, ""),
        ("`sl0`, by default", solvers.sl0, 10, "under `scsa`'s"),
        ("`robust_sl0`", robust_sl0, 10, ""),
        ("`scsa`", scsa, 10, ""),
        ("scikit-learn's OMP", omp, 50, "≥ 2×"),
        ("spgl1", spgl1, 50, "≥ 2×"),
        ("HiGHS, default options", highs, 1, "≥ 400×"),
        ("`basis_pursuit` (HiGHS, no presolve)", solvers.basis_pursuit, 1, ""),
    ]
    times = []
    for label, solver, repeats, target in contenders:
        quality = f"{snr(s, solver(A, x)):.1f} dB"
        times.append(best_of(partial(solver, A, x), repeats))
        yield label, quality, f"{times[-1] * 1e3:.1f} ms", f"{times[-1] / times[0]:.2f}×", target


def many_columns() -> Iterator[Row]:
    """The paper's 21 steps and its start take 43 products with a matrix the size of A."""
    A, S, X = (array.astype(np.float32) for array in bernoulli_gaussian(columns=2000))
    out = np.empty_like(X)
    ours = best_of(lambda: solvers.msl0(A, X, sigmas=SIGMAS, step=2.5), 7)
    bare = best_of(lambda: [np.matmul(A, S, out=out) for _ in range(43)], 7)
    yield f"{ours * 1e3:.0f} ms", f"{bare * 1e3:.0f} ms", f"{ours / bare:.2f}×", "≤ 1.25×"


def small_dictionary() -> Iterator[Row]:
    """Nonnegative codes of 6,000 columns, on 40 unit atoms in four families with cosines of 0.9."""
    rng = np.random.default_rng(0)
    A = rng.standard_normal((40, 4)).repeat(10, axis=1) + 0.3 * rng.standard_normal((40, 40))
    A /= np.linalg.norm(A, axis=0)
    X = A @ np.abs(exactly_sparse(40, 40, 3, columns=6000).s)
    X += 0.05 * rng.standard_normal(X.shape)
    peer = partial(sparse_encode, X.T, A.T, algorithm="lasso_cd", alpha=0.15, positive=True)
    theirs = best_of(peer, 3)
    yield "scikit-learn's `sparse_encode`", f"{theirs * 1e3:.0f} ms", "1×"
    for label, solver in {
        "`lasso`": partial(solvers.lasso, penalty=0.3),
        "`scsa`": partial(solvers.scsa, noise_std=0.05),
    }.items():
        ours = best_of(partial(solver, A, X, nonnegative=True), 7)
        yield label, f"{ours * 1e3:.0f} ms", f"{theirs / ours:.1f}×"


def main() -> None:
    """Print the tables that the command line asks for."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["quality", "speed"])
    parser.add_argument("--draws", type=int, default=100, help="for each quality figure (100)")
    options = parser.parse_args()
    if options.only != "speed":
        parts = mean_snrs, oracle_gaps, proved_errors
        rows = (row for part in parts for row in part(options.draws))
        table([f"Over {options.draws} draws", "Measured", "Target"], rows)
    if options.only != "quality":
        table(["One solve, with set-up", "SNR", "Time", "Over `sl0`'s", "Target"], one_solve())
        table(["`msl0`, 2,000 float32 columns", "43 products", "Ratio", "Target"], many_columns())
        table(["Nonnegative, 40 atoms, 6,000 columns", "Time", "Speed"], small_dictionary())


if __name__ == "__main__":
    main()
