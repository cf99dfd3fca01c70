"""The method `windows`, for large instances: tabu search on one time window of a schedule after another.

A window is a range of places in the order of the operations. It is searched as a small shop of its own, so
the time of an iteration depends on the window's size and not on the instance's.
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
from jsspdist.kernels.lists import annealing as list_annealing
from jsspdist.kernels.local_search.graph import load_order
from jsspdist.kernels.local_search.layout import cut_window
from jsspdist.kernels.local_search.search import ITERATION, new_arc_table, new_search
from jsspdist.kernels.local_search.tabu import run_tabu
from jsspdist.kernels.rng import new_rng
from jsspdist.methods.contract.abilities import PLANT_FEATURES, SEARCHABLE_FEATURES
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role
from jsspdist.methods.contract.settings import Setting
from jsspdist.methods.contract.sizes import SEARCHABLE
from jsspdist.methods.contract.task import ImprovedSection, Outcome, Round, Sequencing, Solution, value_of
from jsspdist.methods.local_search import lists
from jsspdist.methods.local_search.flexible import (
    draw_cooling,
    draw_softness,
    draw_tuning,
    in_cost_units,
    start_search,
)
from jsspdist.methods.local_search.sections import (
    best_of_each_section,
    once_a_round,
    round_of,
    sections_of_task,
    spliced,
)
from jsspdist.methods.local_search.tabu import TENURE, tenure_range
from jsspdist.model.quantities import Array

_WIDENING = 1.03  # The factor on the windows' size and patience after a window that gained nothing.
_NARROWING = 0.8  # The factor on the windows' size and patience after a window that improved the schedule.
_SIZE_NOISE = 0.5, 1.5  # Each window's size is the mean size times a factor that is drawn from this range.
# The windows return to their first size once their mean size exceeds this many times the operations in the
# task's sections, or this many times `SEARCHABLE`.
_MAX_OVERSIZE = 4
# If the objective is a sum over the jobs, each operation of a window has this many tails: one for each of the
# jobs that end next, and one for all later jobs together.
_TAILS_PER_OPERATION = 48
# With calendars, under tardiness or flow time, this share of the windows is annealed instead of searched by
# tabu search. Annealing evaluates each move exactly, whereas calendars blur the tabu search's estimates.
_ANNEALED_SHARE = 0.75
# The annealing of a window of a list skips a share of the cooling that is drawn from this range.
_FIRST_PROGRESS_IN_LISTS = 0.2, 0.8
_ITERATIONS_PER_SECOND = 300_000


class _Schedule(Protocol):
    """A whole schedule in a disjunctive graph, which is improved one window at a time."""

    value: int  # The objective value of the schedule as it stands.

    def improve(self, first: int, stop: int, patience: int) -> None:
        """Searches the window from place `first` of the order up to `stop`. The value never rises."""

    def sequencing(self) -> Sequencing: ...


def _run_in_chunks(context: Context, status: Array, advance: Callable[[int], None]) -> None:
    """Runs a window's search until it ends or the task is over.

    `advance` runs the kernel up to a given iteration, and `status` is the array in which the kernel counts.
    """
    allowance = context.allowance
    while not allowance.is_over():
        first_iteration = int(status[ITERATION])
        last_iteration = first_iteration + allowance.next_chunk()
        advance(last_iteration)
        allowance.spend(int(status[ITERATION]) - first_iteration)
        if status[ITERATION] < last_iteration:
            break
    allowance.spend(1)  # Even a window without any move counts, so that the budget runs out.


class _PlainSchedule:
    """The `_Schedule` of a shop with only `GRAPH_FEATURES`, on the graph of `kernels/local_search`."""

    def __init__(self, context: Context, start: Sequencing) -> None:
        self.context = context
        self.layout = context.problem.layout
        self.graph, self.value = context.problem.graph_of(start.order)

    def improve(self, first: int, stop: int, patience: int) -> None:
        context = self.context
        window, order = cut_window(self.graph, self.layout.delays, first, stop)
        value = load_order(window.blank, window.delays, order)
        search = new_search(window.blank, value, context.instance.horizon, new_rng(context.random))
        expiry = new_arc_table(window.blank)
        tenure = tenure_range(context)

        def advance(last_iteration: int) -> None:
            run_tabu(search, window.delays, expiry, tenure, last_iteration, patience, context.task.goal)

        _run_in_chunks(context, search.status, advance)
        order = self.graph.order.copy()
        order[first:stop] = window.operation[search.best_order]
        self.value = load_order(self.graph, self.layout.delays, order)

    def sequencing(self) -> Sequencing:
        return Sequencing(self.layout.operation[self.graph.order])


class _FlexibleSchedule:
    """The `_Schedule` of a shop that needs the graph of `kernels/flexible`."""

    def __init__(self, context: Context, start: Sequencing) -> None:
        self.context = context
        self.layout = context.problem.flexible_layout
        self.graph, longest_path = context.problem.flexible_graph_of(start)
        self.value = context.problem.value_of(self.graph, longest_path)

    def improve(self, first: int, stop: int, patience: int) -> None:
        window = flexible_layout.cut_window(self.layout, self.graph, first, stop)
        search = self._search(window, patience)
        old_value = self.value
        old_order, old_option = self.graph.order.copy(), self.graph.option.copy()
        order, option = old_order.copy(), old_option.copy()
        order[first:stop] = window.node[search.best_order]
        option[window.node[: stop - first]] = window.option[search.best_option]
        self._load(order, option)
        # A window lumps together the jobs that end much later, so its best order can be worse overall.
        if self.value > old_value:
            self._load(old_order, old_option)

    def _load(self, order: Array, option: Array) -> None:
        longest_path = flexible_moves.load_order(self.graph, self.layout.extras, order, option)
        self.value = self.context.problem.value_of(self.graph, longest_path)

    def _search(self, window: flexible_layout.Window, patience: int) -> Search:
        """Searches a window, and returns the search's final state, which holds its best order and options."""
        context = self.context
        graph, extras = window.layout.blank, window.layout.extras
        longest_path = flexible_moves.load_order(graph, extras, *window.order_and_options)
        tuning = draw_tuning(context)
        if context.problem.is_sum:
            return self._search_for_sum(window, in_cost_units(tuning, context), patience)
        search = start_search(context, graph, longest_path)
        goal = context.task.goal + context.problem.delivery_offset

        def advance(last_iteration: int) -> None:
            makespan.run_tabu(search, extras, tuning, last_iteration, patience, goal)

        _run_in_chunks(context, search.status, advance)
        return search

    def _search_for_sum(self, window: flexible_layout.Window, tuning: Tuning, patience: int) -> Search:
        """Searches a loaded window for a lower sum of job costs, and returns the search's final state."""
        context = self.context
        graph, extras = window.layout.blank, window.layout.extras
        job_tails = tails_for_window(
            context.instance, self.layout, self.graph, window, _TAILS_PER_OPERATION, draw_softness(context)
        )
        search = start_search(context, graph, load_tails(graph, extras, job_tails, 0))
        counts_late_jobs = bool(job_tails.softness)
        if context.instance.calendars and not counts_late_jobs and context.random.random() < _ANNEALED_SHARE:
            trail = annealing.new_trail(graph, job_tails)
            cooling = draw_cooling(context, tuning, patience)
            anneal = partial(annealing.anneal, search, extras, job_tails, trail, cooling)
            _run_in_chunks(context, search.status, anneal)
            return search
        goal = 0  # The window's cost leaves out jobs that end before it, so the task's goal does not apply.

        def advance(last_iteration: int) -> None:
            costs.run_tabu(search, extras, job_tails, tuning, last_iteration, patience, goal)

        _run_in_chunks(context, search.status, advance)
        return search

    def sequencing(self) -> Sequencing:
        return self.context.problem.sequencing_of(self.graph.order, self.graph.option)


