"""A worker's handle on a CP-SAT process."""

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import psutil

from jsspdist.methods.contract.task import Fault
from jsspdist.methods.cpsat.messages import Reply, Request
from jsspdist.model.errors import one_line

_PATIENCE = 0.3  # seconds for a solve to stop before its process is killed
_STALL = 30.0  # seconds of waiting for a process that uses no processor time
_MAIN = "from jsspdist.methods.cpsat.server import main; main()"


class ProcessFailed(Exception):
    def __init__(self, cause: str, is_lasting: bool = False) -> None:
        self.fault = Fault(f"CP-SAT {one_line(cause)}", is_lasting)


class _Child:
    """One process. Threads carry its messages, so that nothing waits on a pipe."""

    def __init__(self) -> None:
        paths = [str(Path(__file__).parents[3]), os.environ.get("PYTHONPATH")]
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 (closed by `end`)
        self.process = psutil.Popen(
            [sys.executable, "-P", "-c", _MAIN, str(os.getpid())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=os.environ
            | {"PYTHONPATH": os.pathsep.join(filter(None, paths)), "OPENBLAS_NUM_THREADS": "1"},
            # In a group of its own it misses Ctrl-C, and the system wakes and ends it if it is orphaned.
            process_group=0 if os.name == "posix" else None,
        )
        self.requests: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self.replies: queue.SimpleQueue[Reply | None] = queue.SimpleQueue()
        self._lock, self._has_greeted, self._should_rest = threading.Lock(), False, False
        for carry in (self._write, self._read):
            threading.Thread(target=carry, daemon=True).start()

    def rest(self, should_rest: bool) -> None:
        """Suspended before its greeting, it would not yet have asked to die with its parent."""
        with self._lock, contextlib.suppress(psutil.Error):
            self._should_rest = should_rest
            if self._has_greeted:
                self.process.suspend() if should_rest else self.process.resume()

    def processor_seconds(self) -> float:
        try:
            return sum(self.process.cpu_times()[:2])
        except psutil.Error:
            return 0.0

    def end(self) -> str:
        """Returns how it ended, with its last words."""
        with contextlib.suppress(psutil.Error):
            self.process.kill()
        self.requests.put(None)
        status = int(self.process.wait() or 0)
        with self._log as log:
            log.seek(max(0, log.seek(0, os.SEEK_END) - 4_000))
            lines = log.read().decode(errors="replace").splitlines()
        # A failed check in C++ is followed by its stack.
        words = [line for line in lines if line.strip() and not line.startswith((" ", "***"))][-1:]
        return ": ".join([f"{signal.strsignal(-status)}" if status < 0 else f"status {status}", *words])

    def _write(self) -> None:
        with contextlib.suppress(OSError), self.process.stdin as pipe:  # if it has died, `_read` will tell
            while message := self.requests.get():
                pipe.write(message)
                pipe.flush()

    def _read(self) -> None:
        with (
            self.process.stdout as pipe,
            contextlib.suppress(EOFError, OSError, pickle.UnpicklingError, psutil.Error),
        ):
            pickle.load(pipe)
            with self._lock:
                self._has_greeted = True
                if self._should_rest:
                    self.process.suspend()
            while True:
                self.replies.put(pickle.load(pipe))
        self.replies.put(None)


class CpSatProcess:
    """A solve takes no new bounds and cannot be saved, so between tasks its process is suspended."""

    def __init__(self) -> None:
        self.request: Request | None = None  # the one being worked on
        self._child: _Child | None = None
        self._stalled = self._used = self._most = 0.0  # seconds

    def begin(self, request: Request) -> None:
        self._abandon()
        try:
            self._child = self._child or _Child()
        except OSError as error:
            raise ProcessFailed(f"could not be started: {error}") from None
        self.request, self._stalled = request, 0.0
        self._most = self._child.processor_seconds() + _ample_seconds(request)
        self._child.requests.put(pickle.dumps(request))

    def receive(self, timeout: float) -> Reply | None:
        if (child := self._child) is None:
            raise ProcessFailed("was closed")
        try:
            reply = child.replies.get(timeout=timeout)
        except queue.Empty:
            self._watch(child, timeout)
            return None
        if reply is None:
            with contextlib.suppress(psutil.Error):
                child.process.wait(1)  # or its end would be put down to being killed here
            raise ProcessFailed(f"crashed ({self.close()})")
        if reply.error:
            self.close()
            raise ProcessFailed(f"failed: {reply.error}", is_lasting=True)
        if reply.work is not None:
            self.request = None
        return reply

    def suspend(self) -> None:
        if self._child and self.request:
            self._child.rest(True)

    def resume(self) -> None:
        if self._child:
            self._child.rest(False)

    def close(self) -> str | None:
        child, self._child, self.request = self._child, None, None
        return child.end() if child else None

    def _watch(self, child: _Child, waited: float) -> None:
        """By processor time, so that a busy machine does not change a counted run."""
        used, earlier = child.processor_seconds(), self._used
        self._used, self._stalled = used, (self._stalled + waited) * (used == earlier)
        if self._stalled > _STALL or used > self._most:
            self.close()
            raise ProcessFailed(
                "hung, and was ended" if self._stalled > _STALL else "overran its work, and was ended"
            )

    def _abandon(self) -> None:
        if self.request is None or self._child is None:
            return
        self.resume()
        self._child.requests.put(pickle.dumps(None))
        deadline = time.monotonic() + _PATIENCE
        with contextlib.suppress(ProcessFailed):
            while self.request and time.monotonic() < deadline:
                self.receive(0.01)
        if self.request:
            self.close()


def _ample_seconds(request: Request) -> float:
    """Deterministic seconds leave out the building of the model, and may each last many real ones."""
    options = len(request.instance.options.machine)
    return float("inf") if request.work is None else 60 + options / 500 + 100 * request.work
