"""The loop, with a backend that does its tasks on the spot and misbehaves on request."""

import random
import threading
from collections import Counter

import pytest

from jsspdist import Result, RunError, read
from jsspdist.coordinator.budget import WorkBudget
from jsspdist.coordinator.coordinator import Coordinator
from jsspdist.coordinator.incumbent import Incumbent
from jsspdist.coordinator.portfolio import Portfolio
from jsspdist.methods.contract.problem import Problem
from jsspdist.runtime.backend import Backend, Done, Joined, Lost
from jsspdist.runtime.instance_run import InstanceRun
from jsspdist.runtime.loop import Loop
from tests.support.harness import WORKER


class Unreliable(Backend):
    """A backend that delivers its messages in random order.

    Each task but the opening loses its worker with the probability `losses`, and a new worker joins if
    `replaces` is true. `tamper` may alter each outcome.
    """

    name = "local"

    def __init__(self, size, seed=0, losses=0.0, replaces=True, tamper=lambda outcome: None):
        super().__init__()
        self.size = self.cores = self.next_worker = size
        self.random = random.Random(seed)
        self.losses = losses
        self.replaces = replaces
        self.tamper = tamper
        self.problems = {}
        self.held = [Joined(worker) for worker in range(size)]
        self.served = Counter()

    def poll(self, timeout):
        return self.held.pop(self.random.randrange(len(self.held))) if self.held else None

    def load(self, key, instance):
        self.problems[key] = Problem(instance)

    def submit(self, worker, key, task):
        self.served[key, worker] += 1
        if task.method != "opening" and self.random.random() < self.losses:
            self.held.append(Lost(worker, "worker died"))
            if self.replaces:
                self.held.append(Joined(self.next_worker))
            self.next_worker += 1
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
    """Solves the named instances on `backend`. Each report of (result, events) is appended to `seen`."""
    seen = [] if seen is None else seen

    def beginning(instance):
        portfolio = Portfolio(instance, "relink", {})
        blank = Result.blank(instance)
        coordinator = Coordinator(portfolio, WorkBudget(cores, iterations), 0, Incumbent())
        return lambda: InstanceRun(coordinator, blank, lambda result, events: seen.append((result, events)))

    return Loop(backend, parallel, threading.Event(), lambda text: None).run(
        [beginning(read(name)) for name in names]
    )


def test_neither_the_order_of_outcomes_nor_lost_workers_change_a_search_with_a_budget_of_iterations():
    seen = []
    assert run(Unreliable(3))[0].schedule == run(Unreliable(2, seed=1, losses=0.15), seen=seen)[0].schedule
    assert any(event.kind == "lost" for _, events in seen for event in events)


def test_losing_every_worker_ends_the_run_with_its_result_reported(monkeypatch):
    monkeypatch.setattr("jsspdist.runtime.loop._MAX_SECONDS_WITHOUT_WORKERS", 0.05)
    seen = []
    with pytest.raises(RunError, match="the cluster has gone"):
        run(Unreliable(2, losses=1, replaces=False), seen=seen)
    assert seen[-1][0].schedule and not seen[-1][0].finished


def test_no_clock_starts_while_workers_on_this_machine_are_still_loading():
    backend = Unreliable(8)
    first = []
    backend.name = "ray"
    backend.cores = 2
    submit = backend.submit
    backend.submit = lambda *arguments: (first.append(list(backend.held)), submit(*arguments))
    run(backend, iterations=1_000)
    assert first[0] == []


def test_workers_are_shared_and_move_on_from_an_instance_that_is_solved():
    backend = Unreliable(4)
    results = run(backend, ("ta51", "ta11"), cores=2, iterations=1_000_000, parallel=2)
    assert results[0].status == "optimal"
    assert sum(key == 1 for key, _ in backend.served) == 4


def test_a_wrong_schedule_or_bound_is_never_reported():
    def spoil_schedule(outcome):
        outcome.solution.starts[1] = 0

    def overstate_bound(outcome):
        outcome.lower_bound = outcome.solution.value + 1

    for tamper in (spoil_schedule, overstate_bound):
        seen = []
        with pytest.raises(RunError, match="this is a bug"):
            run(Unreliable(1, tamper=tamper), seen=seen)
        assert all(result.schedule is None for result, _ in seen)
