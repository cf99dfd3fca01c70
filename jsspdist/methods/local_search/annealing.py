"""For large job shops: one schedule, annealed from the start of the run to its end.

Workers take disjoint sections in rounds, each as if the others stood still. They may then all use up the same
slack, which heats the schedule. So each leaves a share of the slack at its borders to the others, the
*reserved_slack*, and that share grows as the schedule cools.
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
    own_sections,
    round_of,
    spliced,
)
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array

_VISITS = 250  # of a sweep to an operation, that count as one iteration
_SPEED = 1e8 / _VISITS
_MOST_VISITS = 10_000_000  # in a task, so that a short run on a huge shop still has rounds to cool in
_LAUNCH_SHARE, _MOST_LAUNCH_SECONDS = 0.05, 1.0  # of the run, for the order of the jobs
_MOST_SIZE = 50_000  # operations in a section, so that it stays in the processor's cache
_LEAST_DEPTH = 24  # operations on each machine in a section; thinner ones lose what their workers add
_FIRST_RESERVED_SLACK, _LAST_RESERVED_SLACK = 0.4, 0.8


class _Whole(NamedTuple):
    """A round's schedule, and how it is to be treated."""

    solution: Solution
    graph: Graph
    temperature: float
    reserved_slack: float


@once_a_round
def _merged(context: Context, this_round: Round) -> _Whole:
    """It never takes over another method's schedule, which would be ahead only because it is cold."""
    last: Solution = this_round.base or this_round.best
    return _whole(context, spliced(last.sequencing, best_of_each_section(this_round.improved_sections)).order)


def _whole(context: Context, order: Array) -> _Whole:
    problem, settings, progress = context.problem, context.task.settings, round_of(context).progress
    hot = settings["hot"] * problem.route_profile.start_temperature_factor
    temperature = problem.mean_duration * hot ** (1 - progress) * settings["cold"] ** progress
    reserved_slack = _FIRST_RESERVED_SLACK + (_LAST_RESERVED_SLACK - _FIRST_RESERVED_SLACK) * progress**2
    solution = problem.solution_of(order)
    return _Whole(solution, problem.graph_of(solution.order)[0], temperature, reserved_slack)


def _entry_order_round(context: Context) -> Outcome:
    """Each part launches the jobs in an order of its own, as one piece, so that the best is kept."""
    task, (before, after) = context.task, context.task.progress
    run_seconds = min(task.seconds, task.iterations / _SPEED) / max(after - before, 1e-9)
    seconds = min(_LAUNCH_SHARE * run_seconds, _MOST_LAUNCH_SECONDS)
    whole = _whole(context, start_from_entry_order(context.problem, context.random, seconds))
    piece = _annealed(context, whole, range(context.instance.num_operations), bouts=10)
    return Outcome(whole.solution, base=whole.solution, improved_sections=[piece])


def _annealed(context: Context, whole: _Whole, section: range, bouts: int) -> ImprovedSection:
    layout, operations = context.problem.layout, context.instance.num_operations
    window, order = cut_window(whole.graph, layout.delays, section.start, section.stop)
    load_order(window.blank, window.delays, order)
    # Each part of the schedule is due slack in proportion to its length.
    shares = (
        whole.reserved_slack * places / operations for places in (section.start, operations - section.stop)
    )
    give_up_slack(window.blank, window.delays, whole.solution.value, *shares)
    value = load_order(window.blank, window.delays, order)
    search = new_search(window.blank, value, context.instance.horizon, new_rng(context.random))
    sweeps = new_sweeps(window.blank, context.random, whole.temperature)
    for done in (max(bouts - 2, 0), bouts):
        search.status[BEST] = UNLIMITED  # the piece is the best of the last two bouts
        anneal(search, window.delays, sweeps, done * SWEEPS_PER_SORT * ITERATIONS_PER_SWEEP, -1)
    context.allowance.spend(bouts * SWEEPS_PER_SORT * len(section) // _VISITS)
    order = layout.operation[window.operation[search.best_order]]
    return ImprovedSection(int(search.status[BEST]), section.start, order)


def _cuts(instance: Instance, parts: int) -> int:
    """The same number for each part, as far as that goes."""
    wanted = math.ceil(instance.num_operations / _MOST_SIZE / parts) * parts
    cuts = min(wanted, instance.num_operations // (_LEAST_DEPTH * instance.num_machines))
    return cuts if cuts > 1 else 0


def _run(context: Context) -> Outcome:
    task, this_round = context.task, round_of(context)
    if not this_round.base and context.problem.route_profile.anneals_entry_order:
        return _entry_order_round(context)
    whole, cuts = _merged(context, this_round), _cuts(context.instance, this_round.parts)
    is_counted, busy = task.seconds == math.inf, min(max(cuts, 1), this_round.parts)
    # A second try at a section is worth a spare core, but not a share of counted work.
    sections = [] if is_counted and task.part >= busy else own_sections(context, cuts)
    # In shorter rounds the sections drift less far apart. That costs time, but no work.
    sweeps = task.settings["sweeps"] // (busy if is_counted else 1)
    operations = max(sum(map(len, sections)), 1)
    visits = max(sweeps * operations, this_round.least_iterations * _VISITS)
    bouts = max(min(visits, task.iterations * _VISITS, _MOST_VISITS) // (operations * SWEEPS_PER_SORT), 1)
    improved_sections = [
        _annealed(context, whole, section, bouts) for section in sections if not context.allowance.must_stop()
    ]
    context.allowance.spend(1)
    return Outcome(whole.solution, base=whole.solution, improved_sections=improved_sections)


METHOD = Method(
    "annealing",
    "The workers anneal sections of one schedule, for large job shops.",
    _run,
    Role.TEAM,
    lambda instance: _SPEED,
    GRAPH_FEATURES,
    (
        Setting("hot", 0.35, "The first temperature, in mean durations.", most=100),
        Setting("cold", 0.05, "The last temperature.", most=100),
        Setting("sweeps", 480, "Sweeps through each section in a round.", least=1, most=100_000),
    ),
)
