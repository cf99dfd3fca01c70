"""How a founder of the pool is annealed before its tabu search."""

import math
import time

from jsspdist.kernels.local_search.annealing import Sweeps, anneal
from jsspdist.kernels.local_search.search import IMPROVED_AT, ITERATION, Search
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import graph_speed

_HOT, _COLD = 0.4, 0.08  # mean durations; the tabu search does the rest
_STAGES = 64


class Cooling:
    """By the clock where the budget is time, so that a slow machine still ends cold."""

    def __init__(self, context: Context) -> None:
        task, is_timed = context.task, context.task.seconds < math.inf
        self._stage_seconds = task.annealing_seconds / _STAGES if is_timed else math.inf
        self._stage_iterations = math.ceil(task.annealing_seconds * graph_speed(context.instance) / _STAGES)
        self._stage, self._seconds = 0, 0.0

    @property
    def has_ended(self) -> bool:
        return self._stage >= _STAGES

    def advance(self, context: Context, search: Search, sweeps: Sweeps, last_iteration: int) -> None:
        status, began, is_timed = search.status, time.monotonic(), self._stage_seconds < math.inf
        sweeps.set_temperature(
            context.problem.mean_duration * _HOT * (_COLD / _HOT) ** (self._stage / _STAGES)
        )
        stage_end = (status[ITERATION] // self._stage_iterations + 1) * self._stage_iterations
        anneal(
            search, context.problem.layout.delays, sweeps, min(stage_end, last_iteration), context.task.goal
        )
        status[IMPROVED_AT] = status[ITERATION]
        self._seconds += time.monotonic() - began
        self._stage = int(
            self._seconds / self._stage_seconds if is_timed else status[ITERATION] // self._stage_iterations
        )
