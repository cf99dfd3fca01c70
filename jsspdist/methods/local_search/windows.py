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
from jsspdist.kernels.flexible.job_tails import load_tails
from jsspdist.kernels.flexible.job_tails_layout import tails_for_window
from jsspdist.kernels.flexible.search import Search, Tuning
from jsspdist.kernels.local_search.graph import load_order
from jsspdist.kernels.local_search.layout import cut_window
from jsspdist.kernels.local_search.search import ITERATION, new_arc_table, new_search
from jsspdist.kernels.local_search.tabu import run_tabu
from jsspdist.kernels.rng import new_rng
from jsspdist.methods.contract.abilities import SEARCHABLE_FEATURES
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role
from jsspdist.methods.contract.settings import Setting
from jsspdist.methods.contract.sizes import SEARCHABLE
from jsspdist.methods.contract.task import ImprovedSection, Outcome, Round, Sequencing, Solution, value_of
from jsspdist.methods.local_search.flexible import (
    draw_cooling,
    draw_softness,
    draw_tuning,
    in_costs,
    start_search,
)
from jsspdist.methods.local_search.sections import (
    best_of_each_section,
    once_a_round,
    own_sections,
    round_of,
    spliced,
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

    def sequencing(self) -> Sequencing: ...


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
    def __init__(self, context: Context, start: Sequencing) -> None:
        self.context, self.layout = context, context.problem.layout
        self.graph, self.value = context.problem.graph_of(start.order)

    def improve(self, first: int, last: int, patience: int) -> None:
        context, goal = self.context, self.context.task.goal
        window, order = cut_window(self.graph, self.layout.delays, first, last)
        value = load_order(window.blank, window.delays, order)
        search = new_search(window.blank, value, context.instance.horizon, new_rng(context.random))
        memory = new_arc_table(window.blank), tenure_range(context)
        _search(
            context,
            search.status,
            lambda stop: run_tabu(search, window.delays, *memory, stop, patience, goal),
        )
        order = self.graph.order.copy()
        order[first:last] = window.operation[search.best_order]
        self.value = load_order(self.graph, self.layout.delays, order)

    def sequencing(self) -> Sequencing:
        return Sequencing(self.layout.operation[self.graph.order])


class _Flexible:
    def __init__(self, context: Context, start: Sequencing) -> None:
        self.context, self.layout = context, context.problem.flexible_layout
        self.graph, longest = context.problem.flexible_graph_of(start)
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
        search, goal = (
            start_search(context, graph, longest),
            context.task.goal + context.problem.delivery_offset,
        )
        _search(
            context,
            search.status,
            lambda stop: makespan.run_tabu(search, extras, tuning, stop, patience, goal),
        )
        return search

    def _searched_for_costs(self, window: flexible_layout.Window, tuning: Tuning, patience: int) -> Search:
        context, graph, extras = self.context, window.layout.blank, window.layout.extras
        job_tails = tails_for_window(
            context.instance, self.layout, self.graph, window, _LANES, draw_softness(context)
        )
        search = start_search(context, graph, load_tails(graph, extras, job_tails, 0))
        if context.instance.calendars and not job_tails.softness and context.random.random() < _ANNEALED:
            trail, cooling = annealing.new_trail(graph, job_tails), draw_cooling(context, tuning, patience)
            _search(
                context, search.status, partial(annealing.anneal, search, extras, job_tails, trail, cooling)
            )
        else:
            state = search, extras, job_tails, tuning
            _search(context, search.status, lambda stop: costs.run_tabu(*state, stop, patience, 0))
        return search

    def sequencing(self) -> Sequencing:
        return self.context.problem.sequencing_of(self.graph.order, self.graph.option)


def _loaded(context: Context, start: Sequencing) -> _Schedule:
    return (_Classic if context.problem.fits_plain_graph else _Flexible)(context, start)


@once_a_round
def _merged(context: Context, this_round: Round) -> Solution:
    """All the last round's improved_sections, unless they get in each other's way: then each that does no harm."""
    best, improved_sections = this_round.best, best_of_each_section(this_round.improved_sections)
    if len(improved_sections) < 2:
        return best
    whole = this_round.base.sequencing
    merged = spliced(whole, improved_sections)
    if _loaded(context, merged).value > improved_sections[0].value:
        merged, value = whole, this_round.base.value
        for piece in improved_sections:
            if (trial := _loaded(context, spliced(merged, [piece]))).value <= value:
                merged, value = trial.sequencing(), trial.value
    return min(context.problem.solution_of(*merged), best, key=value_of)


def _sweep(context: Context, schedule: _Schedule, sections: list[range], scale: float) -> float:
    """Windows widen, and get longer searches, while they gain nothing. Returns their new scale."""
    settings, random = context.task.settings, context.random
    lengths = np.array([len(section) for section in sections])
    while schedule.value > context.task.goal and not context.allowance.is_over():
        section = sections[random.choice(len(sections), p=lengths / lengths.sum())]
        size = min(len(section), int(settings["size"] * scale * random.uniform(0.5, 1.5)))
        first = section[np.clip(random.integers(len(section)) - size // 2, 0, len(section) - size)]
        earlier = schedule.value
        schedule.improve(first, first + size, int(settings["patience"] * scale))
        scale = max(1.0, scale * _NARROWING) if schedule.value < earlier else scale * _WIDENING
        if settings["size"] * scale > 4 * min(lengths.sum(), SEARCHABLE):
            scale = 1.0
    return scale


def _run(context: Context) -> Outcome:
    this_round, scale = round_of(context), context.task.memory or 1.0
    start = _merged(context, this_round)
    schedule = _loaded(context, start.sequencing)
    cuts = min(this_round.parts, context.instance.num_operations // context.task.settings["size"])
    if sections := own_sections(context, cuts if cuts > 1 else 0):
        scale = _sweep(context, schedule, sections, scale)
    context.allowance.spend(1)
    order, assignment = schedule.sequencing()
    improved_sections = []
    for section in sections if this_round.parts > 1 else ():
        own = order[section.start : section.stop]
        improved_sections.append(ImprovedSection(schedule.value, section.start, own, assignment.of(own)))
    return Outcome(
        context.problem.solution_of(order, assignment),
        memory=scale,
        base=start,
        improved_sections=improved_sections,
    )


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
        Setting("divide", True, "On a large instance, workers take disjoint sections and merge their gains."),
    ),
)
