"""Whisper's word errors on our blind tracks, against its own transcript of the true voices.

It takes a folder of NAME.wav mixtures in English, with NAME.true1.wav and so on, and needs
``pip install torch transformers jiwer``.

The true voice, its track and the untouched recording are all cut to the times at which that person
speaks, so Whisper hears each in the same pieces. Words in a track's other turns, or in a spare
track, are stray, and count as errors too. The recording is not charged for those.
"""

import argparse
import hashlib
import re
import runpy
import sys
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from _scenes import Scene, scenes
from _timing import table
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.optimize import linear_sum_assignment

import scasep

EXAMPLE = runpy.run_path(str(Path(__file__).parents[1] / "examples/meeting_to_transcript.py"))
FAINT = 10 ** (-30 / 10)  # of a voice's loud moments: under this it is silent
MARGIN = 0.25  # seconds that are kept on each side of speech
STRAY = 0.5  # seconds: Whisper makes words up for less
ENOUGH = 1_000  # words
KINDS = "wrong", "missing", "added", "stray"
Recogniser = Callable[[np.ndarray, int], str]


def speaking(voice: np.ndarray, rate: int) -> np.ndarray:
    """For each sample, whether it is speech or near it."""
    power = uniform_filter1d(voice**2, rate // 20)
    return maximum_filter1d(power > FAINT * power.max(), round(2 * MARGIN * rate))


def cached(recognise: Recogniser, folder: Path, model: str) -> Recogniser:
    """A transcript is kept under the hash of its sound, so none can be out of date."""
    folder.mkdir(parents=True, exist_ok=True)

    def recall(sound: np.ndarray, rate: int) -> str:
        key = hashlib.sha256(f"{model} {rate}".encode() + sound.tobytes()).hexdigest()
        if not (path := folder / f"{key}.txt").exists():
            path.write_text(recognise(sound, rate), "utf-8")
        return path.read_text("utf-8")

    return recall


def errors(true: list[str], found: list[str]) -> Counter[str]:
    """The fewest edits from one list of words to the other."""
    if not (true and found):
        return Counter(words=len(true), missing=len(true), added=len(found))
    import jiwer

    edits = jiwer.process_words(" ".join(true), " ".join(found))
    return Counter(
        words=len(true), wrong=edits.substitutions, missing=edits.deletions, added=edits.insertions
    )


def measure(scene: Scene, recognise: Recogniser) -> tuple[Counter[str], Counter[str]]:
    """The errors of the tracks, and of the recording at each person's best microphone."""
    rate, result = scene.rate, scasep.separate(scene.mixture, scene.rate)
    gains = [[np.sum(i**2) - np.sum((i - e) ** 2) for e in result.images] for i in scene.images]
    track_of = dict(zip(*linear_sum_assignment(gains, maximize=True), strict=True))
    is_stray = np.zeros(result.sources.shape, bool)
    for source, start, end, _ in result.turns:
        is_stray[source, round(start * rate) : round(end * rate)] = True

    def words(sound: np.ndarray) -> list[str]:
        said = recognise(sound, rate) if sound.any() else ""
        return re.findall(r"\w+(?:'\w+)*", said.lower())

    ours, untouched = Counter(), Counter()
    for person, image in enumerate(scene.images):
        channel = np.square(image).sum(axis=1).argmax()
        speaks, track = speaking(image[channel], rate), np.zeros(image.shape[1])
        if person in track_of:
            track = result.sources[track_of[person]]
            is_stray[track_of[person]] &= ~speaks
        sounds = np.array([image[channel], track, scene.mixture[channel]])[:, speaks]
        for piece in EXAMPLE["pieces"](sounds[0], rate):
            true, separated, mixed = map(words, sounds[:, piece])
            ours.update(errors(true, separated))
            untouched.update(errors(true, mixed))
    for track, lane in zip(result.sources, is_stray, strict=True):
        runs = np.flatnonzero(np.diff(lane, prepend=False, append=False)).reshape(-1, 2)
        sound = np.concatenate([[], *(track[a:b] for a, b in runs if b - a > STRAY * rate)])
        ours["stray"] += sum(len(words(sound[piece])) for piece in EXAMPLE["pieces"](sound, rate))
    return ours, untouched


def row(name: str, ours: Counter[str], untouched: Counter[str]) -> list[object]:
    totals = [sum(counts[kind] for kind in KINDS) for counts in (ours, untouched)]
    rates = [f"{total} ({total / max(ours['words'], 1):.1%})" for total in totals]
    return [name, ours["words"], *(ours[kind] for kind in KINDS), *rates]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", default="*", metavar="PATTERN", help="of the scenes' names")
    parser.add_argument("--model", default=EXAMPLE["MODEL"])
    parser.add_argument("--cache", type=Path, metavar="DIR", help="keep transcripts for later runs")
    args = parser.parse_args()
    if next(scenes(args.folder, args.only), None) is None:
        parser.error(f"{args.folder} holds no such NAME.wav with a NAME.true1.wav beside it")
    recognise = EXAMPLE["whisper"](args.model)
    if args.cache:
        recognise = cached(recognise, args.cache, args.model)
    warnings.simplefilter("ignore", scasep.ScasepWarning)
    sums: tuple[Counter[str], Counter[str]] = Counter(), Counter()

    def rows() -> Iterator[list[object]]:
        for scene in scenes(args.folder, args.only):
            counts = measure(scene, recognise)
            for total, more in zip(sums, counts, strict=True):
                total.update(more)
            yield row(scene.name, *counts)
        yield row("All", *sums)

    kinds = [kind.title() for kind in KINDS]
    table(["Scene", "Words", *kinds, "Errors in the tracks", "In the recording"], rows())
    if sums[0]["words"] < ENOUGH:
        print(f"Under {ENOUGH:,} words say little; give more scenes.", file=sys.stderr)


if __name__ == "__main__":
    main()
