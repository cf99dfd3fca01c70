"""Brings the rest of a job into step with an operation that has moved far in time.

A list is nearly sorted by start. A successor that has only been carried along stands right behind its batch,
though it starts hours later, and so holds up all that could use its machine meanwhile. And the successor of
an operation that has moved forwards in time still stands too far back to gain by that. So each is slid to the
place that its expected start calls for.
"""

from jsspdist.kernels.compiler import inline, routine
from jsspdist.kernels.lists.batches import batch_around
from jsspdist.kernels.lists.layout import END, START, ListShop, Plan
from jsspdist.kernels.lists.shifting import FIRST, STOP, Backup
from jsspdist.kernels.ovens import Ovens

_NONE = -1
# A predecessor is expected to wait for its machine for this many times its own duration.
_WAIT_IN_DURATIONS = 1


@inline
def _save(plan: Plan, backup: Backup, first: int, stop: int) -> None:
    for place in range(first, stop):
        operation = backup.order[place] = plan.order[place]
        backup.option[operation], backup.joins[operation] = plan.option[operation], plan.joins[operation]
        backup.expected_start[operation] = plan.times[operation, START]


@inline
def begin_backup(plan: Plan, backup: Backup, first: int, stop: int) -> None:
    backup.span[FIRST], backup.span[STOP] = first, stop
    _save(plan, backup, first, stop)


@inline
def _extend_backup(plan: Plan, backup: Backup, first: int, stop: int) -> None:
    span = backup.span
    _save(plan, backup, first, span[FIRST])
    _save(plan, backup, span[STOP], stop)
    span[FIRST], span[STOP] = min(span[FIRST], first), max(span[STOP], stop)


@inline
def _movable_neighbour(
    lists: ListShop, ovens: Ovens, plan: Plan, operation: int, step: int, window: tuple[int, int]
) -> int:
    """An operation's first successor (`step` 1) or predecessor (-1), if in the window and in no oven."""
    offsets = lists.successor_offsets if step > 0 else lists.predecessor_offsets
    if offsets[operation] == offsets[operation + 1]:
        return _NONE
    neighbour = (lists.successors if step > 0 else lists.predecessors)[offsets[operation]]
    is_movable = (
        window[0] <= plan.place[neighbour] < window[1] and not ovens.may_share[plan.option[neighbour]]
    )
    return neighbour if is_movable else _NONE


@inline
def _nearest_neighbour(
    lists: ListShop, plan: Plan, operation: int, step: int, window: tuple[int, int]
) -> int:
    """The first place in the direction `step` that an operation must not pass."""
    offsets = lists.successor_offsets if step > 0 else lists.predecessor_offsets
    neighbours = lists.successors if step > 0 else lists.predecessors
    nearest = window[1] if step > 0 else window[0] - 1
    for arc in range(offsets[operation], offsets[operation + 1]):
        nearest = step * min(step * nearest, step * plan.place[neighbours[arc]])
    return nearest


@routine
def _slide(
    lists: ListShop, plan: Plan, backup: Backup, operation: int, step: int, window: tuple[int, int]
) -> None:
    """Move an operation in the direction `step` past all that should start on its other side."""
    border, place = _nearest_neighbour(lists, plan, operation, step, window), plan.place[operation]
    while place + step != border:
        first, stop = batch_around(plan, place + step)
        if first <= border < stop:
            break
        _extend_backup(plan, backup, first, stop)
        if (backup.expected_start[plan.order[first]] - backup.expected_start[operation]) * step >= 0:
            break
        for _ in range(stop - first):
            passed = plan.order[place] = plan.order[place + step]
            plan.place[passed] = place
            place += step
        plan.order[place], plan.place[operation] = operation, place


@inline
def _expect_start(plan: Plan, backup: Backup, operation: int, start: int) -> None:
    _extend_backup(plan, backup, plan.place[operation], plan.place[operation] + 1)
    backup.expected_start[operation] = start


@inline
def _length(plan: Plan, operation: int) -> int:
    return plan.times[operation, END] - plan.times[operation, START]


@inline
def _push(
    lists: ListShop,
    ovens: Ovens,
    plan: Plan,
    backup: Backup,
    operation: int,
    step: int,
    window: tuple[int, int],
) -> None:
    """Slide the successors (`step` 1) or predecessors (-1) of an operation out of its way."""
    chain, count = backup.spare_order, 0
    neighbour = _movable_neighbour(lists, ovens, plan, operation, step, window)
    while neighbour != _NONE:
        distance = (
            _length(plan, operation) if step > 0 else -(1 + _WAIT_IN_DURATIONS) * _length(plan, neighbour)
        )
        start = backup.expected_start[operation] + distance
        if (start - plan.times[neighbour, START]) * step <= 0:
            break
        _expect_start(plan, backup, neighbour, start)
        chain[count] = operation = neighbour
        count += 1
        neighbour = _movable_neighbour(lists, ovens, plan, operation, step, window)
    for index in range(count - 1, -1, -1):
        _slide(lists, plan, backup, chain[index], step, window)


@inline
def _pull_successors(
    lists: ListShop, ovens: Ovens, plan: Plan, backup: Backup, operation: int, window: tuple[int, int]
) -> None:
    """Slide the successors of an operation forwards in time, by as much as it is expected to gain."""
    gain = plan.times[operation, START] - backup.expected_start[operation]
    operation = _movable_neighbour(lists, ovens, plan, operation, 1, window)
    while operation != _NONE:
        _expect_start(plan, backup, operation, plan.times[operation, START] - gain)
        _slide(lists, plan, backup, operation, -1, window)
        operation = _movable_neighbour(lists, ovens, plan, operation, 1, window)


@routine
def settle(lists: ListShop, ovens: Ovens, plan: Plan, backup: Backup, window: tuple[int, int]) -> None:
    """Bring into step the jobs of all operations in ovens whose `expected_start` is not their present one."""
    first, stop = backup.span[FIRST], backup.span[STOP]
    moved, count = backup.moved, 0
    for place in range(first, stop):
        operation = moved[count] = plan.order[place]
        plan.place[operation] = place
        count += backup.expected_start[operation] != plan.times[operation, START]
    for operation in moved[:count]:
        if backup.expected_start[operation] > plan.times[operation, START]:
            _push(lists, ovens, plan, backup, operation, 1, window)
        else:
            _push(lists, ovens, plan, backup, operation, -1, window)
            _pull_successors(lists, ovens, plan, backup, operation, window)
