"""Grouping atoms into people, by one score of "same person"."""

from collections.abc import Iterator, Mapping

import numpy as np

from scasep.diarize import _weights
from scasep.diarize._atoms import WORD
from scasep.diarize._groups import Groups, pair_cues
from scasep.locate import NEGLIGIBLE

SURE = 5.0  # log odds, either way, past which more says no more
_VOICED = 0.15  # the least share of a person's sound that has a pitch
_HELD = 0.45  # the mean of `held` from which it is a bell or a tune: a monotone voice comes near
_BORROWED = 0.8  # another's echoes over their own: people stay under 0.7


def log_odds(weights: Mapping[str, float], cues: Mapping[str, np.ndarray]) -> np.ndarray:
    """A logistic model's."""
    return np.sum([weight * cues[name] for name, weight in weights.items()], axis=0)


def same_person(groups: Groups) -> np.ndarray:
    """``(groups, groups)``: the log odds that two are one person, in one seat or after a move.

    In a seat the place decides, and neighbours in time are alike. After a move the voice decides,
    and groups that follow each other or alternate are two people, since nobody jumps to and fro.
    """
    return _either_way(pair_cues(groups))


def _either_way(cues: Mapping[str, np.ndarray]) -> np.ndarray:
    scores = np.logaddexp(log_odds(_weights.SEATED, cues), log_odds(_weights.MOVED, cues))
    np.fill_diagonal(scores, -np.inf)
    return scores


def agglomerate(groups: Groups) -> Iterator[tuple[Groups, np.ndarray]]:
    """Join the best pair again and again, to one group. Yields each state and its scores.

    Pairs that are `SURE` are joined side by side.
    """
    while True:
        scores = same_person(groups)
        yield groups, scores
        if len(scores) < 2:
            return
        own = np.arange(len(scores))
        best = scores.argmax(axis=1)
        is_joined = (best[best] == own) & (scores.max(axis=1) >= min(scores.max(), SURE))
        is_joined[list(np.unravel_index(scores.argmax(), scores.shape))] = True
        owners = np.where(is_joined, np.minimum(own, best), own)
        groups = groups.joined(owners == np.unique(owners)[:, None])


def merge(groups: Groups) -> Groups:
    """The groups once no two are more likely one person than two."""
    return next(merged for merged, scores in agglomerate(groups) if scores.max() < 0)


def are_voices(groups: Groups) -> np.ndarray:
    """Speech has a pitch, which never stays. Claps, keys and fans have none; a bell's stays."""
    return (groups.voiced > _VOICED * groups.size) & (groups.held < _HELD * groups.size)


def borrow_pitch(atoms: Groups, people: np.ndarray) -> np.ndarray:
    """Which of ``(people, atoms)`` have a pitch only because somebody speaks over them, as keys do.

    The harmonics lie in the band of the echoes. So a voice's voiced blocks have its own echoes.
    """
    groups = atoms.joined(people)
    means = atoms.products[1] @ people.T / atoms.size[:, None] / groups.size
    cosines = means / np.sqrt(groups.coherence[1])
    others = np.where(people.T, -1, cosines).max(axis=1)
    return people @ (atoms.voiced * others) > _BORROWED * (people * cosines.T) @ atoms.voiced


def person_cues(groups: Groups) -> dict[str, np.ndarray]:
    """Of each group, against the larger voices: the less it says, the more it must differ.

    A person's blocks are about as alike as an atom's. Odd sounds that were merged are less so.
    """
    is_rival = groups.is_smaller & are_voices(groups)
    cues = pair_cues(groups)
    moved = log_odds(_weights.MOVED, cues)
    return {
        "voiced": np.log(groups.voiced + 0.5),
        "odd_coherence": np.log(groups.coherence[2] / groups.usual[2].clip(min=NEGLIGIBLE)) ** 2,
        "moved": moved.max(axis=1, where=is_rival, initial=-SURE),
        "alike": _either_way(cues).max(axis=1, where=is_rival, initial=-SURE),
        "bias": np.ones(len(groups.size)),
    }


def personhood(groups: Groups) -> np.ndarray:
    """The log odds that each group is a person, which takes a voice and a `WORD`."""
    odds = log_odds(_weights.PERSON, person_cues(groups))
    return np.where(are_voices(groups) & (groups.size >= WORD), odds, -np.inf)
