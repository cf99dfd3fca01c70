"""The loop, with a backend that does its tasks on the spot and misbehaves on request."""

import random
import threading
from collections import Counter

import pytest
from harness import WORKER

from jsspdist import Result, RunError, read
from jsspdist.coordinator.budget import WorkBudget
from jsspdist.coordinator.coordinator import Coordinator
from jsspdist.coordinator.incumbent import Incumbent
from jsspdist.coordinator.portfolio import Portfolio
from jsspdist.methods.contract.problem import Problem
from jsspdist.runtime.backend import Backend, Done, Joined, Lost
from jsspdist.runtime.instance_run import InstanceRun
from jsspdist.runtime.loop import Loop


class Unreliable(Backend):
    name = "local"

    def __init__(self, size, seed=0, losses=0.0, replaces=True, tamper=lambda outcome: None):
        super().__init__()
        self.size = self.cores = self.hired = size
        self.random, self.losses, self.replaces, self.tamper = random.Random(seed), losses, replaces, tamper
        self.problems, self.held, self.served = {}, [Joined(worker) for worker in range(size)], Counter()

    def poll(self, timeout):
        return self.held.pop(self.random.randrange(len(self.held))) if self.held else None

    def load(self, key, instance):
        self.problems[key] = Problem(instance)

    def submit(self, worker, key, task):
        self.served[key, worker] += 1
        if task.method != "opening" and self.random.random() < self.losses:
            self.held += [Lost(worker, "worker died"), *([Joined(self.hired)] * self.replaces)]
            self.hired += 1
        else:
            self.held.append(Done(worker, WORKER.run(self.problems[key], task, threading.Event())))
            self.tamper(self.held[-1].outcome)

    def cancel(self, worker):
        pass

    def unload(self, key):
        del self.problems[key]

    def close(self):
        pass


def run(backend, names=("ta11",), cores=3, iterations=100_000, parallel=1, seen=None):
    seen = [] if seen is None else seen

    def beginning(instance):
        portfolio, blank = Portfolio(instance, "relink", {}), Result.blank(instance)
        coordinator = Coordinator(portfolio, WorkBudget(cores, iterations), 0, Incumbent())
        return lambda: InstanceRun(coordinator, blank, lambda result, events: seen.append((result, events)))

    return Loop(backend, parallel, threading.Event(), lambda text: None).run(
        [beginning(read(name)) for name in names]
    )


def test_neither_the_order_of_outcomes_nor_lost_workers_change_a_counted_search():
    seen = []
    assert run(Unreliable(3))[0].schedule == run(Unreliable(2, seed=1, losses=0.15), seen=seen)[0].schedule
    assert any(event.kind == "lost" for _, events in seen for event in events)


def test_losing_every_worker_ends_the_run_with_its_result_reported(monkeypatch):
    monkeypatch.setattr("jsspdist.runtime.loop._NO_WORKERS", 0.05)
    seen = []
    with pytest.raises(RunError, match="the cluster has gone"):
        run(Unreliable(2, losses=1, replaces=False), seen=seen)
    assert seen[-1][0].schedule and not seen[-1][0].finished


def test_no_clock_starts_while_workers_on_this_machine_are_still_loading():
    backend, first = Unreliable(8), []
    backend.name, backend.cores, submit = "ray", 2, backend.submit
    backend.submit = lambda *arguments: (first.append(list(backend.held)), submit(*arguments))
    run(backend, iterations=1_000)
    assert first[0] == []


def test_workers_are_shared_and_move_on_from_an_instance_that_is_closed():
    backend = Unreliable(4)
    results = run(backend, ("ta51", "ta11"), cores=2, iterations=1_000_000, parallel=2)
    assert results[0].status == "optimal"
    assert sum(key == 1 for key, _ in backend.served) == 4


def test_a_wrong_schedule_or_bound_is_never_reported():
    def shift(outcome):
        outcome.solution.starts[1] = 0

    def boast(outcome):
        outcome.lower_bound = outcome.solution.value + 1

    for tamper in (shift, boast):
        seen = []
        with pytest.raises(RunError, match="this is a bug"):
            run(Unreliable(1, tamper=tamper), seen=seen)
        assert all(result.schedule is None for result, _ in seen)
