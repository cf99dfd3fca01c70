"""A worker's handle on a CP-SAT process."""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import IO

import psutil

from jsspdist.methods.cpsat.messages import Reply, Request

_PATIENCE = 0.3  # seconds for a solve to stop before its process is killed
_MAIN = "from jsspdist.methods.cpsat.server import main; main()"


class ProcessDied(Exception):
    pass


class CpSatProcess:
    """A solve takes no new bounds and cannot be saved, so between tasks its process is suspended."""

    def __init__(self) -> None:
        self.request: Request | None = None  # the one being worked on
        self._process: psutil.Popen | None = None
        self._replies: queue.SimpleQueue[Reply | None] = queue.SimpleQueue()

    def begin(self, request: Request) -> None:
        self._abandon()
        if self._process is None:
            self._spawn()
        self.request = request
        self._send(request)

    def receive(self, timeout: float) -> Reply | None:
        try:
            reply = self._replies.get(timeout=timeout)
        except queue.Empty:
            return None
        if reply is None:
            raise ProcessDied(f"the CP-SAT process ended with status {self.close()}")
        if reply.work is not None:
            self.request = None
        return reply

    def suspend(self) -> None:
        if self._process and self.request:
            with contextlib.suppress(psutil.Error):
                self._process.suspend()

    def resume(self) -> None:
        if self._process:
            with contextlib.suppress(psutil.Error):
                self._process.resume()

    def close(self) -> int | None:
        process, self._process, self.request = self._process, None, None
        if process is None:
            return None
        with contextlib.suppress(psutil.Error):
            process.kill()
        with contextlib.suppress(OSError):
            process.stdin.close()
        return process.wait()

    def _spawn(self) -> None:
        paths = [str(Path(__file__).parents[3]), os.environ.get("PYTHONPATH")]
        self._process = psutil.Popen(
            [sys.executable, "-P", "-c", _MAIN, str(os.getpid())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ
            | {"PYTHONPATH": os.pathsep.join(filter(None, paths)), "OPENBLAS_NUM_THREADS": "1"},
            # In a group of its own it misses Ctrl-C, and the system wakes and ends it if it is orphaned.
            process_group=0 if os.name == "posix" else None,
        )
        self._replies = queue.SimpleQueue()
        threading.Thread(target=_read, args=(self._process.stdout, self._replies), daemon=True).start()

    def _send(self, message: Request | None) -> None:
        if self._process:
            with contextlib.suppress(OSError):  # if it has died, `receive` will tell
                pickle.dump(message, self._process.stdin)
                self._process.stdin.flush()

    def _abandon(self) -> None:
        if self.request is None:
            return
        self.resume()
        self._send(None)
        deadline = time.monotonic() + _PATIENCE
        with contextlib.suppress(ProcessDied):
            while self.request and time.monotonic() < deadline:
                self.receive(0.01)
        if self.request:
            self.close()


def _read(pipe: IO[bytes], replies: "queue.SimpleQueue[Reply | None]") -> None:
    with pipe, contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            replies.put(pickle.load(pipe))
    replies.put(None)