class _ListSchedule:
    """The `_Schedule` of a shop that needs the lists of `kernels/lists`.

    Its windows are annealed, each for as many iterations as the patience.
    """

    def __init__(self, context: Context, start: Sequencing) -> None:
        self.context = context
        self.search = lists.start_search(context, start)
        self.value = lists.best_value(self.search)

    def improve(self, first: int, stop: int, patience: int) -> None:
        context, search = self.context, self.search
        shop, tuning = context.problem.lists, lists.tuning_for(context.problem, search)
        progress = context.random.uniform(*_FIRST_PROGRESS_IN_LISTS)
        course = list_annealing.Course(first, stop, progress, (1 - progress) / patience)

        def advance(last_iteration: int) -> None:
            list_annealing.anneal(
                shop, search, tuning, course, min(last_iteration, patience), context.task.goal
            )

        _run_in_chunks(context, search.status, advance)
        list_annealing.return_to_best(shop, search)
        self.value = lists.best_value(search)

    def sequencing(self) -> Sequencing:
        return lists.best_sequencing(self.context, self.search)


def _schedule_of(context: Context, start: Sequencing) -> _Schedule:
    if context.problem.needs_lists:
        return _ListSchedule(context, start)
    if context.problem.fits_plain_graph:
        return _PlainSchedule(context, start)
    return _FlexibleSchedule(context, start)


