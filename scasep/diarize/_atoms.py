"""An overcomplete dictionary of poses, learnt in one pass by clustering short blocks.

Each stretch's blocks join the atoms so far, and Ward's method brings their number down again. So
memory is bounded, and time is linear.
"""

from collections.abc import Iterable
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from scasep._kernels import kernel, threads
from scasep.diarize._features import PARTS
from scasep.diarize._frames import AT_ONCE, Frames
from scasep.diarize._voice import Voice

BLOCK = 2  # frames, an eighth of a second
WORD = 4  # blocks that are mostly one talker's: the least that an atom holds, on average
_ATOMS = 64  # at most
_FULL = 48  # blocks past which an atom's size hardly counts, so that a rare talker keeps theirs
FAINT = 0.2  # a block with less mass is a pause, or a decay


class Blocks(NamedTuple):
    """The few numbers that are kept of each block in which something begins."""

    frames: np.ndarray  # the first of each
    norms: np.ndarray  # (blocks, parts)
    voice: Voice  # means


class Atoms(NamedTuple):
    """Sums of alike blocks, each part of which has unit length."""

    parts: list[np.ndarray]  # (atoms, features)
    grams: np.ndarray  # (parts, atoms, atoms)
    labels: np.ndarray  # each block's atom
    blocks: Blocks
    mass: np.ndarray  # of every frame


def learn_atoms(stretches: Iterable[Frames]) -> Atoms:
    """With no sound at all, there are no atoms."""
    parts: list[np.ndarray] = []
    grams = np.zeros((len(PARTS), 0, 0), np.float32)
    labels = np.zeros(0, np.intp)
    kept = []
    masses = []
    for units, products, blocks, mass in threads.in_order(_blocks, stretches, AT_ONCE):
        kept.append(blocks)
        masses.append(mass)
        parts = parts or [unit[:0] for unit in units]
        crossed = np.array([part @ unit.T for part, unit in zip(parts, units, strict=True)])
        grams = np.block([[grams, crossed], [crossed.mT, products]])
        labels = np.r_[labels, len(parts[0]) + np.arange(len(blocks.frames))]
        count = min(_ATOMS, max(len(labels) // WORD, 1), len(labels))
        owners = ward(grams.sum(axis=0), np.bincount(labels), count)
        member = np.float32(owners == np.arange(count)[:, None])
        old, new = np.hsplit(member, [len(parts[0])])
        parts = [old @ part + new @ unit for part, unit in zip(parts, units, strict=True)]
        grams = member @ grams @ member.T
        labels = owners[labels]
    starts, norms, voices = zip(*kept, strict=True)
    voice = Voice(*map(np.concatenate, zip(*voices, strict=True)))
    blocks = Blocks(np.concatenate(starts), np.concatenate(norms), voice)
    return Atoms(parts, grams, labels, blocks, np.concatenate(masses))


def _blocks(frames: Frames) -> tuple[list[np.ndarray], np.ndarray, Blocks, np.ndarray]:
    """A stretch's blocks: their unit features, the cosines of those, the rest, and its mass."""
    count = len(frames.mass) // BLOCK

    def sums(values: np.ndarray) -> np.ndarray:
        """Over each block, on the last axis."""
        rows = (values[..., i : count * BLOCK : BLOCK] for i in range(BLOCK))
        return reduce(partial(np.add, dtype=np.float32), rows)

    kept = np.flatnonzero(sums(frames.mass) > BLOCK * FAINT)
    units = [sums(part).take(kept, axis=1).T for part in frames.parts]
    products = np.array([unit @ unit.T for unit in units])
    norms = np.sqrt(np.einsum("pbb->pb", products)) + np.float32(1e-12)
    for unit, norm in zip(units, norms, strict=True):
        unit *= 1 / norm[:, None]
    cosines = products / norms[:, None] / norms[..., None]
    voice = Voice(*(sums(values.T).T[kept] / BLOCK for values in frames.voice))
    blocks = Blocks(frames.first + BLOCK * kept, norms.T / BLOCK, voice)
    return units, cosines, blocks, frames.mass


def ward(gram: np.ndarray, sizes: np.ndarray, count: int) -> np.ndarray:
    """The cluster, of `count`, of each sum of `sizes` points, from the products of those sums.

    Joining two clusters costs ``‖m − m′‖² / (1/n + 1/n′ + 1/N)``, for their means and sizes.
    """
    means = gram / np.outer(sizes, sizes)
    distances = means.diagonal() + means.diagonal()[:, None] - 2 * means
    owners = np.arange(len(sizes))
    _agglomerate(distances, sizes.astype(float), count, owners, owners.copy(), np.empty(len(sizes)))
    return np.unique(owners, return_inverse=True)[1]


@kernel
def _agglomerate(
    distances: np.ndarray,
    sizes: np.ndarray,
    count: int,
    owners: np.ndarray,
    nearest: np.ndarray,
    costs: np.ndarray,
) -> None:
    """A cluster's `nearest` is sought again only when it has changed, and it then names itself."""
    n = len(sizes)
    for _ in range(n - count):
        i = -1
        for a in range(n):
            if sizes[a] and nearest[a] == a:
                costs[a] = np.inf
                for b in range(n):
                    if sizes[b] and b != a:
                        cost = distances[a, b] / (1 / sizes[a] + 1 / sizes[b] + 1 / _FULL)
                        if cost < costs[a]:
                            costs[a], nearest[a] = cost, b
            if sizes[a] and (i < 0 or costs[a] < costs[i]):
                i = a
        j = nearest[i]
        share = sizes[i] / (sizes[i] + sizes[j])
        within = share * (1 - share) * distances[i, j]
        for a in range(n):  # Lance and Williams's update, for the distance between means
            distances[i, a] = share * distances[i, a] + (1 - share) * distances[j, a] - within
            distances[a, i] = distances[i, a]
            if owners[a] == j:
                owners[a] = i
            if nearest[a] == i or nearest[a] == j:
                nearest[a] = a
        sizes[i] += sizes[j]
        sizes[j] = 0
