"""Fit the weights by which scasep tells who speaks, on recordings with known turns.

    python benchmarks/fit_scores.py FOLDER [FOLDER ...]           prints them
    python benchmarks/fit_scores.py FOLDER [FOLDER ...] --write   and puts them into the package

Each NAME.rttm needs a NAME.wav or NAME.flac beside it, with two or more channels. Recordings in
which people overlap for most of the time count as crowds, and some are needed too.

Pairs of groups are gathered along the merges that the present weights make, the weights are fitted
to them by logistic regression, and that is done again with the new weights.
"""

import argparse
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
from scipy.optimize import minimize

import scasep
from scasep.diarize import _weights
from scasep.diarize._atoms import BLOCK, Atoms, learn_atoms
from scasep.diarize._crowd import crowd_cues
from scasep.diarize._features import diffuse_field
from scasep.diarize._frames import Recording, each_stretch
from scasep.diarize._groups import Groups, groups_of, pair_cues
from scasep.diarize._people import agglomerate, merge, person_cues, personhood
from scasep.diarize._residual import candidates
from scasep.transforms import Spectra

ROUNDS = 2
RIDGE = 0.3
CROWD = 0.6  # the share of the speech that overlaps in a crowd
BEST_PAIRS = 8  # of each state
LAST_SCORE = -2.5  # later merges teach nothing
FEW_GROUPS = 14  # the states that decide the count weigh more
LOSS = 7.0  # joining two people spoils both tracks, and costs this many missed joins
SOMEBODY = 30  # blocks: a smaller group that is wrongly joined costs less
COSTS = {True: 5.0, False: 4.0}  # a missed person spoils more than a spare track does
SCENES = {True: 15.0, False: 30.0}  # the weights of a crowd, which is rarer, and of a conversation
Sample = tuple[dict[str, float], bool, float]  # cues, the truth, a weight


class Scene(NamedTuple):
    atoms: Atoms
    groups: Groups
    truth: np.ndarray  # (atoms, people): blocks, shared among those who speak in them
    is_crowd: bool


def load(rttm: Path) -> Scene:
    sounds = [path for end in (".wav", ".flac") if (path := rttm.with_suffix(end)).exists()]
    if not sounds:
        raise SystemExit(f"{rttm} has no .wav or .flac of the same name; add it, or move this away")
    samples, rate = soundfile.read(sounds[0], dtype="float32", always_2d=True)
    x = samples.T
    field = diffuse_field(Spectra(x, rate))
    recording = Recording(lambda spans: (x[:, s.start : s.stop] for s in spans), range(x.shape[1]))
    atoms = learn_atoms(each_stretch(recording, field))
    moments = atoms.blocks.frames[:, None] + np.linspace(-0.5, BLOCK - 0.5, 5)
    moments *= field.stft.hop / rate
    turns = scasep.read_turns(rttm)
    talks = np.zeros((len(moments), max(turn.source for turn in turns) + 1))
    for turn in turns:
        talks[:, turn.source] += np.mean((turn.start <= moments) & (moments < turn.end), axis=1)
    talkers = talks.sum(axis=1)
    truth = np.zeros((atoms.labels.max() + 1, talks.shape[1]))
    np.add.at(truth, atoms.labels, talks / np.maximum(talkers, 1)[:, None])
    return Scene(atoms, groups_of(atoms), truth, np.mean(talkers[talkers > 0] > 1.5) > CROWD)


def pair_samples(scene: Scene) -> list[Sample]:
    """A join is wrong if the smaller group is somebody else's.

    One that mixes the larger's owner with somebody who has a group elsewhere does no harm.
    """
    samples = {}
    for groups, scores in agglomerate(scene.groups):
        if scores.max() < LAST_SCORE:
            break
        cues = pair_cues(groups)
        shares = groups.members @ scene.truth / groups.size[:, None]
        owners = np.where((shares.max(axis=1) > 0.6) & (groups.size > 5), shares.argmax(axis=1), -1)
        pairs = np.transpose(np.triu_indices(len(scores), 1))
        for pair in pairs[np.argsort(-scores[tuple(pairs.T)])[:BEST_PAIRS]]:
            small, large = sorted(pair, key=groups.size.__getitem__)
            if shares[large].max() < 0.4 or shares[small].sum() < 0.4:
                continue
            rest = shares[small].copy()
            own, rest[shares[large].argmax()] = rest[shares[large].argmax()], 0
            is_other = rest.max() > 0.7 or own < 0.1
            is_harmless = own > 0.4 and rest.argmax() in np.delete(owners, small)
            if is_other or is_harmless or rest.max() < 0.25:
                weight = min(groups.size[small] / 8, 3) * (1 if len(scores) < FEW_GROUPS else 0.3)
                weight *= 1 + is_other * (LOSS - 1) * min(groups.size[small] / SOMEBODY, 1)
                row = {name: cue[small, large] for name, cue in cues.items()}
                key = groups.members[[small, large]].tobytes()
                samples.setdefault(key, (row, not is_other, weight))
    return list(samples.values())


