"""A name for a kernel's machine code, which changes with anything that goes into that code.

Numba watches only a function's own file. It would keep a kernel after an edit to a helper, or to
a constant that the kernel imports.
"""

import hashlib
import os
import pickle
import sys
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy

# Every intrinsic, and the compiler's options. Read now, since an upgrade may replace the files.
_TOOLS = [path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))]
_VERSIONS = sys.version, numba.__version__, llvmlite.__version__, numpy.__version__
_IDLE_SETTINGS = {"NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS"}  # the code does not depend on these


def fingerprint(kernel: Any, *particulars: object) -> str:
    """No path goes into it, so installs of the same source share their kernels."""
    names = {name for name in os.environ if name.startswith("NUMBA_")} - _IDLE_SETTINGS
    settings = [(name, os.environ[name]) for name in sorted(names)]
    whole = _TOOLS, _VERSIONS, settings, _describe(kernel), particulars
    return hashlib.sha256(repr(whole).encode()).hexdigest()[:32]


def _describe(value: Any, names: tuple[str, ...] = ()) -> object:
    """A value as the compiler would find it now. Of a module, only the attributes `names` count."""
    if isinstance(value, ModuleType):
        return value.__name__, _look_up(names, vars(value))
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, list(map(_describe, value.co_consts))
    if function := getattr(value, "py_func", None):
        code = function.__code__
        cells = function.__closure__ or ()
        held = [code, function.__defaults__, *(cell.cell_contents for cell in cells)]
        source = Path(code.co_filename).read_bytes()
        used = _look_up(code.co_names, function.__globals__)
        return function.__module__, function.__qualname__, source, list(map(_describe, held)), used
    return value.__name__ if callable(value) else pickle.dumps(value)


def _look_up(names: tuple[str, ...], space: dict[str, Any]) -> list[object]:
    return [_describe(space[name], names) for name in names if name in space]
