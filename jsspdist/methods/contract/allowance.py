"""The time and the iterations that a running task may still spend."""

import threading
import time

from jsspdist.methods.contract.task import Task

_CHUNK_SECONDS = 0.02  # How long one call of a kernel should take.
_MAX_CHUNK_GROWTH = 16  # A chunk has at most this many times the iterations of the chunk before it.


class Allowance:
    """Counts a task's iterations and seconds, and tells its method when to stop.

    Kernels cannot read a clock, so a method calls them for a *chunk* of iterations at a time, which is sized
    to take a few hundredths of a second:

        while not allowance.is_over():
            iterations_done = run_kernel(allowance.next_chunk())
            allowance.spend(iterations_done)

    The chunks' sizes depend on the clock, so a search must give the same result however it is cut into
    chunks.
    """

    def __init__(self, task: Task, cancelled: threading.Event) -> None:
        self.task = task
        self.spent = 0  # The iterations that the task has done so far.
        self._cancelled = cancelled
        self._began = self._chunk_began = time.monotonic()
        self._chunk_iterations = 1

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    @property
    def progress(self) -> float:
        """An estimate of the share of the whole run's budget that is spent by now, from 0 to 1."""
        before, after = self.task.progress
        share_of_task = max(self.spent / self.task.iterations, self.seconds / self.task.seconds)
        return before + (after - before) * share_of_task

    def must_stop(self) -> bool:
        """Whether the task is cancelled or the run's time is up, which ends even work that cannot pause."""
        return self._cancelled.is_set() or self.seconds >= self.task.seconds_left

    def is_over(self) -> bool:
        """Whether it is time to report back: the task has used up its iterations or seconds, or must stop."""
        return self.spent >= self.task.iterations or self.seconds >= self.task.seconds or self.must_stop()

    def next_chunk(self, surely_quick: int = 1) -> int:
        """Starts timing a call of a kernel, and returns the number of iterations that the call should do.

        `surely_quick` is a number of iterations that the caller knows to fit in a chunk. It spares a task the
        first, tiny chunks, with which the allowance would otherwise find out the kernel's speed.
        """
        self._chunk_iterations = max(self._chunk_iterations, surely_quick)
        self._chunk_began = time.monotonic()
        return max(1, min(self._chunk_iterations, self.task.iterations - self.spent))

    def spend(self, iterations: int) -> None:
        """Counts iterations as done. If they fill a whole chunk, their speed sets the next chunk's size."""
        self.spent += iterations
        if iterations >= self._chunk_iterations:
            seconds_taken = max(time.monotonic() - self._chunk_began, 1e-6)
            fitting = iterations * _CHUNK_SECONDS / seconds_taken
            self._chunk_iterations = max(1, int(min(fitting, _MAX_CHUNK_GROWTH * iterations)))
