"""Where several sources are always active: dictionary learning.

It alternates a few steps of SCSA's thresholding with the least-squares update of all columns (the
method of optimal directions; Engan, Aase and Husøy, 1999). Samples have a norm of at most 1.
"""

from typing import NamedTuple

import numpy as np

from scasep.solvers import Stage, descend_rows, lipschitz


class _Phase(NamedTuple):
    threshold: float  # smaller coefficients are zero
    sharpness: float  # SCSA's 1/σ
    rounds: int


_SEARCH = _Phase(0.14, 2.0, 5)  # nearly ℓ1, with a high threshold: columns move far
_SETTLE = _Phase(0.07, 6.0, 15)  # nearly ℓ0: little bias
_SEARCHES = 8
_STEPS = 6  # of thresholding in a round; each round goes on from the last
_RELAXATION = 1.7  # the alternation creeps, so each update goes this much further; 2 is unstable
_RIDGE = 1e-3  # of the mean use: an unused column stays where it is
_TWINS = 0.97  # the cosine above which two columns are one source
_RARE = 0.15  # of the median use: such a column is better spent elsewhere
_SPARE = 0.3  # of a good column's worth: halves of one source have less, and so do blends of two
_WORST = 20  # new columns are drawn from this many badly fitted samples for each


class Fit(NamedTuple):
    """``Z ≈ columns @ codes``."""

    columns: np.ndarray
    codes: np.ndarray

    @property
    def use(self) -> np.ndarray:
        """The energy that each column carries."""
        return np.sum(np.abs(self.codes) ** 2, axis=1)

    @property
    def likeness(self) -> np.ndarray:
        """Each column's cosine with the nearest of those that are used more."""
        rank = self.use.argsort().argsort()
        return (np.abs(self.columns.conj().T @ self.columns) * (rank[:, None] < rank)).max(axis=1)

    def spare(self, share: float) -> np.ndarray:
        """Which columns add less to the others than this `share` of what a good one adds."""
        worth = self.use * np.sqrt(np.maximum(1 - self.likeness**2, 0))
        return worth < share * np.quantile(worth, 0.75)

    def cost(self, Z: np.ndarray) -> float:
        """What the last phase minimises, for a mean sample."""
        threshold, sharpness, _ = _SETTLE
        count = -np.expm1(-sharpness * np.abs(self.codes)).sum()
        error = np.linalg.norm(Z - self.columns @ self.codes) ** 2
        return float(error + 2 * threshold / sharpness * count) / Z.shape[1]


def learn(Z: np.ndarray, start: np.ndarray, count: int) -> Fit:
    """Fit `count` columns, beginning with those of `start` and with samples for the rest."""
    rng = np.random.default_rng(0)
    drawn = rng.choice(Z.shape[1], count, replace=count > Z.shape[1])
    columns = np.hstack([start, Z[:, drawn]])[:, :count]
    fit = _alternate(Z, _uncoded(Z, _unit(columns)), _SEARCH)
    for _ in range(_SEARCHES):
        fit = _alternate(Z, _renew(Z, fit, rng), _SEARCH)
    return _alternate(Z, fit, _SETTLE)


def prune(Z: np.ndarray, fit: Fit) -> Fit:
    """Drop spare columns until there are none."""
    while (spare := fit.spare(_SPARE)).any():
        fit = _alternate(Z, Fit(fit.columns[:, ~spare], fit.codes[~spare]), _SEARCH)
        fit = _alternate(Z, fit, _SETTLE)
    return fit


def adapt(Z: np.ndarray, columns: np.ndarray) -> Fit:
    """Fit other samples, beginning with `columns`."""
    return _alternate(Z, _alternate(Z, _uncoded(Z, columns), _SEARCH), _SETTLE)


def _alternate(Z: np.ndarray, fit: Fit, phase: _Phase) -> Fit:
    A, S = fit
    each = np.ones(Z.shape[1])
    settings = 2 * phase.threshold * each, phase.sharpness * each, 0 * each
    for _ in range(phase.rounds):
        S, _ = descend_rows(A, Z, S, Stage(*settings, lipschitz(A), True, _STEPS))
        gram = S @ S.conj().T
        gram += _RIDGE * (gram.diagonal().mean() + 1) * np.eye(len(gram))
        A = _unit(A + _RELAXATION * np.linalg.solve(gram, S @ (Z - A @ S).conj().T).conj().T)
    return Fit(A, S)


def _renew(Z: np.ndarray, fit: Fit, rng: np.random.Generator) -> Fit:
    """Move twins and rarely used columns to samples that are badly fitted."""
    idle = (fit.likeness > _TWINS) | (fit.use < _RARE * np.median(fit.use))
    errors = np.linalg.norm(Z - fit.columns @ fit.codes, axis=0)
    worst = np.argsort(-errors)[: _WORST * idle.sum()]
    columns = fit.columns.copy()
    columns[:, idle] = _unit(Z[:, rng.choice(worst, idle.sum(), replace=idle.sum() > len(worst))])
    return Fit(columns, fit.codes * ~idle[:, None])


def _uncoded(Z: np.ndarray, columns: np.ndarray) -> Fit:
    return Fit(columns, np.zeros((columns.shape[1], Z.shape[1]), Z.dtype))


def _unit(columns: np.ndarray) -> np.ndarray:
    return columns / np.linalg.norm(columns, axis=0)
