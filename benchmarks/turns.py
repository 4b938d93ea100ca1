"""Who speaks when: the count, the diarisation error rate (DER) and the time of `estimate_turns`.

Each NAME.rttm of the folder needs a NAME.wav or NAME.flac beside it. A peer is a function in a
Python file, called as ``function(mixture, rate)``; only its time is taken.
"""

import argparse
import runpy
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import soundfile
from _timing import best_of, table

import scasep
from scasep.metrics import diarization_error

REPEATS = 2  # after one run that compiles


def measure(rttm: Path, peer: Callable[..., object] | None) -> list[object]:
    sounds = [path for end in (".wav", ".flac") if (path := rttm.with_suffix(end)).exists()]
    if not sounds:
        raise SystemExit(f"{rttm} has no .wav or .flac of the same name; add it, or move this away")
    samples, rate = soundfile.read(sounds[0], dtype="float32", always_2d=True)
    mixture = samples.T.copy()
    true = scasep.read_turns(rttm)
    run = partial(scasep.estimate_turns, mixture, rate)
    found = run()
    seconds = best_of(run, REPEATS)
    counts = " of ".join(str(len({turn.source for turn in turns})) for turns in (found, true))
    row = [rttm.stem, len(mixture), counts, f"{diarization_error(true, found).rate:.3f}"]
    speed = [f"{best_of(partial(peer, mixture, rate), REPEATS) / seconds:.2f}×"] if peer else []
    return [*row, f"{seconds:.2f} s", *speed]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path(__file__).parents[1] / "data")
    parser.add_argument("--peer", nargs=2, metavar=("FILE", "FUNCTION"))
    args = parser.parse_args()
    if not (paths := sorted(args.folder.glob("*.rttm"))):
        parser.error(f"{args.folder} holds no .rttm file; give recordings with their turns")
    peer = runpy.run_path(args.peer[0])[args.peer[1]] if args.peer else None
    warnings.simplefilter("ignore", scasep.ScasepWarning)
    header = ["Recording", "Channels", "People", "DER", "Time"]
    table(header + ["Speed against the peer"] * bool(peer), (measure(p, peer) for p in paths))


if __name__ == "__main__":
    main()
