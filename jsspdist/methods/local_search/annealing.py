"""The method `annealing`, for large job shops: it cools one schedule from the start of the run to its end.

In each round, the workers anneal disjoint sections of the schedule, each as if the other sections stood
still. Several of them may then use up the same slack, which worsens the merged schedule as a higher
temperature would. So each worker leaves a share of the slack at its section's borders to the others. This
*reserved slack* grows as the schedule cools. Where there are more workers than sections, several try the same
section, and the most promising try is kept.
"""

import math
from typing import NamedTuple

import numpy as np

from jsspdist.kernels.local_search.annealing import (
    ITERATIONS_PER_SWEEP,
    SWEEPS_PER_SORT,
    Sweeps,
    anneal,
    new_sweeps,
)
from jsspdist.kernels.local_search.graph import Graph, load_order
from jsspdist.kernels.local_search.layout import Layout, cut_window
from jsspdist.kernels.local_search.search import BEST, CURRENT, Search, new_search
from jsspdist.kernels.local_search.slack import give_up_slack
from jsspdist.kernels.rng import new_rng
from jsspdist.methods.construction.entry_order import start_from_entry_order
from jsspdist.methods.contract.abilities import GRAPH_FEATURES
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role
from jsspdist.methods.contract.settings import Setting
from jsspdist.methods.contract.task import UNLIMITED, ImprovedSection, Outcome, Round, Solution
from jsspdist.methods.local_search.reheating import safe_temperature
from jsspdist.methods.local_search.sections import (
    best_of_each_section,
    once_a_round,
    round_of,
    sections_of_task,
    spliced,
)
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array

# A sweep visits each operation once. For the run's budget, this many visits count as one iteration.
_VISITS_PER_ITERATION = 250
_VISITS_PER_SECOND = 1e8
_ITERATIONS_PER_SECOND = _VISITS_PER_SECOND / _VISITS_PER_ITERATION
# A task's sweeps visit at most this many operations, so that a short run on a huge shop still has enough
# rounds to cool in.
_MAX_VISITS_PER_TASK = 10_000_000

# In a shop that resembles a flow shop, this share of the run goes into annealing the order in which the jobs
# enter the shop.
_ENTRY_ORDER_SHARE = 0.05
_MAX_ENTRY_ORDER_SECONDS = 1.0
# Once the order in which jobs enter is annealed, its schedule gets this many batches of `SWEEPS_PER_SORT`
# sweeps before it is compared with those of other tasks.
_ENTRY_ORDER_BATCHES = 10

# A section should have at most this many operations, so that it stays in the processor's cache.
_MAX_SECTION_OPERATIONS = 50_000
# A shop is cut into sections with this many operations for each machine, as long as it has the workers.
_SECTION_OPERATIONS_PER_MACHINE = 24
# Thinner sections lose more at their borders. They pay only down to this many operations for each machine,
# and only if each still gets `_MIN_TRIES_OF_THIN_SECTION` tries.
_MIN_SECTION_OPERATIONS_PER_MACHINE = 12
_MIN_TRIES_OF_THIN_SECTION = 4
# The share of the slack at a section's borders that is left to the other sections when the run begins.
_FIRST_RESERVED_SLACK = 0.4
# The share of the slack at a section's borders that is left to the other sections when the run ends.
_LAST_RESERVED_SLACK = 0.8
# Those shares suit rounds of at least this many sweeps. In a shorter round a section has no time to use up
# all its slack, so they are scaled by the fourth root of the ratio, but by no less than the factor below.
_SWEEPS_AT_FULL_RESERVE = 480
_MIN_RESERVE_FACTOR = 0.6
# The tries of a section are compared by their paths at this many moments in the second half of the round.
_SCORE_SAMPLES = 8
# A section's result is the best order seen in this many final batches of `SWEEPS_PER_SORT` sweeps. Taking an
# earlier order would throw away the annealing done after it.
_FINAL_BATCHES = 2


class _Cooling(NamedTuple):
    """What one round hands on to the next, as its `Outcome.base`."""

    solution: Solution  # The round's base schedule.
    first_temperature: float  # The temperature at the start of the run, in mean durations.


