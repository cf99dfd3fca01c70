"""Dispatching in a shop where each job is a chain of operations on fixed machines.

A schedule is built in one pass, from a priority for each operation: the lower number goes first. Setup times
are ignored here, and come in when the order of the operations is turned into a solution.
"""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, kernel, signed
from jsspdist.kernels.heap import Heap, new_heap, pop, push
from jsspdist.kernels.rng import random_bits
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array

_INFINITY = 2**62  # A number above every time and every priority.
# Given this as `rng`, `_giffler_thompson` chooses by priority, not at random.
_NO_RNG = np.zeros(0, np.uint64)


class Routes(NamedTuple):
    """The jobs as chains of operations. The operations are numbered job by job."""

    machine: Array  # The machine of each operation.
    duration: Array
    lag: Array  # The least time from each operation's end to the start of the next in its job.
    is_last: Array  # Whether each operation is the last of its job.
    first_operations: Array  # The first operation of each job.
    release: Array  # The release date of each job.


class Floor(NamedTuple):
    """The state of the shop floor while a schedule is dispatched."""

    # The time from which each operation's job lets it start. Once the operation has started, the entry is its
    # actual start.
    ready: Array
    free: Array  # When each machine ends the last operation that it has started.
    queues: Heap  # The operations that wait at the machines. Each machine has a part of these arrays.
    queue_base: Array  # The index in `queues` at which each machine's queue begins.
    queue_size: Array  # The number of operations in each machine's queue.


def routes_of(instance: Instance, backwards: bool = False) -> Routes:
    """The instance's routes or, if `backwards` is set, their mirror image in time.

    In the mirror image, operation i stands for the instance's i-th operation from the end, and there are no
    release dates.
    """
    if backwards:
        lag_before = np.roll(instance.lag_to_next, 1)
        is_first = instance.step == 0
        columns = instance.machine, instance.duration, lag_before, is_first
        machine, duration, lag, is_last = (column[::-1].copy() for column in columns)
    else:
        machine, duration, lag = instance.machine, instance.duration, instance.lag_to_next
        is_last = np.diff(instance.job, append=-1) != 0
    return Routes(
        machine=machine,
        duration=duration,
        lag=lag,
        is_last=is_last,
        first_operations=np.flatnonzero(np.roll(is_last, 1)),
        release=np.zeros_like(instance.release) if backwards else instance.release.copy(),
    )


def _new_floor(routes: Routes) -> Floor:
    queue_capacity = np.bincount(routes.machine)
    ready = np.zeros(len(routes.machine), np.int64)
    ready[routes.first_operations] = routes.release
    return Floor(
        ready=ready,
        free=np.zeros_like(queue_capacity),
        queues=new_heap(len(ready)),
        queue_base=queue_capacity.cumsum() - queue_capacity,
        queue_size=np.zeros_like(queue_capacity),
    )


def non_delay(routes: Routes, priority: Array, lookahead: int = 0) -> tuple[Array, Array]:
    """Dispatch a schedule in O(n log n). Returns the operations in a topological order, and each one's start.

    A free machine takes the operation with the lowest `priority` among those that are ready, or will be
    within `lookahead` ticks. Without lookahead, the result is a non-delay schedule.
    """
    floor = _new_floor(routes)
    order = np.empty_like(floor.ready)
    # At any time, at most one event is pending for each job and one for each machine.
    events = new_heap(len(routes.first_operations) + len(floor.free))
    _non_delay(routes, floor, events, priority, lookahead, order)
    return order, floor.ready


def active_by_priority(routes: Routes, priority: Array) -> Array:
    """The topological order of an active schedule, by Giffler and Thompson's algorithm."""
    return _active(routes, _new_floor(routes), priority, _NO_RNG)


def active_first_come(routes: Routes) -> Array:
    """The topological order of an active schedule in which the operation that was ready first goes first."""
    floor = _new_floor(routes)
    # The kernel fills in `floor.ready` as it goes, so these priorities are always up to date.
    return _active(routes, floor, floor.ready, _NO_RNG)


def active_at_random(routes: Routes, rng: Array) -> Array:
    """The topological order of an active schedule in which every conflict is settled at random.

    Each choice is drawn anew, which no fixed random priorities could imitate.
    """
    unused_priority = routes.duration
    return _active(routes, _new_floor(routes), unused_priority, rng)


def _active(routes: Routes, floor: Floor, priority: Array, rng: Array) -> Array:
    order = np.empty_like(floor.ready)
    earliest_end = np.full_like(floor.free, _INFINITY)
    _giffler_thompson(routes, floor, earliest_end, priority, rng, order)
    return order


