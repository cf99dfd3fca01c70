"""many_workers.py WORKERS... : how busy the real loop, coordinator and store keep simulated workers.

A simulated worker sleeps as long as its task would take, and answers with a schedule found beforehand.
Tasks and outcomes are pickled as for Ray; Ray's own cost for each call is not simulated.
"""

import heapq
import itertools
import pickle
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np

import jsspdist
from jsspdist.coordinator.budget import TimeBudget
from jsspdist.coordinator.coordinator import Coordinator
from jsspdist.coordinator.incumbent import Incumbent
from jsspdist.coordinator.portfolio import Portfolio
from jsspdist.kernels.local_search.layout import lay_out
from jsspdist.kernels.local_search.search import new_arc_table, new_search
from jsspdist.methods.contract.method import graph_speed
from jsspdist.methods.contract.task import Outcome, Solution, Task
from jsspdist.runtime.backend import Backend, Done, Joined, News
from jsspdist.runtime.instance_run import InstanceRun
from jsspdist.runtime.loop import Loop
from jsspdist.store.writer import RunWriter

SECONDS = 10.0
INSTANCE = jsspdist.read("ta62")


class SimulatedBackend(Backend):
    name = "local"

    def __init__(self, size: int, solutions: list[Solution]) -> None:
        super().__init__()
        self.size = self.cores = size
        self.solutions, self.random, self.serial = solutions, np.random.default_rng(0), itertools.count()
        self.due: list[tuple[float, int, int, Outcome]] = []
        self.busy, self.tasks, self.began = 0.0, 0, 0.0
        graph = lay_out(INSTANCE).new_graph()
        self.paused_search = new_search(graph, 0, 1, np.ones(1, np.uint64)), new_arc_table(graph)
        for worker in range(size):
            self.news.put(Joined(worker))

    def load(self, key: int, instance: jsspdist.Instance) -> None:
        self.began = time.monotonic()

    def submit(self, worker: int, key: int, task: Task) -> None:
        pickle.dumps(task)
        now, speed = time.monotonic(), graph_speed(INSTANCE)
        needed = task.patience * self.random.uniform(1, 3) / speed if task.patience else task.seconds
        needed = 0.005 if task.method == "opening" else needed
        seconds = max(0.0, min(needed, task.seconds, self.began + SECONDS - now))
        reached = (now - self.began) / SECONDS * len(self.solutions)
        found = self.solutions[min(int(reached * self.random.uniform(0.5, 1)), len(self.solutions) - 1)]
        memory = None if needed <= task.seconds else self.paused_search
        outcome = Outcome(found, 0, memory, memory is None, iterations=int(seconds * speed), seconds=seconds)
        heapq.heappush(self.due, (now + seconds, next(self.serial), worker, outcome))
        self.busy, self.tasks = self.busy + seconds, self.tasks + 1

    def poll(self, timeout: float) -> News | None:
        wait = self.due[0][0] - time.monotonic() if self.due else timeout
        if wait >= timeout:
            return super().poll(timeout)
        if wait > 0:
            time.sleep(wait)
        _, _, worker, outcome = heapq.heappop(self.due)
        return Done(worker, pickle.loads(pickle.dumps(outcome)))

    def cancel(self, worker: int) -> None:
        pass

    def unload(self, key: int) -> None:
        pass

    def close(self) -> None:
        pass


def simulate(workers: int, solutions: list[Solution]) -> None:
    backend = SimulatedBackend(workers, solutions)
    portfolio, blank = Portfolio(INSTANCE, "portfolio", {}), jsspdist.Result.blank(INSTANCE)
    coordinator = Coordinator(portfolio, TimeBudget(workers, SECONDS), 0, Incumbent())
    with tempfile.TemporaryDirectory() as folder:
        writer = RunWriter(Path(folder), {}, [], [INSTANCE])
        processor = time.process_time()
        Loop(backend, 1, threading.Event(), print).run(
            [lambda: InstanceRun(coordinator, blank, writer.update)]
        )
        writer.close()
    load = (time.process_time() - processor) / SECONDS
    busy = backend.busy / (workers * SECONDS)
    rate = backend.tasks / SECONDS
    print(f"{workers} workers: {busy:.1%} busy, {rate:.0f} tasks a second, {load:.0%} of a core")


if __name__ == "__main__":
    runs = (jsspdist.solve(INSTANCE, method="tabu", iterations=3_000, workers=1, seed=n) for n in range(300))
    found = [Solution.of(run.schedule) for run in runs if run.schedule]
    for count in sys.argv[1:]:
        simulate(int(count), sorted(found, key=lambda solution: -solution.value))
