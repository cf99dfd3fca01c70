"""The decorators that compile kernels with numba, and the casts and the branch-free choice that they use."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import intrinsic

from jsspdist.kernels.cache import KernelCache
from jsspdist.kernels.pipeline import KernelCompiler, KernelDispatcher, StepCompiler, StepDispatcher

Function = TypeVar("Function", bound=Callable[..., Any])

# A cast to uint64. Indexing with an unsigned number spares numba's test for negative indices.
unsigned = cast(Callable[[Any], int], numba.uint64)
# A cast to int64. Without it, numba may give a float type to a mix of signed and unsigned numbers.
signed = cast(Callable[[Any], int], numba.int64)

_OPTIONS = {
    "nopython": True,
    "nogil": True,
    "error_model": "numpy",  # This spares each division the test for a divisor of zero.
    # Without numba's runtime there is no reference counting, so a tuple of arrays costs nothing to pass.
    "_nrt": False,
    "no_cfunc_wrapper": True,
}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache its machine code on disk."""
    dispatcher = KernelDispatcher(function, targetoptions=dict(_OPTIONS), pipeline_class=KernelCompiler)
    dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


def inline(function: Function) -> Function:
    """Compile a step of a kernel, to be copied into each of its callers. Python cannot call it."""
    return _step(function, forceinline=True)


def routine(function: Function) -> Function:
    """Compile a step of a kernel that is too large to copy into each caller. Python cannot call it."""
    return _step(function, forceinline=False)


def _step(function: Function, forceinline: bool) -> Function:
    options = _OPTIONS | {"forceinline": forceinline, "no_cpython_wrapper": True}
    return cast(Function, StepDispatcher(function, targetoptions=options, pipeline_class=StepCompiler))


@intrinsic
def _select(typing: Any, condition: Any, then: Any, otherwise: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        chosen = builder.select(*values)
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return chosen

    return numba.int64(numba.boolean, numba.int64, numba.int64), generate


# `select(condition, then, otherwise)` is `then if condition else otherwise` for integers, without a branch.
# It is for conditions that a processor cannot predict, where LLVM would turn the plain form into a branch.
select = cast(Callable[[Any, int, int], int], _select)
