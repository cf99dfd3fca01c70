"""How an initial elite of the pool is annealed before its tabu search."""

import math
import time

from jsspdist.kernels.local_search.annealing import Sweeps, anneal
from jsspdist.kernels.local_search.search import IMPROVED_AT, ITERATION, Search
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import graph_speed

# The temperature at which annealing begins, as a multiple of the mean duration.
_FIRST_TEMPERATURE = 0.4
# The temperature at which annealing ends, as a multiple of the mean duration. It need not be lower, because
# the tabu search that follows finds the local optimum.
_LAST_TEMPERATURE = 0.08
_TEMPERATURE_STEPS = 64


class Cooling:
    """Anneals one schedule for `Task.annealing_seconds`, and lowers the temperature in geometric steps.

    If the run's budget is a time, the steps follow the clock, so that a slow computer still reaches the last
    temperature. If it is a number of iterations, they follow the iterations, so that the run is repeatable.
    """

    def __init__(self, context: Context) -> None:
        task = context.task
        self._is_timed = task.seconds < math.inf
        self._seconds_per_step = task.annealing_seconds / _TEMPERATURE_STEPS
        iterations = task.annealing_seconds * graph_speed(context.instance)
        self._iterations_per_step = math.ceil(iterations / _TEMPERATURE_STEPS)
        self._step = 0
        self._seconds_spent = 0.0

    @property
    def has_ended(self) -> bool:
        return self._step >= _TEMPERATURE_STEPS

    def advance(self, context: Context, search: Search, sweeps: Sweeps, last_iteration: int) -> None:
        """Anneals until `last_iteration` or the end of this temperature step, and then updates the step."""
        problem, status = context.problem, search.status
        began = time.monotonic()
        cooled_by = (_LAST_TEMPERATURE / _FIRST_TEMPERATURE) ** (self._step / _TEMPERATURE_STEPS)
        sweeps.set_temperature(problem.mean_duration * _FIRST_TEMPERATURE * cooled_by)
        step_end = (status[ITERATION] // self._iterations_per_step + 1) * self._iterations_per_step
        anneal(search, problem.layout.delays, sweeps, min(step_end, last_iteration), context.task.goal)
        # The iterations of annealing must not use up the patience of the tabu search.
        status[IMPROVED_AT] = status[ITERATION]
        self._seconds_spent += time.monotonic() - began
        if self._is_timed:
            self._step = int(self._seconds_spent / self._seconds_per_step)
        else:
            self._step = int(status[ITERATION] // self._iterations_per_step)
