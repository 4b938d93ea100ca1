"""Loops over a range as a bare counter. Numba's own form makes up two fifths of a kernel's code."""

from typing import Any

from numba import types
from numba.core import cgutils


def count_plainly(context: Any) -> None:
    """Let one kernel's own copy of Numba's context lower its loops so."""
    usual = context.get_function
    plain = {
        ("getiter", (types.range_state64_type,)): _start,
        ("iternext", (types.range_iter64_type,)): _advance,
    }

    def get_function(function: Any, signature: Any, **options: Any) -> Any:
        return plain.get((function, signature.args)) or usual(function, signature, **options)

    context.get_function = get_function


def _start(builder: Any, args: Any) -> Any:
    start, stop, step = cgutils.unpack_tuple(builder, args[0], 3)
    counter = cgutils.alloca_once_value(builder, start)
    return cgutils.make_anonymous_struct(builder, [counter, stop, step, counter])


def _advance(builder: Any, args: Any) -> Any:
    counter, stop, step = cgutils.unpack_tuple(builder, args[0], 3)
    index = builder.load(counter)
    builder.store(builder.add(index, step, flags=["nsw"]), counter)
    is_falling = builder.icmp_signed("<", step, step.type(0))
    before, after = (builder.icmp_signed(sign, index, stop) for sign in "<>")
    return cgutils.make_anonymous_struct(
        builder, [index, builder.select(is_falling, after, before)]
    )
