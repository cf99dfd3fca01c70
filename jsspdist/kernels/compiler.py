"""How kernels are compiled and cached."""

import hashlib
import os
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# Indexing with an unsigned number spares numba's test for negative indices.
unsigned = cast(Callable[[Any], int], numba.uint64)
# Where signed and unsigned numbers meet, numba may settle on a float.
signed = cast(Callable[[Any], int], numba.int64)

_FOLDER = Path(__file__).parent
# Without numba's runtime there is no reference counting, so a tuple of arrays costs nothing to pass.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_CONFIG: Any = numba.config
_njit: Any = numba.njit


def kernel(function: Function) -> Function:
    """An entry point from Python, cached on disk where a folder can be written."""
    root = _cache_root()
    if root is None:
        return cast(Function, _njit(**_OPTIONS)(function))
    module = function.__module__.removeprefix("jsspdist.kernels.")
    users_folder = _CONFIG.CACHE_DIR
    _CONFIG.CACHE_DIR = str(root / f"{module}-{_digest(module)}")
    try:
        return cast(Function, _njit(cache=True, **_OPTIONS)(function))
    finally:
        _CONFIG.CACHE_DIR = users_folder


def inline(function: Function) -> Function:
    """A step of a kernel, merged into its callers. Python cannot call it."""
    return cast(Function, _njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def routine(function: Function) -> Function:
    """A step too large to copy into each of its callers. Python cannot call it."""
    return cast(Function, _njit(no_cpython_wrapper=True, **_OPTIONS)(function))


@cache
def _digest(module: str) -> str:
    """Covers the kernels that `module` imports too: numba itself misses a change to a callee's file."""
    source = _FOLDER.joinpath(*module.split(".")).with_suffix(".py").read_text(encoding="utf-8")
    imported = re.findall(r"^from jsspdist\.kernels\.([\w.]+) import", source, re.MULTILINE)
    return hashlib.sha256("".join([source, *map(_digest, imported)]).encode()).hexdigest()[:12]


@cache
def _cache_root() -> Path | None:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    chosen = [Path(_CONFIG.CACHE_DIR, "jsspdist")] if _CONFIG.CACHE_DIR else []
    for root in [*chosen, _FOLDER / "__pycache__", Path(home, "jsspdist")]:
        try:
            root.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root).close()
        except OSError:
            continue
        return root / "checked" if _CONFIG.BOUNDSCHECK else root
    return None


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
