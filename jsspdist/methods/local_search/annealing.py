"""The method `annealing`, for large job shops: it cools one schedule from the start of the run to its end.

In each round, the workers anneal disjoint sections of the schedule, each as if the other sections stood
still. Several of them may then use up the same slack, which worsens the merged schedule as a higher
temperature would. So each worker leaves a share of the slack at its section's borders to the others. This
*reserved slack* grows as the schedule cools.
"""

import math
from typing import NamedTuple

from jsspdist.kernels.local_search.annealing import ITERATIONS_PER_SWEEP, SWEEPS_PER_SORT, anneal, new_sweeps
from jsspdist.kernels.local_search.graph import Graph, load_order
from jsspdist.kernels.local_search.layout import cut_window
from jsspdist.kernels.local_search.search import BEST, new_search
from jsspdist.kernels.local_search.slack import give_up_slack
from jsspdist.kernels.rng import new_rng
from jsspdist.methods.construction.entry_order import start_from_entry_order
from jsspdist.methods.contract.abilities import GRAPH_FEATURES
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role
from jsspdist.methods.contract.settings import Setting
from jsspdist.methods.contract.task import UNLIMITED, ImprovedSection, Outcome, Round, Solution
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
# A section needs this many operations for each machine. Smaller sections would cost as much in quality as the
# further workers would gain.
_MIN_SECTION_OPERATIONS_PER_MACHINE = 24
# The share of the slack at a section's borders that is left to the other sections when the run begins.
_FIRST_RESERVED_SLACK = 0.4
# The share of the slack at a section's borders that is left to the other sections when the run ends.
_LAST_RESERVED_SLACK = 0.8
# A section's result is the best order seen in this many final batches of `SWEEPS_PER_SORT` sweeps. Taking an
# earlier order would throw away the annealing done after it.
_FINAL_BATCHES = 2


class _Base(NamedTuple):
    """The base schedule of a round, and the parameters with which its sections are annealed."""

    solution: Solution
    graph: Graph
    temperature: float  # The temperature of the round's sweeps, in ticks.
    reserved_slack: float  # The share of the slack at a section's borders that is left to the other sections.


@once_a_round
def _merged_base(context: Context, this_round: Round) -> _Base:
    """This round's base schedule: the previous round's, with that round's improved sections spliced in.

    Only the first round starts from the run's best schedule. Later, another method's schedule would be ahead
    only because the annealed one has not cooled yet.
    """
    previous: Solution = this_round.base or this_round.best
    merged = spliced(previous.sequencing, best_of_each_section(this_round.improved_sections))
    return _base_of(context, merged.order)


def _base_of(context: Context, order: Array) -> _Base:
    """The schedule of an order, with the temperature and the reserved slack for the run's progress."""
    problem, settings = context.problem, context.task.settings
    progress = round_of(context).progress
    hot = settings["hot"] * problem.route_profile.start_temperature_factor
    solution = problem.solution_of(order)
    graph, _ = problem.graph_of(solution.order)
    return _Base(
        solution=solution,
        graph=graph,
        temperature=problem.mean_duration * hot ** (1 - progress) * settings["cold"] ** progress,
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
    base = _base_of(context, start_from_entry_order(context.problem, context.random, seconds))
    whole_order = _annealed(context, base, range(context.instance.num_operations), _ENTRY_ORDER_BATCHES)
    return Outcome(base.solution, base=base.solution, improved_sections=[whole_order])


def _annealed(context: Context, base: _Base, section: range, batches: int) -> ImprovedSection:
    """Anneals one section of the base schedule. Each of the `batches` is `SWEEPS_PER_SORT` sweeps."""
    layout = context.problem.layout
    operations = context.instance.num_operations
    window, order = cut_window(base.graph, layout.delays, section.start, section.stop)
    load_order(window.blank, window.delays, order)
    # Slack is reserved for the schedule before the section and after it, in proportion to their lengths.
    share_before = base.reserved_slack * section.start / operations
    share_after = base.reserved_slack * (operations - section.stop) / operations
    give_up_slack(window.blank, window.delays, base.solution.value, share_before, share_after)
    value = load_order(window.blank, window.delays, order)
    search = new_search(window.blank, value, context.instance.horizon, new_rng(context.random))
    sweeps = new_sweeps(window.blank, context.random, base.temperature)
    no_goal = -1
    for last_batch in (max(batches - _FINAL_BATCHES, 0), batches):
        search.status[BEST] = UNLIMITED  # Forget the best order so far, so that only the final batches count.
        anneal(search, window.delays, sweeps, last_batch * SWEEPS_PER_SORT * ITERATIONS_PER_SWEEP, no_goal)
    context.allowance.spend(batches * SWEEPS_PER_SORT * len(section) // _VISITS_PER_ITERATION)
    order = layout.operation[window.operation[search.best_order]]
    return ImprovedSection(int(search.status[BEST]), section.start, order)


def _cut_count(instance: Instance, parts: int) -> int:
    """How many times to cut the order for a round of `parts` tasks, or 0 to leave it whole.

    The count is a multiple of `parts`, so that all tasks get equal work, unless that makes sections too
    small.
    """
    wanted = math.ceil(instance.num_operations / _MAX_SECTION_OPERATIONS / parts) * parts
    min_section_operations = _MIN_SECTION_OPERATIONS_PER_MACHINE * instance.num_machines
    count = min(wanted, instance.num_operations // min_section_operations)
    return count if count > 1 else 0


def _run(context: Context) -> Outcome:
    task = context.task
    this_round = round_of(context)
    if not this_round.base and context.problem.route_profile.anneals_entry_order:
        return _entry_order_round(context)
    base = _merged_base(context, this_round)
    cut_count = _cut_count(context.instance, this_round.parts)
    sections = sections_of_task(context, cut_count)
    sweeps = task.settings["sweeps"]
    budget_is_iterations = task.seconds == math.inf
    if budget_is_iterations:
        distinct_parts = min(max(cut_count, 1), this_round.parts)
        # Surplus tasks would repeat another task's sections. That is worth doing on a core that would
        # otherwise idle, but not when it uses up a budget of iterations.
        if task.part >= distinct_parts:
            sections = []
        # In shorter rounds, the sections change less before they are merged. Having more rounds costs time,
        # but no iterations.
        sweeps //= distinct_parts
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
    return Outcome(base.solution, base=base.solution, improved_sections=improved_sections)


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