class _Base(NamedTuple):
    """The base schedule of a round, and the parameters with which its sections are annealed."""

    cooling: _Cooling
    graph: Graph
    temperature: float  # The temperature of the round's sweeps, in ticks.
    reserved_slack: float  # The share of the slack at a section's borders that is left to the other sections.


def _usual_first_temperature(context: Context) -> float:
    return context.task.settings["hot"] * context.problem.route_profile.start_temperature_factor


@once_a_round
def _cooling_so_far(context: Context, this_round: Round) -> _Cooling:
    """What the previous round has handed on. The first round starts from the run's best schedule.

    Later rounds ignore that schedule, because another method would be ahead only until this one has cooled.
    """
    if this_round.base:
        return this_round.base
    temperature = _usual_first_temperature(context)
    was_given_start = bool(context.task.parents)
    if was_given_start:
        random = np.random.default_rng(this_round.seed)
        cold = context.task.settings["cold"]
        temperature = safe_temperature(context.problem, this_round.best, cold, temperature, random)
    return _Cooling(this_round.best, temperature)


@once_a_round
def _merged_base(context: Context, this_round: Round) -> _Base:
    """This round's base schedule: the previous round's, with that round's improved sections spliced in."""
    previous = _cooling_so_far(context, this_round)
    merged = spliced(previous.solution.sequencing, best_of_each_section(this_round.improved_sections))
    return _base_of(context, merged.order, previous.first_temperature)


def _base_of(context: Context, order: Array, first_temperature: float) -> _Base:
    """The schedule of an order, with the temperature and the reserved slack for the run's progress."""
    problem = context.problem
    progress = round_of(context).progress
    last_temperature = context.task.settings["cold"]
    if first_temperature < (usual := _usual_first_temperature(context)):
        # A run that was only reheated gains little while it is warm, so it has time to cool further.
        last_temperature *= math.sqrt(first_temperature / usual)
    temperature = first_temperature ** (1 - progress) * last_temperature**progress
    solution = problem.solution_of(order)
    graph, _ = problem.graph_of(solution.order)
    return _Base(
        cooling=_Cooling(solution, first_temperature),
        graph=graph,
        temperature=problem.mean_duration * temperature,
        reserved_slack=_FIRST_RESERVED_SLACK + (_LAST_RESERVED_SLACK - _FIRST_RESERVED_SLACK) * progress**2,
    )


def _entry_order_round(context: Context) -> Outcome:
    """Does a first-round task in a shop like a flow shop: it anneals the order in which the jobs enter.

    Every task finds such an order of its own, and reports the whole schedule as one improved section. So the
    next round keeps the best of these schedules.
    """
    task = context.task
    progress_before, progress_after = task.progress
    task_seconds = min(task.seconds, task.iterations / _ITERATIONS_PER_SECOND)
    run_seconds = task_seconds / max(progress_after - progress_before, 1e-9)
    seconds = min(_ENTRY_ORDER_SHARE * run_seconds, _MAX_ENTRY_ORDER_SECONDS)
    order = start_from_entry_order(context.problem, context.random, seconds)
    base = _base_of(context, order, _usual_first_temperature(context))
    whole_order = _annealed(context, base, range(context.instance.num_operations), _ENTRY_ORDER_BATCHES)
    return Outcome(base.cooling.solution, base=base.cooling, improved_sections=[whole_order])


