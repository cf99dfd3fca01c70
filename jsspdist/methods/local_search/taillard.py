"""The method `taillard`: Taillard's tabu search (1994), with an independent search on each worker.

It swaps neighbours on a critical path (N1), draws its tenure at random, and penalises an operation by how
often it has moved.
"""

import math
from functools import partial

import numpy as np

from jsspdist.kernels.local_search.taillard import Memory, run_taillard
from jsspdist.methods.contract.abilities import GRAPH_FEATURES
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role, graph_speed
from jsspdist.methods.contract.settings import Setting
from jsspdist.methods.contract.task import Sequencing
from jsspdist.methods.local_search.search import (
    COOPERATING,
    PlainGraphSearch,
    run_local_search,
    search_settings,
)

_MAX_TENURE_PER_JOB = 4  # The tenure from Taillard's formula is capped at this many iterations for each job.
_SHORTEST_TENURE_FACTOR = 0.8  # The shortest tenure that a search draws is this multiple of the mean tenure.
_LONGEST_TENURE_FACTOR = 1.2  # The longest tenure that a search draws is this multiple of the mean tenure.


def _formula_tenure(jobs: int, machines: int, operations: int) -> float:
    """The mean tenure in iterations by Taillard's formula, capped in proportion to the number of jobs.

    One term dominates with about as many jobs as machines, and the other with far more jobs than machines.
    """
    for_few_jobs = (jobs + machines / 2) * math.exp(-jobs / (5 * machines))
    for_many_jobs = operations / 2 * math.exp(-5 * machines / jobs)
    return min(for_few_jobs + for_many_jobs, _MAX_TENURE_PER_JOB * jobs)


class _Taillard(PlainGraphSearch):
    def __init__(self, context: Context, start: Sequencing) -> None:
        super().__init__(context, start)
        instance, settings = context.instance, context.task.settings
        operations = len(start.order)
        mean_tenure = (
            _formula_tenure(instance.num_jobs, instance.num_machines, operations) * settings["tenure"]
        )
        expiry, times_moved = np.zeros((2, len(self.search.graph.end)), np.int64)
        self.memory = Memory(
            expiry=expiry,
            times_moved=times_moved,
            shortest=max(1, int(_SHORTEST_TENURE_FACTOR * mean_tenure)),
            longest=max(2, math.ceil(_LONGEST_TENURE_FACTOR * mean_tenure)),
            penalty=settings["penalty"] * math.sqrt(operations),
            state=np.zeros(3, np.int64),
        )

    def advance(self, context: Context, last_iteration: int) -> None:
        delays = context.problem.layout.delays
        run_taillard(self.search, delays, self.memory, last_iteration, self.patience, context.task.goal)


METHOD = Method(
    name="taillard",
    summary="Parallel tabu searches on N1 with random tenure and a frequency penalty (Taillard).",
    run=partial(run_local_search, _Taillard),
    role=Role.INDEPENDENT,
    speed=graph_speed,
    handles=GRAPH_FEATURES,
    settings=(
        Setting("tenure", 0.3, "A factor on Taillard's formula for the tenure.", maximum=100),
        Setting("penalty", 0.5, "The weight of the frequency penalty.", maximum=100),
        *search_settings(patience=200_000),
    ),
    settings_in_portfolio=COOPERATING,
)
