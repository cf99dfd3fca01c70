"""Tabu search for the makespan under hard deadlines, on the graph of `kernels/flexible`.

The search *aims* at a makespan, and turns the deadlines into delivery times. If it aims at 100, a job with a
deadline of 70 gets a delivery time of 30. A longest path of at most 100 then keeps the aim and all deadlines.
"""

import numpy as np

from jsspdist.kernels.flexible import makespan
from jsspdist.kernels.flexible.graph import Graph
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.task import LATE, Sequencing, objective_of
from jsspdist.methods.local_search.flexible import FlexibleTabu, start_search

# After this many aims that were missed with no schedule on time, the search gives up.
_MAX_MISSES = 4
# After a miss, the aim rises by what it was missed by, times this to the power of the misses before.
_GROWTH_OF_STEPS = 3


class DeadlineTabu(FlexibleTabu):
    """A series of tabu searches, each of which goes on from the last one's best schedule with another aim.

    The first aims just below the parents. An aim that is reached is lowered, and one that is missed is raised
    until the deadlines are kept.
    """

    def __init__(self, context: Context, start: Sequencing) -> None:
        task = context.task
        on_time = min(map(objective_of, task.parents or [task.best]))
        self.aim = on_time - 1 if on_time < LATE else task.lower_bound
        self.misses = 0
        self.is_over = False
        super().__init__(context, start)
        self.record = context.problem.solution_of(*start)

    def _load(self, context: Context, start: Sequencing) -> tuple[Graph, int]:
        delivery = np.maximum(self.aim - context.instance.latest_job_ends, 0)
        return context.problem.flexible_graph_of(start, delivery)

    def advance(self, context: Context, last_iteration: int) -> None:
        extras, no_goal = context.problem.flexible_layout.extras, -1
        makespan.run_tabu(self.search, extras, self.tuning, last_iteration, self.patience, no_goal)
        if super().has_ended:
            self._take_new_aim(context)

    def _take_new_aim(self, context: Context) -> None:
        longest_path, sequencing = super().value, self._best_for_aim(context)
        found = context.problem.solution_of(*sequencing)
        self.record = min(found, self.record, key=lambda solution: solution.value)
        if longest_path <= self.aim:
            self.aim = min(self.record.value, longest_path) - 1
        else:
            step = (longest_path - self.aim) * _GROWTH_OF_STEPS**self.misses
            self.aim = min(self.aim + step, context.instance.horizon)
            self.misses += 1
            self.is_over = self.record.value <= self.aim or self.misses > _MAX_MISSES
        self.search = start_search(context, *self._load(context, sequencing))

    def _best_for_aim(self, context: Context) -> Sequencing:
        return context.problem.sequencing_of(self.search.best_order, self.search.best_option)

    @property
    def value(self) -> int:
        return self.record.value

    @property
    def has_ended(self) -> bool:
        return self.is_over

    def best(self, context: Context) -> tuple[int, Sequencing]:
        latest = context.problem.solution_of(*self._best_for_aim(context))
        best = min(latest, self.record, key=lambda solution: solution.value)
        return best.value, best.sequencing
