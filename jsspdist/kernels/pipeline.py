"""A shorter way through numba's compiler, which gives the same kernels in about half the time.

Left to itself, numba treats each step of a kernel as a function that Python might call. It optimises the
step, generates machine code for it, and then does both again inside every caller. It also compiles a step
anew for each constant that is passed to it. Here a step is only translated to LLVM's language, once for each
combination of types, and the kernel is optimised as a whole.

This is the one module that subclasses numba's internals.
"""

from typing import Any

from llvmlite.binding import Linkage
from numba.core import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, Flags
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

# The passes that serve only features which kernels do not use, such as array expressions and closures.
_NEEDLESS_PASSES = {
    "with_lifting",
    "inline_closure_likes",
    "make_function_op_code_to_jit_function",
    "inline_inlinables",
    "find_literally",
    "literal_unroll",
    "LiteralPropagation",
    "nopython_rewrites",
    "dump_parfor_diagnostics",
}


class _QuickFlags(Flags):
    """Compiler flags that are quick to compare. numba uses them as a key for every operator that it types."""

    def __hash__(self) -> int:
        return 0

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _QuickFlags) and self._values == other._values


class _KernelLibrary(JITCodeLibrary):
    """The code of a kernel, which is optimised once, together with all the steps that it calls."""

    def add_linking_library(self, library: Any) -> None:
        if library not in self._linking_libraries:
            super().add_linking_library(library)
            for callee in getattr(library, "callees", ()):
                self.add_linking_library(callee)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        # Once LLVM knows that nothing outside calls a step, it may change how the step takes its arguments.
        # Without that, kernels are up to a tenth slower.
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.internal
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _NoEnvironment:
    """Stands in for numba's code generator, which would store a step's Python context in its machine code."""

    def set_env(self, name: str, environment: Any) -> None:
        pass


class _StepLibrary(_KernelLibrary):
    """The code of a step, which is never optimised or run except as part of a kernel."""

    codegen: Any = _NoEnvironment()

    @property
    def callees(self) -> list[Any]:
        return self._linking_libraries

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class KernelCompiler(Compiler):
    library_class: type = _KernelLibrary

    def define_pipelines(self) -> list[Any]:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [entry for entry in pipeline.passes if entry[0].name() not in _NEEDLESS_PASSES]
        pipeline.finalize()
        return [pipeline]

    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.flags = _QuickFlags(state.flags)
        state.library = self.library_class(state.targetctx.codegen(), function.__qualname__)
        state.library.enable_object_caching()
        return super().compile_extra(function)


class StepCompiler(KernelCompiler):
    library_class = _StepLibrary


class KernelDispatcher(CPUDispatcher):
    _cache: Any
    targetctx: Any

    def compile(self, signature: Any) -> Any:
        # numba's lock comes first, so that only one thread of a process holds claims and none can deadlock.
        with global_compiler_lock, self._cache.claimed(signature, self.targetctx.codegen()):
            return super().compile(signature)


class StepDispatcher(CPUDispatcher):
    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        """Gives a constant argument its plain type. LLVM still folds it where the step is inlined."""
        keywords = {name: types.unliteral(kind) for name, kind in keywords.items()}
        return super().get_call_template(tuple(map(types.unliteral, arguments)), keywords)
