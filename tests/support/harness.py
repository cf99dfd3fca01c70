"""Runs methods directly, without threads, a clock or a run folder."""

import threading

from jsspdist import check
from jsspdist.methods.contract.problem import Problem
from jsspdist.methods.contract.task import UNLIMITED, Task, value_of_schedule
from jsspdist.methods.registry import METHODS
from jsspdist.runtime.worker import Worker

# All tests share one worker, so that CP-SAT's process starts only once.
WORKER = Worker()


def run_task(instance, method, settings=None, seed=0, iterations=10_000, problem=None, **fields):
    """Runs one task of a method, checks any schedule that it finds, and returns its outcome.

    `fields` are further fields of the `Task`.
    """
    task = Task(method, METHODS[method].configure(settings or {}), (seed,), iterations, **fields)
    outcome = WORKER.run(problem or Problem(instance), task, threading.Event())
    assert outcome.fault is None
    if outcome.solution:
        schedule = outcome.solution.schedule(instance)
        kinds = {violation.kind for violation in check(instance, schedule)}
        assert kinds == ({"deadline"} if outcome.solution.is_late else set())
        assert value_of_schedule(schedule) == outcome.solution.value
    return outcome


def proved_optimum(instance, method, settings=None, iterations=10**7):
    """The optimum in ticks that an exact method proves, or None if it proves that there is no schedule.

    The method is given no first schedule and no bound. It runs in tasks of `iterations` each.
    """
    best = None
    bound = 0
    memory = None
    problem = Problem(instance)
    for seed in range(100_000):
        outcome = run_task(
            instance, method, settings, seed, iterations, problem, best=best, lower_bound=bound, memory=memory
        )
        best = outcome.solution or best
        bound = max(bound, outcome.lower_bound)
        memory = outcome.memory
        if bound >= (best.value if best else UNLIMITED):
            assert best is None or bound == best.value
            return best and best.value
    raise AssertionError("no proof")
