"""How the annealing of one of the pool's initial elites keeps to its time."""

import math
import time
from collections.abc import Callable

from jsspdist.kernels.local_search.search import ITERATION
from jsspdist.methods.contract.task import Task
from jsspdist.model.quantities import Array

_TEMPERATURE_STEPS = 64


class Cooling:
    """Divides `Task.annealing_seconds` into steps, each of which has one temperature.

    If the run's budget is a time, the steps follow the clock, so that a slow computer still reaches the last
    temperature. If it is a number of iterations, they follow the iterations, so that the run is repeatable.
    `speed` is the expected number of iterations a second.
    """

    def __init__(self, task: Task, speed: float) -> None:
        self._is_timed = task.seconds < math.inf
        self._seconds_per_step = task.annealing_seconds / _TEMPERATURE_STEPS
        self._iterations_per_step = math.ceil(task.annealing_seconds * speed / _TEMPERATURE_STEPS)
        self._step = 0
        self._seconds_spent = 0.0

    @property
    def has_ended(self) -> bool:
        return self._step >= _TEMPERATURE_STEPS

    def advance(self, status: Array, last_iteration: int, anneal: Callable[[float, int], None]) -> None:
        """Anneals until `last_iteration` or the end of this step, and then updates the step.

        `anneal` runs a kernel at a progress from 0 to 1 up to an iteration, which it counts in `status`.
        """
        began = time.monotonic()
        step_end = (status[ITERATION] // self._iterations_per_step + 1) * self._iterations_per_step
        anneal(self._step / _TEMPERATURE_STEPS, min(step_end, last_iteration))
        self._seconds_spent += time.monotonic() - began
        if self._is_timed:
            self._step = int(self._seconds_spent / self._seconds_per_step)
        else:
            self._step = int(status[ITERATION] // self._iterations_per_step)
