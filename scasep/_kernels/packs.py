"""A SIMD number for Numba: a *pack* is ``WIDTH`` neighbouring samples that compute as one.

Every kernel here does a little linear algebra on each of very many samples. Written on packs,
it reads like the formula for one sample, serves real and complex data in either precision, and
is always vectorised: nothing is left to the compiler's loop analysis. LLVM maps a pack to the
registers that the processor has.

Packs take ``+ - * / <``, with each other and with scalars, and the functions below, which
exist only inside jitted code. A complex pack keeps its real and imaginary parts apart.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.polynomial import Chebyshev, Polynomial

WIDTH = 32

_FLAGS = ("contract", "nsz")  # fused multiply-adds, but no reordering
_INT = ir.IntType(32)
_COMPLEX = {types.float32: types.complex64, types.float64: types.complex128}

_intrinsic: Any = intrinsic  # callers do not pass its first argument, which a type checker expects

Pack = Any  # in annotations: Python never sees one
Parts = list[Any]  # a pack as LLVM vectors: [real] or [real, imaginary]


class _PackType(types.Type):
    def __init__(self, scalar: Any, is_complex: bool = False) -> None:
        self.scalar, self.is_complex = scalar, is_complex
        super().__init__(f"Pack({scalar}, complex={is_complex})")


@register_model(_PackType)
class _PackModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _PackType) -> None:
        vector = ir.VectorType(manager.lookup(kind.scalar).get_value_type(), WIDTH)
        super().__init__(manager, kind, ir.ArrayType(vector, 1 + kind.is_complex))


def _pack_of(dtype: Any) -> _PackType:
    is_complex = isinstance(dtype, types.Complex)
    return _PackType(dtype.underlying_float if is_complex else dtype, is_complex)


def _common(kinds: Any) -> _PackType:
    """The pack that holds a result: scalars follow the precision of the packs beside them."""
    scalar = next(k.scalar for k in kinds if getattr(k, "scalar", None) in _COMPLEX)
    is_complex = any(isinstance(k, types.Complex) or getattr(k, "is_complex", 0) for k in kinds)
    return _PackType(scalar, is_complex)


def _indices(values: Any) -> Any:
    values = list(values)
    return ir.Constant(ir.VectorType(_INT, len(values)), values)


def _splat(builder: Any, value: Any, width: int = WIDTH) -> Any:
    empty = ir.Constant(ir.VectorType(value.type, width), ir.Undefined)
    first = builder.insert_element(empty, value, _INT(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(_INT, width), None))


def _split(context: Any, builder: Any, value: Any, kind: Any, scalar: Any) -> Parts:
    if isinstance(kind, _PackType):
        return cgutils.unpack_tuple(builder, value, 1 + kind.is_complex)
    if isinstance(kind, types.Complex):
        value = context.cast(builder, value, kind, _COMPLEX[scalar])
        return [_splat(builder, part) for part in cgutils.unpack_tuple(builder, value, 2)]
    return [_splat(builder, context.cast(builder, value, kind, scalar))]


def _call(builder: Any, name: str, result: Any, *args: Any) -> Any:
    kind = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)


def _bits(vector: Any) -> int:
    return 32 if isinstance(vector.element, ir.FloatType) else 64


def _suffix(vector: Any) -> str:
    return f"v{vector.count}f{_bits(vector)}"


def _unary(builder: Any, name: str, x: Any) -> Any:
    return _call(builder, f"llvm.{name}.{_suffix(x.type)}", x.type, x)


def _lane_wise(
    result: Callable[[_PackType], Any], *functions: Any
) -> Callable[[Callable[..., Any]], Any]:
    """Register ``emit(builder, *parts)`` as the operators `functions`, or as a new function."""

    def register(emit: Callable[..., Any]) -> Any:
        arity = emit.__code__.co_argcount - 1

        def typer(a: Any, b: Any = None, c: Any = None) -> Any:
            kinds = (a, b, c)[:arity]
            if any(isinstance(kind, _PackType) for kind in kinds):
                return result(_common(kinds))
            return None

        def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            scalar = _common(signature.args).scalar
            pairs = zip(args, signature.args, strict=True)
            out = emit(builder, *(_split(context, builder, *pair, scalar) for pair in pairs))
            return cgutils.pack_array(builder, out) if isinstance(out, list) else out

        for function in functions or (emit,):
            type_callable(function)(lambda context: typer)
            for position in range(arity):
                kinds = [types.Number] * position + [_PackType]
                lower_builtin(function, *kinds, *[types.Any] * (arity - len(kinds)))(lower)
        return emit

    return register


def _same(kind: _PackType) -> Any:
    return kind


def _real(kind: _PackType) -> Any:
    return _PackType(kind.scalar)


def _zip(a: Parts, b: Parts) -> Any:
    """Pair the parts of two packs; a real one beside a complex one gets a zero imaginary part."""
    zero = [ir.Constant(a[0].type, None)]
    return list(zip(a + zero, b + zero, strict=False))[: max(len(a), len(b))]


@_lane_wise(_same, operator.add, operator.iadd)
def _add(builder: Any, a: Parts, b: Parts) -> Parts:
    return [builder.fadd(x, y, flags=_FLAGS) for x, y in _zip(a, b)]


@_lane_wise(_same, operator.sub, operator.isub)
def _subtract(builder: Any, a: Parts, b: Parts) -> Parts:
    return [builder.fsub(x, y, flags=_FLAGS) for x, y in _zip(a, b)]


@_lane_wise(_same, operator.mul, operator.imul)
def _multiply(builder: Any, a: Parts, b: Parts) -> Parts:
    terms = [builder.fmul(x, y, flags=_FLAGS) for x in a for y in b]
    if len(terms) < 4:
        return terms
    return _subtract(builder, terms[:1], terms[3:]) + _add(builder, terms[1:2], terms[2:3])


@_lane_wise(_same, operator.truediv)
def _divide(builder: Any, a: Parts, b: Parts) -> Parts:
    (divisor,) = b
    return [builder.fdiv(x, divisor) for x in a]


@_lane_wise(lambda kind: _PackType(types.boolean), operator.lt)
def _less(builder: Any, a: Parts, b: Parts) -> Parts:
    return [builder.fcmp_ordered("<", a[0], b[0])]


@_lane_wise(_same)
def _where(builder: Any, condition: Parts, a: Parts, b: Parts) -> Parts:
    return [builder.select(condition[0], x, y) for x, y in _zip(a, b)]


@_lane_wise(_same)
def _maximum(builder: Any, a: Parts, b: Parts) -> Parts:
    return _where(builder, _less(builder, b, a), a, b)


@_lane_wise(_same)
def _zeros(builder: Any, like: Parts) -> Parts:
    return [ir.Constant(part.type, None) for part in like]


@_lane_wise(_same)
def _conj(builder: Any, z: Parts) -> Parts:
    return z[:1] + [builder.fneg(part) for part in z[1:]]


@_lane_wise(_real)
def _real_part(builder: Any, z: Parts) -> Parts:
    return z[:1]


@_lane_wise(_real)
def _dot(builder: Any, a: Parts, b: Parts) -> Parts:
    first, *rest = (builder.fmul(x, y, flags=_FLAGS) for x, y in zip(a, b, strict=False))
    return _add(builder, [first], rest) if rest else [first]


@_lane_wise(_real)
def _abs2(builder: Any, z: Parts) -> Parts:
    return _dot(builder, z, z)


@_lane_wise(_real)
def _peak(builder: Any, z: Parts) -> Parts:
    sizes = [_unary(builder, "fabs", part) for part in z]
    return _maximum(builder, sizes[:1], sizes[-1:])


@_lane_wise(_same)
def _sqrt(builder: Any, x: Parts) -> Parts:
    return [_unary(builder, "sqrt", x[0])]


@_lane_wise(_same)
def _exp2(builder: Any, x: Parts) -> Parts:
    # 2^x = 2^k · 2^f with k whole and |f| ≤ ½: a polynomial for 2^f, and k added to its exponent.
    vector = x[0].type
    mantissa, degree = (23, 5) if _bits(vector) == 32 else (52, 11)
    integers = ir.VectorType(ir.IntType(_bits(vector)), WIDTH)

    def constant(value: float, kind: Any = vector) -> Parts:
        return [_splat(builder, kind.element(value))]

    x = _maximum(builder, x, constant(-80.0))  # as good as zero, and clear of slow subnormals
    rounder = constant(1.5 * 2**mantissa)  # adding it leaves k in the lowest bits
    rounded = _add(builder, x, rounder)
    fraction = _subtract(builder, x, _subtract(builder, rounded, rounder))
    fit = Chebyshev.interpolate(lambda f: 2.0**f, degree, (-0.5, 0.5)).convert(kind=Polynomial)
    power, *terms = map(constant, [*fit.coef[:0:-1], 1.0])
    for term in terms:
        power = _add(builder, _multiply(builder, power, fraction), term)
    shift = builder.shl(builder.bitcast(rounded[0], integers), *constant(mantissa, integers))
    return [builder.bitcast(builder.add(builder.bitcast(power[0], integers), shift), vector)]


@_lane_wise(lambda kind: kind.scalar)
def _total(builder: Any, x: Parts) -> Any:
    (vector,) = x
    while (half := vector.type.count // 2) > 0:
        low, high = (_indices(range(start, start + half)) for start in (0, half))
        vector = builder.fadd(*(builder.shuffle_vector(vector, vector, i) for i in (low, high)))
    return builder.extract_element(vector, _INT(0))


where: Any = _where  # where(a < b, x, y)
maximum: Any = _maximum
zeros: Any = _zeros  # zeros(like)
conj: Any = _conj
real: Any = _real_part
dot: Any = _dot  # Re(conj(a)·b)
abs2: Any = _abs2  # |z|²
peak: Any = _peak  # max(|Re z|, |Im z|): a size that cannot overflow
sqrt: Any = _sqrt
exp2: Any = _exp2  # 2^x, for x < 127
total: Any = _total  # the sum of a real pack's lanes, as a scalar


def _access(context: Any, builder: Any, signature: Any, args: Any, values: Any = None) -> Any:
    """Read or write the lanes at ``array[index]``, leaving out those past the end of the row."""
    kind, pack = signature.args[0], _pack_of(signature.args[0].dtype)
    array = context.make_array(kind)(context, builder, args[0])
    pairs = zip(cgutils.unpack_tuple(builder, args[1]), signature.args[1], strict=True)
    index = [context.cast(builder, *pair, types.intp) for pair in pairs]
    parts = 1 + pack.is_complex
    vector = ir.VectorType(context.get_value_type(pack.scalar), WIDTH * parts)
    pointer = cgutils.get_item_pointer(context, builder, kind, array, index)
    pointer = builder.bitcast(pointer, vector.as_pointer())
    left = builder.sub(builder.extract_value(array.shape, kind.ndim - 1), index[-1])
    slot, name = cgutils.alloca_once(builder, vector), f"{_suffix(vector)}.p0"
    whole = builder.icmp_signed(">=", left, left.type(WIDTH))
    with builder.if_else(whole, likely=True) as (inside, at_the_end):
        with inside:
            if values is None:
                builder.store(builder.load(pointer, align=4), slot)
            else:
                builder.store(values, pointer, align=4)
        with at_the_end:
            lanes = _indices(i // parts for i in range(vector.count))
            limit = _splat(builder, builder.trunc(left, _INT), vector.count)
            place = pointer, _INT(4), builder.icmp_signed("<", lanes, limit)
            if values is None:
                read = _call(builder, f"llvm.masked.load.{name}", vector, *place, vector(None))
                builder.store(read, slot)
            else:
                _call(builder, f"llvm.masked.store.{name}", ir.VoidType(), values, *place)
    return builder.load(slot)


@_intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """``load(array, (i, t))`` is ``array[i, t:t + WIDTH]``, with zeros past the end of the row."""
    pack = _pack_of(array.dtype)

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        flat, step = _access(context, builder, signature, args), 1 + pack.is_complex
        lanes = (_indices(range(part, WIDTH * step, step)) for part in range(step))
        return cgutils.pack_array(builder, [builder.shuffle_vector(flat, flat, i) for i in lanes])

    return (pack(array, index), lower) if array.layout == "C" else None


@_intrinsic
def store(typing: Any, array: Any, index: Any, pack: Any) -> Any:
    """``store(array, (i, t), pack)`` sets ``array[i, t:t + WIDTH]``, up to the end of the row."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        parts = _split(context, builder, args[2], pack, pack.scalar)
        order = _indices(lane + WIDTH * p for lane in range(WIDTH) for p in range(len(parts)))
        flat = builder.shuffle_vector(parts[0], parts[-1], order)
        _access(context, builder, signature, args, flat)
        return context.get_dummy_value()

    fits = array.layout == "C" and pack == _pack_of(array.dtype)
    return (types.none(array, index, pack), lower) if fits else None


def _allocator(part: Callable[[_PackType], Any]) -> Any:
    @_intrinsic
    def allocate(typing: Any, array: Any, count: Any) -> Any:
        pack = part(_pack_of(array.dtype))

        def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return builder.alloca(context.get_value_type(pack), args[1])

        return types.CPointer(pack)(array, types.intp), lower

    return allocate


# ``scratch(array, count)`` is room on the stack for `count` packs of the array's dtype, indexed
# from 0 and not initialised. Call it first thing in a kernel: with a count that is known when
# compiling, the packs then live in registers.
scratch: Any = _allocator(_same)
real_scratch: Any = _allocator(_real)
