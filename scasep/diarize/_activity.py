"""Each person's activity in every frame, by sparse nonnegative decoding on the atoms."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from scasep._kernels import threads
from scasep.diarize._atoms import BLOCK, FAINT, Atoms
from scasep.diarize._features import WEIGHTS
from scasep.diarize._frames import AT_ONCE, Frames
from scasep.diarize._groups import Groups
from scasep.diarize._people import are_voices
from scasep.diarize._residual import codes_on_means, nonnegative_codes
from scasep.spatial import smoothed
from scasep.turns import BREATH, hysteresis

_IMPURE = 1 / 3  # of the other people's means: an atom that holds more is left out
_PENALTY = 0.85  # of the lasso, times features^(−¼): that is how products by chance fall
_LENIENT = 0.5  # of that penalty, for where somebody may speak: a false alarm there costs little
_NORM = 2.0  # of a usual frame, whose code is 1: a knock has more, and must not count for more
_TRACE = 0.05  # the code that keeps a turn open, and at which somebody may speak under another
_SOFT = 0.03  # of a person's usual power: here their code counts half, as does a breath's


class Activity(NamedTuple):
    """A row for each frame."""

    talks: np.ndarray  # (frames, people), of True and False
    may_talk: np.ndarray  # the same, with codes too slight for a turn
    is_other: np.ndarray  # whether something sounds that is no voice
    is_unexplained: np.ndarray  # whether a clear voice sounds away from all turns


def dictionary(atoms: Groups, people: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Atoms that hold one person each, as sums of the `atoms`, and their ``(people + 1)`` owners.

    The other people's means are taken off each atom, and one that held much of them is dropped.
    It need not be like its owner's mean, from which a pose may be far. The last owner is all that
    is no voice.
    """
    codes, means = codes_on_means(atoms, people)
    is_other = people.sum(axis=0) == 0
    foreign = codes * ~people * (~is_other | are_voices(atoms))  # a bell holds nobody
    impurity = np.where(people, foreign.sum(axis=0), np.inf)
    is_pure = impurity <= impurity.min(axis=1, keepdims=True).clip(min=_IMPURE)
    owners = np.vstack([is_pure, is_other])
    sums = (np.eye(len(is_other)) - foreign.T @ means) / atoms.size
    is_kept = owners.any(axis=0)
    return sums[is_kept], owners[:, is_kept]


def find_activity(
    stretches: Iterable[Frames], atoms: Atoms, groups: Groups, people: np.ndarray, step: float
) -> Activity:
    """Solve ``min ‖D s − x‖² + λ·Σs`` with s ≥ 0 for each frame x, and sum s by person.

    No frame is scaled up, so silence has no code. `step` is the seconds between frames.
    """
    sums, owners = dictionary(groups, people)
    grams = np.tensordot(WEIGHTS, atoms.grams, 1)
    sums /= np.sqrt(np.einsum("ak,kl,al->a", sums, grams, sums))[:, None] + 1e-9
    gram = sums @ grams @ sums.T
    is_voice = people.sum(axis=0) > 0
    usual = np.sqrt(grams.diagonal()[is_voice]).sum() / groups.size[is_voice].sum()
    units = usual * np.median(atoms.blocks.norms[is_voice[atoms.labels]], axis=0)
    penalty = _PENALTY / sum(part.shape[1] for part in atoms.parts) ** 0.25
    penalties = penalty, _LENIENT * penalty

    def decode(frames: Frames) -> np.ndarray:
        products = sums @ np.tensordot(WEIGHTS / units, _held_out_products(atoms, frames), 1)
        squares = [np.einsum("ft,ft->t", part, part) for part in frames.parts]
        norms = smoothed(np.sqrt(WEIGHTS / units**2 @ squares), 1)
        products = smoothed(products, 1)
        codes = np.vstack([owners @ nonnegative_codes(gram, products, p) for p in penalties])
        codes /= np.maximum(norms / _NORM, 1)
        power = np.exp(2 * frames.voice.level)
        return np.vstack([codes, power, frames.voice.voiced * frames.mass], dtype="f")

    rows = np.hstack(list(threads.in_order(decode, stretches, AT_ONCE)))
    codes, power, speech = rows[:-2], smoothed(rows[-2], 1), rows[-1]
    own_power = codes @ power / (codes.sum(axis=1) + 1e-9)
    codes *= power / (power + _SOFT * own_power[:, None] + 1e-20)
    codes, slight = np.split(codes, 2)
    levels = smoothed(codes, BLOCK)
    *talks, is_other = (
        hysteresis(code > _TRACE, level > FAINT, BREATH / step)
        for code, level in zip(codes, levels, strict=True)
    )
    is_heard = smoothed(np.any([*talks, is_other], axis=0), round(BREATH / step)) > 0
    is_unexplained = (smoothed(speech, BLOCK) > FAINT) & ~is_heard
    may_talk = _above_chance(smoothed(slight[:-1], BLOCK), np.array(talks)) > _TRACE
    return Activity(np.transpose(talks), may_talk.T, is_other, is_unexplained)


def _above_chance(codes: np.ndarray, talks: np.ndarray) -> np.ndarray:
    """``(people, frames)`` codes, less the second largest of those who have no turn.

    What the atoms miss of a talker spills over to all the others. A real second voice stands out.
    """
    return codes - np.sort(codes * ~talks, axis=0)[-2:-1].sum(axis=0)


def _held_out_products(atoms: Atoms, frames: Frames) -> np.ndarray:
    """``(parts, atoms, frames)``: each frame's products with the atoms, less its own block.

    Otherwise a block that was put in a wrong atom would be its own evidence for that atom.
    """
    products = np.array([atom @ part for atom, part in zip(atoms.parts, frames.parts, strict=True)])
    starts = atoms.blocks.frames - frames.first
    own = slice(*np.searchsorted(starts, [0, len(frames.mass)]))
    for offset in range(BLOCK):
        products[:, atoms.labels[own], starts[own] + offset] -= atoms.blocks.norms[own].T
    return products
