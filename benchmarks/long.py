"""Memory, time and quality on long synthetic files. Linux only.

`mix` and `room` are 48 kHz stereo: the voices of data/, each turned round at random in every 10 s,
with faint noise so that no band is empty. The third voice speaks for only 30 s. They are separated
with --images. `table` is a conversation in 48 kHz stereo with no empty band, and `array8` one at
eight microphones and 16 kHz. They are separated with no option. So is any sound file that is
named instead, repeated to each length. Each ratio in brackets is against the first length.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import _conversation
import numpy as np
import soundfile
from _scenes import mean_sdr, scenes
from _timing import checkout
from scipy.signal import resample_poly

import scasep

RATE = 48_000
CONVERSATIONS = {"table": RATE, "array8": 16_000}
AT_ONCE = "mix", "room"
SCENES = [*AT_ONCE, *CONVERSATIONS]
THIS_CHECKOUT = Path(scasep.__file__).parents[1]
WARM_UP_MINUTES = 0.75  # a run that compiles
IN_MEMORY_MINUTES = 3  # longer files are not also separated as arrays
# ru_maxrss would include this process, from which the child is forked. VmHWM starts afresh.
CHILD = """import sys; from scasep.cli import main; status = main(sys.argv[1:])
print(*(line.split()[1] for line in open('/proc/self/status') if 'VmHWM' in line)); exit(status)"""


class Run(NamedTuple):
    megabytes: float
    seconds: float
    tracks: list[Path]


def pieces(name: str, minutes: float) -> Iterator[np.ndarray]:
    """True images, 10 to 30 s at a time."""
    if name in CONVERSATIONS:
        yield from (p.images for p in _conversation.pieces(name, 60 * minutes, CONVERSATIONS[name]))
        return
    scene, rng = next(scenes(pattern=name)), np.random.default_rng(0)
    images = 0.7 * resample_poly(scene.images, RATE, scene.rate, axis=-1)
    count = round(minutes * 60 * RATE / images.shape[-1])
    for index in range(count):
        piece = np.array([np.roll(i, rng.integers(i.shape[1]), axis=1) for i in images])
        piece[2] *= 0 <= index - 2 * count // 3 < 3
        yield piece


def write(path: Path, name: str, minutes: float) -> None:
    if name in CONVERSATIONS:
        _conversation.write(path, name, 60 * minutes, CONVERSATIONS[name])
        return
    if name not in SCENES:
        samples, rate = soundfile.read(name, dtype="float32")
        shape = round(60 * minutes * rate), samples.shape[1]
        soundfile.write(path, np.resize(samples, shape), rate, "PCM_24")
        return
    rng = np.random.default_rng(1)
    with soundfile.SoundFile(path, "w", RATE, 2, "PCM_24") as file:
        for piece in pieces(name, minutes):
            mixture = piece.sum(axis=0)
            file.write((mixture + 1e-3 * mixture.std() * rng.standard_normal(mixture.shape)).T)


def streamed_sdr(tracks: list[Path], truth: Iterable[np.ndarray]) -> np.ndarray:
    """Each true source's SDR in its best track. A mono track is held against its best channel."""
    files = [soundfile.SoundFile(track) for track in tracks]
    energies = errors = 0.0
    for piece in truth:
        estimates = [file.read(piece.shape[-1]).T for file in files]
        energies += np.square(piece).sum(axis=-1)
        errors += np.array([np.square(piece - estimate).sum(axis=-1) for estimate in estimates])
    if files[0].channels > 1:
        energies, errors = energies.sum(-1, keepdims=True), errors.sum(-1, keepdims=True)
    return 10 * np.log10(energies / errors).max(axis=(0, 2))


def separate(path: Path, name: str, refine: bool, package: Path) -> Run:
    """Run a checkout's command in a process of its own."""
    flags = ["--images"] * (name in AT_ONCE) + ["--no-refine"] * (not refine)
    output = tempfile.mkdtemp(dir=path.parent)  # no checkout meets another's result
    command = [sys.executable, "-c", CHILD, path, "-o", output, "--json", *flags]
    env = os.environ | {"PYTHONPATH": str(package)}
    start = time.perf_counter()
    line, peak = subprocess.check_output(command, text=True, cwd=output, env=env).splitlines()
    seconds, record = time.perf_counter() - start, json.loads(line)
    tracks = [Path(record["folder"], source["file"]) for source in record["sources"]]
    return Run(int(peak) * 1024 / 1e6, seconds, tracks)


def quality(run: Run, name: str, minutes: float) -> str:
    if name not in SCENES:
        return f"{len(run.tracks)} sources"
    sdr = streamed_sdr(run.tracks, pieces(name, minutes))
    words = f"{len(run.tracks)} of {len(sdr)} sources, SDR {sdr.mean():.1f} dB"
    return words if name in CONVERSATIONS else f"{words}, the rare one {sdr[2]:.1f}"


def in_memory(path: Path, name: str, minutes: float, refine: bool) -> float:
    truth = np.concatenate(list(pieces(name, minutes)), axis=-1)
    return mean_sdr(truth, scasep.separate(soundfile.read(path)[0].T, RATE, refine=refine).images)


@contextmanager
def recording(name: str, minutes: float) -> Iterator[Path]:
    """A file in a folder that is removed afterwards, with its results."""
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder, "long.wav"), name, minutes)
        yield path


def measure(name: str, lengths: list[float], refine: bool, other: Path | None) -> Iterator[str]:
    """A line for each length, and another for the other checkout."""
    with recording(name, WARM_UP_MINUTES) as path:
        for package in filter(None, [THIS_CHECKOUT, other]):
            separate(path, name, refine, package)
    first = None
    for minutes in lengths:
        with recording(name, minutes) as path:
            run = separate(path, name, refine, THIS_CHECKOUT)
            first, words = first or run, quality(run, name, minutes)
            if name in AT_ONCE and minutes <= IN_MEMORY_MINUTES and len(run.tracks) >= 3:
                words += f", in memory {in_memory(path, name, minutes, refine):.1f}"
            yield (
                f"{Path(name).stem:7}{minutes:4g} min {run.megabytes:5.0f} MB "
                f"({run.megabytes / first.megabytes:.2f}×) {run.seconds:6.1f} s "
                f"({run.seconds / first.seconds:.2f}×) {run.seconds / minutes:5.1f} s/min  {words}"
            )
            if other:
                theirs = separate(path, name, refine, other)
                yield (
                    f"  {other}: {theirs.megabytes:.0f} MB, {theirs.seconds:.1f} s, "
                    f"{theirs.seconds / run.seconds:.2f}× as long, {quality(theirs, name, minutes)}"
                )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--minutes", type=float, nargs="+", default=[3, 30, 60])
    add("--scenes", nargs="+", default=SCENES, help=f"{', '.join(SCENES)}, or files")
    add("--no-refine", action="store_true")
    add("--against", type=checkout, metavar="CHECKOUT", help="also run this other one")
    arguments = parser.parse_args()
    if unknown := [n for n in arguments.scenes if n not in SCENES and not Path(n).is_file()]:
        parser.error(f"{unknown[0]} is neither a file nor one of {', '.join(SCENES)}")
    for name in arguments.scenes:
        for line in measure(name, arguments.minutes, not arguments.no_refine, arguments.against):
            print(line, flush=True)


if __name__ == "__main__":
    main()
