"""Blind source separation by sparse component analysis.

`separate` takes an array and `separate_file` a file of any length. The stages stand alone in
`scasep.transforms`, `estimate_mixing` and `scasep.solvers`; `scasep.metrics`, `scasep.synthetic`
and `scasep.plot` help to study them. What the manual does not name is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from scasep._shared import __version__
from scasep.errors import FileError, InputError, MissingExtraError, ScasepError, ScasepWarning

if TYPE_CHECKING:
    from scasep.clustering import estimate_matrix
    from scasep.files import FileResult, separate_file
    from scasep.labels import Turn, read_turns
    from scasep.mixing import Mixing
    from scasep.pipeline import Separation, estimate_mixing, estimate_turns, separate
    from scasep.solvers import msl0, robust_sl0, scsa, sl0

__all__ = [
    "FileError",
    "FileResult",
    "InputError",
    "MissingExtraError",
    "Mixing",
    "ScasepError",
    "ScasepWarning",
    "Separation",
    "Turn",
    "__version__",
    "estimate_matrix",
    "estimate_mixing",
    "estimate_turns",
    "msl0",
    "read_turns",
    "robust_sl0",
    "scsa",
    "separate",
    "separate_file",
    "sl0",
]

# Each is imported on first use, so that `scasep --help` does not wait for Numba.
_SUBMODULES = ("estimators", "metrics", "plot", "solvers", "synthetic", "transforms")
_HOMES = {
    "clustering": ("estimate_matrix",),
    "files": ("FileResult", "separate_file"),
    "labels": ("Turn", "read_turns"),
    "mixing": ("Mixing",),
    "pipeline": ("Separation", "estimate_mixing", "estimate_turns", "separate"),
    "solvers": ("msl0", "robust_sl0", "scsa", "sl0"),
}


def __getattr__(name: str) -> object:
    if name in _SUBMODULES:
        return import_module(f"scasep.{name}")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"scasep.{home}"), name)
    raise AttributeError(f"module 'scasep' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*__all__, *_SUBMODULES])
