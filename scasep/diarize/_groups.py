"""What is known of groups of atoms, and the cues by which two of them are one person."""

from typing import NamedTuple

import numpy as np

from scasep._kernels import kernel
from scasep.diarize._atoms import BLOCK, WORD, Atoms
from scasep.diarize._features import WEIGHTS
from scasep.locate import NEGLIGIBLE

FEWEST = 6  # blocks that may be somebody
NEAR = 0.5  # what holds more of a mean is nearer to it than to nothing
_TIMBRE = (0.35, 8.0)  # the squared distance within one voice, and chance's in one block


class Groups(NamedTuple):
    """Sums over the blocks of each group, and over pairs of blocks."""

    members: np.ndarray  # (groups, atoms), of 0 and 1
    size: np.ndarray
    voiced: np.ndarray
    pitch: np.ndarray
    level: np.ndarray
    held: np.ndarray
    within: np.ndarray  # (groups, 2): the echoes' cosines within its atoms, and how many those are
    mfcc: np.ndarray  # (groups, coefficients), in units of one voice's own scatter
    products: np.ndarray  # (parts, groups, groups): cosines, but for a block's with itself
    follows: np.ndarray  # (groups, groups): the blocks of one that lie next to the other's
    usual: np.ndarray  # (parts, 1): the mean cosine within an atom
    sequence: np.ndarray  # each block's atom, in the order of time

    def joined(self, members: np.ndarray) -> "Groups":
        """Groups of these groups, for ``(new, old)`` of 0 and 1."""
        members = members.astype(float)
        sums = {name: members @ getattr(self, name) for name in self._fields[:-4]}
        products, follows = (members @ pairs @ members.T for pairs in (self.products, self.follows))
        return self._replace(**sums, products=products, follows=follows)

    @property
    def pairs(self) -> np.ndarray:
        """``(groups, groups)``: how many cosines each of the `products` sums."""
        return np.outer(self.size, self.size) - np.diag(self.size)

    @property
    def is_smaller(self) -> np.ndarray:
        """``[g, h]``: whether g has fewer blocks than h. In a tie, the earlier one counts so."""
        ranks = self.size.argsort(kind="stable").argsort()
        return np.less.outer(ranks, ranks)

    @property
    def coherence(self) -> np.ndarray:
        """``(parts, groups)``: the mean cosine of two blocks of one group.

        That of a small group leans on the `usual`.
        """
        within = np.einsum("pgg->pg", self.products) + WORD * self.usual
        return np.maximum(within / (self.pairs.diagonal() + WORD), NEGLIGIBLE)

    @property
    def cosines(self) -> np.ndarray:
        """``(parts, groups, groups)``: those of the groups' means, freed of their chance part."""
        norms = np.sqrt(self.coherence)
        means = self.products / np.maximum(self.pairs, 1)
        return np.clip(means / norms[:, None] / norms[..., None], -1, 1)

    @property
    def stillness(self) -> np.ndarray:
        """The log of how alike a group's blocks are in their echoes, over how alike its atoms' are.

        A walk changes those. The direction, at microphones far apart, changes at a mere sway.
        """
        cosines, pairs = self.within.T
        own = np.maximum((cosines + WORD * self.usual[1]) / (pairs + WORD), NEGLIGIBLE)
        return np.log(self.coherence[1] / own)

    @property
    def alternations(self) -> np.ndarray:
        """``(groups, groups)``: how often one takes over from the other, whoever comes between."""
        count = len(self.size)
        owners = np.where(self.members.any(axis=0), self.members.argmax(axis=0), count)
        takes_over = np.zeros((count + 1, count + 1))  # the last is for atoms of no group
        _count_takeovers(owners[self.sequence], np.full(count + 1, -1), takes_over)
        return (takes_over + takes_over.T)[:-1, :-1]

    @property
    def place_cosines(self) -> np.ndarray:
        """``(groups, groups)``: the mean of the parts' `cosines`."""
        return np.tensordot(WEIGHTS, self.cosines, 1)


@kernel
def _count_takeovers(owners: np.ndarray, latest: np.ndarray, out: np.ndarray) -> None:
    """``out[g, h]``: the blocks of g before which h was heard more lately than g."""
    for t in range(len(owners)):
        own = owners[t]
        for other in range(len(latest)):
            out[own, other] += latest[other] > latest[own]
        latest[own] = t


