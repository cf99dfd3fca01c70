"""The CP-SAT process: requests come on standard input, replies go to standard output."""

import ctypes
import os
import pickle
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

from jsspdist.methods.cpsat.messages import Reply, Request


class _Inbox(threading.Thread):
    """Reads while the main thread solves, so that a stop, or the worker's end, is noticed."""

    def __init__(self) -> None:
        super().__init__(daemon=True)
        self.requests: queue.SimpleQueue[Request] = queue.SimpleQueue()
        self.idle = threading.Event()
        self.solver: Any = None

    def run(self) -> None:
        try:
            while True:
                request = pickle.load(sys.stdin.buffer)
                if request:
                    self.idle.clear()
                    self.requests.put(request)
                while request is None and not self.idle.is_set():
                    if self.solver:  # again and again: before the solve has begun, this does nothing
                        self.solver.stop_search()
                    time.sleep(0.005)
        finally:
            os._exit(0)


def _die_with(parent: int) -> None:
    """A suspended process cannot see its pipe close."""
    if sys.platform == "linux":
        set_parent_death_signal = 1
        ctypes.CDLL(None).prctl(set_parent_death_signal, signal.SIGKILL)
        if os.getppid() != parent:
            os._exit(0)


def main() -> None:
    _die_with(int(sys.argv[1]))
    pipe, lock = os.fdopen(os.dup(1), "wb"), threading.Lock()
    os.dup2(2, 1)  # whatever CP-SAT prints must not get into the pipe

    def send(reply: Reply) -> None:
        with lock:
            pickle.dump(reply, pipe)
            pipe.flush()

    send(Reply())  # only from now on may it be suspended
    inbox = _Inbox()
    inbox.start()
    try:
        _serve(inbox, send)
    except Exception as error:
        send(Reply(error=f"{type(error).__name__}: {error}"))
    os._exit(1)


def _serve(inbox: _Inbox, send: Callable[[Reply], None]) -> None:
    sys.modules["pyarrow"] = None  # type: ignore[assignment]  # OR-Tools imports pandas, which would load it
    from jsspdist.methods.cpsat.solver import new_solver, solve

    while True:
        request = inbox.requests.get()
        inbox.solver = new_solver(request)
        last = solve(inbox.solver, request, send)
        inbox.solver = None
        inbox.idle.set()
        send(last)
