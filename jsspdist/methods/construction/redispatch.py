"""Dispatching backwards and forwards in turn, each pass with priorities from the pass before.

What ended last goes first on the way back. On large instances a few passes gain more than minutes of search.
"""

from jsspdist.kernels.construction.dispatch import non_delay
from jsspdist.methods.contract.abilities import GRAPH_FEATURES
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role
from jsspdist.methods.contract.task import Outcome, value_of

_PASSES = 20  # pairs of them, from one start


def _run(context: Context) -> Outcome:
    problem, duration = context.problem, context.instance.duration
    best = context.task.parents[0]
    while best.value > context.task.goal and not context.allowance.is_over():
        # A little idling for an urgent operation pays where machines outnumber jobs.
        lookahead = int(duration.mean() * max(0.0, context.random.uniform(-0.2, 0.6)))
        starts = best.starts
        for _ in range(_PASSES):
            backwards = non_delay(problem.reversed_routes, -(starts + duration)[::-1], lookahead)[1]
            order, starts = non_delay(problem.routes, -(backwards[::-1] + duration), lookahead)
            if (starts + duration).max() < best.value:  # setups come on top
                best = min(best, problem.solution_of(order), key=value_of)
            context.allowance.spend(1)
            if best.value <= context.task.goal or context.allowance.is_over():
                break
    return Outcome(best)


METHOD = Method(
    "redispatch",
    "Dispatching backwards and forwards in turn, for large instances.",
    _run,
    Role.IMPROVER,
    lambda instance: 1 / (1e-4 + 2e-7 * instance.num_operations),
    GRAPH_FEATURES,
)
