"""Handles the answers and errors that come back from calls to Ray actors."""

import queue
import re
import threading
from collections.abc import Callable
from typing import Any

import ray

from jsspdist.model.errors import one_line

# The phrases with which Ray's error messages turn from the cause to general advice.
_START_OF_ADVICE = re.compile(r"Some common causes|There are some potential root causes")


class Answers:
    """Calls a handler for each answer from an actor: one at a time, in a separate thread, with `lock` held.

    The separate thread is needed because handlers make further calls to Ray, which would hang in the one
    thread in which Ray Client receives all replies. If a handler raises an exception, it is passed to
    `on_crash`.
    """

    def __init__(self, lock: threading.RLock, on_crash: Callable[[Exception], None]) -> None:
        self._lock = lock
        self._on_crash = on_crash
        # Each item is a completed future with its handlers for an answer and an error. None ends the thread.
        self._arrived: queue.SimpleQueue[tuple[Any, Any, Any] | None] = queue.SimpleQueue()
        threading.Thread(target=self._serve, daemon=True).start()

    def expect(
        self, reference: Any, on_answer: Callable[[Any], None], on_error: Callable[[Exception], None]
    ) -> None:
        """Arranges for one of the handlers to be called when the Ray call behind `reference` has ended."""
        reference.future().add_done_callback(lambda future: self._arrived.put((future, on_answer, on_error)))

    def close(self) -> None:
        self._arrived.put(None)

    def _serve(self) -> None:
        while arrived := self._arrived.get():
            future, on_answer, on_error = arrived
            error = future.exception()
            answer = future.result() if error is None else error
            # Test the answer's type, because over Ray Client some errors come as the result and are not
            # raised.
            handler = on_error if isinstance(answer, Exception) else on_answer
            try:
                with self._lock:
                    handler(answer)
            except Exception as crash:
                self._on_crash(crash)


def reason_of(error: Exception) -> str:
    """The cause of an error from Ray in one line, without Ray's lists of ids and its general advice."""
    if isinstance(error, ray.exceptions.RayTaskError):
        return one_line(f"{type(error.cause).__name__}: {error.cause}")
    # The indented lines hold the ids, and Ray's opening sentence about a dead actor gives no cause.
    lines = [
        line
        for line in str(error).splitlines()
        if line and not line.startswith(("\t", " ", "The actor died unexpectedly"))
    ]
    text = " ".join(lines) or repr(error)
    cause = _START_OF_ADVICE.split(text)[0]
    return one_line(cause).rstrip(". ")
