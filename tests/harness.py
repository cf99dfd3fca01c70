"""Runs methods without threads, a clock or a folder."""

import threading

from jsspdist import check
from jsspdist.methods.contract.problem import Problem
from jsspdist.methods.contract.task import UNLIMITED, Task
from jsspdist.methods.registry import METHODS
from jsspdist.runtime.worker import Worker

WORKER = Worker()  # one for all tests, so that CP-SAT's process starts once


def run_task(instance, method, settings=None, seed=0, iterations=10_000, problem=None, **fields):
    """Every schedule that comes back is checked."""
    task = Task(method, METHODS[method].configure(settings or {}), (seed,), iterations, **fields)
    outcome = WORKER.run(problem or Problem(instance), task, threading.Event())
    assert outcome.fault is None
    if outcome.solution:
        schedule = outcome.solution.schedule(instance)
        assert check(instance, schedule) == []
        assert schedule.objective_ticks == outcome.solution.value
    return outcome


def proved_optimum(instance, method, settings=None, iterations=10**7):
    """With no help from a first schedule or a bound, in tasks of `iterations`. None for "infeasible"."""
    best, bound, memory, problem = None, 0, None, Problem(instance)
    for seed in range(100_000):
        outcome = run_task(
            instance, method, settings, seed, iterations, problem, best=best, lower_bound=bound, memory=memory
        )
        best, bound, memory = outcome.solution or best, max(bound, outcome.lower_bound), outcome.memory
        if bound >= (best.value if best else UNLIMITED):
            assert best is None or bound == best.value
            return best and best.value
    raise AssertionError("no proof")
