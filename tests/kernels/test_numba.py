"""What the kernels assume of Numba and LLVM past their public interfaces, one test for each.

Run these first with a Numba past the bound in pyproject.toml. If a `test_needs_` fails, so will the
kernels. If a `test_saves_time_` fails, scasep still works, and starts more slowly.
"""

import gc
import os
import subprocess
import sys

import numpy as np
import pytest
from caches import kept as kept
from llvmlite import ir
from numba import config, njit, types
from numba.core import cgutils
from numba.extending import intrinsic

from scasep._kernels import (
    WIDTH,
    _compiler,
    _lowering,
    fixed,
    helper,
    kernel,
    load,
    scratch,
    store,
    total,
    watching_compiler,
)


def lowered(emit, result, value):
    """``emit(context, builder, kind, value)`` compiled, and run on `value`."""

    @intrinsic
    def operation(typing, kind):
        return result(kind), lambda context, builder, _, args: emit(context, builder, kind, *args)

    return njit(lambda x: operation(x))(value)


def double(x):
    return 2 * x


@pytest.mark.parametrize("name", ["get_or_insert_function", "pack_array", "unpack_tuple"])
def test_needs_the_helpers_of_cgutils(name):
    assert callable(getattr(cgutils, name))


def test_needs_the_settings_in_config():
    assert vars(config).keys() >= {"CACHE_DIR", "DISABLE_JIT", "NUMBA_NUM_THREADS"}


def test_needs_an_array_to_have_the_fields_data_and_shape():
    def last(context, builder, kind, array):
        model = context.data_model_manager[kind]
        (length,) = cgutils.unpack_tuple(builder, model.get(builder, array, "shape"))
        index = builder.sub(length, length.type(1))
        return builder.load(builder.gep(model.get(builder, array, "data"), [index]))

    assert lowered(last, types.float64, np.array([1.0, 2.0, 7.0])) == 7


def test_needs_a_complex_number_to_cast_and_to_be_its_real_then_its_imaginary_part():
    def imaginary(context, builder, kind, z):
        return cgutils.unpack_tuple(builder, context.cast(builder, z, kind, types.complex64), 2)[1]

    assert lowered(imaginary, types.float32, 3 + 4j) == 4


def test_needs_llvm_to_take_its_vector_functions_by_name():
    def root(context, builder, kind, x):
        roots = _lowering.unary(builder, "sqrt", _lowering.splat(builder, x))
        return builder.extract_element(roots, ir.IntType(32)(WIDTH - 1))

    assert lowered(root, types.float64, 9.0) == 3


def test_needs_a_vector_as_a_type_with_operators_of_its_own():
    twice = njit(lambda x: total(2 * load(x, (0,)) + 1))
    assert twice(np.ones(WIDTH)) == 3 * WIDTH


def test_needs_llvm_to_mask_loads_and_stores():
    data, out = np.ones(WIDTH), np.zeros(WIDTH)
    assert njit(lambda x: total(load(x, (0,))))(data[:3]) == 3
    njit(lambda x, y: store(y, (0,), load(x, (0,))))(data, out[:5])
    assert out.tolist() == [1] * 5 + [0] * (WIDTH - 5)


def test_needs_a_helper_to_take_and_give_packs_with_no_wrapper_for_python():
    twice = helper(double)
    assert njit(lambda x: total(twice(load(x, (0,)))))(np.ones(WIDTH)) == 2 * WIDTH


def test_needs_a_pointer_to_packs_on_the_stack_to_take_an_index():
    @njit
    def swapped(x, size):
        room = scratch(x, len(size))
        room[1], room[0] = load(x, (0, 0)), load(x, (1, 0))
        return total(room[0]), total(room[1])

    assert swapped(np.array([[1.0], [2.0]]), fixed(2)) == (2, 1)


def test_needs_the_compile_event_to_tell_of_compiling():
    events = []
    with watching_compiler(events.append):
        njit(double)(1)
    assert events == [True, False]


def test_saves_time_by_the_private_flags():
    assert _compiler.shortcuts().items() >= _compiler.FLAGS.items()
    compiled = kernel(lambda x: x)
    compiled(1)
    (code,) = compiled.inspect_llvm().values()
    assert "cfunc" not in code


