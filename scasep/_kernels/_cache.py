"""Keeping kernels between runs: whatever goes wrong here costs a compilation and no more."""

import copy
import pickle
from contextlib import suppress
from functools import partial
from typing import Any

from scasep._kernels import _shelf
from scasep._kernels._fingerprint import fingerprint


def attach(kernel: Any) -> None:
    """Put the shelf behind the two methods of a kernel's own cache, which keeps nothing."""
    with suppress(Exception):
        cache = copy.copy(kernel._cache)
        cache.load_overload = partial(_load, kernel)
        cache.save_overload = partial(_save, kernel)
        kernel._cache = cache


def _load(kernel: Any, *args: Any, **_: Any) -> Any:
    with suppress(Exception):
        from numba.core.compiler import CompileResult
        from numba.core.runtime import rtsys

        signature, context = args
        rtsys.initialize(context)  # all that machine code needs; the rest of Numba loads slowly
        parts = pickle.loads(_shelf.read(_name(kernel, signature, context)))
        return CompileResult._rebuild(context, *parts)


def _save(kernel: Any, *args: Any, **_: Any) -> None:
    with suppress(Exception):
        from numba.core.serialize import dumps

        signature, result = args
        if not result.library.has_dynamic_globals:  # addresses, which hold in this process only
            parts = result._replace(type_annotation=None)._reduce()  # a listing, slow to print
            _shelf.write(_name(kernel, signature, result.target_context), dumps(parts))


def _name(kernel: Any, signature: Any, context: Any) -> str:
    return fingerprint(kernel, str(signature), context.codegen().magic_tuple())
