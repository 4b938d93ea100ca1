"""What each stage adds, in mean SDR over folders of scenes, with the count given.

The table has each decoder, without and with the refinement. With `--steps`, it leaves
out one step of a conversation's refinement at a time, given the true turns, and has the CPU time.
"""

import argparse
import time
import warnings
from contextlib import nullcontext
from pathlib import Path
from unittest.mock import patch

import numpy as np
from _scenes import DATA, FOLDER, Scene, mean_sdr, scenes_at
from _timing import table

import scasep
from scasep.refine import _model, _stage, _voices


def mask(A: np.ndarray, X: np.ndarray) -> np.ndarray:
    fits = A.conj().T @ X
    return np.where(np.abs(fits) == np.abs(fits).max(axis=0), fits, 0)


def no_echoes(model: _model.Model, *_: object) -> np.ndarray:
    return np.zeros((1, 1, 0), np.complex64)


def no_voices(*given: object) -> list[np.ndarray]:
    *talkers, events = _voices.atoms_at(*given)
    return [atoms[:0] for atoms in talkers] + [events]


def no_events(*given: object, **options: object) -> _model.Model:
    return _model.Model(*given, **options | {"with_events": False})


SETTINGS = {
    "A binary mask": {"method": mask},
    "`sl0`, the default": {},
    "`msl0`": {"method": "msl0"},
    "`robust-sl0`": {"method": "robust-sl0"},
    "`scsa`": {"method": "scsa"},
}
FIRST, LAST = _stage._FIRST, _stage._LAST
STEPS = {
    "All steps": {},
    "No atoms from solo speech": {"atoms_at": no_voices},
    "Covariances stay": {
        "_FIRST": FIRST._replace(follows=()),
        "_LAST": LAST._replace(follows=()),
    },
    "No predicted echoes": {"take_off_echoes": no_echoes},
    "No tail of power": {"_FIRST": FIRST._replace(echo=0)},
    "No events or risen noise": {"Model": no_events},
    "All channels, for beams": {"_BEAMS": np.inf},
}


def sdr(group: list[Scene], *, told: bool = False, **options: object) -> float:
    def of(scene: Scene) -> float:
        known = {"turns": scene.turns} if told else {"n_sources": len(scene.images)}
        result = scasep.separate(scene.mixture, scene.rate, **known, **options)
        return mean_sdr(scene.images, result.images)

    return float(np.mean([of(scene) for scene in group]))


def by_setting(group: list[Scene], options: dict[str, object]) -> str:
    return f"{sdr(group, refine=False, **options):.1f} → {sdr(group, **options):.1f}"


def by_step(group: list[Scene], changes: dict[str, object]) -> str:
    start = time.process_time()
    with patch.multiple(_stage, **changes) if changes else nullcontext():
        figure = sdr(group, told=True)
    return f"{figure:.1f} dB, {(time.process_time() - start) / len(group):.1f} s"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog=FOLDER)
    parser.add_argument("folders", nargs="*", type=Path, default=sorted(DATA.glob("*.wav")))
    parser.add_argument("--steps", action="store_true", help="of the refinement")
    given = parser.parse_args()
    groups = {path.stem: scenes_at(path) for path in given.folders}
    warnings.simplefilter("ignore", scasep.ScasepWarning)
    if given.steps:
        groups = {name: group for name, group in groups.items() if all(s.turns for s in group)}
        if not groups:
            parser.error("--steps needs scenes that have a NAME.rttm")
        sdr(next(iter(groups.values()))[:1], told=True)  # compiles
    cell, cases = (by_step, STEPS) if given.steps else (by_setting, SETTINGS)
    rows = ([name, *(cell(g, case) for g in groups.values())] for name, case in cases.items())
    table(["", *groups], rows)


if __name__ == "__main__":
    main()
