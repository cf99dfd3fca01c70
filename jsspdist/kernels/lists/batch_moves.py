"""The moves that open, join, split, merge and shift batches.

Each move has a *target*, a batch that lies some way along the list on the oven that the operation is to use.
The operation, or its whole batch, is shifted to just beyond the target, where it may then join it. Here x
moves forwards, and s is its successor:

    before      (a x)  s  o  (y b)
    opens       (a)  o  (y b) (x)  s
    joins       (a)  o  (y b x)  s
    swaps       (y a)  o  (b x)  s

The jobs concerned are then brought into step by `settling.py`. Whether the result is a valid batch is left to
the decoder.
"""

from jsspdist.kernels.compiler import inline, routine
from jsspdist.kernels.crew import Units
from jsspdist.kernels.lists.batches import batch_around, load_of
from jsspdist.kernels.lists.layout import END, START, ListShop, Plan
from jsspdist.kernels.lists.settling import begin_backup, settle
from jsspdist.kernels.lists.shifting import FIRST, MAX_PLACES_MOVED, STOP, Backup, shift
from jsspdist.kernels.ovens import Ovens
from jsspdist.kernels.rng import random_below, random_bits
from jsspdist.model.quantities import Array

_ANY_FAMILY = -1
_NO_OPTION = -1
_ALL_RIVALS = 2**30
_MAX_BATCHES_PASSED = 8
# Of every 16 moves, so many take a whole batch along, so many try to join the target, and so many of those
# swap with one of the target's operations even though there is room.
_WHOLE_BATCH_SIXTEENTHS = 3
_JOINING_SIXTEENTHS = 13
_SWAPPING_SIXTEENTHS = 3


@inline
def _happens(rng: Array, sixteenths: int) -> bool:
    return random_bits(rng) & 15 < sixteenths


@inline
def _needs_same_team(units: Units | None, option: int, other: int) -> bool:
    if units is None:
        return True
    return units.requirement[option] == units.requirement[other] and units.is_workable[other]


@inline
def _option_in_oven(lists: ListShop, ovens: Ovens, plan: Plan, operation: int, machine: int) -> int:
    """An operation's option in an oven for which it can keep its team, or _NO_OPTION."""
    shop = lists.shop
    for option in range(shop.option_offsets[operation], shop.option_offsets[operation + 1]):
        is_there = shop.machine[option] == machine and ovens.may_share[option]
        if is_there and _needs_same_team(shop.units, plan.option[operation], option):
            return option
    return _NO_OPTION


@inline
def _can_all_use(lists: ListShop, ovens: Ovens, plan: Plan, first: int, stop: int, machine: int) -> bool:
    for place in range(first, stop):
        if _option_in_oven(lists, ovens, plan, plan.order[place], machine) == _NO_OPTION:
            return False
    return True


@inline
def _find_target(
    lists: ListShop, ovens: Ovens, plan: Plan, place: int, border: int, machine: int, family: int, count: int
) -> tuple[int, int]:
    """The places of the `count`-th batch of a family on a machine, from `place` towards `border`.

    If there are fewer, it is the last one. If there is none, both places are -1.
    """
    step = 1 if border > place else -1
    first = stop = -1
    place += step
    while count and (border - place) * step > 0:
        operation = plan.order[place]
        option = plan.option[operation]
        if lists.shop.machine[option] == machine and (
            family == _ANY_FAMILY or (ovens.may_share[option] and ovens.family[operation] == family)
        ):
            first, stop = batch_around(plan, place)
            place = stop - 1 if step > 0 else first
            count -= 1
        place += step
    return first, stop


@inline
def _take_out(plan: Plan, place: int, step: int) -> int:
    """Make an operation a batch of its own, beside the rest of its batch in the direction `step`.

    Returns its new place.
    """
    first, stop = batch_around(plan, place)
    edge = stop - 1 if step > 0 else first
    plan.order[place], plan.order[edge] = plan.order[edge], plan.order[place]
    for member in range(first, stop):
        plan.joins[plan.order[member]] = first < member != (edge if step > 0 else edge + 1)
    return edge


@inline
def _shift_to_end(
    lists: ListShop, plan: Plan, backup: Backup, place: int, first: int, stop: int, step: int
) -> int:
    """Shift an operation as far as it can go between `first` and `stop`, and return its new place."""
    operation = plan.order[place]
    border = stop if step > 0 else first - 1
    place = shift(lists, plan, backup.spare_order, place, border, step, _ALL_RIVALS)
    while plan.order[place] != operation:
        place -= step
    return place


@inline
def _join_passed(
    lists: ListShop, ovens: Ovens, plan: Plan, place: int, first: int, stop: int, step: int
) -> None:
    """Let an operation that has been shifted join the batch that it passed last, if that is in its oven."""
    if first <= place - step < stop:
        option, other = plan.option[plan.order[place]], plan.option[plan.order[place - step]]
        if lists.shop.machine[option] == lists.shop.machine[other] and ovens.may_share[other]:
            plan.joins[plan.order[max(place, place - step)]] = ovens.may_share[option]


