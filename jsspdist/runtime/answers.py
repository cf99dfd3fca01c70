"""Where the answers of Ray's calls are handled."""

import queue
import re
import threading
from collections.abc import Callable
from typing import Any

import ray

from jsspdist.model.errors import one_line


class Answers:
    """One at a time, in a thread of its own: a call from Ray Client's only reply thread would hang."""

    def __init__(self, lock: threading.RLock, on_crash: Callable[[Exception], None]) -> None:
        self._lock, self._on_crash = lock, on_crash
        self._arrived: queue.SimpleQueue[tuple[Any, Any, Any] | None] = queue.SimpleQueue()
        threading.Thread(target=self._serve, daemon=True).start()

    def expect(
        self, reference: Any, then: Callable[[Any], None], otherwise: Callable[[Exception], None]
    ) -> None:
        reference.future().add_done_callback(lambda future: self._arrived.put((future, then, otherwise)))

    def close(self) -> None:
        self._arrived.put(None)

    def _serve(self) -> None:
        while arrived := self._arrived.get():
            future, then, otherwise = arrived
            error = future.exception()
            answer = future.result() if error is None else error
            try:
                with self._lock:  # Ray Client returns some errors where Ray raises them
                    (otherwise if isinstance(answer, Exception) else then)(answer)
            except Exception as crash:
                self._on_crash(crash)


def reason_of(error: Exception) -> str:
    """Ray's explanation, without its lists of ids and its advice."""
    if isinstance(error, ray.exceptions.RayTaskError):
        return one_line(f"{type(error.cause).__name__}: {error.cause}")
    lines = [line for line in str(error).splitlines() if line and not line.startswith(("\t", " "))]
    text = " ".join(line for line in lines if not line.startswith("The actor died unexpectedly")) or repr(
        error
    )
    return one_line(re.split(r"Some common causes|There are some potential root causes", text)[0]).rstrip(
        ". "
    )