def person_samples(scene: Scene) -> list[Sample]:
    """A group is a person if it is the largest that holds much of somebody."""
    groups = merge(scene.groups)
    cues = person_cues(groups)
    odds = personhood(groups)
    shares = groups.members @ scene.truth / groups.size[:, None]
    samples = []
    for g in np.argsort(-groups.size):
        is_person = shares[g].max() > 0.3
        if is_person:
            shares[:, shares[g].argmax()] = 0
        if np.isfinite(odds[g]):
            samples.append(
                ({name: cue[g] for name, cue in cues.items()}, is_person, COSTS[is_person])
            )
    return samples


def second_voice_samples(scene: Scene) -> list[Sample]:
    """A candidate is right if it holds much of somebody who has no group."""
    groups = merge(scene.groups)
    people = groups.members[personhood(groups) > 0] > 0
    missed = np.delete(scene.truth, (people @ scene.truth).argmax(axis=1), axis=1)
    samples = []
    for atoms, cues in candidates(scene.groups, people) if len(people) else ():
        share = (atoms @ missed).max(initial=0) / (atoms @ scene.groups.size)
        if not 0.12 < share < 0.3:
            samples.append((cues, share >= 0.3, COSTS[share >= 0.3]))
    return samples


def fit(samples: list[Sample], *models: dict[str, float]) -> None:
    """Logistic regression, in place. The odds of several models add up."""
    rows, truths, weights = zip(*samples, strict=True)
    if len(set(truths)) < 2:
        raise SystemExit(f"every sample of {', '.join(models[0])} is {truths[0]}; add recordings")
    cues = [np.array([[row[name] for name in model] for row in rows]) for model in models]
    cuts = np.cumsum([len(model) for model in models])[:-1]
    signs = np.where(truths, 1, -1)

    def loss(values: np.ndarray) -> tuple[float, np.ndarray]:
        each = np.array([X @ w for X, w in zip(cues, np.split(values, cuts), strict=True)])
        odds = np.logaddexp.reduce(each)
        losses = np.logaddexp(0, -signs * odds)
        slopes = signs * np.expm1(-losses) * weights * np.exp(each - odds)
        gradient = np.concatenate([slope @ X for slope, X in zip(slopes, cues, strict=True)])
        return losses @ weights + RIDGE * values @ values / 2, gradient + RIDGE * values

    start = [weight for model in models for weight in model.values()]
    found = minimize(loss, start, jac=True).x.round(2)
    for model, values in zip(models, np.split(found, cuts), strict=True):
        model.update(zip(list(model), values.tolist(), strict=True))


def fit_all(scenes: list[Scene]) -> str:
    """Fit the package's weights in place, and return them as its module."""
    talks = [scene for scene in scenes if not scene.is_crowd]
    pairs: list[Sample] = []
    for _ in range(ROUNDS):
        pairs += [sample for scene in talks for sample in pair_samples(scene)]
        fit(pairs, _weights.SEATED, _weights.MOVED)
    fit([sample for scene in talks for sample in person_samples(scene)], _weights.PERSON)
    fit([s for scene in talks for s in second_voice_samples(scene)], _weights.SECOND_VOICE)
    kinds = [
        (crowd_cues(atoms, groups, merge(groups)), is_crowd, SCENES[is_crowd])
        for atoms, groups, _, is_crowd in scenes
    ]
    fit(kinds, _weights.CROWD)
    lines = [f'"""{_weights.__doc__}"""', ""]
    for name in ("SEATED", "MOVED", "PERSON", "SECOND_VOICE", "CROWD"):
        cues = (f'    "{cue}": {weight},' for cue, weight in getattr(_weights, name).items())
        lines += [f"{name} = {{", *cues, "}"]
    return "\n".join(lines) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folders", nargs="+", type=Path, metavar="FOLDER")
    parser.add_argument("--write", action="store_true", help="replace the package's weights")
    args = parser.parse_args()
    paths = [path for folder in args.folders for path in sorted(folder.glob("*.rttm"))]
    if not paths:
        parser.error("found no .rttm file; give a folder of recordings with their turns")
    module = fit_all([load(path) for path in paths])
    print(module, end="")
    if args.write:
        Path(_weights.__file__).write_text(module)


if __name__ == "__main__":
    main()
