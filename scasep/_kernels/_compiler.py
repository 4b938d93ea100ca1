"""Shortcuts through Numba's compiler. They are private to it, and only save time."""

import gc
from contextlib import suppress
from typing import Any

# Kernels hold no closures, comprehensions or expressions on whole arrays.
IDLE_PASSES = {"InlineClosureLikes", "NopythonRewrites"}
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
                self.state.library = _library(self.state.targetctx, *args)
            collecting = gc.isenabled()
            gc.disable()  # the compiler makes very many objects, and nearly all live to its end
            try:
                return super().compile_extra(*args, **options)
            finally:
                if collecting:
                    gc.enable()

    return LeanCompiler


def _library(context: Any, function: Any) -> Any:
    """Room for machine code that LLVM optimises once, as a whole, and not Python's way into it."""

    def add(module: Any) -> None:
        with suppress(Exception):
            if module.name == "wrapper":
                for defined in (each for each in module.functions if each.blocks):
                    defined.attributes.add("noinline")
                    defined.attributes.add("optnone")
        type(library).add_ir_module(library, module)

    library = context.codegen().create_library(function.__qualname__)
    library.enable_object_caching()
    library.add_ir_module = add
    library._optimize_functions = lambda module: None
    return library