@inline
def _machine_time(lists: ListShop, plan: Plan, first: int, stop: int) -> int:
    """The sum of the durations at these places, in which each batch counts once."""
    total = longest = 0
    for place in range(first, stop):
        operation = plan.order[place]
        if not plan.joins[operation]:
            total, longest = total + longest, 0
        longest = max(longest, lists.shop.duration[plan.option[operation]])
    return total + longest


@inline
def _send_back(
    lists: ListShop,
    ovens: Ovens,
    plan: Plan,
    backup: Backup,
    operation: int,
    machine: int,
    span: tuple[int, int, int],
) -> None:
    """Complete a swap: take an operation of the target to the machine and the batch that the other left."""
    first, stop, step = span
    place = first
    while plan.order[place] != operation:
        place += 1
    place = _take_out(plan, place, step)
    option = _option_in_oven(lists, ovens, plan, operation, machine)
    if option != _NO_OPTION:
        plan.option[operation] = option
    _join_passed(
        lists, ovens, plan, _shift_to_end(lists, plan, backup, place, first, stop, step), first, stop, step
    )


@inline
def _make_way(lists: ListShop, plan: Plan, backup: Backup, operation: int, step: int) -> int:
    """Expect what an operation's batch passes in its oven to move back by its length, and return that."""
    machine = lists.shop.machine[plan.option[operation]]
    length = plan.times[operation, END] - plan.times[operation, START]
    for other in plan.order[backup.span[FIRST] : backup.span[STOP]]:
        if lists.shop.machine[plan.option[other]] == machine:
            backup.expected_start[other] -= step * length
    return length


@routine
def move_in_ovens(
    lists: ListShop,
    ovens: Ovens | None,
    plan: Plan,
    backup: Backup,
    rng: Array,
    place: int,
    option: int,
    step: int,
    window: tuple[int, int],
) -> tuple[int, int, int]:
    """Give the operation at `place` an option, and move it at random in the direction `step` within a window.

    Its old or its new option must be in an oven. Returns the first and the last place that have changed, and
    by how much the machines' time has grown.
    """
    if ovens is None:
        return place, place, 0
    operation = plan.order[place]
    old_machine, machine = lists.shop.machine[plan.option[operation]], lists.shop.machine[option]
    own_first, own_stop = batch_around(plan, place)
    takes_all = _happens(rng, _WHOLE_BATCH_SIXTEENTHS) and ovens.may_share[option]
    takes_all = takes_all and _can_all_use(lists, ovens, plan, own_first, own_stop, machine)
    joins = _happens(rng, _JOINING_SIXTEENTHS) and ovens.may_share[option]
    # An operation that leaves its batch or its machine has changed something even if it passes nothing.
    may_stay = not joins and (machine != old_machine or (own_stop - own_first > 1 and not takes_all))
    count = min(random_below(rng, _MAX_BATCHES_PASSED), random_below(rng, _MAX_BATCHES_PASSED)) + (
        not may_stay
    )
    edge, family = own_stop - 1 if step > 0 else own_first, ovens.family[operation] if joins else _ANY_FAMILY
    border = (
        min(window[1], edge + MAX_PLACES_MOVED) if step > 0 else max(window[0] - 1, edge - MAX_PLACES_MOVED)
    )
    target_first, target_stop = _find_target(lists, ovens, plan, edge, border, machine, family, count)

    first, stop, partner = own_first, own_stop, -1
    if target_first < 0:
        joins = False
    else:
        first, stop = min(first, target_first), max(stop, target_stop)
        load = load_of(ovens, plan, own_first, own_stop) if takes_all else ovens.load[operation]
        has_room = load + load_of(ovens, plan, target_first, target_stop) <= ovens.capacity[machine]
        if takes_all:
            joins = joins and has_room
        elif joins and (not has_room or _happens(rng, _SWAPPING_SIXTEENTHS)):
            partner = plan.order[target_first + random_below(rng, target_stop - target_first)]

    begin_backup(plan, backup, first, stop)
    old_machine_time = _machine_time(lists, plan, first, stop)
    if target_first >= 0:
        start = plan.times[plan.order[target_first], START if joins or step < 0 else END]
        if takes_all and not joins and machine == old_machine:
            start -= _make_way(lists, plan, backup, operation, step) * (step > 0)
        for member in plan.order[own_first:own_stop]:
            if takes_all or member == operation:
                backup.expected_start[member] = start
    if partner >= 0:
        backup.expected_start[partner] = plan.times[operation, START]
    if takes_all:
        for member in plan.order[own_first:own_stop]:
            plan.option[member] = _option_in_oven(lists, ovens, plan, member, machine)
        place = own_first if step > 0 else own_stop - 1
    else:
        place = _take_out(plan, place, step)
    plan.option[operation] = option
    place = _shift_to_end(lists, plan, backup, place, first, stop, step)
    if joins:
        _join_passed(lists, ovens, plan, place, first, stop, step)
    if partner >= 0:
        _send_back(lists, ovens, plan, backup, partner, old_machine, (first, stop, -step))
    added_machine_time = _machine_time(lists, plan, first, stop) - old_machine_time
    settle(lists, ovens, plan, backup, window)
    return backup.span[FIRST], backup.span[STOP] - 1, added_machine_time
