"""A worker's handle on a CP-SAT process."""

import contextlib
import math
import os
import pickle
import queue
import signal
import tempfile
import threading
import time

import psutil

from jsspdist.methods.contract.task import Fault
from jsspdist.methods.cpsat.messages import Reply, Request
from jsspdist.model.errors import one_line
from jsspdist.system.children import start_child

# The Python program that the child process runs.
_MAIN = "from jsspdist.methods.cpsat.server import main; main()"
# How long a solve has to obey a request to stop, before its process is killed.
_MAX_STOPPING_SECONDS = 0.3
# How long each wait for a reply lasts while a solve is stopping.
_STOPPING_POLL_SECONDS = 0.01
# How long a process that has closed its pipe has to exit by itself, before it is killed.
_MAX_EXITING_SECONDS = 1
# A process has hung if it uses no processor time during this many seconds of waiting for it.
_MAX_STALLED_SECONDS = 30.0
# How much of the end of a dead process's standard error is searched for its last message.
_LOG_TAIL_BYTES = 4_000

# The processor time that any solve may use on top of its budget, to start and to build its model.
_BASE_SECONDS = 60
# A solve may use one more second of processor time for every so many options in its instance.
_OPTIONS_PER_EXTRA_SECOND = 500
# The processor time that a solve may use for each deterministic second of its budget.
_SECONDS_PER_DETERMINISTIC_SECOND = 100


class ProcessFailed(Exception):
    """The CP-SAT process could not do a solve. With `is_lasting`, a new process would fail too."""

    def __init__(self, cause: str, is_lasting: bool = False) -> None:
        self.fault = Fault(f"CP-SAT {one_line(cause)}", is_lasting)


class _Child:
    """One child process. Two threads carry its messages, so that the worker never blocks on a pipe."""

    def __init__(self) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 (`end` closes the file.)
        self.process = start_child(_MAIN, stderr=self._log)
        # The pickled messages that wait to be written to the child. None closes the pipe.
        self.requests: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        # The replies that have been read from the child. None says that its pipe has closed.
        self.replies: queue.SimpleQueue[Reply | None] = queue.SimpleQueue()
        self._lock = threading.Lock()
        self._has_greeted = False
        self._should_be_suspended = False
        for carry_messages in (self._write_requests, self._read_replies):
            threading.Thread(target=carry_messages, daemon=True).start()

    def set_suspended(self, is_suspended: bool) -> None:
        """Suspend or resume the process.

        Until the process has sent its first message, the request is only noted. Before then it might not yet
        have arranged to die with its parent, and if suspended it could be left behind.
        """
        with self._lock, contextlib.suppress(psutil.Error):
            self._should_be_suspended = is_suspended
            if not self._has_greeted:
                return
            if is_suspended:
                self.process.suspend()
            else:
                self.process.resume()

    def processor_seconds(self) -> float:
        """The processor time that the process has used, or 0 if it is gone."""
        try:
            times = self.process.cpu_times()
        except psutil.Error:
            return 0.0
        return times.user + times.system

    def end(self) -> str:
        """Kill the process if it still runs. Returns its signal or exit status, and its last message."""
        with contextlib.suppress(psutil.Error):
            self.process.kill()
        self.requests.put(None)
        status = int(self.process.wait() or 0)
        ending = f"{signal.strsignal(-status)}" if status < 0 else f"status {status}"
        with self._log as log:
            size = log.seek(0, os.SEEK_END)
            log.seek(max(0, size - _LOG_TAIL_BYTES))
            lines = log.read().decode(errors="replace").splitlines()
        # The message of a failed check in C++ is followed by a stack trace, which is left out.
        messages = [line for line in lines if line.strip() and not line.startswith((" ", "***"))]
        return f"{ending}: {messages[-1]}" if messages else ending

    def _write_requests(self) -> None:
        # Writing fails if the child has died, which `_read_replies` reports.
        with contextlib.suppress(OSError), self.process.stdin as pipe:
            while message := self.requests.get():
                pipe.write(message)
                pipe.flush()

    def _read_replies(self) -> None:
        with (
            self.process.stdout as pipe,
            contextlib.suppress(EOFError, OSError, pickle.UnpicklingError, psutil.Error),
        ):
            pickle.load(pipe)  # The first message is the greeting, which says that the child is ready.
            with self._lock:
                self._has_greeted = True
                if self._should_be_suspended:
                    self.process.suspend()
            while True:
                self.replies.put(pickle.load(pipe))
        self.replies.put(None)


