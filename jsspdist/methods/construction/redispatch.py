"""The method `redispatch`: dispatching backwards and forwards in turn, with priorities from the last pass.

The operation that ended last in one pass has the first claim on its machine in the next, which runs the other
way in time. On large instances a few passes gain more than minutes of local search.
"""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from jsspdist.kernels.construction.dispatch import non_delay
from jsspdist.kernels.construction.routing import route_and_dispatch
from jsspdist.methods.construction.routing import MACHINE_TIME_WEIGHTS, surcharges
from jsspdist.methods.contract.abilities import FLEXIBLE_FEATURES
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role
from jsspdist.methods.contract.task import Outcome, Sequencing, Solution, value_of
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array

# In a flexible shop, the method goes back to its best schedule after this many pairs of a backward and a
# forward pass.
_PASS_PAIRS_PER_RESTART = 20
# In a flexible shop, an operation prefers the machine that it had in the last pass, as if it ended 10 ** x
# mean durations sooner there. At each restart, x is drawn from this range.
_DISCOUNT_EXPONENT_RANGE = (-1, 3)
# The *lookahead* is how long a free machine may wait for a more urgent operation. Each pair of passes tries a
# random change to it, with this standard deviation in mean durations.
_LOOKAHEAD_DEVIATION = 0.15
# `_Memory.lookahead` moves by this share of the random change that was tried: in the same direction if the
# makespan fell, and in the opposite direction if it rose.
_LOOKAHEAD_LEARNING_RATE = 0.25

# The rough time of a backward and a forward pass together, however small the shop is.
_SECONDS_PER_PASS_PAIR = 1e-4
# Roughly what each option of the shop adds to the time of a pair of passes.
_SECONDS_PER_OPTION = 2e-7


@dataclass
class _Memory:
    """What a worker slot keeps from task to task, in a shop with only `GRAPH_FEATURES`.

    Each pass goes on from the last one, even if that was worse than the best, because the jobs' rough order
    keeps improving for hundreds of passes.
    """

    starts: Array  # The start of each operation in the last forward pass.
    best_value: int  # The best makespan that the worker slot knew at the end of its last task.
    # How long a free machine may wait for a more urgent operation, in mean durations. Such waiting pays in
    # shops with many machines.
    lookahead: float = 0.2


def _plain_passes(context: Context, memory: _Memory) -> Iterator[tuple[int, Sequencing]]:
    """Dispatch a shop with only `GRAPH_FEATURES` backwards and forwards without end, and update `memory`.

    For each forward pass, yields its makespan (which ignores setups) and its sequencing.
    """
    problem, duration = context.problem, context.instance.duration
    while True:
        change = context.random.normal(0, _LOOKAHEAD_DEVIATION)
        lookahead = int(problem.mean_duration * max(0.0, memory.lookahead + change))
        previous_ends = memory.starts + duration
        # The reversed routes number the operations from the end, so arrays are reversed going in and out.
        _, backward_starts = non_delay(problem.reversed_routes, -previous_ends[::-1], lookahead)
        backward_ends = backward_starts[::-1] + duration
        order, memory.starts = non_delay(problem.routes, -backward_ends, lookahead)
        makespan = (memory.starts + duration).max()
        direction = np.sign(previous_ends.max() - makespan)
        memory.lookahead = max(0.0, memory.lookahead + _LOOKAHEAD_LEARNING_RATE * change * direction)
        yield makespan, Sequencing(order)


def _flexible_passes(context: Context, start: Solution) -> Iterator[tuple[int, Sequencing]]:
    """Dispatch a flexible shop backwards and forwards without end, beginning from the schedule `start`.

    For each forward pass, yields its makespan (which ignores setups and calendars) and its sequencing. Every
    pass chooses the machines anew, but favours the choices of the pass before.
    """
    problem, random = context.problem, context.random
    schedule = start.schedule(context.instance)
    end, option = schedule.end_ticks, schedule.option
    # The weight is drawn uniformly on a logarithmic scale.
    lowest_weight, highest_weight = MACHINE_TIME_WEIGHTS[0], MACHINE_TIME_WEIGHTS[-1]
    machine_time_weight = lowest_weight * (highest_weight / lowest_weight) ** random.random()
    surcharge = surcharges(problem, machine_time_weight)
    discount = context.instance.duration.mean() * 10 ** random.uniform(*_DISCOUNT_EXPONENT_RANGE)
    while True:
        for routing in (problem.reversed_routing, problem.routing):
            discounted = surcharge.copy()
            discounted[option] -= discount
            order, option, end = route_and_dispatch(routing, -end, discounted)
        yield end.max(), problem.sequencing_of(order, option)


def _should_go_on(context: Context, best: Solution) -> bool:
    return best.value > context.task.goal and not context.allowance.is_over()


def _best_of(context: Context, best: Solution, passes: Iterator[tuple[int, Sequencing]]) -> Solution:
    """The best among `best` and the schedules of as many `passes` as the task has time for."""
    while _should_go_on(context, best) and (dispatched := next(passes, None)):
        makespan, sequencing = dispatched
        # A pass's makespan leaves out setups and calendars, so a promising pass is evaluated in full.
        if makespan < best.value:
            best = min(best, context.problem.solution_of(*sequencing), key=value_of)
        context.allowance.spend(1)
    return best


def _run(context: Context) -> Outcome:
    best = context.task.parents[0]
    if not context.problem.fits_plain_graph:
        while _should_go_on(context, best):
            best = _best_of(context, best, islice(_flexible_passes(context, best), _PASS_PAIRS_PER_RESTART))
        return Outcome(best)
    memory = copy(context.task.memory) or _Memory(best.starts, best.value)
    if best.value < memory.best_value:
        # The task brings a better schedule than this worker slot has seen, so the passes go on from that one.
        memory.starts = best.starts
    best = _best_of(context, best, _plain_passes(context, memory))
    return Outcome(best, memory=replace(memory, best_value=best.value))


def _speed(instance: Instance) -> float:
    """Roughly how many iterations the method makes in a second. Each is a pass back and a pass forth."""
    return 1 / (_SECONDS_PER_PASS_PAIR + _SECONDS_PER_OPTION * len(instance.options.machine))


METHOD = Method(
    name="redispatch",
    summary="Dispatching backwards and forwards in turn, for large instances.",
    run=_run,
    role=Role.IMPROVER,
    speed=_speed,
    handles=FLEXIBLE_FEATURES,
)
