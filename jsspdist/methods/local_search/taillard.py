"""Taillard's parallel tabu search."""

import math
from functools import partial

import numpy as np

from jsspdist.kernels.local_search.taillard import Memory, run_taillard
from jsspdist.methods.contract.abilities import GRAPH_FEATURES
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role, graph_speed
from jsspdist.methods.contract.settings import Setting
from jsspdist.methods.contract.task import Sequencing
from jsspdist.methods.local_search.search import COOPERATING, ClassicSearch, run_local_search, search_settings


class _Taillard(ClassicSearch):
    def __init__(self, context: Context, start: Sequencing) -> None:
        super().__init__(context, start)
        n, m, operations = context.instance.num_jobs, context.instance.num_machines, len(start.order)
        centre = (n + m / 2) * math.exp(-n / (5 * m)) + operations / 2 * math.exp(-5 * m / n)
        centre = min(centre, 4 * n) * context.task.settings["tenure"]
        expiry, times_moved = np.zeros((2, len(self.search.graph.end)), np.int64)
        penalty = context.task.settings["penalty"] * math.sqrt(operations)
        tenures = max(1, int(0.8 * centre)), max(2, math.ceil(1.2 * centre))
        self.memory = Memory(expiry, times_moved, *tenures, penalty, np.zeros(3, np.int64))

    def advance(self, context: Context, last_iteration: int) -> None:
        limits = last_iteration, self.patience, context.task.goal
        run_taillard(self.search, context.problem.layout.delays, self.memory, *limits)


METHOD = Method(
    "taillard",
    "Parallel tabu searches on N1 with random tenure and a frequency penalty (Taillard).",
    partial(run_local_search, _Taillard),
    Role.INDEPENDENT,
    graph_speed,
    GRAPH_FEATURES,
    (
        Setting("tenure", 0.3, "A factor on Taillard's formula for the tenure.", most=100),
        Setting("penalty", 0.5, "The weight of the frequency penalty.", most=100),
        *search_settings(200_000),
    ),
    settings_in_portfolio=COOPERATING,
)
