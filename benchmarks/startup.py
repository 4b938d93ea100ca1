"""The whole command on data/mix.wav, against a process that only imports its main libraries."""

import argparse
import os
import subprocess
import sys
import tempfile

from _scenes import DATA
from _timing import best_of, table

ROUNDS = 7


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    with tempfile.TemporaryDirectory() as folder:

        def seconds(arguments: list[str], cache: str) -> float:
            env = os.environ | {"NUMBA_CACHE_DIR": f"{folder}/{cache}"}
            options = {"env": env, "cwd": folder, "check": True, "capture_output": True}
            return best_of(lambda: subprocess.run([sys.executable, *arguments], **options), 1)

        separate = ["-m", "scasep", str(DATA / "mix.wav"), "--overwrite"]
        commands = {
            "import numba, scipy.fft, soundfile": ["-c", "import numba, scipy.fft, soundfile"],
            "scasep --help": ["-m", "scasep", "--help"],
            "scasep data/mix.wav --no-refine": [*separate, "--no-refine"],
            "scasep data/mix.wav": separate,
        }
        rows = []
        runs = [
            [seconds(c, str(i)) for i, c in enumerate(commands.values())] for _ in range(ROUNDS)
        ]
        for name, (first, *later) in zip(commands, zip(*runs, strict=True), strict=True):
            ratio = min(later) / min(run[0] for run in runs)
            rows.append([f"`{name}`", f"{first:.2f} s", f"{min(later):.2f} s", f"{ratio:.1f}×"])
    table(["Command", "First run", "Later runs", "Against the imports"], rows)


if __name__ == "__main__":
    main()
