"""Dispatching backwards and forwards in turn, each pass with priorities from the pass before.

What ended last goes first on the way back. On large instances a few passes gain more than minutes of search.
"""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from jsspdist.kernels.construction.dispatch import non_delay
from jsspdist.kernels.construction.routing import route
from jsspdist.methods.construction.routing import MACHINE_TIME_WEIGHTS, surcharges
from jsspdist.methods.contract.abilities import FLEXIBLE_FEATURES
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role
from jsspdist.methods.contract.task import Outcome, Sequencing, Solution, value_of
from jsspdist.model.quantities import Array

_PASSES = 20  # pairs of them, from one start in a flexible shop
_SPREAD, _LEARNING = 0.15, 0.25  # of the lookahead: how far a pass strays, and how much of that is kept


@dataclass
class _Walk:
    """What a slot remembers. The jobs' rough order goes on improving for hundreds of passes."""

    starts: Array
    record: int
    lookahead: float = 0.2  # in mean durations; idling for an urgent operation pays where machines are many


def _classic_passes(context: Context, walk: _Walk) -> Iterator[tuple[int, Sequencing]]:
    problem, duration = context.problem, context.instance.duration
    while True:
        change, end = context.random.normal(0, _SPREAD), walk.starts + duration
        lookahead = int(problem.mean_duration * max(0.0, walk.lookahead + change))
        backwards = non_delay(problem.reversed_routes, -end[::-1], lookahead)[1]
        order, walk.starts = non_delay(problem.routes, -(backwards[::-1] + duration), lookahead)
        makespan = (walk.starts + duration).max()
        walk.lookahead = max(0.0, walk.lookahead + _LEARNING * change * np.sign(end.max() - makespan))
        yield makespan, Sequencing(order)


def _flexible_passes(context: Context, start: Solution) -> Iterator[tuple[int, Sequencing]]:
    """Each pass chooses machines anew, with some loyalty to those of the pass before."""
    problem, schedule, random = context.problem, start.schedule(context.instance), context.random
    end, option = schedule.end_ticks, schedule.option
    surcharge = surcharges(
        problem,
        MACHINE_TIME_WEIGHTS[0] * (MACHINE_TIME_WEIGHTS[-1] / MACHINE_TIME_WEIGHTS[0]) ** random.random(),
    )
    loyalty = context.instance.duration.mean() * 10 ** random.uniform(-1, 3)
    while True:
        for routing in (problem.reversed_routing, problem.routing):
            discounted = surcharge.copy()
            discounted[option] -= loyalty
            order, option, end = route(routing, -end, discounted)
        yield end.max(), problem.sequencing_of(order, option)


def _best_of(context: Context, best: Solution, passes: Iterator[tuple[int, Sequencing]]) -> Solution:
    while best.value > context.task.goal and not context.allowance.is_over() and (made := next(passes, None)):
        makespan, sequencing = made
        if makespan < best.value:  # setups come on top
            best = min(best, context.problem.solution_of(*sequencing), key=value_of)
        context.allowance.spend(1)
    return best


def _run(context: Context) -> Outcome:
    best = context.task.parents[0]
    if not context.problem.fits_plain_graph:
        while best.value > context.task.goal and not context.allowance.is_over():
            best = _best_of(context, best, islice(_flexible_passes(context, best), _PASSES))
        return Outcome(best)
    walk = copy(context.task.memory) or _Walk(best.starts, best.value)
    if best.value < walk.record:
        walk.starts = best.starts
    best = _best_of(context, best, _classic_passes(context, walk))
    return Outcome(best, memory=replace(walk, record=best.value))


METHOD = Method(
    "redispatch",
    "Dispatching backwards and forwards in turn, for large instances.",
    _run,
    Role.IMPROVER,
    lambda instance: 1 / (1e-4 + 2e-7 * len(instance.options.machine)),
    FLEXIBLE_FEATURES,
)