@once_a_round
def _merged_base(context: Context, this_round: Round) -> Solution:
    """This round's base schedule: the previous round's, with that round's improved sections spliced in.

    If all the sections together do worse than the best of them alone, they are spliced in one at a time, the
    best first, and those that do harm are left out. The run's best schedule is taken instead if it is better
    than the result.
    """
    improved_sections = best_of_each_section(this_round.improved_sections)
    if len(improved_sections) < 2:
        return this_round.best
    previous = this_round.base
    merged = spliced(previous.sequencing, improved_sections)
    if _schedule_of(context, merged).value > improved_sections[0].value:
        merged, value = previous.sequencing, previous.value
        for section in improved_sections:
            trial = _schedule_of(context, spliced(merged, [section]))
            if trial.value <= value:
                merged, value = trial.sequencing(), trial.value
    return min(context.problem.solution_of(*merged), this_round.best, key=value_of)


def _search_windows(context: Context, schedule: _Schedule, sections: list[range], scale: float) -> float:
    """Improves random windows within the sections until the task is over, and returns the new `scale`.

    The scale is a factor on the settings `size` and `patience`. It grows while the windows gain nothing, and
    shrinks back towards 1 when they do.
    """
    settings, random = context.task.settings, context.random
    lengths = np.array([len(section) for section in sections])
    while schedule.value > context.task.goal and not context.allowance.is_over():
        section = sections[random.choice(len(sections), p=lengths / lengths.sum())]
        size = min(len(section), int(settings["size"] * scale * random.uniform(*_SIZE_NOISE)))
        centre = random.integers(len(section))
        first = section[np.clip(centre - size // 2, 0, len(section) - size)]
        old_value = schedule.value
        schedule.improve(first, first + size, int(settings["patience"] * scale))
        scale = max(1.0, scale * _NARROWING) if schedule.value < old_value else scale * _WIDENING
        if settings["size"] * scale > _MAX_OVERSIZE * min(lengths.sum(), SEARCHABLE):
            scale = 1.0
    return scale


def _run(context: Context) -> Outcome:
    this_round = round_of(context)
    scale = context.task.memory or 1.0
    base = _merged_base(context, this_round)
    schedule = _schedule_of(context, base.sequencing)
    # The order is cut once for each task, as long as the sections stay as large as a window of the mean size.
    cut_count = min(this_round.parts, context.instance.num_operations // context.task.settings["size"])
    if sections := sections_of_task(context, cut_count if cut_count > 1 else 0):
        scale = _search_windows(context, schedule, sections, scale)
    context.allowance.spend(1)  # Even a task that searches no window counts, so that the budget runs out.
    order, assignment = schedule.sequencing()
    improved_sections = []
    if this_round.parts > 1:
        for section in sections:
            operations = order[section.start : section.stop]
            improved_sections.append(
                ImprovedSection(
                    value=schedule.value,
                    first=section.start,
                    order=operations,
                    assignment=assignment.of(operations),
                )
            )
    return Outcome(
        solution=context.problem.solution_of(order, assignment),
        memory=scale,
        base=base,
        improved_sections=improved_sections,
    )


METHOD = Method(
    name="windows",
    summary="Tabu search on time windows of the best schedule, for large instances.",
    run=_run,
    role=Role.IMPROVER,
    speed=lambda instance: _ITERATIONS_PER_SECOND,
    handles=SEARCHABLE_FEATURES | PLANT_FEATURES,
    settings=(
        TENURE,
        Setting("size", 1_000, "The mean number of operations in a window.", minimum=4),
        Setting("patience", 3_000, "Iterations without a new best that end a window's search.", minimum=1),
        Setting("divide", True, "On a large instance, workers take disjoint sections and merge their gains."),
    ),
)
