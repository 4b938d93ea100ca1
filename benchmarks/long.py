"""Memory, time and quality on long 48 kHz stereo files. Linux only.

The files are synthetic: the voices of data/, each turned round at random in every 10 s, with faint
noise so that no band is empty. The third voice speaks for only 30 s.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile
from _scenes import mean_sdr, scenes
from scipy.signal import resample_poly

import scasep

RATE = 48_000
IN_MEMORY_MINUTES = 3  # longer files are not also separated as arrays
# ru_maxrss would include this process, from which the child is forked. VmHWM starts afresh.
CHILD = """import sys; from scasep.cli import main; status = main(sys.argv[1:])
print(*(line.split()[1] for line in open('/proc/self/status') if 'VmHWM' in line)); exit(status)"""


def pieces(name: str, minutes: float) -> Iterator[np.ndarray]:
    """True images, about 10 s at a time."""
    scene, rng = next(scenes(pattern=name)), np.random.default_rng(0)
    images = 0.7 * resample_poly(scene.images, RATE, scene.rate, axis=-1)
    count = round(minutes * 60 * RATE / images.shape[-1])
    for index in range(count):
        piece = np.array([np.roll(i, rng.integers(i.shape[1]), axis=1) for i in images])
        piece[2] *= 0 <= index - 2 * count // 3 < 3
        yield piece


def write(path: Path, name: str, minutes: float) -> None:
    rng = np.random.default_rng(1)
    with soundfile.SoundFile(path, "w", RATE, 2, "PCM_24") as file:
        for piece in pieces(name, minutes):
            mixture = piece.sum(axis=0)
            file.write((mixture + 1e-3 * mixture.std() * rng.standard_normal(mixture.shape)).T)


def streamed_sdr(tracks: list[Path], name: str, minutes: float) -> np.ndarray:
    """Each true source's SDR in its best track, over the whole length."""
    files = [soundfile.SoundFile(track) for track in tracks]
    energies, errors = np.zeros((3, 1)), np.zeros((3, len(files)))
    for piece in pieces(name, minutes):
        estimates = [file.read(piece.shape[-1]).T for file in files]
        energies[:, 0] += np.square(piece).sum(axis=(1, 2))
        errors += [[np.sum((true - e) ** 2) for e in estimates] for true in piece]
    return 10 * np.log10(energies / errors).max(axis=1)


def measure(folder: Path, name: str, minutes: float, refine: bool) -> tuple[float, float, str]:
    """Peak MB, seconds, and the quality in words."""
    write(path := folder / "long.wav", name, minutes)
    flags = ["--images", "--json", "--overwrite", *["--no-refine"] * (not refine)]
    command = [sys.executable, "-c", CHILD, path, "-o", folder, *flags]
    start = time.perf_counter()
    record, peak = subprocess.check_output(command, text=True).splitlines()
    seconds = time.perf_counter() - start
    tracks = [folder / "long" / source["file"] for source in json.loads(record)["sources"]]
    sdr = streamed_sdr(tracks, name, minutes)
    words = f"{len(tracks)} sources, SDR {sdr.mean():.1f} dB, the rare one {sdr[2]:.1f}"
    if minutes <= IN_MEMORY_MINUTES and len(tracks) >= 3:
        truth = np.concatenate(list(pieces(name, minutes)), axis=-1)
        result = scasep.separate(soundfile.read(path)[0].T, RATE, refine=refine)
        words += f", in memory {mean_sdr(truth, result.images):.1f}"
    return int(peak) * 1024 / 1e6, seconds, words


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, nargs="+", default=[3, 30, 60])
    parser.add_argument("--scenes", nargs="+", choices=["mix", "room"], default=["mix", "room"])
    parser.add_argument("--no-refine", action="store_true")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.scenes:
            measure(Path(folder), name, 0.75, not arguments.no_refine)  # compiles
            first = None
            for minutes in arguments.minutes:
                peak, seconds, words = measure(Path(folder), name, minutes, not arguments.no_refine)
                pace = seconds / minutes
                first = first or (peak, pace)
                print(
                    f"{name:5}{minutes:4g} min {peak:5.0f} MB ({peak / first[0]:.2f}×) "
                    f"{pace:5.1f} s/min ({pace / first[1]:.2f}×)  {words}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
