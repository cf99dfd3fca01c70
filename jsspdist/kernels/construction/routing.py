"""Dispatching in a flexible shop: an operation picks its machine when it is ready, and then queues there."""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, kernel, signed
from jsspdist.kernels.heap import Heap, new_heap, pop, push
from jsspdist.kernels.hours import Hours, end_time, working_time
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array


class Routing(NamedTuple):
    option_offsets: Array
    machine: Array
    duration: Array
    earliest: Array
    successor_offsets: Array
    successors: Array
    lag: Array  # before each of those
    predecessor_count: Array


class _Floor(NamedTuple):
    ready: Array  # these three are by operation; once it has started, this is its end
    unfinished: Array  # predecessors
    option: Array
    free: Array  # and the rest by machine
    queued_work: Array
    queues: Heap
    queue_base: Array
    queue_size: Array


def routing_of(instance: Instance, backwards: bool = False) -> Routing:
    """Backwards, there are no release dates."""
    options, count = instance.options, instance.num_operations
    arcs = instance.arcs
    before, after = (arcs.after, arcs.before) if backwards else (arcs.before, arcs.after)
    by_source = np.argsort(before, kind="stable")
    return Routing(
        option_offsets=options.offsets,
        machine=options.machine,
        duration=options.duration,
        earliest=instance.earliest * (not backwards),
        successor_offsets=np.append(0, np.bincount(before, minlength=count).cumsum()),
        successors=after[by_source],
        lag=arcs.min_lag[by_source],
        predecessor_count=np.bincount(after, minlength=count),
    )


def route(routing: Routing, priority: Array, surcharge: Array) -> tuple[Array, Array, Array]:
    """A topological order, and each operation's option and end, in O(n log n). Setups are left aside.

    The option is the one whose end, after all that queues there, plus its `surcharge` is least. A free
    machine takes the operation whose `priority` is lowest.
    """
    room = np.bincount(routing.machine)
    order, option = np.zeros((2, len(priority)), np.int64)
    free, queued_work, queue_size = np.zeros((3, len(room)), np.int64)
    by_operation = routing.earliest.copy(), routing.predecessor_count.copy(), option
    floor = _Floor(*by_operation, free, queued_work, new_heap(room.sum()), room.cumsum() - room, queue_size)
    _route(routing, floor, new_heap(len(order) + len(room)), priority, surcharge, order)
    return order, option, floor.ready


@inline
def _choose_option(routing: Routing, floor: _Floor, surcharge: Array, operation: int) -> int:
    best, least = 0, np.inf
    for option in range(routing.option_offsets[operation], routing.option_offsets[operation + 1]):
        machine = routing.machine[option]
        start = max(floor.ready[operation], floor.free[machine]) + floor.queued_work[machine]
        cost = start + routing.duration[option] + surcharge[option]
        best, least = option if cost < least else best, min(cost, least)
    return best


@kernel
def _route(
    routing: Routing, floor: _Floor, events: Heap, priority: Array, surcharge: Array, order: Array
) -> None:
    # An event's key is twice its time for an arrival, and one more for a machine's choice, which comes after.
    top = pending = placed = signed(0)
    for operation in range(len(order)):
        if not floor.unfinished[operation]:
            pending = push(events, top, pending, 2 * floor.ready[operation], operation)
    while pending:
        key, subject = events.key[0], events.item[0]
        pending = pop(events, top, pending)
        if not key & 1:
            floor.option[subject] = option = _choose_option(routing, floor, surcharge, subject)
            machine, waiting = routing.machine[option], floor.queue_size[routing.machine[option]]
            floor.queued_work[machine] += routing.duration[option]
            floor.queue_size[machine] = push(
                floor.queues, floor.queue_base[machine], waiting, priority[subject], subject
            )
            if not waiting:
                pending = push(events, top, pending, max(key, 2 * floor.free[machine]) + 1, machine)
            continue
        order[placed] = operation = floor.queues.item[floor.queue_base[subject]]
        placed += 1
        floor.queue_size[subject] = pop(floor.queues, floor.queue_base[subject], floor.queue_size[subject])
        floor.queued_work[subject] -= routing.duration[floor.option[operation]]
        floor.free[subject] = floor.ready[operation] = end = (key >> 1) + routing.duration[
            floor.option[operation]
        ]
        if floor.queue_size[subject]:
            pending = push(events, top, pending, 2 * end + 1, subject)
        for arc in range(routing.successor_offsets[operation], routing.successor_offsets[operation + 1]):
            after = routing.successors[arc]
            floor.ready[after] = max(floor.ready[after], end + routing.lag[arc])
            floor.unfinished[after] -= 1
            if not floor.unfinished[after]:
                pending = push(events, top, pending, 2 * floor.ready[after], after)


def unhindered(routing: Routing, hours: Hours, order: Array) -> tuple[Array, Array]:
    """When each operation is ready and when it ends, with the machines to itself."""
    ready, end = routing.earliest.copy(), np.full(len(order), 2**62)
    _unhindered(routing, hours, order, ready, end)
    return ready, end


@kernel
def _unhindered(routing: Routing, hours: Hours, order: Array, ready: Array, end: Array) -> None:
    for operation in order:
        for option in range(routing.option_offsets[operation], routing.option_offsets[operation + 1]):
            calendar, duration = hours.calendar[routing.machine[option]], routing.duration[option]
            work_end = working_time(hours, calendar, ready[operation]) + duration
            end[operation] = min(end[operation], end_time(hours, calendar, work_end, duration))
        for arc in range(routing.successor_offsets[operation], routing.successor_offsets[operation + 1]):
            after = routing.successors[arc]
            ready[after] = max(ready[after], end[operation] + routing.lag[arc])
