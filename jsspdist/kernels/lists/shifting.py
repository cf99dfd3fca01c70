"""Moves an operation along the list, together with all that must stay on its side."""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline
from jsspdist.kernels.crew import Units
from jsspdist.kernels.lists.layout import ListShop, Plan
from jsspdist.kernels.ovens import Ovens
from jsspdist.model.crew import NOBODY
from jsspdist.model.quantities import Array

MAX_PLACES_MOVED = 400
FIRST, STOP = range(2)  # The entries of `Backup.span`.


class Backup(NamedTuple):
    """What a move has overwritten in a plan, so that it can be taken back."""

    order: Array  # The changed places of the list.
    team: Array  # The team of the moved operation.
    # The rest serves the moves in ovens. The next three have entries for the operations at the changed
    # places.
    option: Array
    joins: Array
    expected_start: Array  # When each will start after the move, by a rough estimate.
    span: Array  # The first place that has changed, and the one after the last.
    spare_order: Array  # Room for the changed places between the steps of a move.
    moved: Array  # Room for a list of operations.


def new_backup(plan: Plan) -> Backup:
    option, expected_start, spare_order, moved = np.zeros((4, len(plan.joins)), np.int64)
    return Backup(
        order=plan.order.copy(),
        team=plan.team[0].copy(),
        option=option,
        joins=np.zeros_like(plan.joins),
        expected_start=expected_start,
        span=np.zeros(2, np.int64),
        spare_order=spare_order,
        moved=moved,
    )


@inline
def _compete(lists: ListShop, units: Units | None, plan: Plan, one: int, other: int) -> bool:
    """Whether two operations need the same machine, type of unit or, in an open shop, job."""
    shop = lists.shop
    are_rivals = shop.machine[plan.option[one]] == shop.machine[plan.option[other]]
    are_rivals |= shop.open_shop and lists.job[one] == lists.job[other]
    if units is not None:
        for unit in plan.team[one]:
            for rival in plan.team[other]:
                are_rivals |= unit == rival and unit != NOBODY
    return are_rivals


@inline
def _is_tied_to_carried(lists: ListShop, plan: Plan, operation: int, step: int) -> bool:
    """Whether an operation must stay on its side of one that is being carried in the direction `step`."""
    offsets = lists.predecessor_offsets if step > 0 else lists.successor_offsets
    neighbours = lists.predecessors if step > 0 else lists.successors
    for arc in range(offsets[operation], offsets[operation + 1]):  # noqa: SIM110 (numba has no generators)
        if plan.is_marked[neighbours[arc]]:
            return True
    return False


@inline
def _is_batch_tied(lists: ListShop, ovens: Ovens | None, plan: Plan, place: int, step: int) -> bool:
    """Like `_is_tied_to_carried`, for the operation at a place and for the rest of its batch beyond it."""
    is_tied = _is_tied_to_carried(lists, plan, plan.order[place], step)
    while not is_tied and _batch_goes_on(ovens, plan, plan.order[place], place, step):
        place += step
        is_tied = _is_tied_to_carried(lists, plan, plan.order[place], step)
    return is_tied


@inline
def _batch_goes_on(ovens: Ovens | None, plan: Plan, operation: int, place: int, step: int) -> bool:
    """Whether the batch of the operation that was at `place` goes on in the direction `step`."""
    if ovens is None:
        return False
    if step < 0:
        return plan.joins[operation]
    return place + 1 < len(plan.order) and plan.joins[plan.order[place + 1]]


@inline
def shift(
    lists: ListShop, plan: Plan, old_order: Array, place: int, border: int, step: int, rivals: int
) -> int:
    """Move the operation at `place` in the direction `step` past some rivals, but not onto `border`.

    Its predecessors or successors that are in the way go along. A batch goes along or is passed as a whole.
    Returns the furthest place that has changed. `old_order` then holds the changed places as they were.
    """
    ovens = lists.shop.ovens
    moved = passed = old_order[place] = plan.order[place]
    plan.is_marked[moved] = is_carried = True
    furthest = free_place = place
    while True:
        is_in_same_batch = _batch_goes_on(ovens, plan, passed, furthest, step)
        if not is_in_same_batch and (rivals <= 0 or (border - furthest) * step <= 1):
            break
        furthest += step
        passed = old_order[furthest] = plan.order[furthest]
        if not is_in_same_batch:
            is_carried = _is_batch_tied(lists, ovens, plan, furthest, step)
        if is_carried:
            plan.is_marked[passed] = True
        else:
            plan.order[free_place] = passed
            free_place += step
            rivals -= _compete(lists, lists.shop.units, plan, moved, passed)
    for old_place in range(place, furthest + step, step):
        carried = old_order[old_place]
        if plan.is_marked[carried]:
            plan.is_marked[carried] = False
            plan.order[free_place] = carried
            free_place += step
    return furthest


@inline
def back_up_batches(ovens: Ovens | None, plan: Plan, backup: Backup, first: int, stop: int) -> None:
    if ovens is not None:
        for place in range(first, stop):
            operation = plan.order[place]
            backup.option[operation], backup.joins[operation] = plan.option[operation], plan.joins[operation]


@inline
def restore_places(ovens: Ovens | None, plan: Plan, backup: Backup, first: int, stop: int) -> None:
    for place in range(first, stop):
        operation = plan.order[place] = backup.order[place]
        if ovens is not None:
            plan.option[operation], plan.joins[operation] = backup.option[operation], backup.joins[operation]
            plan.place[operation] = place