def test_saves_time_by_leaving_out_passes():
    def passes(compiled):
        compiled(1)
        (times,) = compiled.get_metadata(compiled.signatures[0])["pipeline_times"].values()
        return times

    assert len(passes(njit(double))) - len(passes(kernel(double))) == len(_compiler.IDLE_PASSES)


def test_saves_time_by_optimising_once_and_not_the_wrapper(kept, monkeypatch):
    from numba.core.codegen import CPUCodeLibrary

    njit(double)(1)  # Numba's own routines are compiled as usual
    monkeypatch.setattr(CPUCodeLibrary, "_optimize_functions", None)
    compiled = kernel(lambda x: 3 * x)
    assert compiled(1) == 3
    assert "optnone" in compiled.inspect_llvm(compiled.signatures[0])


@pytest.mark.parametrize(
    "span", [(0, 5, 1), (3, 3, 1), (5, 2, 1), (1, 8, 3), (7, -2, -4), (0, 4, -1)]
)
def test_saves_time_by_counting_loops_with_no_division(kept, span):
    @kernel
    def visit(start, stop, step, out):
        count = 0
        for index in range(start, stop, step):
            out[count] = index
            count += 1
        return count

    out = np.empty(9, int)
    assert out[: visit(*span, out)].tolist() == list(range(*span))
    assert "div " not in visit.inspect_llvm(visit.signatures[0])


def test_saves_time_by_collecting_no_garbage_while_compiling():
    collecting = []

    @intrinsic
    def note(typing):
        collecting.append(gc.isenabled())
        return types.none(), lambda context, *_: context.get_dummy_value()

    kernel(lambda: note())()
    assert (set(collecting), gc.isenabled()) == ({False}, True)


def test_saves_time_by_storing_and_rebuilding_a_compile_result():
    first, second = kernel(double), kernel(double)
    assert (first(3), second(3)) == (6, 6)
    assert [sum(k.stats.cache_hits.values()) for k in (first, second)] == [0, 1]


def test_saves_time_by_loading_a_kernel_without_the_rest_of_numba(kept):
    program = PROGRAM + "import sys; print('numba.np.arraymath' in sys.modules)"
    env = os.environ | {"NUMBA_CACHE_DIR": str(kept.parent)}
    runs = [subprocess.check_output([sys.executable, "-c", program], env=env) for _ in range(2)]
    assert [run.split()[-1] for run in runs] == [b"True", b"False"]


GONE = """
import builtins
def refuse(name, globals=None, locals=None, fromlist=(), level=0, usual=builtins.__import__):
    ours = (globals or {}).get("__name__", "").startswith("scasep")
    if ours and name.startswith("numba.core") and fromlist != ("cgutils",):
        raise ImportError(name)
    return usual(name, globals, locals, fromlist, level)
builtins.__import__ = refuse
"""
CHANGED = """
from numba.core import compiler, cpu
del cpu._options_mixin._nrt, compiler.CompileResult._reduce
usual = compiler.Compiler.define_pipelines
compiler.Compiler.define_pipelines = lambda self: usual(self) + usual(self)
"""
PROGRAM = """
import numpy as np
from scasep._kernels import _compiler, announcing, matmul
with announcing(lambda: None):
    print(matmul(np.full((1, 2), 3), np.ones((2, 1))).item(), *_compiler.shortcuts())
"""


@pytest.mark.parametrize(
    ("removal", "left"),
    [(GONE, ""), (CHANGED, "no_cfunc_wrapper pipeline_class")],
    ids=["modules are gone", "parts have changed"],
)
def test_kernels_run_without_what_only_saves_time(kept, removal, left):
    command = [sys.executable, "-c", removal + PROGRAM]
    env = os.environ | {"NUMBA_CACHE_DIR": str(kept.parent)}
    done = subprocess.run(command, env=env, capture_output=True, text=True)
    assert (done.stdout.split(), done.stderr) == (["6.0", *left.split()], "")
    assert not kept.exists()
