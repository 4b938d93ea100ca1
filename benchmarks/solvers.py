"""The quality and the speed of the sparse solvers, beside their peers."""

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
fit = partial(scsa, variant="fit")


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
    leaky = partial(standard, off_std=0.01)
    dense = partial(exactly_sparse, 400, 1000, 170)
    cases: list[tuple[str, Solver | None, Callable[..., Instance]]] = [
        ("`sl0`, by default", solvers.sl0, standard),
        ("`sl0`, the paper's settings", paper_sl0, standard),
        ("The same, σ_off = 0.01", paper_sl0, leaky),
        ("`sl0`, decay 0.95, 170 nonzeros", slow_sl0, dense),
        ("`robust_sl0`", robust_sl0, standard),
        ("`robust_sl0`, debiased", partial(robust_sl0, debias=True), standard),
        ("`scsa`", scsa, standard),
        ('`scsa`, `variant="fit"`', fit, standard),
        ("scikit-learn's OMP", omp, standard),
        ("The oracle", None, standard),
    ]
    for label, solver, draw in cases:
        yield label, f"{np.mean(snrs(solver, draw, draws)):.2f} dB"


def oracle_gaps(draws: int) -> Iterator[Row]:
    """250 × 500: the median SNR of the oracle, less that of SCSA-FIT."""
    for k in (2, 10, 40, 80, 120):
        draw = partial(exactly_sparse, 250, 500, k, normalize=True)
        gap = np.median(snrs(None, draw, draws)) - np.median(snrs(fit, draw, draws))
        yield f"SCSA-FIT under the oracle, {k} nonzeros", f"{gap:.2f} dB"


def proved_errors(draws: int, delta: float = 0.01) -> Iterator[Row]:
    """An 11 × 12 matrix with a flat null vector, and one nonzero."""
    A = null_space(np.ones((1, 12))).T
    proof = solvers.guarantee(A, n_nonzero=1)
    S = exactly_sparse(11, 12, 1, columns=draws).s
    noise = np.random.default_rng(0).standard_normal((11, draws))
    for label, size in {"no noise": 0, "noise": 0.99 * delta / proof.noise_gain}.items():
        X = A @ S + size * noise / np.linalg.norm(noise, axis=0)
        found = solvers.guaranteed_sl0(A, X, guarantee=proof, delta=delta, noise_norm=size)
        worst = np.linalg.norm(found - S, axis=0).max()
        yield f"`guaranteed_sl0`, worst error at δ = {delta}, {label}", f"{worst:.1e}"


def one_solve() -> Iterator[Row]:
    """One standard problem, from the bare matrix to the answer."""
    A, s, x = bernoulli_gaussian()
    contenders: list[tuple[str, Solver, int]] = [
        ("scikit-learn's OMP", omp, 50),
        ("`sl0`, the paper's settings", paper_sl0, 50),
        ("`sl0`, by default", solvers.sl0, 10),
        ("`robust_sl0`", robust_sl0, 10),
        ("`scsa`", scsa, 50),
        ('`scsa`, `variant="fit"`', fit, 10),
        ("spgl1", spgl1, 50),
        ("HiGHS, default options", highs, 1),
        ("`basis_pursuit` (HiGHS, no presolve)", solvers.basis_pursuit, 1),
    ]
    times = []
    for label, solver, repeats in contenders:
        quality = f"{snr(s, solver(A, x)):.1f} dB"
        times.append(best_of(partial(solver, A, x), repeats))
        yield label, quality, f"{times[-1] * 1e3:.1f} ms", f"{times[-1] / times[0]:.2f}×"


def many_columns() -> Iterator[Row]:
    """The paper's 21 steps and its start take 43 products with a matrix the size of A."""
    A, S, X = (array.astype(np.float32) for array in bernoulli_gaussian(columns=2000))
    out = np.empty_like(X)
    ours = best_of(lambda: solvers.msl0(A, X, sigmas=SIGMAS, step=2.5), 7)
    bare = best_of(lambda: [np.matmul(A, S, out=out) for _ in range(43)], 7)
    yield f"{ours * 1e3:.0f} ms", f"{bare * 1e3:.0f} ms", f"{ours / bare:.2f}×"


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
        table([f"Over {options.draws} draws", "Measured"], rows)
    if options.only != "quality":
        table(["One solve, with set-up", "SNR", "Time", "Over OMP's"], one_solve())
        table(["`msl0`, 2,000 float32 columns", "43 products", "Ratio"], many_columns())
        table(["Nonnegative, 40 atoms, 6,000 columns", "Time", "Speed"], small_dictionary())


if __name__ == "__main__":
    main()
