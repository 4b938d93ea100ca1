"""`msl0` on small matrices and 2²⁰ complex64 columns, against plain NumPy at that precision."""

import argparse

import numpy as np
from _timing import best_of, table

from scasep import msl0
from scasep.solvers.problems import exactly_sparse, snr

COLUMNS = 2**20
SIGMAS = (2 * 0.5 ** np.arange(8)).tolist()
STEP, N_INNER = 2.0, 3
SHAPES = [(2, 4), (2, 3), (2, 6), (3, 5), (4, 6)]


def plain_msl0(A: np.ndarray, X: np.ndarray) -> np.ndarray:
    """The paper's loop, as one would write it in NumPy."""
    inverse = np.linalg.pinv(A)
    S = inverse @ X
    for sigma in SIGMAS:
        for _ in range(N_INNER):
            S -= STEP * S * np.exp(np.abs(S) ** 2 / (-2 * sigma**2))
            S -= inverse @ (A @ S - X)
    return S


def compare(n: int, m: int) -> list[str]:
    """Time both on mixtures of one active source and a little noise."""
    A, _, x = exactly_sparse(n, m, 1, columns=COLUMNS)
    phases = np.exp(2j * np.pi * np.random.default_rng(0).random(COLUMNS))
    A, X = A.astype(np.float32), (x * phases).astype(np.complex64)

    def ours() -> np.ndarray:
        return msl0(A, X, sigmas=SIGMAS, step=STEP, n_inner=N_INNER)

    agreement = snr(plain_msl0(A, X), ours())
    fast, slow = best_of(ours, 15), best_of(lambda: plain_msl0(A, X), 2)
    times = f"{fast * 1e3:.1f} ms", f"{slow * 1e3:.0f} ms", f"{slow / fast:.0f}×"
    return [f"{n}×{m}", *times, f"{agreement:.0f} dB"]


if __name__ == "__main__":
    argparse.ArgumentParser(description=__doc__).parse_args()
    header = ["Matrix", "`msl0`", "NumPy", "Speed-up", "Agreement"]
    table(header, (compare(*shape) for shape in SHAPES))