@inline
def _start_operation(routes: Routes, floor: Floor, operation: int) -> int:
    """Start an operation as early as it can, note that start in `floor.ready`, and return its end."""
    machine = routes.machine[operation]
    floor.ready[operation] = max(floor.ready[operation], floor.free[machine])
    floor.free[machine] = end = floor.ready[operation] + routes.duration[operation]
    if not routes.is_last[operation]:
        floor.ready[operation + 1] = end + routes.lag[operation]
    return end


@kernel
def _non_delay(
    routes: Routes, floor: Floor, events: Heap, priority: Array, lookahead: int, order: Array
) -> None:
    """Simulate the shop event by event, and fill `order` with the operations as the machines choose them.

    There are two kinds of event. An operation arrives in its machine's queue: the key is 2 * time, and the
    item is the operation. A machine chooses from its queue: the key is 2 * time + 1, and the item is the
    machine. So a choice comes after all the arrivals of the same moment.
    """
    events_base = pending = placed = signed(0)
    for first in routes.first_operations:
        pending = push(events, events_base, pending, 2 * (floor.ready[first] - lookahead), first)
    while pending:
        key, item = events.key[0], events.item[0]
        pending = pop(events, events_base, pending)
        is_choice = key & 1
        machine = item if is_choice else routes.machine[item]
        base, waiting = floor.queue_base[machine], floor.queue_size[machine]
        if is_choice:
            order[placed] = operation = floor.queues.item[base]
            placed += 1
            floor.queue_size[machine] = pop(floor.queues, base, waiting)
            end = _start_operation(routes, floor, operation)
            if not routes.is_last[operation]:
                arrival_key = 2 * (floor.ready[operation + 1] - lookahead)
                pending = push(events, events_base, pending, arrival_key, operation + 1)
            if waiting > 1:
                pending = push(events, events_base, pending, 2 * end + 1, machine)
        else:
            floor.queue_size[machine] = push(floor.queues, base, waiting, priority[item], item)
            # A machine whose queue was not empty has its next choice among the events already.
            if waiting == 0:
                choice_key = 2 * max(floor.ready[item], floor.free[machine]) + 1
                pending = push(events, events_base, pending, choice_key, machine)


@inline
def _enqueue(routes: Routes, floor: Floor, earliest_end: Array, operation: int) -> None:
    """Append an operation to its machine's queue, and keep the machine's `earliest_end` up to date."""
    machine = routes.machine[operation]
    floor.queues.item[floor.queue_base[machine] + floor.queue_size[machine]] = operation
    floor.queue_size[machine] += 1
    end = max(floor.ready[operation], floor.free[machine]) + routes.duration[operation]
    earliest_end[machine] = min(earliest_end[machine], end)


@kernel
def _giffler_thompson(
    routes: Routes, floor: Floor, earliest_end: Array, priority: Array, rng: Array, order: Array
) -> None:
    """Fill `order` with the operations of an active schedule.

    `earliest_end` holds, for each machine, the earliest time at which an operation in its queue could end.
    Each step takes the machine where that time is lowest. The operations that could start on that machine
    before that time are in conflict. Of those, the one with the lowest number in `priority` starts, or a
    random one if `rng` is not empty.
    """
    for first in routes.first_operations:
        _enqueue(routes, floor, earliest_end, first)
    # Here the queues are plain lists in order of arrival, so a tie goes to the operation that came first.
    queue = floor.queues.item
    for placed in range(len(order)):
        machine = 0
        for other in range(len(earliest_end)):
            if earliest_end[other] < earliest_end[machine]:
                machine = other
        base, waiting = floor.queue_base[machine], floor.queue_size[machine]
        chosen, lowest_rank = -1, _INFINITY
        for index in range(base, base + waiting):
            operation = queue[index]
            start = max(floor.ready[operation], floor.free[machine])
            # The second test admits an operation of length 0 that sets `earliest_end`, and so cannot start
            # before that time.
            in_conflict = (
                start < earliest_end[machine] or start + routes.duration[operation] == earliest_end[machine]
            )
            rank = random_bits(rng) if len(rng) else priority[operation]
            if in_conflict and rank < lowest_rank:
                chosen, lowest_rank = operation, rank
        order[placed] = chosen
        _start_operation(routes, floor, chosen)
        # Building the queue again drops the chosen operation and works out the machine's new earliest end.
        floor.queue_size[machine] = 0
        earliest_end[machine] = _INFINITY
        for index in range(base, base + waiting):
            if queue[index] != chosen:
                _enqueue(routes, floor, earliest_end, queue[index])
        if not routes.is_last[chosen]:
            _enqueue(routes, floor, earliest_end, chosen + 1)