def groups_of(atoms: Atoms) -> Groups:
    """Each atom as a group of its own."""
    labels = atoms.labels
    voice = atoms.blocks.voice
    size = np.bincount(labels).astype(float)

    def sums(values: np.ndarray) -> np.ndarray:
        out = np.zeros((len(size), *values.shape[1:]))
        np.add.at(out, labels, values)
        return out

    follows = np.zeros((len(size), len(size)))
    for lag in range(1, WORD):
        np.add.at(follows, tuple(labels[neighbours(atoms, lag)]), 1 / (WORD - 1))
    products = atoms.grams - np.diag(size)
    usual = np.einsum("pkk->p", products)[:, None] / max(size @ (size - 1), 1)
    return Groups(
        members=np.eye(len(size)),
        size=size,
        voiced=sums(voice.voiced),
        pitch=sums(voice.pitch),
        level=sums(voice.level),
        held=sums(voice.held),
        within=np.c_[products[1].diagonal(), size * (size - 1)],
        mfcc=sums(_normalised(atoms)),
        products=products,
        follows=follows + follows.T,
        usual=usual,
        sequence=labels,
    )


def neighbours(atoms: Atoms, lag: int) -> np.ndarray:
    """``(2, pairs)``: the blocks that lie `lag` blocks apart."""
    frames = atoms.blocks.frames
    return np.array(np.intersect1d(frames + lag * BLOCK, frames, True, True)[1:])


def _normalised(atoms: Atoms) -> np.ndarray:
    """The MFCCs after within-class covariance normalisation (Hatch, Kajarekar and Stolcke, 2006).

    Blocks a quarter of a second apart are mostly one voice and two phonemes. So their differences
    show in which directions a voice varies, and those count least.
    """
    mfcc = atoms.blocks.voice.mfcc
    mfcc = mfcc / (mfcc.std(axis=0, dtype=float) + 1e-9)
    steps = np.subtract(*mfcc[neighbours(atoms, 2)]) / np.sqrt(2)
    unit = np.eye(mfcc.shape[1])
    within = (steps.T @ steps + len(unit) * unit) / (len(steps) + len(unit))
    return mfcc @ np.linalg.inv(np.linalg.cholesky(within)).T


def pair_cues(groups: Groups) -> dict[str, np.ndarray]:
    """``(groups, groups)`` each, and symmetric. "size" and "coherence" are the smaller's."""
    size = groups.size
    cosines = groups.cosines
    index = np.arange(len(size))
    is_smaller = groups.is_smaller
    smaller = np.where(is_smaller, index[:, None], index)
    explained = _explained(np.tensordot(WEIGHTS, cosines, 1), size > FEWEST)

    mfcc = groups.mfcc / size[:, None]
    squares = mfcc @ mfcc.T
    distances = np.abs(squares.diagonal() + squares.diagonal()[:, None] - 2 * squares)
    timbre = np.log1p(distances / (_TIMBRE[0] + _TIMBRE[1] * np.add.outer(1 / size, 1 / size)))
    pitch = groups.pitch / (groups.voiced + 1e-9)
    chance = 1 / (groups.voiced + 0.5)
    octaves = np.minimum(np.abs(pitch - pitch[:, None]), 1)
    level = groups.level / size
    louder = np.tanh(level[:, None] - level)  # two at once are louder than either
    stillness = groups.stillness
    return {
        "direction": np.maximum(cosines[0], 0),
        "echoes": cosines[1],
        "fine_echoes": cosines[2],
        "explained": np.where(is_smaller, explained, explained.T),
        "coherence": np.log(groups.coherence[1])[smaller],
        "follows": np.sqrt(groups.follows / size[smaller]),
        "louder": np.where(is_smaller, louder, louder.T),
        "timbre": timbre,
        "long_timbre": timbre * np.log(size)[smaller],
        "pitch": octaves / np.sqrt(chance + chance[:, None]),
        "size": np.log(size)[smaller],
        "stillness": np.minimum.outer(stillness, stillness),
        "alternations": np.log1p(groups.alternations),
        "larger": np.log(np.maximum.outer(size, size)),
        "bias": np.ones(timbre.shape),
    }


def _explained(cosines: np.ndarray, is_ample: np.ndarray) -> np.ndarray:
    """``[g, h]``: the cosine of g with the nearest sum of h and one more ample group.

    A group for two people at once is such a sum. This is two steps of orthogonal matching pursuit.
    The other group is not `NEAR` to h, or the two would explain a third by their chance difference.
    """
    cosines = cosines.astype(np.float32)
    first = np.maximum(cosines, 0)
    is_other = (cosines < NEAR) & is_ample
    scales = is_other / np.sqrt(np.maximum(1 - np.square(cosines), NEGLIGIBLE))
    second = (cosines[:, None] - first[..., None] * cosines) * scales  # [g, h, k]
    np.einsum("ghg->gh", second)[:] = 0
    return np.minimum(np.hypot(first, second.max(axis=2)), 1)
