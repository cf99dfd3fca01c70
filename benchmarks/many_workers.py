"""Measures how busy the real loop, coordinator and store can keep a large number of simulated workers.

Usage: many_workers.py WORKERS...

A simulated worker sleeps as long as its task would take, and answers with a schedule found beforehand.
Tasks and outcomes are pickled as for Ray; Ray's own cost for each call is not simulated.
"""

import heapq
import math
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

TIME_LIMIT_SECONDS = 10.0
OPENING_SECONDS = 0.005  # The simulated time for the method "opening" to build a first schedule.
INSTANCE = jsspdist.read("ta62")


class SimulatedBackend(Backend):
    """A backend whose workers do no work: each answers when its task would have ended."""

    name = "local"

    def __init__(self, size: int, solutions: list[Solution]) -> None:
        """Set up `size` workers, which answer with the given `solutions`, sorted from worst to best."""
        super().__init__()
        self.size = self.cores = size
        self.solutions = solutions
        self.random = np.random.default_rng(0)
        # A heap of the tasks under way: (when it ends, its serial number, its worker, its outcome).
        self.running: list[tuple[float, int, int, Outcome]] = []
        self.num_tasks = 0
        self.busy_seconds = 0.0  # The total over all workers.
        self.began_at = 0.0
        # An unfinished task returns the state of a real search, so that its outcome has a realistic size.
        graph = lay_out(INSTANCE).new_graph()
        self.paused_search = new_search(graph, 0, 1, np.ones(1, np.uint64)), new_arc_table(graph)
        for worker in range(size):
            self.news.put(Joined(worker))

    def load(self, key: int, instance: jsspdist.Instance) -> None:
        self.began_at = time.monotonic()

    def submit(self, worker: int, key: int, task: Task) -> None:
        pickle.dumps(task)
        now = time.monotonic()
        iterations_per_second = graph_speed(INSTANCE)
        needed_seconds = task.seconds
        if task.patience:
            # A search that ends after `patience` iterations without a new best takes 1 to 3 times as many.
            needed_seconds = task.patience * self.random.uniform(1, 3) / iterations_per_second
        if task.method == "opening":
            needed_seconds = OPENING_SECONDS
        needed_seconds += task.annealing_seconds
        seconds_left = max(0.0, self.began_at + TIME_LIMIT_SECONDS - now)
        seconds = min(needed_seconds, task.seconds if task.may_pause else math.inf, seconds_left)
        # The answers get better as the run goes on: each is drawn from a range that moves along the list.
        max_index = (now - self.began_at) / TIME_LIMIT_SECONDS * len(self.solutions)
        index = min(int(max_index * self.random.uniform(0.5, 1)), len(self.solutions) - 1)
        finished = needed_seconds <= seconds
        outcome = Outcome(
            solution=self.solutions[index],
            memory=None if finished or (task.patience and seconds == seconds_left) else self.paused_search,
            finished=finished,
            iterations=int(seconds * iterations_per_second),
            seconds=seconds,
        )
        heapq.heappush(self.running, (now + seconds, self.num_tasks, worker, outcome))
        self.num_tasks += 1
        self.busy_seconds += seconds

    def poll(self, timeout: float) -> News | None:
        wait = self.running[0][0] - time.monotonic() if self.running else math.inf
        if wait > timeout:
            return super().poll(timeout)
        if wait > 0:
            time.sleep(wait)
        _, _, worker, outcome = heapq.heappop(self.running)
        return Done(worker, pickle.loads(pickle.dumps(outcome)))

    def cancel(self, worker: int) -> None:
        pass

    def unload(self, key: int) -> None:
        pass

    def close(self) -> None:
        pass


def simulate(workers: int, solutions: list[Solution]) -> None:
    backend = SimulatedBackend(workers, solutions)
    portfolio = Portfolio(INSTANCE, "portfolio", {})
    coordinator = Coordinator(portfolio, TimeBudget(workers, TIME_LIMIT_SECONDS), 0, Incumbent())
    blank = jsspdist.Result.blank(INSTANCE)
    with tempfile.TemporaryDirectory() as folder:
        writer = RunWriter(Path(folder), settings={}, stored=[], new=[INSTANCE])
        processor_seconds_before = time.process_time()
        loop = Loop(backend, 1, threading.Event(), print)
        loop.run([lambda: InstanceRun(coordinator, blank, writer.update)])
        writer.close()
    core_share = (time.process_time() - processor_seconds_before) / TIME_LIMIT_SECONDS
    busy_share = backend.busy_seconds / (workers * TIME_LIMIT_SECONDS)
    rate = backend.num_tasks / TIME_LIMIT_SECONDS
    print(f"{workers} workers: {busy_share:.1%} busy, {rate:.0f} tasks a second, {core_share:.0%} of a core")


if __name__ == "__main__":
    results = (
        jsspdist.solve(INSTANCE, method="tabu", iterations=3_000, workers=1, seed=seed) for seed in range(300)
    )
    found = [Solution.of(result.schedule) for result in results if result.schedule]
    worst_first = sorted(found, key=lambda solution: -solution.value)
    for count in sys.argv[1:]:
        simulate(int(count), worst_first)
