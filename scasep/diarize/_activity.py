"""Each person's activity in every frame, by sparse nonnegative decoding on the atoms."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from scasep.diarize._atoms import BLOCK, Atoms
from scasep.diarize._features import WEIGHTS
from scasep.diarize._frames import Frames
from scasep.diarize._groups import Groups
from scasep.diarize._people import are_voices
from scasep.diarize._residual import codes_on_means, nonnegative_codes
from scasep.spatial import smoothed
from scasep.turns import BREATH, hysteresis

_PURE = 0.7  # an atom with less of its owner in it is left out
_PENALTY = 0.2  # of the lasso, where a usual frame has a code of 1; a turn must reach as much
_GOES_ON = 0.025  # the code that keeps a turn open
_TRACE = 0.06  # the code, over a third of a second, at which somebody may speak under another
_FAINT = 0.03  # of a person's usual power: here their code counts half, as does a breath's


class Activity(NamedTuple):
    """A row for each frame."""

    talks: np.ndarray  # (frames, people), of True and False
    may_talk: np.ndarray  # the same, with codes too slight for a turn
    is_other: np.ndarray  # whether something sounds that is no voice
    is_unexplained: np.ndarray  # whether a clear voice sounds away from all turns


def dictionary(atoms: Groups, people: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Atoms that hold one person each, as sums of the `atoms`, and their ``(people + 1)`` owners.

    The other people's share is taken off each atom, and one that was mostly theirs is left out.
    The last owner is all that is no voice.
    """
    codes, means, norms = codes_on_means(atoms, people)
    shares = codes * norms[:, None]
    own = people * shares / (shares.sum(axis=0) + 1e-9)
    is_other = people.sum(axis=0) == 0
    owners = np.vstack([people & (own >= own.max(axis=1, keepdims=True).clip(0, _PURE)), is_other])
    foreign = codes * ~people * (~is_other | are_voices(atoms))  # a bell holds nobody
    sums = (np.eye(len(is_other)) - foreign.T @ means) / atoms.size
    is_kept = owners.any(axis=0)
    return sums[is_kept], owners[:, is_kept]


def find_activity(
    stretches: Iterable[Frames], atoms: Atoms, groups: Groups, people: np.ndarray, step: float
) -> Activity:
    """Solve ``min ‖D s − x‖² + λ·Σs`` with s ≥ 0 for each frame x, and sum s by person.

    No frame is normalised, so silence has no code. `step` is the seconds between frames.
    """
    sums, owners = dictionary(groups, people)
    grams = np.tensordot(WEIGHTS, atoms.grams, 1)
    sums /= np.sqrt(np.einsum("ak,kl,al->a", sums, grams, sums))[:, None] + 1e-9
    gram = sums @ grams @ sums.T
    is_voice = people.sum(axis=0) > 0
    usual = np.sqrt(grams.diagonal()[is_voice]).sum() / groups.size[is_voice].sum()
    scales = WEIGHTS / np.median(atoms.blocks.norms[is_voice[atoms.labels]], axis=0) / usual

    def decode(frames: Frames) -> np.ndarray:
        parts = zip(scales, atoms.parts, frames.parts, strict=True)
        products = sums @ sum(scale * (atom @ part) for scale, atom, part in parts)
        codes = owners @ nonnegative_codes(gram, smoothed(products, 1), _PENALTY)
        return np.vstack([codes, frames.power, frames.voice.voiced * frames.mass], dtype="f")

    rows = np.hstack(list(map(decode, stretches)))
    codes, power, speech = rows[:-2], smoothed(rows[-2], 1), rows[-1]
    own_power = codes @ power / (codes.sum(axis=1) + 1e-9)
    codes *= power / (power + _FAINT * own_power[:, None] + 1e-20)
    *talks, is_other = (
        hysteresis(code > _GOES_ON, smoothed(code, BLOCK) > _PENALTY, BREATH / step)
        for code in codes
    )
    is_heard = smoothed(np.any([*talks, is_other], axis=0), round(BREATH / step)) > 0
    return Activity(
        np.transpose(talks),
        (smoothed(codes[:-1], BLOCK) > _TRACE).T,
        is_other,
        (smoothed(speech, BLOCK) > _PENALTY) & ~is_heard,
    )
