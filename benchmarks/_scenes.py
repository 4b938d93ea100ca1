"""Mixtures with their true images, from a folder, and the scores for separating them."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
from scipy.optimize import linear_sum_assignment

import scasep

DATA = Path(__file__).resolve().parents[1] / "data"
FOLDER = """A folder holds each mixture as NAME.wav, its true images as NAME.true1.wav and so on,
and perhaps its turns as NAME.rttm."""
ECHO = 0.5  # seconds around a turn that are its breath and its echo, and no leak
LEAK_FLOOR_DB = -60  # a silent track counts as this


class Scene(NamedTuple):
    name: str
    rate: int
    mixture: np.ndarray  # (channels, samples)
    images: np.ndarray  # (sources, channels, samples)
    turns: Sequence[scasep.Turn] = ()

    def talking(self, times: np.ndarray, margin: float) -> np.ndarray:
        """``(sources, times)``: who is within `margin` seconds of a turn."""
        active = np.zeros((len(self.images), len(times)), bool)
        for source, start, end, _ in self.turns:
            active[source, slice(*np.searchsorted(times, [start - margin, end + margin]))] = True
        return active


def scenes(folder: Path = DATA, pattern: str = "*") -> Iterator[Scene]:
    """Each ``NAME.wav`` that has ``NAME.true1.*``, ``NAME.true2.*`` and so on beside it."""
    for path in sorted(folder.glob(f"{pattern}.wav")):
        truths = sorted(p for p in folder.iterdir() if p.name.startswith(f"{path.stem}.true"))
        if truths:
            mixture, rate = soundfile.read(path)
            images = np.array([soundfile.read(true)[0].T for true in truths])
            turns = _turns(path.with_suffix(".rttm"), images, rate)
            yield Scene(path.stem, rate, np.ascontiguousarray(mixture.T), images, turns)


def scenes_at(path: Path) -> list[Scene]:
    """Those of a folder, or the one of a mixture."""
    found = list(scenes(path) if path.is_dir() else scenes(path.parent, path.stem))
    if not found:
        raise SystemExit(f"{path} gives no scene. {FOLDER}")
    return found


def _turns(path: Path, images: np.ndarray, rate: int) -> list[scasep.Turn]:
    """Numbered as the images are: each name goes to the image that sounds in its turns."""
    turns = scasep.read_turns(path) if path.exists() else ()
    energies = np.square(images).sum(axis=1)
    heard = np.zeros((len(images), len(images)))
    for source, start, end, _ in turns:
        heard[source] += energies[:, round(start * rate) : round(end * rate)].sum(axis=1)
    order = linear_sum_assignment(heard / energies.sum(axis=1), maximize=True)[1].tolist()
    return [turn._replace(source=order[turn.source]) for turn in turns]


def _matched(images: np.ndarray, estimates: np.ndarray) -> tuple[np.ndarray, ...]:
    ratios = [[np.sum(i**2) / np.sum((i - e) ** 2) for e in estimates] for i in images]
    sdr = 10 * np.log10(ratios)
    sources, tracks = linear_sum_assignment(sdr, maximize=True)
    return sources, tracks, sdr[sources, tracks]


def mean_sdr(images: np.ndarray, estimates: np.ndarray) -> float:
    """Image energy over error energy in dB, under the best assignment. With no track, 0."""
    return float(_matched(images, estimates)[2].sum() / len(images))


def mean_leak(scene: Scene, estimates: np.ndarray) -> float:
    """A track's energy while its talker is silent, over the other talkers' energy then, in dB."""
    is_silent = ~scene.talking(np.arange(scene.mixture.shape[1]) / scene.rate, ECHO)
    leaks = [
        np.sum(estimates[track][:, is_silent[source]] ** 2)
        / np.sum(np.delete(scene.images, source, axis=0)[..., is_silent[source]] ** 2)
        for source, track, _ in zip(*_matched(scene.images, estimates), strict=True)
        if (is_silent[source] & ~is_silent.all(axis=0)).any()
    ]
    floor = 10 ** (LEAK_FLOOR_DB / 10)
    return float(np.mean(10 * np.log10(np.maximum(leaks, floor)))) if leaks else np.nan
