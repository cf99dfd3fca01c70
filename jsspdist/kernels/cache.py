"""Compiled kernels on disk.

numba's own cache misses a change to a callee, needs a folder that it can write even to read, and numbers its
files, so that two processors that share a folder can overwrite each other's. Here each version of a kernel
has files of its own, and whatever cannot be loaded is compiled again.
"""

import hashlib
import os
import pickle
import re
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import IndexDataCacheFile, NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

_FOLDER = Path(__file__).parent
_CONFIG: Any = numba.config

failures: list[str] = []  # why kernels could not be saved


class KernelCache(NullCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        self._module, self._name = function.__module__.removeprefix("jsspdist.kernels."), function.__name__

    def _files(self, signature: Any, codegen: Any) -> list[tuple[Path, Any]]:
        """In each root."""
        facts = signature, codegen.magic_tuple(), numba.__version__, sys.version_info[:2], _CONFIG.BOUNDSCHECK
        name = f"{self._name}-{hashlib.sha256(repr(facts).encode()).hexdigest()[:16]}"
        folders = (root / f"{self._module}-{source_digest(self._module)}" for root in _roots())
        return [(folder, IndexDataCacheFile(str(folder), name, None)) for folder in folders]

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        target_context.refresh()
        for _, file in self._files(tuple(signature), target_context.codegen()):
            with suppress(Exception):  # a damaged pickle can raise anything
                checksum, payload = file.load(self._name)
                if checksum == hashlib.sha256(payload).digest():
                    return CompileResult._rebuild(target_context, *pickle.loads(payload))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        payload, reasons = dumps(compiled._reduce()), []
        for folder, file in self._files(tuple(signature), compiled.codegen):
            try:
                folder.mkdir(parents=True, exist_ok=True)
                file.flush()
                file.save(self._name, (hashlib.sha256(payload).digest(), payload))
                return
            except OSError as error:
                reasons.append(f"{folder.parent}: {error.strerror}")
        failures.append("; ".join(reasons))


@cache
def source_digest(module: str) -> str:
    """Covers the kernels that `module` imports too."""
    source = _FOLDER.joinpath(*module.split(".")).with_suffix(".py").read_text(encoding="utf-8")
    imported = re.findall(r"^from jsspdist\.kernels\.([\w.]+) import", source, re.MULTILINE)
    return hashlib.sha256("".join([source, *map(source_digest, imported)]).encode()).hexdigest()[:12]


@cache
def _roots() -> list[Path]:
    """All are read, and the first that can be is written."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    usual = [_FOLDER / "__pycache__", Path(home, "jsspdist")]
    if not _CONFIG.CACHE_DIR:
        return usual
    chosen = Path(_CONFIG.CACHE_DIR, "jsspdist")
    try:
        chosen.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=chosen).close()
    except OSError:
        return [chosen, *usual]
    return [chosen]
