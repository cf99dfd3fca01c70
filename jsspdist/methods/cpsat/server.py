"""The program of the CP-SAT process: requests come on standard input, and replies go to standard output."""

import os
import pickle
import queue
import sys
import threading
import time
from collections.abc import Callable
from typing import IO, Any

from jsspdist.methods.cpsat.messages import Reply, Request
from jsspdist.system.children import pipes_to_parent

# The time between two attempts to stop a solve.
_STOP_RETRY_SECONDS = 0.005


class _Inbox(threading.Thread):
    """A thread that reads the worker's messages while the main thread solves.

    It stops the solve when the worker asks for that, and ends the process when the worker's pipe closes.
    """

    def __init__(self, pipe: IO[bytes]) -> None:
        super().__init__(daemon=True)
        self._pipe = pipe
        self.requests: queue.SimpleQueue[Request] = queue.SimpleQueue()
        self.idle = threading.Event()  # The event is set once the solve of the latest request has ended.
        self.solver: Any = None  # The solver that is at work, if there is one.

    def run(self) -> None:
        try:
            while True:
                request = pickle.load(self._pipe)
                if request is None:
                    self._stop_solve()
                else:
                    self.idle.clear()
                    self.requests.put(request)
        finally:
            os._exit(0)

    def _stop_solve(self) -> None:
        # `stop_search` does nothing before the solve has begun, so it is repeated until the solve has ended.
        while not self.idle.is_set():
            if self.solver:
                self.solver.stop_search()
            time.sleep(_STOP_RETRY_SECONDS)


def main() -> None:
    """Serve requests until the worker ends or a solve raises."""
    from_worker, pipe = pipes_to_parent()
    lock = threading.Lock()

    def send(reply: Reply) -> None:
        with lock:
            pickle.dump(reply, pipe)
            pipe.flush()

    send(Reply())  # This greeting tells the worker that it is safe to suspend the process.
    inbox = _Inbox(from_worker)
    inbox.start()
    try:
        _serve(inbox, send)
    except Exception as error:
        send(Reply(error=f"{type(error).__name__}: {error}"))
    os._exit(1)


def _serve(inbox: _Inbox, send: Callable[[Reply], None]) -> None:
    # OR-Tools clashes with pyarrow, yet it imports pandas, which would load pyarrow if it could.
    sys.modules["pyarrow"] = None  # type: ignore[assignment]
    from jsspdist.methods.cpsat.solver import new_solver, solve

    while True:
        request = inbox.requests.get()
        inbox.solver = new_solver(request)
        last_reply = solve(inbox.solver, request, send)
        inbox.solver = None
        inbox.idle.set()
        send(last_reply)
