"""What Numba and LLVM need to know of a pack: its type, and how to define an operation on it."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

WIDTH = 32

INT = ir.IntType(32)
_COMPLEX = {types.float32: types.complex64, types.float64: types.complex128}

Parts = list[Any]  # a pack as LLVM vectors: [real] or [real, imaginary]


class PackType(types.Type):
    def __init__(self, scalar: Any, is_complex: bool = False) -> None:
        self.scalar = scalar
        self.is_complex = is_complex
        super().__init__(f"Pack({scalar}, complex={is_complex})")


@register_model(PackType)
class _PackModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: PackType) -> None:
        vector = ir.VectorType(manager.lookup(kind.scalar).get_value_type(), WIDTH)
        super().__init__(manager, kind, ir.ArrayType(vector, 1 + kind.is_complex))


def pack_of(dtype: Any) -> PackType:
    is_complex = isinstance(dtype, types.Complex)
    return PackType(dtype.underlying_float if is_complex else dtype, is_complex)


def _common(kinds: Any) -> PackType:
    """The pack that holds a result: scalars follow the precision of the packs beside them."""
    scalar = next(k.scalar for k in kinds if getattr(k, "scalar", None) in _COMPLEX)
    is_complex = any(isinstance(k, types.Complex) or getattr(k, "is_complex", 0) for k in kinds)
    return PackType(scalar, is_complex)


def indices(values: Any) -> Any:
    values = list(values)
    return ir.Constant(ir.VectorType(INT, len(values)), values)


def splat(builder: Any, value: Any, width: int = WIDTH) -> Any:
    empty = ir.Constant(ir.VectorType(value.type, width), ir.Undefined)
    first = builder.insert_element(empty, value, INT(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(INT, width), None))


def split(context: Any, builder: Any, value: Any, kind: Any, scalar: Any) -> Parts:
    if isinstance(kind, PackType):
        return cgutils.unpack_tuple(builder, value, 1 + kind.is_complex)
    if isinstance(kind, types.Complex):
        value = context.cast(builder, value, kind, _COMPLEX[scalar])
        return [splat(builder, part) for part in cgutils.unpack_tuple(builder, value, 2)]
    return [splat(builder, context.cast(builder, value, kind, scalar))]


def call(builder: Any, name: str, result: Any, *args: Any) -> Any:
    kind = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)


def bits(vector: Any) -> int:
    return 32 if isinstance(vector.element, ir.FloatType) else 64


def suffix(vector: Any) -> str:
    return f"v{vector.count}f{bits(vector)}"


def unary(builder: Any, name: str, x: Any) -> Any:
    return call(builder, f"llvm.{name}.{suffix(x.type)}", x.type, x)


def lane_wise(
    result: Callable[[PackType], Any], *functions: Any
) -> Callable[[Callable[..., Any]], Any]:
    """Register ``emit(builder, *parts)`` as the operators `functions`, or as a new function."""

    def register(emit: Callable[..., Any]) -> Any:
        arity = emit.__code__.co_argcount - 1

        def typer(a: Any, b: Any = None, c: Any = None) -> Any:
            kinds = (a, b, c)[:arity]
            if any(isinstance(kind, PackType) for kind in kinds):
                return result(_common(kinds))
            return None

        def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            scalar = _common(signature.args).scalar
            pairs = zip(args, signature.args, strict=True)
            out = emit(builder, *(split(context, builder, *pair, scalar) for pair in pairs))
            return cgutils.pack_array(builder, out) if isinstance(out, list) else out

        for function in functions or (emit,):
            type_callable(function)(lambda context: typer)
            for position in range(arity):
                kinds = [types.Number] * position + [PackType]
                lower_builtin(function, *kinds, *[types.Any] * (arity - len(kinds)))(lower)
        return emit

    return register
