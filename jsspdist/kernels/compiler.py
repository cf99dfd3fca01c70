"""How kernels are compiled."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import intrinsic

from jsspdist.kernels.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Indexing with an unsigned number spares numba's test for negative indices.
unsigned = cast(Callable[[Any], int], numba.uint64)
# Where signed and unsigned numbers meet, numba may settle on a float.
signed = cast(Callable[[Any], int], numba.int64)

# Without numba's runtime there is no reference counting, so a tuple of arrays costs nothing to pass.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_njit: Any = numba.njit


def kernel(function: Function) -> Function:
    """An entry point from Python, cached on disk."""
    dispatcher = _njit(**_OPTIONS)(function)
    dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


def inline(function: Function) -> Function:
    """A step of a kernel, merged into its callers. Python cannot call it."""
    return cast(Function, _njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def routine(function: Function) -> Function:
    """A step too large to copy into each of its callers. Python cannot call it."""
    return cast(Function, _njit(no_cpython_wrapper=True, **_OPTIONS)(function))


@intrinsic
def _select(typing: Any, condition: Any, then: Any, otherwise: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        chosen = builder.select(*values)
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return chosen

    return numba.int64(numba.boolean, numba.int64, numba.int64), generate


# `then if condition else otherwise`, where no processor could predict a branch. LLVM would make one.
select = cast(Callable[[Any, int, int], int], _select)


@contextmanager
def on_first_compilation(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once if anything inside has to be compiled rather than loaded from the cache."""

    class Listener(event.Listener):
        announced = False

        def on_start(self, _: Any) -> None:
            if not self.announced:
                self.announced = True
                announce()

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
