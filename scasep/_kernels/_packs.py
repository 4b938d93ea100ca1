"""A SIMD number for Numba: a *pack* is ``WIDTH`` neighbouring samples that compute as one.

Every kernel here does a little linear algebra on each of very many samples. Written on packs,
it reads like the formula for one sample, serves real and complex data in either precision, and
is always vectorised: nothing is left to the compiler's loop analysis. LLVM maps a pack to the
registers that the processor has.

Packs take ``+ - * / <``, with each other and with scalars, and the functions below, which
exist only inside jitted code, and are called there without their `builder`.
A complex pack keeps its real and imaginary parts apart.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.polynomial import Chebyshev, Polynomial

from scasep._kernels._lowering import (
    INT,
    WIDTH,
    PackType,
    Parts,
    bits,
    call,
    indices,
    lane_wise,
    pack_of,
    splat,
    split,
    suffix,
    unary,
)

_FLAGS = ("contract", "nsz")  # fused multiply-adds, but no reordering
_CACHE_LINE = 64  # bytes
_TO_READ = INT(0), INT(3), INT(1)  # for a prefetch: no write, the nearest cache, data
_intrinsic: Any = intrinsic  # callers do not pass its first argument, which a type checker expects

Pack = Any  # in annotations: Python never sees one


def _same(kind: PackType) -> Any:
    return kind


def _real(kind: PackType) -> Any:
    return PackType(kind.scalar)


def _zip(a: Parts, b: Parts) -> Any:
    """Pair the parts of two packs; a real one beside a complex one gets a zero imaginary part."""
    zero = [ir.Constant(a[0].type, None)]
    return list(zip(a + zero, b + zero, strict=False))[: max(len(a), len(b))]


@lane_wise(_same, operator.add, operator.iadd)
def _add(builder: Any, a: Parts, b: Parts) -> Parts:
    return [builder.fadd(x, y, flags=_FLAGS) for x, y in _zip(a, b)]


@lane_wise(_same, operator.sub, operator.isub)
def _subtract(builder: Any, a: Parts, b: Parts) -> Parts:
    return [builder.fsub(x, y, flags=_FLAGS) for x, y in _zip(a, b)]


@lane_wise(_same, operator.mul, operator.imul)
def _multiply(builder: Any, a: Parts, b: Parts) -> Parts:
    terms = [builder.fmul(x, y, flags=_FLAGS) for x in a for y in b]
    if len(terms) < 4:
        return terms
    return _subtract(builder, terms[:1], terms[3:]) + _add(builder, terms[1:2], terms[2:3])


@lane_wise(_same, operator.truediv)
def _divide(builder: Any, a: Parts, b: Parts) -> Parts:
    (divisor,) = b
    return [builder.fdiv(x, divisor) for x in a]


@lane_wise(lambda kind: PackType(types.boolean), operator.lt)
def _less(builder: Any, a: Parts, b: Parts) -> Parts:
    return [builder.fcmp_ordered("<", a[0], b[0])]


@lane_wise(_same)
def where(builder: Any, condition: Parts, a: Parts, b: Parts) -> Parts:
    """``where(a < b, x, y)``."""
    return [builder.select(condition[0], x, y) for x, y in _zip(a, b)]


@lane_wise(_same)
def maximum(builder: Any, a: Parts, b: Parts) -> Parts:
    return where(builder, _less(builder, b, a), a, b)


@lane_wise(_same)
def zeros(builder: Any, like: Parts) -> Parts:
    return [ir.Constant(part.type, None) for part in like]


@lane_wise(_same)
def conj(builder: Any, z: Parts) -> Parts:
    return z[:1] + [builder.fneg(part) for part in z[1:]]


@lane_wise(_real)
def real(builder: Any, z: Parts) -> Parts:
    return z[:1]


@lane_wise(_real)
def dot(builder: Any, a: Parts, b: Parts) -> Parts:
    """``Re(conj(a)·b)``."""
    first, *rest = (builder.fmul(x, y, flags=_FLAGS) for x, y in zip(a, b, strict=False))
    return _add(builder, [first], rest) if rest else [first]


@lane_wise(_real)
def abs2(builder: Any, z: Parts) -> Parts:
    """``|z|²``."""
    return dot(builder, z, z)


@lane_wise(_real)
def peak(builder: Any, z: Parts) -> Parts:
    """``max(|Re z|, |Im z|)``: a size that cannot overflow."""
    sizes = [unary(builder, "fabs", part) for part in z]
    return maximum(builder, sizes[:1], sizes[-1:])


@lane_wise(_same)
def sqrt(builder: Any, x: Parts) -> Parts:
    return [unary(builder, "sqrt", x[0])]


@lane_wise(_same)
def exp2(builder: Any, x: Parts) -> Parts:
    """``2^x``, for x < 127."""
    # 2^x = 2^k · 2^f with k whole and |f| ≤ ½: a polynomial for 2^f, and k added to its exponent.
    vector = x[0].type
    mantissa, degree = (23, 5) if bits(vector) == 32 else (52, 11)
    integers = ir.VectorType(ir.IntType(bits(vector)), WIDTH)

    def constant(value: float, kind: Any = vector) -> Parts:
        return [splat(builder, kind.element(value))]

    x = maximum(builder, x, constant(-80.0))  # as good as zero, and clear of slow subnormals
    rounder = constant(1.5 * 2**mantissa)  # adding it leaves k in the lowest bits
    rounded = _add(builder, x, rounder)
    fraction = _subtract(builder, x, _subtract(builder, rounded, rounder))
    fit = Chebyshev.interpolate(lambda f: 2.0**f, degree, (-0.5, 0.5)).convert(kind=Polynomial)
    power, *terms = map(constant, [*fit.coef[:0:-1], 1.0])
    for term in terms:
        power = _add(builder, _multiply(builder, power, fraction), term)
    shift = builder.shl(builder.bitcast(rounded[0], integers), *constant(mantissa, integers))
    return [builder.bitcast(builder.add(builder.bitcast(power[0], integers), shift), vector)]


@lane_wise(lambda kind: kind.scalar)
def total(builder: Any, x: Parts) -> Any:
    """The sum of a real pack's lanes, as a scalar."""
    (vector,) = x
    while (half := vector.type.count // 2) > 0:
        low, high = (indices(range(start, start + half)) for start in (0, half))
        vector = builder.fadd(*(builder.shuffle_vector(vector, vector, i) for i in (low, high)))
    return builder.extract_element(vector, INT(0))


def _access(context: Any, builder: Any, signature: Any, args: Any, *values: Any) -> Any:
    """Read or write the lanes at ``array[index]``, leaving out those past the end of the row."""
    kind = signature.args[0]
    pack = pack_of(signature.args[0].dtype)
    pairs = zip(cgutils.unpack_tuple(builder, args[1]), signature.args[1], strict=True)
    index = [context.cast(builder, *pair, types.intp) for pair in pairs]
    model = context.data_model_manager[kind]
    data, shape = (model.get(builder, args[0], field) for field in ("data", "shape"))
    lengths = cgutils.unpack_tuple(builder, shape)
    offset = index[0]
    for length, position in zip(lengths[1:], index[1:], strict=True):
        offset = builder.add(builder.mul(offset, length), position)
    vector = ir.VectorType(context.get_value_type(pack.scalar), WIDTH * (1 + pack.is_complex))
    pointer = builder.bitcast(builder.gep(data, [offset]), vector.as_pointer())
    operands = pointer, builder.sub(lengths[-1], index[-1]), *values
    name = f"pack.{'store' if values else 'load'}.{suffix(vector)}"
    if name not in builder.module.globals:
        result = ir.VoidType() if values else vector
        shared = ir.Function(
            builder.module, ir.FunctionType(result, [x.type for x in operands]), name
        )
        _define_access(shared, vector)
    return builder.call(builder.module.globals[name], operands)


def _define_access(function: Any, vector: Any) -> None:
    """Written once for all the loads, or stores, of one type in a kernel: that compiles sooner."""
    function.linkage = "internal"
    function.attributes.add("alwaysinline")
    builder = ir.IRBuilder(function.append_basic_block())
    name = f"{suffix(vector)}.p0"
    pointer, left, *values = function.args
    _prefetch(builder, builder.gep(pointer, [INT(1)]), vector.count * bits(vector) // 8)
    with builder.if_then(builder.icmp_signed(">=", left, left.type(WIDTH)), likely=True):
        if values:
            builder.store(*values, pointer, align=4)
            builder.ret_void()
        else:
            builder.ret(builder.load(pointer, align=4))
    lanes = indices(i * WIDTH // vector.count for i in range(vector.count))
    limit = splat(builder, builder.trunc(left, INT), vector.count)
    place = pointer, INT(4), builder.icmp_signed("<", lanes, limit)
    if values:
        call(builder, f"llvm.masked.store.{name}", ir.VoidType(), *values, *place)
        builder.ret_void()
    else:
        builder.ret(call(builder, f"llvm.masked.load.{name}", vector, *place, vector(None)))


def _prefetch(builder: Any, pointer: Any, size: int) -> None:
    """Ask for the row's next pack. A kernel that walks down the rows would else wait for each."""
    first = builder.bitcast(pointer, ir.IntType(8).as_pointer())
    for line in range(0, size, _CACHE_LINE):
        call(builder, "llvm.prefetch.p0", ir.VoidType(), builder.gep(first, [INT(line)]), *_TO_READ)


@_intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """``load(array, (i, t))`` is ``array[i, t:t + WIDTH]``, with zeros past the end of the row."""
    pack = pack_of(array.dtype)

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        flat = _access(context, builder, signature, args)
        step = 1 + pack.is_complex
        lanes = (indices(range(part, WIDTH * step, step)) for part in range(step))
        return cgutils.pack_array(builder, [builder.shuffle_vector(flat, flat, i) for i in lanes])

    fits = array.layout == "C" and len(index) == array.ndim
    return (pack(array, index), lower) if fits else None


@_intrinsic
def store(typing: Any, array: Any, index: Any, pack: Any) -> Any:
    """``store(array, (i, t), pack)`` sets ``array[i, t:t + WIDTH]``, up to the end of the row."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        parts = split(context, builder, args[2], pack, pack.scalar)
        order = indices(lane + WIDTH * p for lane in range(WIDTH) for p in range(len(parts)))
        flat = builder.shuffle_vector(parts[0], parts[-1], order)
        _access(context, builder, signature, args, flat)
        return context.get_dummy_value()

    fits = array.layout == "C" and len(index) == array.ndim and pack == pack_of(array.dtype)
    return (types.none(array, index, pack), lower) if fits else None


def _allocator(part: Callable[[PackType], Any]) -> Any:
    @_intrinsic
    def allocate(typing: Any, array: Any, count: Any) -> Any:
        pack = part(pack_of(array.dtype))

        def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return builder.alloca(context.get_value_type(pack), args[1])

        return types.CPointer(pack)(array, types.intp), lower

    return allocate


# ``scratch(array, count)`` is room on the stack for `count` packs of the array's dtype, indexed
# from 0 and not initialised. Call it first thing in a kernel: with a count that is known when
# compiling, the packs then live in registers.
scratch: Any = _allocator(_same)
real_scratch: Any = _allocator(_real)
