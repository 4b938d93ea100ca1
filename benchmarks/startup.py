"""The whole command, against a process that only imports its main libraries.

Each command's first run starts with an empty kernel cache. six.wav is a synthetic conversation of
10 s at six microphones.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import _conversation
from _scenes import DATA
from _timing import best_of, checkout, table

SEPARATE = ["-m", "scasep", "--overwrite"]
COMMANDS = {
    "import numba, scipy.fft, soundfile": ["-c", "import numba, scipy.fft, soundfile"],
    "scasep --help": ["-m", "scasep", "--help"],
    "scasep data/mix.wav --no-refine": [*SEPARATE, DATA / "mix.wav", "--no-refine"],
    "scasep data/mix.wav": [*SEPARATE, DATA / "mix.wav"],
    "scasep data/room.wav": [*SEPARATE, DATA / "room.wav"],
    "scasep data/meeting.wav": [*SEPARATE, DATA / "meeting.wav"],
    "scasep six.wav": [*SEPARATE, "six.wav"],
}


def seconds(arguments: list[str | Path], package: Path, folder: str, cache: int) -> float:
    env = os.environ | {"NUMBA_CACHE_DIR": f"{folder}/{cache}", "PYTHONPATH": str(package)}
    options = {"env": env, "cwd": folder, "check": True, "capture_output": True}
    return best_of(lambda: subprocess.run([sys.executable, *arguments], **options), 1)


def measure(package: Path, repeats: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        _conversation.write(Path(folder, "six.wav"), "array6", 10)
        runs = [
            [seconds(line, package, folder, cache) for cache, line in enumerate(COMMANDS.values())]
            for _ in range(1 + repeats)
        ]
    imports = min(run[0] for run in runs)
    rows = [
        [f"`{name}`", *(f"{t:.2f} s, {t / imports:.1f}×" for t in (first, min(later)))]
        for name, (first, *later) in zip(COMMANDS, zip(*runs, strict=True), strict=True)
    ]
    table([f"Command, in {package.name}", "First run", "Later runs"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=6, help="runs after the first (default: 6)")
    parser.add_argument("--against", nargs="+", type=checkout, default=[], metavar="CHECKOUT")
    given = parser.parse_args()
    if given.repeats < 1:
        parser.error("--repeats must be 1 or more")
    for package in [DATA.parent, *given.against]:
        measure(package, given.repeats)


if __name__ == "__main__":
    main()
