"""Dispatching: schedules built in one pass, by a priority for each operation. Lower goes first."""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, kernel, signed
from jsspdist.kernels.heap import Heap, new_heap, pop, push
from jsspdist.kernels.rng import random_bits
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array

_NEVER = 2**62
_NO_RNG = np.zeros(0, np.uint64)


class Routes(NamedTuple):
    machine: Array
    duration: Array
    lag: Array  # after each operation
    is_last: Array
    firsts: Array  # each job's first operation
    release: Array


class Floor(NamedTuple):
    """The state of the shop while it is dispatched."""

    ready: Array  # when each operation's job lets it start
    free: Array  # when each machine is free
    queues: Heap  # the operations that wait at each machine
    queue_base: Array
    queue_size: Array


def routes_of(instance: Instance, backwards: bool = False) -> Routes:
    """Backwards, operation i stands for the i-th from the end, and there are no release dates."""
    is_last = np.diff(instance.job, append=-1) != 0
    columns = [instance.machine, instance.duration, instance.min_lag, is_last]
    if backwards:
        columns[2:] = np.roll(instance.min_lag, 1), instance.step == 0
        columns = [column[::-1].copy() for column in columns]
    machine, duration, lag, is_last = columns
    firsts = np.flatnonzero(np.roll(is_last, 1))
    return Routes(machine, duration, lag, is_last, firsts, instance.release * (not backwards))


def _new_floor(routes: Routes) -> Floor:
    load = np.bincount(routes.machine)
    ready = np.zeros(len(routes.machine), np.int64)
    ready[routes.firsts] = routes.release
    return Floor(ready, 0 * load, new_heap(len(ready)), load.cumsum() - load, 0 * load)


def non_delay(routes: Routes, priority: Array, lookahead: int = 0) -> tuple[Array, Array]:
    """A topological order and its start times, setups aside, in O(n log n).

    A free machine takes the best of the operations that are ready, or will be within `lookahead`.
    """
    floor = _new_floor(routes)
    order = np.empty_like(floor.ready)
    _non_delay(routes, floor, new_heap(len(routes.firsts) + len(floor.free)), priority, lookahead, order)
    return order, floor.ready


def active_by_priority(routes: Routes, priority: Array) -> Array:
    """The topological order of an active schedule, by Giffler and Thompson's algorithm."""
    return _active(routes, _new_floor(routes), priority, _NO_RNG)


def active_first_come(routes: Routes) -> Array:
    floor = _new_floor(routes)
    return _active(routes, floor, floor.ready, _NO_RNG)


def active_at_random(routes: Routes, rng: Array) -> Array:
    """Each choice is drawn anew, which no fixed priorities can imitate."""
    return _active(routes, _new_floor(routes), routes.duration, rng)


def _active(routes: Routes, floor: Floor, priority: Array, rng: Array) -> Array:
    order = np.empty_like(floor.ready)
    _giffler_thompson(routes, floor, floor.free + _NEVER, priority, rng, order)
    return order


@inline
def _begin(routes: Routes, floor: Floor, operation: int) -> int:
    """Start an operation as early as it can, and return when it ends. `ready` keeps the start."""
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
    # An event's key is twice its time for an arrival, and one more for a machine's choice, which comes after.
    top = pending = placed = signed(0)
    for first in routes.firsts:
        pending = push(events, top, pending, 2 * (floor.ready[first] - lookahead), first)
    while pending:
        key, subject = events.key[0], events.item[0]
        pending = pop(events, top, pending)
        machine = subject if key & 1 else routes.machine[subject]
        base, waiting = floor.queue_base[machine], floor.queue_size[machine]
        if key & 1:
            order[placed] = operation = floor.queues.item[base]
            placed += 1
            floor.queue_size[machine] = pop(floor.queues, base, waiting)
            end = _begin(routes, floor, operation)
            if not routes.is_last[operation]:
                arrival = 2 * (floor.ready[operation + 1] - lookahead)
                pending = push(events, top, pending, arrival, operation + 1)
            if waiting > 1:
                pending = push(events, top, pending, 2 * end + 1, machine)
        else:
            floor.queue_size[machine] = push(floor.queues, base, waiting, priority[subject], subject)
            if waiting == 0:
                choice = 2 * max(floor.ready[subject], floor.free[machine]) + 1
                pending = push(events, top, pending, choice, machine)


@inline
def _enqueue(routes: Routes, floor: Floor, first_end: Array, operation: int) -> None:
    machine = routes.machine[operation]
    floor.queues.item[floor.queue_base[machine] + floor.queue_size[machine]] = operation
    floor.queue_size[machine] += 1
    end = max(floor.ready[operation], floor.free[machine]) + routes.duration[operation]
    first_end[machine] = min(first_end[machine], end)


@kernel
def _giffler_thompson(
    routes: Routes, floor: Floor, first_end: Array, priority: Array, rng: Array, order: Array
) -> None:
    for first in routes.firsts:
        _enqueue(routes, floor, first_end, first)
    queue = floor.queues.item
    for placed in range(len(order)):
        machine = 0
        for other in range(len(first_end)):
            if first_end[other] < first_end[machine]:
                machine = other
        base, waiting = floor.queue_base[machine], floor.queue_size[machine]
        chosen, least = -1, _NEVER
        for slot in range(base, base + waiting):
            operation = queue[slot]
            start = max(floor.ready[operation], floor.free[machine])
            in_conflict = (
                start < first_end[machine] or start + routes.duration[operation] == first_end[machine]
            )
            rank = random_bits(rng) if len(rng) else priority[operation]
            if in_conflict and rank < least:
                chosen, least = operation, rank
        order[placed] = chosen
        _begin(routes, floor, chosen)
        floor.queue_size[machine], first_end[machine] = 0, _NEVER
        for slot in range(base, base + waiting):
            if queue[slot] != chosen:
                _enqueue(routes, floor, first_end, queue[slot])
        if not routes.is_last[chosen]:
            _enqueue(routes, floor, first_end, chosen + 1)
