"""People who are hardly ever alone, found in what the known people leave unexplained.

Features add up. So where a second person speaks over a known one, what is left of the atoms after
the known people's means points the same way, whoever the known one was.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from scasep._shared import MAX_SOURCES
from scasep.diarize import _weights
from scasep.diarize._features import WEIGHTS
from scasep.diarize._groups import FEWEST, NEAR, Groups, pair_cues
from scasep.diarize._people import SURE, are_voices, log_odds
from scasep.locate import NEGLIGIBLE, STEPS
from scasep.solvers import lasso


class Candidate(NamedTuple):
    """Some atoms that may hold one more person."""

    atoms: np.ndarray  # of True and False
    cues: dict[str, np.ndarray]

    @property
    def odds(self) -> float:
        """The log odds that they do."""
        return float(log_odds(_weights.SECOND_VOICE, self.cues))

    def added_to(self, people: np.ndarray) -> np.ndarray:
        """``(people + 1, atoms)``: the new person takes these atoms from their owners."""
        return np.vstack([people & ~self.atoms, self.atoms])


def nonnegative_codes(gram: np.ndarray, products: np.ndarray, penalty: float = 0.0) -> np.ndarray:
    """The s ≥ 0 with the least ``‖A s − x‖² + penalty·Σs``, from ``AᵀA`` and columns ``Aᵀx``."""
    values, axes = np.linalg.eigh(gram)
    roots = np.sqrt(np.abs(values) + 1e-6 * values[-1] + 1e-20)[:, None]
    return lasso(roots * axes.T, axes.T @ products / roots, penalty=penalty, nonnegative=True)


def mean_products(atoms: Groups) -> tuple[np.ndarray, np.ndarray]:
    """The products of the atoms' means: in each part, freed of chance; and in all, as they are."""
    whole = (atoms.products + np.diag(atoms.size)) / np.outer(atoms.size, atoms.size)
    return atoms.products / np.maximum(atoms.pairs, 1), np.tensordot(WEIGHTS, whole, 1)


def means_of(atoms: Groups, members: np.ndarray) -> np.ndarray:
    """``(groups, atoms)``: the weights that give each group's mean from the atoms' means."""
    return members * atoms.size / (members @ atoms.size)[..., None]


def codes_on_means(atoms: Groups, people: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How much of each person's mean each atom holds, and those means: ``(people, atoms)``."""
    parts, gram = mean_products(atoms)
    means = means_of(atoms, people)
    return nonnegative_codes(means @ gram @ means.T, means @ np.tensordot(WEIGHTS, parts, 1)), means


def candidates(atoms: Groups, people: np.ndarray) -> Iterator[Candidate]:
    """The sets of `atoms` with one residual, given ``(people, atoms)`` of True and False.

    A second voice comes from a direction, with echoes, that no other atom explains. It is unlike a
    known voice that has moved, and it has a pitch, as breaths and laughs seldom do. It is less
    coherent than a new pose, since the first voice goes on beside it, but not far less. Two known
    people at once are no third: both are its hosts, or, at close microphones where each has a pure
    direction, they cancel.
    """
    parts, gram = mean_products(atoms)
    products = np.tensordot(WEIGHTS, parts, 1)
    codes, means = codes_on_means(atoms, people)
    deflation = np.eye(len(gram)) - codes.T @ means
    residuals = deflation @ products @ deflation.T
    coherences = np.einsum("gk,pkl,gl->pg", means, parts, means)
    usual = np.average(coherences, axis=1, weights=people @ atoms.size).clip(min=NEGLIGIBLE)

    for chosen in _alike_sets(atoms, residuals):
        if np.any(people @ (chosen * atoms.size) > people @ atoms.size / 2):
            continue  # most of a person is that person
        groups = atoms.joined(np.vstack([people & ~chosen, chosen]))
        if groups.size[-1] < FEWEST or not are_voices(groups)[-1]:
            continue
        mean = means_of(atoms, chosen)
        apart = ~chosen & (mean @ residuals < NEAR / 2 * (mean @ residuals @ mean))
        if not apart.any():
            continue
        others = nonnegative_codes(gram[apart][:, apart], products[apart] @ mean[:, None])[:, 0]
        coherence = np.maximum(groups.products[:, -1, -1] / groups.pairs[-1, -1], NEGLIGIBLE)
        unexplained = np.sqrt(np.clip(1 - parts[:, apart] @ mean @ others / coherence, 0, 1))
        moved = log_odds(_weights.MOVED, pair_cues(groups))[-1, :-1]
        ratios = np.log(coherence / usual)
        hosts = np.sort(np.r_[0, codes @ mean])
        cues = {
            "direction": unexplained[0],
            "echoes": unexplained[1],
            "moved": moved.max(initial=-SURE),
            "coherence": ratios[0],
            "fine_coherence": ratios[2],
            "odd_coherence": ratios[2] ** 2,
            "unvoiced": groups.size[-1] / (groups.voiced[-1] + 0.5),
            "host": hosts[-1],
            "second_host": hosts[-2],
            "purity": usual[0],
            "bias": np.ones(()),
        }
        yield Candidate(chosen, cues)


def _alike_sets(atoms: Groups, residuals: np.ndarray) -> np.ndarray:
    """``(sets, atoms)``, each grown from a seed by a few steps of a thresholded power iteration."""
    seeds = np.argsort(-residuals.diagonal() * np.sqrt(atoms.size - 1))[:MAX_SOURCES]
    sets = np.eye(len(residuals), dtype=bool)[seeds]
    for _ in range(STEPS):
        means = means_of(atoms, sets)
        held = means @ residuals
        grown = held > NEAR * np.abs(np.sum(held * means, axis=1, keepdims=True))
        sets = np.where(grown.any(axis=1, keepdims=True), grown, sets)
    return np.unique(sets, axis=0)
