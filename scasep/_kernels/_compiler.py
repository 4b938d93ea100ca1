"""Shortcuts through Numba's compiler. They are private to it, and only save time."""

import gc
from contextlib import suppress
from typing import Any

from scasep._kernels._loops import count_plainly

# Kernels are plain loops: no closures, comprehensions, exceptions or expressions on whole arrays.
# A variable keeps one type, so they need no SSA form, and with no reference counts, no deletions.
IDLE_PASSES = {
    "FindLiterallyCalls",
    "InlineClosureLikes",
    "IRLegalization",
    "LiteralPropagationSubPipelinePass",
    "LiteralUnroll",
    "NopythonRewrites",
    "PreLowerStripPhis",
    "ReconstructSSA",
    "WithLifting",
}
FLAGS = {
    "no_cfunc_wrapper": True,
    "_nrt": False,  # no reference counts, so a kernel's caller allocates its arrays
}


def shortcuts() -> dict[str, Any]:
    """Options for `njit`: those of the shortcuts that this Numba has."""
    options: dict[str, Any] = {}
    with suppress(Exception):
        from numba.core.cpu import CPUTargetOptions

        options |= {name: flag for name, flag in FLAGS.items() if hasattr(CPUTargetOptions, name)}
    with suppress(Exception):
        options["pipeline_class"] = _lean_compiler()
    return options


def _lean_compiler() -> type:
    from numba.core.compiler import Compiler

    class LeanCompiler(Compiler):
        """Should Numba rename a step that is left out here, it runs again."""

        def define_pipelines(self) -> Any:
            with suppress(Exception):
                (pipeline,) = super().define_pipelines()
                pipeline.passes = [p for p in pipeline.passes if p[0].__name__ not in IDLE_PASSES]
                pipeline.finalize()
                return [pipeline]
            return super().define_pipelines()

        def compile_extra(self, *args: Any, **options: Any) -> Any:
            with suppress(Exception):
                self.state.library = _library(self.state, *args)
                count_plainly(self.state.targetctx)
            collecting = gc.isenabled()
            gc.disable()  # the compiler makes very many objects, and nearly all live to its end
            try:
                return super().compile_extra(*args, **options)
            finally:
                if collecting:
                    gc.enable()

    return LeanCompiler


def _library(state: Any, function: Any) -> Any:
    """Room for a kernel's machine code, on which LLVM does only the work that pays."""

    def add(module: Any) -> None:
        with suppress(Exception):
            if module.name == "wrapper":  # Python's way in
                for defined in (each for each in module.functions if each.blocks):
                    defined.attributes.add("noinline")
                    defined.attributes.add("optnone")
        type(library).add_ir_module(library, module)

    def optimise() -> None:
        try:
            _simplify(library._final_module, library.codegen, is_helper=state.flags.forceinline)
        except Exception:  # as with Numba 0.61, whose passes for one function do too little
            type(library)._optimize_final_module(library)

    library = state.targetctx.codegen().create_library(function.__qualname__)
    library.enable_object_caching()
    library.add_ir_module = add
    library._optimize_functions = lambda module: None
    library._optimize_final_module = optimise
    return library


def _simplify(module: Any, codegen: Any, *, is_helper: bool) -> None:
    """Inline the helpers, and optimise each function once. Packs leave no loop to vectorise."""
    whole, builder = codegen._module_pass_manager(opt=0)
    if is_helper:
        for defined in (each for each in module.functions if not each.is_declaration):
            defined.linkage = "available_externally"  # no machine code of its own
        return
    whole.run(module, builder)
    for defined in (each for each in module.functions if not each.is_declaration):
        passes, builder = codegen._function_pass_manager()
        passes.run(defined, builder)
    whole, builder = codegen._module_pass_manager(opt=0)
    whole.add_global_dead_code_eliminate_pass()  # an address left in it could not be cached
    whole.run(module, builder)
