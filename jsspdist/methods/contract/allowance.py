"""What a task may still spend."""

import threading
import time

from jsspdist.methods.contract.task import Task

_CHUNK_SECONDS = 0.02


class Allowance:
    """Kernels cannot read a clock, so they run in chunks that are sized to return every few hundredths of
    a second. A search must come out the same however it is cut into chunks."""

    def __init__(self, task: Task, cancelled: threading.Event) -> None:
        self.task = task
        self.spent = 0
        self._cancelled = cancelled
        self._began = self._chunk_began = time.monotonic()
        self._chunk = 1

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    @property
    def progress(self) -> float:
        """Of the whole run, from 0 to 1."""
        (before, after), task = self.task.progress, self.task
        return before + (after - before) * max(self.spent / task.iterations, self.seconds / task.seconds)

    def must_stop(self) -> bool:
        return self._cancelled.is_set() or self.seconds >= self.task.seconds_left

    def is_over(self) -> bool:
        return self.spent >= self.task.iterations or self.seconds >= self.task.seconds or self.must_stop()

    def next_chunk(self, surely_quick: int = 1) -> int:
        self._chunk = max(self._chunk, surely_quick)
        self._chunk_began = time.monotonic()
        return max(1, min(self._chunk, self.task.iterations - self.spent))

    def spend(self, iterations: int) -> None:
        self.spent += iterations
        if iterations >= self._chunk:
            fitting = iterations * _CHUNK_SECONDS / max(time.monotonic() - self._chunk_began, 1e-6)
            self._chunk = max(1, int(min(fitting, 16 * iterations)))