def _annealed(context: Context, base: _Base, section: range, batches: int) -> ImprovedSection:
    """Anneals one section of the base schedule. Each of the `batches` is `SWEEPS_PER_SORT` sweeps."""
    layout = context.problem.layout
    operations = context.instance.num_operations
    window, order = cut_window(base.graph, layout.delays, section.start, section.stop)
    load_order(window.blank, window.delays, order)
    reserve_factor = (batches * SWEEPS_PER_SORT / _SWEEPS_AT_FULL_RESERVE) ** 0.25
    reserved_slack = base.reserved_slack * min(max(reserve_factor, _MIN_RESERVE_FACTOR), 1)
    # Slack is reserved for the schedule before the section and after it, in proportion to their lengths.
    share_before = reserved_slack * section.start / operations
    share_after = reserved_slack * (operations - section.stop) / operations
    give_up_slack(window.blank, window.delays, base.cooling.solution.value, share_before, share_after)
    value = load_order(window.blank, window.delays, order)
    search = new_search(window.blank, value, context.instance.horizon, new_rng(context.random))
    sweeps = new_sweeps(window.blank, context.random, base.temperature)
    score = _anneal_and_score(search, window, sweeps, batches)
    context.allowance.spend(batches * SWEEPS_PER_SORT * len(section) // _VISITS_PER_ITERATION)
    return ImprovedSection(score, section.start, layout.operation[window.operation[search.best_order]])


def _anneal_and_score(search: Search, window: Layout, sweeps: Sweeps, batches: int) -> int:
    """Anneals a section, and returns a score by which other tries of it can be compared. Lower is better.

    The makespan at one moment is mostly noise, which the next sweeps undo. So the score adds up, over several
    moments, the makespan and the mean length of the longest path through an operation.
    """
    first_final_batch = max(batches - _FINAL_BATCHES, 0)
    moments = np.linspace(batches // 2, first_final_batch, _SCORE_SAMPLES - 1).astype(int).tolist()
    graph, no_goal = search.graph, -1
    score = 0
    for batch in [*sorted({min(moment, first_final_batch) for moment in moments}), batches]:
        search.status[BEST] = UNLIMITED  # Forget the best order so far, so that only the final batches count.
        anneal(search, window.delays, sweeps, batch * SWEEPS_PER_SORT * ITERATIONS_PER_SWEEP, no_goal)
        mean_path = (graph.end.sum(dtype=float) + graph.tail.sum(dtype=float)) / len(graph.order)
        score += int(search.status[CURRENT] + mean_path)
    return score


def _cut_count(instance: Instance, parts: int) -> int:
    """How many times to cut the order for a round of `parts` tasks, or 0 to leave it whole.

    The count is a multiple of `parts`, so that all tasks get equal work, unless that makes sections too
    small.
    """
    wanted = math.ceil(instance.num_operations / _MAX_SECTION_OPERATIONS / parts) * parts
    operations_per_machine = instance.num_operations // instance.num_machines
    max_usual = operations_per_machine // _SECTION_OPERATIONS_PER_MACHINE
    max_thin = operations_per_machine // _MIN_SECTION_OPERATIONS_PER_MACHINE
    count = max(min(wanted, max_usual), min(parts // _MIN_TRIES_OF_THIN_SECTION, max_thin))
    return count if count > 1 else 0


def _run(context: Context) -> Outcome:
    task = context.task
    this_round = round_of(context)
    may_begin_anew = _cooling_so_far(context, this_round).first_temperature >= _usual_first_temperature(
        context
    )
    if not this_round.base and may_begin_anew and context.problem.route_profile.anneals_entry_order:
        return _entry_order_round(context)
    base = _merged_base(context, this_round)
    cut_count = _cut_count(context.instance, this_round.parts)
    sections = sections_of_task(context, cut_count)
    sweeps = task.settings["sweeps"]
    budget_is_iterations = task.seconds == math.inf
    if budget_is_iterations:
        # In shorter rounds, the sections change less before they are merged. Having more rounds costs time,
        # but no iterations.
        sweeps //= min(max(cut_count, 1), this_round.parts)
    operations = max(sum(map(len, sections)), 1)
    wanted_visits = max(sweeps * operations, this_round.min_iterations * _VISITS_PER_ITERATION)
    visits = min(wanted_visits, task.iterations * _VISITS_PER_ITERATION, _MAX_VISITS_PER_TASK)
    batches = max(visits // (operations * SWEEPS_PER_SORT), 1)
    improved_sections = [
        _annealed(context, base, section, batches)
        for section in sections
        if not context.allowance.must_stop()
    ]
    context.allowance.spend(1)  # Even a task without sections counts, so that the budget runs out.
    return Outcome(base.cooling.solution, base=base.cooling, improved_sections=improved_sections)


METHOD = Method(
    name="annealing",
    summary="The workers anneal sections of one schedule, for large job shops.",
    run=_run,
    role=Role.TEAM,
    speed=lambda instance: _ITERATIONS_PER_SECOND,
    handles=GRAPH_FEATURES,
    settings=(
        Setting("hot", 0.35, "The first temperature, in mean durations.", maximum=100),
        Setting("cold", 0.05, "The last temperature, in mean durations.", maximum=100),
        Setting("sweeps", 480, "Sweeps through each section in a round.", minimum=1, maximum=100_000),
    ),
)
