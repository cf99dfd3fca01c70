"""Batches in a list of operations, and their times.

The operations of a batch stand side by side in the list, and `Plan.joins` is true for all but the first:

    order   a  b  c  d  e        b, c and d are one batch
    joins   -  -  +  +  -

A batch is decoded as a whole when the list reaches its first operation.
"""

from jsspdist.kernels.compiler import inline, routine
from jsspdist.kernels.crew import NEVER, Units
from jsspdist.kernels.lists.layout import ListShop, Plan
from jsspdist.kernels.lists.timing import ready_without_team, times_from
from jsspdist.kernels.ovens import Ovens
from jsspdist.model.crew import NOBODY


@inline
def batch_around(plan: Plan, place: int) -> tuple[int, int]:
    """Returns the first place of the batch that holds a place, and the place after its last."""
    first, stop = place, place + 1
    while first > 0 and plan.joins[plan.order[first]]:
        first -= 1
    while stop < len(plan.order) and plan.joins[plan.order[stop]]:
        stop += 1
    return first, stop


@inline
def load_of(ovens: Ovens, plan: Plan, first: int, stop: int) -> int:
    load = 0
    for place in range(first, stop):
        load += ovens.load[plan.order[place]]
    return load


@inline
def _wait_for_each_other(lists: ListShop, plan: Plan, first: int, stop: int) -> bool:
    """Whether one of the operations at these places must follow another, or is of the same open-shop job."""
    waits = False
    for place in range(first, stop):
        operation = plan.order[place]
        for arc in range(lists.predecessor_offsets[operation], lists.predecessor_offsets[operation + 1]):
            waits |= plan.is_marked[lists.predecessors[arc]]
        for other in range(first, place if lists.shop.open_shop else first):
            waits |= lists.job[plan.order[other]] == lists.job[operation]
        plan.is_marked[operation] = True
    for place in range(first, stop):
        plan.is_marked[plan.order[place]] = False
    return waits


@inline
def _fit_together(lists: ListShop, ovens: Ovens, plan: Plan, first: int, stop: int) -> bool:
    opener = plan.order[first]
    machine = lists.shop.machine[plan.option[opener]]
    fit = load_of(ovens, plan, first, stop) <= ovens.capacity[machine]
    for place in range(first + 1, stop):
        operation = plan.order[place]
        option = plan.option[operation]
        fit &= ovens.may_share[option] & (lists.shop.machine[option] == machine)
        fit &= ovens.family[operation] == ovens.family[opener]
    return fit and not _wait_for_each_other(lists, plan, first, stop)


@inline
def _team_ready(lists: ListShop, units: Units | None, plan: Plan, first: int, place: int) -> int:
    """When enough units are free for the operation at `place`, beside those for the batch's earlier ones."""
    ready = 0
    if units is not None:
        for unit in plan.team[plan.order[place]]:
            if unit == NOBODY:
                break
            taken = 0
            for earlier in range(first, place):
                for other in plan.team[plan.order[earlier]]:
                    taken += other != NOBODY and units.first_of_type[other] == units.first_of_type[unit]
            if unit + taken >= units.stop_of_type[unit]:
                return NEVER
            ready = max(ready, plan.front[lists.first_unit + unit + taken])
    return ready


@routine
def times_of_batch(lists: ListShop, ovens: Ovens, plan: Plan, first: int, stop: int) -> tuple[int, int]:
    """Returns the start and the end of the batch at these places, or NEVER for both if it cannot be one."""
    if not _fit_together(lists, ovens, plan, first, stop):
        return NEVER, NEVER
    units, start = lists.shop.units, 0
    for place in range(first, stop):
        ready = ready_without_team(lists, plan, plan.order[place])
        start = max(start, ready, _team_ready(lists, units, plan, first, place))
    # The operations' teams may have different hours, and all must be able to start at once.
    hopeless_from = NEVER
    while start < hopeless_from:
        latest_start = end = start
        for place in range(first, stop):
            own_start, _, own_end = times_from(lists, units, plan, plan.order[place], start)
            latest_start, end = max(latest_start, own_start), max(end, own_end)
        if latest_start == start:
            return start, end
        start = latest_start
        hopeless_from = min(hopeless_from, max(start, ovens.regular_from) + 2 * ovens.period + 1)
    return NEVER, NEVER


@inline
def times_in_batch(
    lists: ListShop, units: Units | None, plan: Plan, operation: int, start: int, end: int
) -> tuple[int, int, int]:
    """Like `times_from`, for an operation in a batch with this start and end."""
    if units is not None:
        _, operator_end, own_end = times_from(lists, units, plan, operation, start)
        if operator_end < own_end:
            return start, operator_end, end
    return start, end, end
