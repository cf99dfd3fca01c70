"""Workers as threads of this process. The kernels release the GIL."""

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


def available_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    try:  # a container's quota
        with open("/sys/fs/cgroup/cpu.max") as limits:  # noqa: PTH123
            quota, period = map(int, limits.read().split())
    except (OSError, ValueError):
        return cores
    return max(1, min(cores, round(quota / period)))


class ThreadBackend(Backend):
    name = "local"
    worthwhile_seconds = 0.05

    def __init__(self, size: int | None, warm_ups: Sequence[WarmUp]) -> None:
        super().__init__()
        self.size = size or available_cores()
        self.cores = min(self.size, available_cores())
        if self.size > self.cores:
            self.news.put(Notice(f"{self.size} workers share {self.cores} cores, so each runs more slowly."))
        self._problems: dict[int, Problem] = {}
        self._inboxes = [queue.SimpleQueue[tuple[Problem, Task] | None]() for _ in range(self.size)]
        self._cancelled = [threading.Event() for _ in range(self.size)]
        self._workers = [Worker() for _ in range(self.size)]
        self._threads = [
            threading.Thread(target=self._serve, args=(n,), daemon=True) for n in range(self.size)
        ]
        for thread in self._threads:
            thread.start()
        # Not in the main thread, which must stay free to answer Ctrl-C.
        threading.Thread(target=self._warm_up, args=(warm_ups,), daemon=True).start()

    def _warm_up(self, warm_ups: Sequence[WarmUp]) -> None:
        try:
            with on_first_compilation(lambda: self.news.put(Notice(COMPILING))):
                for warm_up in warm_ups:
                    warm_up.perform()
        except Exception as error:
            self.news.put(error)
        for worker in range(self.size):
            self.news.put(Joined(worker))

    def _serve(self, number: int) -> None:
        while assignment := self._inboxes[number].get():
            try:
                self.news.put(Done(number, self._workers[number].run(*assignment, self._cancelled[number])))
            except Exception as error:
                self.news.put(error)
            del assignment  # or an idle worker would keep a finished instance in memory
        self._workers[number].processes.close()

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
        deadline = time.monotonic() + 0.5
        for thread, worker_state in zip(self._threads, self._workers, strict=True):
            thread.join(max(0, deadline - time.monotonic()))
            worker_state.processes.close()
