"""The backend whose workers are threads of this process. They run in parallel, as kernels release the GIL."""

import os
import queue
import threading
import time
from collections.abc import Sequence

from jsspdist.kernels.compiler import on_first_compilation
from jsspdist.methods.contract.problem import Problem
from jsspdist.methods.contract.task import Task
from jsspdist.model.instance import Instance
from jsspdist.runtime.backend import COMPILING, Backend, Done, Joined, Notice
from jsspdist.runtime.warm_up import WarmUp
from jsspdist.runtime.worker import Worker

# How long closing the backend waits for all its threads together to end.
_CLOSE_TIMEOUT_SECONDS = 0.5


def available_cores() -> int:
    """The number of cores that this process may use, given its CPU affinity and any container's CPU quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    try:
        with open("/sys/fs/cgroup/cpu.max") as limits:  # noqa: PTH123
            quota, period = map(int, limits.read().split())
    except (OSError, ValueError):
        # There is no quota: the file is missing, or it has the word "max" in place of a number.
        return cores
    return max(1, min(cores, round(quota / period)))


class ThreadBackend(Backend):
    """Runs tasks on `size` threads, or on one thread for each available core if `size` is None."""

    name = "local"
    worthwhile_seconds = 0.05

    def __init__(self, size: int | None, warm_ups: Sequence[WarmUp]) -> None:
        super().__init__()
        self.size = size or available_cores()
        self.cores = min(self.size, available_cores())
        if self.size > self.cores:
            self.news.put(Notice(f"{self.size} workers share {self.cores} cores, so each runs more slowly."))
        self._problems: dict[int, Problem] = {}
        # Each worker's thread takes its tasks from its inbox, and ends when it finds None there.
        self._inboxes = [queue.SimpleQueue[tuple[Problem, Task] | None]() for _ in range(self.size)]
        self._cancelled = [threading.Event() for _ in range(self.size)]
        self._workers = [Worker() for _ in range(self.size)]
        self._threads = [
            threading.Thread(target=self._serve, args=(worker,), daemon=True) for worker in range(self.size)
        ]
        for thread in self._threads:
            thread.start()
        # The kernels load in a separate thread, because the main thread must stay free to answer Ctrl-C.
        threading.Thread(target=self._warm_up, args=(warm_ups,), daemon=True).start()

    def _warm_up(self, warm_ups: Sequence[WarmUp]) -> None:
        """Loads or compiles the kernels, which all threads share, and then announces all workers as ready."""
        try:
            with on_first_compilation(lambda: self.news.put(Notice(COMPILING))):
                for warm_up in warm_ups:
                    warm_up.perform()
        except Exception as error:
            self.news.put(error)
        for worker in range(self.size):
            self.news.put(Joined(worker))

    def _serve(self, worker: int) -> None:
        """Runs the tasks in one worker's inbox until the backend is closed."""
        while problem_and_task := self._inboxes[worker].get():
            try:
                self.news.put(
                    Done(worker, self._workers[worker].run(*problem_and_task, self._cancelled[worker]))
                )
            except Exception as error:
                self.news.put(error)
            del problem_and_task  # Otherwise an idle worker would keep a finished instance in memory.
        self._workers[worker].processes.close()

    def load(self, key: int, instance: Instance) -> None:
        self._problems[key] = Problem(instance)

    def submit(self, worker: int, key: int, task: Task) -> None:
        self._cancelled[worker].clear()
        self._inboxes[worker].put((self._problems[key], task))

    def cancel(self, worker: int) -> None:
        self._cancelled[worker].set()

    def unload(self, key: int) -> None:
        del self._problems[key]

    def close(self) -> None:
        for worker, inbox in enumerate(self._inboxes):
            self.cancel(worker)
            inbox.put(None)
        give_up_at = time.monotonic() + _CLOSE_TIMEOUT_SECONDS
        for thread, worker_state in zip(self._threads, self._workers, strict=True):
            thread.join(max(0, give_up_at - time.monotonic()))
            worker_state.processes.close()
