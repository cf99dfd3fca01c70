"""The cache that keeps compiled kernels on disk.

It replaces numba's cache, which has three faults: it misses a change to a function that a kernel calls, it
needs a writable folder even to read, and it numbers its files, so that two kinds of processor that share a
folder can overwrite each other's. Here each version of a kernel has its own files, and whatever cannot be
loaded is compiled again. The files are named thus:

    <root>/<module>-<digest of the source>/<kernel>-<digest of the signature, processor and versions>.*
"""

import hashlib
import os
import pickle
import re
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import IndexDataCacheFile, NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

_KERNELS_FOLDER = Path(__file__).parent
_NUMBA_CONFIG: Any = numba.config

# A message for each compiled kernel that this process could not save, with the error in each folder tried.
failures: list[str] = []
# How long a process waits for another that is compiling the same kernel, before it compiles that itself.
_MAX_WAIT_SECONDS = 120

_this_thread = threading.local()


class NotCached(Exception):
    """A kernel that is not in the cache was called inside `loading_only`."""


@contextmanager
def loading_only() -> Iterator[None]:
    """In this thread and this `with` block, a kernel that would have to be compiled raises `NotCached`."""
    _this_thread.is_loading_only = True
    try:
        yield
    finally:
        _this_thread.is_loading_only = False


class KernelCache(NullCache):
    """The cache of one kernel. numba calls it to load or save an overload: the code for one signature."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._module = function.__module__.removeprefix("jsspdist.kernels.")
        self._name = function.__name__
        # The digest is taken while the kernel's module is being imported. Any later, the file might hold
        # other code than this process runs, which would then be stored under that other code's digest for
        # good.
        self._folder_name = f"{self._module}-{source_digest(self._module)}"

    def _locations(self, signature: Any, codegen: Any) -> list[tuple[Path, str]]:
        """The folder and the stem of the files that an overload would have under each of the `_roots`."""
        # The machine code depends on all of these, besides the source. `magic_tuple` describes the processor.
        build = (
            signature,
            codegen.magic_tuple(),
            numba.__version__,
            sys.version_info[:2],
            _NUMBA_CONFIG.BOUNDSCHECK,
        )
        name = f"{self._name}-{hashlib.sha256(repr(build).encode()).hexdigest()[:16]}"
        return [(root / self._folder_name, name) for root in _roots()]

    @contextmanager
    def claimed(self, signature: Any, codegen: Any) -> Iterator[None]:
        """Keeps other processes from compiling an overload that is not cached, for the length of a block.

        If another process has the claim, this waits for it, and the overload can then be loaded.
        """
        locations = self._locations(tuple(signature), codegen)
        with ExitStack() as stack:
            is_stored = any(os.access(folder / f"{name}.nbi", os.R_OK) for folder, name in locations)
            if not is_stored and not _is_loading_only():
                import filelock

                for folder, name in locations:
                    with suppress(OSError, NotImplementedError):  # Compiling twice is only a waste of time.
                        folder.mkdir(parents=True, exist_ok=True)
                        with suppress(filelock.Timeout):
                            stack.enter_context(filelock.FileLock(folder / f"{name}.lock", _MAX_WAIT_SECONDS))
                        break
            yield

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        """The compiled kernel from the first folder of `_roots` that has an intact copy.

        If there is none, the result is None, which makes numba compile the kernel.
        """
        target_context.refresh()
        for folder, name in self._locations(tuple(signature), target_context.codegen()):
            with suppress(Exception):  # The file may be missing, and a damaged pickle can raise anything.
                checksum, payload = IndexDataCacheFile(str(folder), name, None).load(self._name)
                if checksum == hashlib.sha256(payload).digest():
                    return CompileResult._rebuild(target_context, *pickle.loads(payload))
        if _is_loading_only():
            raise NotCached(self._name)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Save the compiled kernel in the first writable folder of `_roots`, or else add to `failures`."""
        payload = dumps(compiled._reduce())
        reasons = []
        for folder, name in self._locations(tuple(signature), compiled.codegen):
            file = IndexDataCacheFile(str(folder), name, None)
            try:
                folder.mkdir(parents=True, exist_ok=True)
                file.flush()  # Empty the index, because `save` reads it first and it may be damaged.
                file.save(self._name, (hashlib.sha256(payload).digest(), payload))
                return
            except OSError as error:
                reasons.append(f"{folder.parent}: {error.strerror}")
        failures.append("; ".join(reasons))


def is_writable() -> bool:
    """Whether compiled kernels can be saved anywhere."""
    return any(map(_can_write_to, _roots()))


def _is_loading_only() -> bool:
    return getattr(_this_thread, "is_loading_only", False)


def _can_write_to(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # `tempfile` would try for ever in a folder of Windows that it may not write to.
        probe = folder / f"probe-{os.getpid()}-{threading.get_ident()}"
        probe.write_bytes(b"")
        probe.unlink()
    except OSError:
        return False
    return True


@cache
def source_digest(module: str) -> str:
    """A hash of the source of a module, such as "local_search.tabu", and of all kernel modules it imports."""
    source = _KERNELS_FOLDER.joinpath(*module.split(".")).with_suffix(".py").read_text(encoding="utf-8")
    imported = re.findall(r"^from jsspdist\.kernels\.([\w.]+) import", source, re.MULTILINE)
    return hashlib.sha256("".join([source, *map(source_digest, imported)]).encode()).hexdigest()[:12]


@cache
def _roots() -> list[Path]:
    """The folders that may hold the cache. Loading tries them all, and saving uses the first writable one.

    They are the package's `__pycache__` and the user's cache folder. If NUMBA_CACHE_DIR names a writable
    folder, only that one is used. If it names a read-only folder, that one comes before the other two.
    """
    # `os.path.expanduser`, unlike its twin in pathlib, does not raise if the user has no home folder.
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    usual = [_KERNELS_FOLDER / "__pycache__", Path(user_cache, "jsspdist")]
    if not _NUMBA_CONFIG.CACHE_DIR:
        return usual
    chosen = Path(_NUMBA_CONFIG.CACHE_DIR, "jsspdist")
    return [chosen] if _can_write_to(chosen) else [chosen, *usual]
