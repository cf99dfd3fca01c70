"""For large job shops: search all sections of a schedule at once, each as if the others stood still.

Two neighbours may then use up the same slack, and the whole gets longer. So each section leaves a share of
the slack at its borders to the others, the *caution*. With a caution of 1 the gains add up and nothing is
lost, but the search soon stalls. With less, the clashes shake the schedule as heat does in annealing. The
caution is steered to keep the makespan a little above the record, by a margin that falls to zero with the
budget.
"""

import math
from typing import NamedTuple

from jsspdist.kernels.local_search.graph import Graph, load_order
from jsspdist.kernels.local_search.layout import cut_window
from jsspdist.kernels.local_search.search import BEST, ITERATION, new_arcs, new_search
from jsspdist.kernels.local_search.slack import give_up_slack
from jsspdist.kernels.local_search.tabu import run_tabu
from jsspdist.kernels.rng import new_rng
from jsspdist.methods.contract.abilities import GRAPH_FEATURES
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role, window_pace
from jsspdist.methods.contract.settings import Setting
from jsspdist.methods.contract.task import UNLIMITED, Outcome, Piece, Round, Solution
from jsspdist.methods.local_search.pieces import (
    best_of_each_section,
    once_a_round,
    own_sections,
    round_of,
    spliced,
)
from jsspdist.methods.local_search.tabu import TENURE, tenure_range
from jsspdist.model.instance import Instance

_SIZE = 14  # operations in a section, times the root of all
_MOST_CUTS = 1.4  # times the usual number; thinner sections gain less than two searches of one
_LEAST_LENGTH = 0.5  # of the setting, where several parts share a section's iterations
_PATIENCE = 100  # rounds without a record, before a schedule of another method is taken over
_FIRST_CAUTION = 0.25
_USUAL_CAUTION = 0.15, 0.5  # its range; it would otherwise overshoot into stalls and blow-ups
_CAUTION_STEP = 0.01  # of the usual caution, in each round
_DAMPING = 0.065  # caution on top of that, for each mean duration by which the makespan is above its aim


class _Course(NamedTuple):
    """What goes from round to round."""

    current: Solution
    record: int
    usual_caution: float
    caution: float
    stalled: int = 0  # rounds since the record


def _next_course(context: Context, this_round: Round) -> _Course:
    last: _Course | None = this_round.common
    unit = max(context.problem.mean_duration, 1e-9)
    margin = unit * context.task.settings["heat"] * max(0.0, 1 - this_round.progress)
    # Another method is often ahead only because it has cooled our schedule in haste.
    if last is None or (last.stalled > _PATIENCE and this_round.best.value + margin < last.record):
        current = context.problem.solution_of(this_round.best.order)
        caution = last.usual_caution if last else _FIRST_CAUTION
        return _Course(current, current.value, caution, caution)
    merged = spliced(last.current.sequencing, best_of_each_section(this_round.pieces))
    current = context.problem.solution_of(merged.order)
    excess = (current.value - last.record - margin) / unit
    usual = _clipped(last.usual_caution + math.copysign(_CAUTION_STEP, excess), *_USUAL_CAUTION)
    record, caution = min(last.record, current.value), _clipped(usual + _DAMPING * excess)
    return _Course(current, record, usual, caution, 0 if record < last.record else last.stalled + 1)


@once_a_round
def _prepared(context: Context, this_round: Round) -> tuple[_Course, Graph]:
    course = _next_course(context, this_round)
    return course, context.problem.graph_of(course.current.order)[0]


def _clipped(share: float, least: float = 0.0, most: float = 1.0) -> float:
    return min(max(share, least), most)


def _searched(context: Context, graph: Graph, course: _Course, section: range, iterations: int) -> Piece:
    layout, operations = context.problem.layout, len(graph.order)
    window, order = cut_window(graph, layout.delays, section.start, section.stop)
    load_order(window.blank, window.delays, order)
    # Each part of the schedule is due slack in proportion to its length.
    before, after = (
        course.caution * places / operations for places in (section.start, operations - section.stop)
    )
    give_up_slack(window.blank, window.delays, course.current.value, before, after)
    value = load_order(window.blank, window.delays, order)
    search = new_search(window.blank, value, context.instance.horizon, new_rng(context.random))
    run_tabu(search, window.delays, new_arcs(window.blank), tenure_range(context), iterations, UNLIMITED, 0)
    context.allowance.spend(1 + int(search.status[ITERATION]))
    return Piece(
        int(search.status[BEST]), section.start, layout.operation[window.operation[search.best_order]]
    )


def _cuts(usual: float, parts: int) -> int:
    """The same number for each part, as far as that goes."""
    return min(max(round(usual / parts), 1) * parts, max(round(usual * _MOST_CUTS), 1))


def _run(context: Context) -> Outcome:
    task, this_round, operations = context.task, round_of(context), context.instance.num_operations
    course, graph = _prepared(context, this_round)
    usual = operations / (task.settings["size"] or _usual_size(context.instance))
    sections = own_sections(context, _cuts(usual, this_round.parts))
    length = task.settings["length"] * max(usual / this_round.parts, _LEAST_LENGTH)
    iterations = min(max(length, this_round.least_iterations), task.iterations)
    rate = iterations / max(1, sum(map(len, sections)))
    pieces = [
        _searched(context, graph, course, section, int(rate * len(section)))
        for section in sections
        if not context.allowance.must_stop()
    ]
    context.allowance.spend(1)
    return Outcome(course.current, common=course, pieces=pieces)


def _usual_size(instance: Instance) -> float:
    """Larger where each machine has few operations, or a section would hold too few of them to reorder."""
    sparsity = max(instance.num_machines**2 / instance.num_operations, 1)
    return _SIZE * math.sqrt(instance.num_operations) * sparsity**0.25


METHOD = Method(
    "sections",
    "Tabu search on all sections of one schedule at once, for large job shops.",
    _run,
    Role.TEAM,
    lambda instance: window_pace(_usual_size(instance)),
    GRAPH_FEATURES,
    (
        TENURE,
        Setting("size", 0, "Operations in a section; 0 for 14 times the root of their number, or more."),
        Setting("length", 1_200, "Iterations on each section in a round.", least=1, most=100_000),
        Setting(
            "heat", 1.6, "How many mean durations above its record the schedule is kept at first.", most=100
        ),
    ),
)
