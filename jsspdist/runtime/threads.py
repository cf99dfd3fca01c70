"""The backend whose workers are threads of this process. They run in parallel, as kernels release the GIL."""

import queue
import threading
import time
from collections.abc import Callable, Sequence
from functools import partial

from jsspdist.methods.contract.problem import Problem
from jsspdist.methods.contract.task import Task
from jsspdist.model.instance import Instance
from jsspdist.runtime.backend import Backend, Compiled, Done, Joined, Missing, News, Notice
from jsspdist.runtime.compiler_process import CompilerProcess
from jsspdist.runtime.warm_up import WarmUp
from jsspdist.runtime.worker import Worker
from jsspdist.system.cores import available_cores

# How long closing the backend waits for all its threads together to end.
_CLOSE_TIMEOUT_SECONDS = 0.5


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
        # Each worker's thread does the work in its inbox, and ends when it finds None there.
        self._inboxes = [queue.SimpleQueue[Callable[[], News] | None]() for _ in range(self.size)]
        self._compilers = [CompilerProcess() for _ in range(self.size)]
        self._num_missing = 0  # The warm-ups that remain to be compiled.
        self._lock = threading.Lock()
        self._cancelled = [threading.Event() for _ in range(self.size)]
        self._workers = [Worker() for _ in range(self.size)]
        self._threads = [
            threading.Thread(target=self._serve, args=(worker,), daemon=True) for worker in range(self.size)
        ]
        for thread in self._threads:
            thread.start()
        # The kernels load in a separate thread, because the main thread must stay free to answer Ctrl-C.
        threading.Thread(target=self._load_kernels, args=(warm_ups,), daemon=True).start()

    def _load_kernels(self, warm_ups: Sequence[WarmUp]) -> None:
        """Loads the cached kernels, which all threads share, reports the rest, and lets all workers join."""
        try:
            if missing := [warm_up for warm_up in warm_ups if not warm_up.load()]:
                self._num_missing = len(missing)
                self.news.put(Missing(missing))
        except Exception as error:
            self.news.put(error)
        for worker in range(self.size):
            self.news.put(Joined(worker))

    def _serve(self, worker: int) -> None:
        """Does the work in one worker's inbox until the backend is closed."""
        while work := self._inboxes[worker].get():
            try:
                self.news.put(work())
            except Exception as error:
                self.news.put(error)
            del work  # Otherwise an idle worker would keep a finished instance in memory.
        self._workers[worker].processes.close()

    def _run_task(self, worker: int, problem: Problem, task: Task) -> Done:
        return Done(worker, self._workers[worker].run(problem, task, self._cancelled[worker]))

    def _compile(self, worker: int, warm_up: WarmUp) -> Compiled:
        compiler = self._compilers[worker]
        # An earlier warm-up may have compiled the same kernels in the meantime.
        if not warm_up.load():
            compiler.compile(warm_up)
        if not compiler.is_closed:
            warm_up.perform()  # This loads what the child has cached, and compiles anything that it has not.
        with self._lock:
            self._num_missing -= 1
            if not self._num_missing:
                for idle_compiler in self._compilers:
                    idle_compiler.release()
        return Compiled(worker)

    def compile(self, worker: int, warm_up: WarmUp) -> None:
        self._inboxes[worker].put(partial(self._compile, worker, warm_up))

    def load(self, key: int, instance: Instance) -> None:
        self._problems[key] = Problem(instance)

    def submit(self, worker: int, key: int, task: Task) -> None:
        self._cancelled[worker].clear()
        self._inboxes[worker].put(partial(self._run_task, worker, self._problems[key], task))

    def cancel(self, worker: int) -> None:
        self._cancelled[worker].set()

    def unload(self, key: int) -> None:
        del self._problems[key]

    def close(self) -> None:
        for worker, inbox in enumerate(self._inboxes):
            self.cancel(worker)
            inbox.put(None)
            self._compilers[worker].close()
        give_up_at = time.monotonic() + _CLOSE_TIMEOUT_SECONDS
        for thread, worker_state in zip(self._threads, self._workers, strict=True):
            thread.join(max(0, give_up_at - time.monotonic()))
            worker_state.processes.close()
