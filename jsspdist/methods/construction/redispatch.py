"""Dispatching backwards and forwards in turn, each pass with priorities from the pass before.

What ended last goes first on the way back. On large instances a few passes gain more than minutes of search.
"""

from collections.abc import Iterator
from itertools import islice

from jsspdist.kernels.construction.dispatch import non_delay
from jsspdist.kernels.construction.routing import route
from jsspdist.methods.construction.routing import THRIFTS, surcharges
from jsspdist.methods.contract.abilities import FLEXIBLE_FEATURES
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role
from jsspdist.methods.contract.task import Outcome, Sequencing, Solution, value_of

_PASSES = 20  # pairs of them, from one start


def _classic_passes(context: Context, start: Solution) -> Iterator[tuple[int, Sequencing]]:
    problem, duration, starts = context.problem, context.instance.duration, start.starts
    # A little idling for an urgent operation pays where machines outnumber jobs.
    lookahead = int(duration.mean() * max(0.0, context.random.uniform(-0.2, 0.6)))
    while True:
        backwards = non_delay(problem.reversed_routes, -(starts + duration)[::-1], lookahead)[1]
        order, starts = non_delay(problem.routes, -(backwards[::-1] + duration), lookahead)
        yield (starts + duration).max(), Sequencing(order)


def _flexible_passes(context: Context, start: Solution) -> Iterator[tuple[int, Sequencing]]:
    """Each pass chooses machines anew, with some loyalty to those of the pass before."""
    problem, schedule, random = context.problem, start.schedule(context.instance), context.random
    end, option = schedule.end_ticks, schedule.option
    surcharge = surcharges(problem, THRIFTS[0] * (THRIFTS[-1] / THRIFTS[0]) ** random.random())
    loyalty = context.instance.duration.mean() * 10 ** random.uniform(-1, 3)
    while True:
        for routing in (problem.reversed_routing, problem.routing):
            discounted = surcharge.copy()
            discounted[option] -= loyalty
            order, option, end = route(routing, -end, discounted)
        yield end.max(), problem.sequencing_of(order, option)


def _run(context: Context) -> Outcome:
    problem, best = context.problem, context.task.parents[0]
    passes = _classic_passes if problem.is_classic else _flexible_passes
    while best.value > context.task.goal and not context.allowance.is_over():
        for makespan, sequencing in islice(passes(context, best), _PASSES):
            if makespan < best.value:  # setups come on top
                best = min(best, problem.solution_of(*sequencing), key=value_of)
            context.allowance.spend(1)
            if best.value <= context.task.goal or context.allowance.is_over():
                break
    return Outcome(best)


METHOD = Method(
    "redispatch",
    "Dispatching backwards and forwards in turn, for large instances.",
    _run,
    Role.IMPROVER,
    lambda instance: 1 / (1e-4 + 2e-7 * len(instance.options.machine)),
    FLEXIBLE_FEATURES,
)
