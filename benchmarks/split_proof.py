"""split_proof.py INSTANCE... : the failures that one proof costs each of many workers.

The workers are simulated on one core. Each task takes as long as it has failures, and the worker that would
be free first goes next. The portfolio first finds the optimal schedule, from which each proof starts.
"""

import argparse
import heapq
import threading
from collections import Counter, deque

import jsspdist
from jsspdist.coordinator.budget import WorkBudget
from jsspdist.coordinator.coordinator import Coordinator
from jsspdist.coordinator.incumbent import Incumbent
from jsspdist.coordinator.portfolio import Portfolio
from jsspdist.methods.contract.problem import Problem
from jsspdist.methods.contract.task import UNLIMITED, Solution
from jsspdist.runtime.worker import Worker


def prove(instance, start, workers, seed):
    """Returns the failures of each worker, and the simulated time in failures, which includes any waiting."""
    incumbent = Incumbent(Solution.of(start))
    coordinator = Coordinator(Portfolio(instance, "fds", {}), WorkBudget(workers, UNLIMITED), seed, incumbent)
    problem, worker = Problem(instance), Worker()
    failures, idle, running, now = Counter(), deque(range(workers)), [], 0
    while not incumbent.is_settled:
        while idle and (task := coordinator.next_task(idle[0], 0)):
            outcome = worker.run(problem, task, threading.Event())
            heapq.heappush(running, (now + outcome.failures, idle.popleft(), task, outcome))
        now, slot, task, outcome = heapq.heappop(running)
        coordinator.report(task, outcome, 0)
        failures[slot] += outcome.failures
        idle.append(slot)
    return failures, now


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("instances", nargs="+")
parser.add_argument("--workers", type=int, default=16)
parser.add_argument("--seeds", type=int, default=3)
arguments = parser.parse_args()
for name in arguments.instances:
    instance = jsspdist.read(name)
    start = jsspdist.solve(instance, workers=1, time_limit=600, backend="local").schedule
    for seed in range(arguments.seeds):
        _, alone = prove(instance, start, 1, seed)
        failures, span = prove(instance, start, arguments.workers, seed)
        busiest = max(failures.values())
        print(
            f"{instance.name} from {start.objective}, seed {seed}: {alone:,} failures on one worker; on "
            f"{arguments.workers}, {failures.total():,} in all, {busiest:,} on the busiest "
            f"(1/{alone / busiest:.1f}), and {span:,} with its waits (1/{alone / span:.1f})"
        )
