"""For large instances: tabu search on one time window of the best schedule after another.

An iteration costs as much as its window is long, however large the instance is.
"""

from collections.abc import Callable
from functools import partial
from typing import Protocol

import numpy as np

from jsspdist.kernels.flexible import annealing, costs, makespan
from jsspdist.kernels.flexible import layout as flexible_layout
from jsspdist.kernels.flexible import moves as flexible_moves
from jsspdist.kernels.flexible.job_lanes import window_lanes
from jsspdist.kernels.flexible.lanes import load_tails
from jsspdist.kernels.flexible.search import Search, Tuning
from jsspdist.kernels.local_search.graph import load_order
from jsspdist.kernels.local_search.layout import cut_window
from jsspdist.kernels.local_search.search import ITERATION, new_arcs, new_search
from jsspdist.kernels.local_search.tabu import run_tabu
from jsspdist.kernels.rng import new_rng
from jsspdist.methods.contract.abilities import SEARCHABLE_FEATURES
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role
from jsspdist.methods.contract.settings import Setting
from jsspdist.methods.contract.sizes import SEARCHABLE
from jsspdist.methods.contract.task import Outcome, Solution
from jsspdist.methods.local_search.flexible import (
    draw_cooling,
    draw_softness,
    draw_tuning,
    in_costs,
    start_search,
)
from jsspdist.methods.local_search.tabu import TENURE, tenure_range
from jsspdist.model.quantities import Array

_WIDENING, _NARROWING = 1.03, 0.8
_LANES = 48
_ANNEALED = 0.75  # the share of windows, for a sum of times under calendars


class _Schedule(Protocol):
    value: int

    def improve(self, first: int, last: int, patience: int) -> None:
        """Search the operations between two places of the order. The value does not rise."""

    def solution(self) -> Solution: ...


def _search(context: Context, status: Array, advance: Callable[[int], None]) -> None:
    """Until the search ends, or the task."""
    allowance = context.allowance
    while not allowance.is_over():
        begun = int(status[ITERATION])
        advance(stop := begun + allowance.next_chunk())
        allowance.spend(int(status[ITERATION]) - begun)
        if status[ITERATION] < stop:
            break
    allowance.spend(1)


class _Classic:
    def __init__(self, context: Context, start: Solution) -> None:
        self.context, self.layout = context, context.problem.layout
        self.graph, self.value = context.problem.graph_of(start.order)

    def improve(self, first: int, last: int, patience: int) -> None:
        context, goal = self.context, self.context.task.goal
        window, order = cut_window(self.graph, self.layout.delays, first, last)
        value = load_order(window.blank, window.delays, order)
        search = new_search(window.blank, value, context.instance.horizon, new_rng(context.random))
        memory = new_arcs(window.blank), tenure_range(context)
        _search(
            context,
            search.status,
            lambda stop: run_tabu(search, window.delays, *memory, stop, patience, goal),
        )
        order = self.graph.order.copy()
        order[first:last] = window.operation[search.best_order]
        self.value = load_order(self.graph, self.layout.delays, order)

    def solution(self) -> Solution:
        return self.context.problem.solution_of(self.layout.operation[self.graph.order])


class _Flexible:
    def __init__(self, context: Context, start: Solution) -> None:
        self.context, self.layout = context, context.problem.flexible_layout
        self.graph, longest = context.problem.flexible_graph_of(start.sequencing)
        self.value = context.problem.value_of(self.graph, longest)

    def improve(self, first: int, last: int, patience: int) -> None:
        window = flexible_layout.cut_window(self.layout, self.graph, first, last)
        search = self._searched(window, patience)
        earlier, earlier_value = (self.graph.order.copy(), self.graph.option.copy()), self.value
        order, option = (column.copy() for column in earlier)
        order[first:last] = window.node[search.best_order]
        option[window.node[: last - first]] = window.option[search.best_option]
        self._load(order, option)
        if self.value > earlier_value:  # a window sees the jobs that end much later only in sum
            self._load(*earlier)

    def _load(self, order: Array, option: Array) -> None:
        longest = flexible_moves.load_order(self.graph, self.layout.extras, order, option)
        self.value = self.context.problem.value_of(self.graph, longest)

    def _searched(self, window: flexible_layout.Window, patience: int) -> Search:
        context, graph, extras = self.context, window.layout.blank, window.layout.extras
        longest, tuning = flexible_moves.load_order(graph, extras, *window.present), draw_tuning(context)
        if context.problem.is_sum:
            return self._searched_for_costs(window, in_costs(tuning, context), patience)
        search, goal = start_search(context, graph, longest), context.task.goal + context.problem.offset
        _search(
            context,
            search.status,
            lambda stop: makespan.run_tabu(search, extras, tuning, stop, patience, goal),
        )
        return search

    def _searched_for_costs(self, window: flexible_layout.Window, tuning: Tuning, patience: int) -> Search:
        context, graph, extras = self.context, window.layout.blank, window.layout.extras
        lanes = window_lanes(
            context.instance, self.layout, self.graph, window, _LANES, draw_softness(context)
        )
        search = start_search(context, graph, load_tails(graph, extras, lanes, 0))
        if context.instance.calendars and not lanes.softness and context.random.random() < _ANNEALED:
            trail, cooling = annealing.new_trail(graph, lanes), draw_cooling(context, tuning, patience)
            _search(context, search.status, partial(annealing.anneal, search, extras, lanes, trail, cooling))
        else:
            state = search, extras, lanes, tuning
            _search(context, search.status, lambda stop: costs.run_tabu(*state, stop, patience, 0))
        return search

    def solution(self) -> Solution:
        problem = self.context.problem
        return problem.solution_of(*problem.sequencing_of(self.graph.order, self.graph.option))


def _run(context: Context) -> Outcome:
    """Windows widen, and get longer searches, while sweeps over the schedule gain nothing."""
    task, random, begun = context.task, context.random, len(context.instance.begun)
    operations = max(context.instance.num_operations - begun, 1)
    schedule: _Schedule = (_Classic if context.problem.is_classic else _Flexible)(context, task.parents[0])
    scale = task.memory or 1.0
    while schedule.value > task.goal and not context.allowance.is_over():
        size = min(operations, int(task.settings["size"] * scale * random.uniform(0.5, 1.5)))
        first = int(np.clip(random.integers(-size // 2, operations - size // 2), 0, operations - size))
        earlier = schedule.value
        first += context.instance.num_operations - operations
        schedule.improve(first, first + size, int(task.settings["patience"] * scale))
        scale = max(1.0, scale * _NARROWING) if schedule.value < earlier else scale * _WIDENING
        if task.settings["size"] * scale > 4 * min(operations, SEARCHABLE):
            scale = 1.0
    return Outcome(schedule.solution(), memory=scale)


METHOD = Method(
    "windows",
    "Tabu search on time windows of the best schedule, for large instances.",
    _run,
    Role.IMPROVER,
    lambda instance: 300_000,
    SEARCHABLE_FEATURES,
    (
        TENURE,
        Setting("size", 1_000, "The mean number of operations in a window.", least=4),
        Setting("patience", 3_000, "Iterations without a new best that end a window's search.", least=1),
    ),
)
