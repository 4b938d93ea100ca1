"""scasep beside other separators and other checkouts, in quality and in time.

Each argument gives a group of rows, with means over its scenes: a folder, one mixture of a folder,
or the name of a synthetic conversation. Those are a phone on a table (3 talkers), circles of 4, 6
and 8 microphones (3, 4 and 5 talkers) and a podcast (3 talkers with a microphone each).

scasep is told nothing, unless its row says so. The peers are given the count, and use a window of
2048 and a hop of 512. AuxIVA finds no more sources than there are channels. The others take minutes
for each scene. Speed is the time of the first row over that of each.
"""

import argparse
import os
import pickle
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from _conversation import SETTINGS, conversation
from _peers import PEERS, run_peer
from _scenes import FOLDER, Scene, mean_leak, mean_sdr, scenes_at
from _timing import best_of, checkout, table

import scasep

Result = tuple[np.ndarray, float, tuple[scasep.Turn, ...] | None]  # images, seconds, found turns
OURS = {"blind": "scasep", "unrefined": "scasep, `refine=False`", "told": "scasep, true turns"}
CHILD = """import pickle, sys, timeit, scasep
mixture, rate, repeats = pickle.load(sys.stdin.buffer)
images = scasep.separate(mixture, rate).images
seconds = min(timeit.repeat(lambda: scasep.separate(mixture, rate), number=1, repeat=repeats))
pickle.dump((images, seconds, None), sys.stdout.buffer)"""


def ours(mode: str, repeats: int, scene: Scene) -> Result:
    options = {"refine": mode != "unrefined", "turns": scene.turns if mode == "told" else "auto"}
    run = partial(scasep.separate, scene.mixture, scene.rate, **options)
    start = time.perf_counter()
    result = run()
    seconds = best_of(run, repeats) if repeats else time.perf_counter() - start
    return result.images, seconds, None if mode == "told" else result.turns


def theirs(folder: Path, repeats: int, scene: Scene) -> Result:
    """Another checkout's `separate`, in a process of its own."""
    given = pickle.dumps((scene.mixture, scene.rate, max(repeats, 1)))
    command = [sys.executable, "-W", "ignore", "-c", CHILD]
    env = os.environ | {"PYTHONPATH": str(folder)}
    return pickle.loads(subprocess.check_output(command, input=given, cwd=folder, env=env))


def peer(name: str, scene: Scene) -> Result:
    return *run_peer(name, scene), None


def scores(scene: Scene, result: Result) -> list[float]:
    images, seconds, turns = result
    der = leak = np.nan
    if scene.turns:
        leak = mean_leak(scene, images)
        if turns is not None:
            der = scasep.metrics.diarization_error(scene.turns, turns).rate
    return [len(images) == len(scene.images), der, mean_sdr(scene.images, images), leak, seconds]


def rows(
    name: str, group: list[Scene], methods: dict[str, Callable[[Scene], Result]]
) -> Iterator[list[str]]:
    first = None
    for method, run in methods.items():
        right, *means, seconds = np.mean([scores(scene, run(scene)) for scene in group], axis=0)
        first = first or seconds
        forms = "{:.2f}", "{:.1f} dB", "{:.0f} dB"
        figures = ["" if np.isnan(x) else f.format(x) for f, x in zip(forms, means, strict=True)]
        count = f"{right * len(group):.0f} of {len(group)}"
        yield [name, method, count, *figures, f"{seconds:.3g} s", f"{first / seconds:.3g}×"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog=FOLDER)
    add = parser.add_argument
    add("scenes", nargs="*", default=list(SETTINGS), help=f"default: {' '.join(SETTINGS)}")
    add("--peers", nargs="*", choices=PEERS, default=["AuxIVA"], help="default: AuxIVA")
    add("--ours", nargs="+", choices=OURS, default=["blind"], help="default: blind")
    add("--against", nargs="+", type=checkout, default=[], metavar="CHECKOUT")
    add("--repeats", type=int, default=2, help="timed runs after the first (default: 2)")
    add("--seed", type=int, default=0, help="of a synthetic conversation")
    given = parser.parse_args()
    methods = {name: partial(peer, name) for name in given.peers}
    methods |= {path.name: partial(theirs, path, given.repeats) for path in given.against}
    methods |= {OURS[mode]: partial(ours, mode, given.repeats) for mode in given.ours}
    needs_turns = "told" in given.ours or "guided-cACGMM" in given.peers

    def measure(name: str) -> Iterator[list[str]]:
        group = [conversation(name, given.seed)] if name in SETTINGS else scenes_at(Path(name))
        if needs_turns and not all(scene.turns for scene in group):
            parser.error(f"a scene of {name} has no NAME.rttm, and a method needs the true turns")
        return rows(Path(name).stem, group, methods)

    warnings.simplefilter("ignore", scasep.ScasepWarning)
    header = ["Scenes", "Method", "Count right", "DER", "SDR", "Leak", "Time", "Speed"]
    table(header, (row for name in given.scenes for row in measure(name)))


if __name__ == "__main__":
    main()
