"""Checks of arguments. Each error names the argument."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np

from scasep.errors import InputError

_DEEPEST = 4  # lists within lists: no argument has more dimensions


def array(name: str, value: Any, *dimensions: int) -> np.ndarray:
    """A finite array of floats, real or complex, single or double. It may be `value` itself."""
    unmasked(name, value)
    try:
        found = np.asarray(_plain(value))
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is not an array; give numbers in rows of equal length") from error
    if found.dtype.kind not in "biufc":
        raise InputError(f"{name} must hold numbers, not {found.dtype}")
    if dimensions and found.ndim not in dimensions:
        wanted = " or ".join(map(str, dimensions))
        raise InputError(f"{name} must have {wanted} dimensions, but its shape is {found.shape}")
    single = found.dtype.char in "efF"
    dtype = ("F" if single else "D") if found.dtype.kind == "c" else ("f" if single else "d")
    found = found.astype(dtype, copy=False)
    if not is_finite(found):
        raise InputError(f"{name} holds NaN or infinity; remove or replace those values")
    return found


def unmasked(name: str, value: Any) -> None:
    """Refuse masked entries: NumPy would drop the mask, and pass the filler for data."""
    if _is_masked(value, _DEEPEST):
        raise InputError(
            f"{name} has masked entries, whose filler is not data; leave those measurements out, "
            "or replace them with .filled(value)"
        )


def _is_masked(value: Any, depth: int) -> bool:
    if isinstance(value, list | tuple):  # of rows; a masked number among numbers becomes NaN
        has_rows = depth and value and not np.isscalar(value[0])
        return bool(has_rows) and any(_is_masked(row, depth - 1) for row in value)
    is_subclass = isinstance(value, np.ndarray) and type(value) is not np.ndarray
    return is_subclass and not value.dtype.names and np.ma.is_masked(value)  # np.ma loads slowly


def _plain(value: Any) -> Any:
    """NumPy makes objects of pandas' nullable numbers. Here a missing one becomes NaN."""
    if not (hasattr(value, "to_numpy") and hasattr(value, "isna")):
        return value
    dtypes = [value.dtype] if value.ndim == 1 else list(value.dtypes)
    if all(dtype == np.dtype(object) for dtype in dtypes):  # as after transposing mixed columns
        return value.to_numpy(object, na_value=np.nan).tolist()
    is_nullable = not all(isinstance(dtype, np.dtype) for dtype in dtypes)
    if not (is_nullable and all(dtype.kind in "biuf" for dtype in dtypes)):
        return value
    is_single = all(dtype.kind == "f" and dtype.itemsize <= 4 for dtype in dtypes)
    return value.to_numpy(np.float32 if is_single else np.float64, na_value=np.nan)


def is_finite(values: np.ndarray) -> bool:
    """Whether all `values` are. A finite sum proves that in one quick pass, with no temporary."""
    parts = values.ravel("K").view(values.real.dtype) if np.iscomplexobj(values) else values
    return bool(np.isfinite(np.einsum(parts, range(parts.ndim), ())) or np.isfinite(parts).all())


def filled(name: str, value: Any, *, real: bool = True) -> np.ndarray:
    """An `array` with at least one value."""
    found = array(name, value)
    if real and np.iscomplexobj(found):
        raise InputError(f"{name} must be real, not {found.dtype}; give the samples themselves")
    if not found.size:
        raise InputError(f"{name} has shape {found.shape}, which is empty; give at least one value")
    return found


def number(name: str, value: Any, *, zero: bool = False, below: float = math.inf) -> float:
    """A finite number above 0 (or equal to it, with `zero`) and under `below`."""
    if not (isinstance(value, Real) and 0 <= float(value) < below and (zero or value != 0)):
        span = f"{'[' if zero else '('}0, {below:g})"
        raise InputError(f"{name} must be a number in {span}, not {value!r}")
    return float(value)


def count(name: str, value: Any, *, least: int = 1, most: float = math.inf) -> int:
    """A whole number from `least` to `most`."""
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    if not (whole and least <= int(value) <= most):
        span = f"of at least {least}" if math.isinf(most) else f"from {least} to {most:g}"
        raise InputError(f"{name} must be a whole number {span}, not {value!r}")
    return int(value)


def flag(name: str, value: Any) -> None:
    """True or False. Anything else, such as "no", would be taken for one of them unnoticed."""
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r}")


def choice(name: str, value: Any, choices: Collection[str]) -> str:
    """One of `choices`."""
    if not (isinstance(value, str) and value in choices):
        raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")
    return value
