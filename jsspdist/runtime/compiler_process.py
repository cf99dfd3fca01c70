"""A child process that compiles kernels into the cache, from which its parent then loads them.

numba compiles one function at a time in a process and cannot be interrupted. Children let all cores compile,
and can be killed when the run no longer needs them. Each kernel is saved as soon as it is compiled.
"""

import os
import pickle
import subprocess
import threading
from contextlib import suppress

import psutil

from jsspdist.kernels import cache
from jsspdist.runtime.warm_up import WarmUp
from jsspdist.system.children import pipes_to_parent, start_child

# Importing and compiling make many objects and little garbage, so the child seldom looks for any.
_ALLOCATIONS_PER_COLLECTION = 200_000
_MAIN = f"""
import gc
gc.set_threshold({_ALLOCATIONS_PER_COLLECTION})
from jsspdist.runtime.compiler_process import main
main()
"""


class CompilerProcess:
    """The parent's handle on one such child, which starts when it is first needed."""

    def __init__(self) -> None:
        self._child: psutil.Popen | None = None
        self._lock = threading.Lock()
        self.is_closed = False

    def compile(self, warm_up: WarmUp) -> bool:
        """Waits while the child compiles the kernels of a warm-up, and returns whether all are now cached.

        After a failure the caller can compile them itself, which also shows it the cause if there is one.
        """
        try:
            with self._lock:
                if self.is_closed or not cache.is_writable():
                    return False
                child = self._child = self._child or start_child(_MAIN, stderr=subprocess.DEVNULL)
            pickle.dump(warm_up, child.stdin)
            child.stdin.flush()
            return pickle.load(child.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            self.release()
            return False

    def release(self) -> None:
        """Ends the child, to free its memory. The next call of `compile` starts another."""
        with self._lock:
            child, self._child = self._child, None
        if child:
            with suppress(psutil.Error):
                child.kill()
            child.wait()
            for pipe in (child.stdin, child.stdout):
                with suppress(OSError):
                    pipe.close()

    def close(self) -> None:
        """Ends the child for good. Any thread may call this, and a `compile` under way then returns False."""
        self.is_closed = True
        self.release()


def main() -> None:
    """Performs each warm-up that the parent sends, and answers whether its kernels could be saved."""
    from_parent, to_parent = pipes_to_parent()
    try:
        while True:
            pickle.load(from_parent).perform()
            pickle.dump(not cache.failures, to_parent)
            to_parent.flush()
    finally:
        os._exit(0)