class CpSatProcess:
    """Runs one CP-SAT solve at a time in a child process, which is started when it is needed.

    A solve cannot be saved, so between tasks its process is suspended.
    """

    def __init__(self) -> None:
        self.request: Request | None = None  # The request whose solve is under way, if there is one.
        self._child: _Child | None = None
        self._stalled_seconds = 0.0  # How long the worker has waited since the child last used a processor.
        self._processor_seconds = 0.0  # The child's processor time when it was last checked.
        self._max_processor_seconds = 0.0  # The processor time beyond which the child has overrun its budget.

    def begin(self, request: Request) -> None:
        """Start a solve, after stopping any that is under way."""
        self._stop_solve()
        try:
            self._child = self._child or _Child()
        except OSError as error:
            raise ProcessFailed(f"could not be started: {error}") from None
        self.request = request
        self._stalled_seconds = 0.0
        self._max_processor_seconds = self._child.processor_seconds() + _ample_seconds(request)
        self._child.requests.put(pickle.dumps(request))

    def receive(self, timeout: float) -> Reply | None:
        """The next reply, or None if none comes within `timeout` seconds.

        Raises ProcessFailed if the process has crashed, hung, overrun its budget or reported an error.
        """
        if (child := self._child) is None:
            raise ProcessFailed("was closed")
        try:
            reply = child.replies.get(timeout=timeout)
        except queue.Empty:
            self._check_progress(child, timeout)
            return None
        if reply is None:
            # Let the process exit by itself, or the kill in `close` would be reported as the cause.
            with contextlib.suppress(psutil.Error):
                child.process.wait(_MAX_EXITING_SECONDS)
            raise ProcessFailed(f"crashed ({self.close()})")
        if reply.error:
            self.close()
            raise ProcessFailed(f"failed: {reply.error}", is_lasting=True)
        is_last_reply = reply.work is not None
        if is_last_reply:
            self.request = None
        return reply

    def suspend(self) -> None:
        if self._child and self.request:
            self._child.set_suspended(True)

    def resume(self) -> None:
        if self._child:
            self._child.set_suspended(False)

    def close(self) -> str | None:
        """End the child process, and return how it ended. Returns None if there is no child."""
        child, self._child = self._child, None
        self.request = None
        return child.end() if child else None

    def _check_progress(self, child: _Child, waited_seconds: float) -> None:
        """End the process and raise ProcessFailed if it has hung or overrun its budget.

        Both are judged by processor time, so that a busy computer cannot change a repeatable run.
        """
        used = child.processor_seconds()
        if used == self._processor_seconds:
            self._stalled_seconds += waited_seconds
        else:
            self._stalled_seconds = 0.0
        self._processor_seconds = used
        has_hung = self._stalled_seconds > _MAX_STALLED_SECONDS
        if has_hung or used > self._max_processor_seconds:
            self.close()
            raise ProcessFailed("hung, and was ended" if has_hung else "overran its work, and was ended")

    def _stop_solve(self) -> None:
        """Stop any solve under way, and drop its replies. The process is killed if it is slow to stop."""
        if self.request is None or self._child is None:
            return
        self.resume()
        self._child.requests.put(pickle.dumps(None))
        give_up_at = time.monotonic() + _MAX_STOPPING_SECONDS
        with contextlib.suppress(ProcessFailed):
            while self.request and time.monotonic() < give_up_at:
                self.receive(_STOPPING_POLL_SECONDS)
        if self.request:
            self.close()


def _ample_seconds(request: Request) -> float:
    """The processor time after which a solve counts as having overrun its budget.

    It is generous, since deterministic seconds leave out the building of the model, and each of them may last
    many real seconds.
    """
    if request.work is None:
        return math.inf
    building_seconds = _BASE_SECONDS + len(request.instance.options.machine) / _OPTIONS_PER_EXTRA_SECOND
    return building_seconds + _SECONDS_PER_DETERMINISTIC_SECOND * request.work
