"""Dispatching in a flexible shop: an operation picks its machine when it is ready, and then queues there."""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, kernel, signed
from jsspdist.kernels.heap import Heap, new_heap, pop, push
from jsspdist.kernels.hours import Hours, end_time, working_time
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array

_NEVER = 2**62  # A time later than any in a schedule.


class Routing(NamedTuple):
    """The operations of a flexible shop, with their options and the precedence arcs between them."""

    option_offsets: Array  # Operation i has the options from option_offsets[i] up to option_offsets[i + 1].
    machine: Array  # The machine of each option.
    duration: Array  # The duration of each option.
    earliest: Array  # The release date of each operation.
    # The arcs out of operation i are those from successor_offsets[i] up to successor_offsets[i + 1].
    successor_offsets: Array
    successors: Array  # The operation to which each arc leads.
    lag: Array  # For each arc, the least time from one operation's end to its successor's start.
    predecessor_count: Array  # The number of arcs into each operation.


class _Floor(NamedTuple):
    """The state of the shop floor while a flexible schedule is dispatched."""

    # The earliest start that each operation's release date and its predecessors allow, counting only those
    # that have started. Once the operation itself has started, the entry is its end.
    ready: Array
    predecessors_left: Array  # How many of each operation's predecessors have not started yet.
    option: Array  # The option that each operation has picked.
    free: Array  # When each machine ends the last operation that it has started.
    queued_work: Array  # The total duration of the operations in each machine's queue.
    queues: Heap  # The operations that wait at the machines: a heap by priority for each machine.
    queue_base: Array  # The index in `queues` at which each machine's heap begins.
    queue_size: Array  # The number of operations in each machine's queue.


def routing_of(instance: Instance, backwards: bool = False) -> Routing:
    """The instance's options and arcs. With `backwards`, the arcs are reversed and release dates left out."""
    options, arcs = instance.options, instance.arcs
    before, after = (arcs.after, arcs.before) if backwards else (arcs.before, arcs.after)
    by_source = np.argsort(before, kind="stable")
    return Routing(
        option_offsets=options.offsets,
        machine=options.machine,
        duration=options.duration,
        earliest=np.zeros_like(instance.earliest) if backwards else instance.earliest,
        successor_offsets=np.append(0, np.bincount(before, minlength=instance.num_operations).cumsum()),
        successors=after[by_source],
        lag=(arcs.min_length - arcs.duration)[by_source],
        predecessor_count=np.bincount(after, minlength=instance.num_operations),
    )


def route_and_dispatch(routing: Routing, priority: Array, surcharge: Array) -> tuple[Array, Array, Array]:
    """Dispatch a schedule in O(n log n), ignoring setups and calendars.

    Returns the operations in a topological order, each operation's option, and each operation's end.

    An operation that becomes ready picks the option with the lowest sum of the option's `surcharge` and the
    time at which the operation would end if it ran after the machine's whole queue. A free machine takes the
    operation with the lowest `priority` from its queue.
    """
    queue_capacity = np.bincount(routing.machine)
    num_operations, num_machines = len(priority), len(queue_capacity)
    floor = _Floor(
        ready=routing.earliest.copy(),
        predecessors_left=routing.predecessor_count.copy(),
        option=np.zeros(num_operations, np.int64),
        free=np.zeros(num_machines, np.int64),
        queued_work=np.zeros(num_machines, np.int64),
        queues=new_heap(queue_capacity.sum()),
        queue_base=queue_capacity.cumsum() - queue_capacity,
        queue_size=np.zeros(num_machines, np.int64),
    )
    order = np.zeros(num_operations, np.int64)
    events = new_heap(num_operations + num_machines)
    _route_and_dispatch(routing, floor, events, priority, surcharge, order)
    return order, floor.option, floor.ready


@inline
def _choose_option(routing: Routing, floor: _Floor, surcharge: Array, operation: int) -> int:
    """The option with the lowest `surcharge` plus end, if the operation ran after the machine's queue."""
    best, lowest_cost = 0, np.inf
    for option in range(routing.option_offsets[operation], routing.option_offsets[operation + 1]):
        machine = routing.machine[option]
        start = max(floor.ready[operation], floor.free[machine]) + floor.queued_work[machine]
        cost = start + routing.duration[option] + surcharge[option]
        best = option if cost < lowest_cost else best
        lowest_cost = min(cost, lowest_cost)
    return best


@kernel
def _route_and_dispatch(
    routing: Routing, floor: _Floor, events: Heap, priority: Array, surcharge: Array, order: Array
) -> None:
    """Simulate the shop event by event, and fill `order` with the operations as they start.

    There are two kinds of event. An operation becomes ready and joins a machine's queue: the key is 2 * time,
    and the item is the operation. A machine chooses from its queue: the key is 2 * time + 1, and the item is
    the machine. So a choice comes after all the arrivals of the same moment.
    """
    events_base = pending = placed = signed(0)
    for operation in range(len(order)):
        if not floor.predecessors_left[operation]:
            pending = push(events, events_base, pending, 2 * floor.ready[operation], operation)
    while pending:
        key, item = events.key[0], events.item[0]
        pending = pop(events, events_base, pending)
        is_arrival = not key & 1
        if is_arrival:
            floor.option[item] = option = _choose_option(routing, floor, surcharge, item)
            machine = routing.machine[option]
            base, waiting = floor.queue_base[machine], floor.queue_size[machine]
            floor.queued_work[machine] += routing.duration[option]
            floor.queue_size[machine] = push(floor.queues, base, waiting, priority[item], item)
            # A machine whose queue was not empty has its next choice among the events already.
            if not waiting:
                choice_key = max(key, 2 * floor.free[machine]) + 1
                pending = push(events, events_base, pending, choice_key, machine)
            continue
        machine = item
        start = key >> 1
        base = floor.queue_base[machine]
        order[placed] = operation = floor.queues.item[base]
        placed += 1
        floor.queue_size[machine] = pop(floor.queues, base, floor.queue_size[machine])
        duration = routing.duration[floor.option[operation]]
        floor.queued_work[machine] -= duration
        floor.free[machine] = floor.ready[operation] = end = start + duration
        if floor.queue_size[machine]:
            pending = push(events, events_base, pending, 2 * end + 1, machine)
        for arc in range(routing.successor_offsets[operation], routing.successor_offsets[operation + 1]):
            after = routing.successors[arc]
            floor.ready[after] = max(floor.ready[after], end + routing.lag[arc])
            floor.predecessors_left[after] -= 1
            if not floor.predecessors_left[after]:
                pending = push(events, events_base, pending, 2 * floor.ready[after], after)


def times_without_queueing(routing: Routing, hours: Hours, order: Array) -> tuple[Array, Array]:
    """Returns when each operation would be ready, and when it would end, if no machine were ever busy.

    The machines' calendars count, and each operation takes the option that ends first. `order` must be a
    topological order of the operations.
    """
    ready = routing.earliest.copy()
    end = np.full(len(order), _NEVER)
    _propagate_times(routing, hours, order, ready, end)
    return ready, end


def routing_of_first_lots(instance: Instance, routing: Routing) -> Routing:
    """The `routing` of an instance with transfer lots, in which each operation ends with its first lot."""
    assert instance.lots
    lag = instance.min_lag.repeat(np.diff(routing.successor_offsets))
    return routing._replace(duration=instance.lots.first_lot, lag=lag)


@kernel
def _propagate_times(routing: Routing, hours: Hours, order: Array, ready: Array, end: Array) -> None:
    for operation in order:
        for option in range(routing.option_offsets[operation], routing.option_offsets[operation + 1]):
            calendar = hours.calendar[routing.machine[option]]
            duration = routing.duration[option]
            work_end = working_time(hours, calendar, ready[operation]) + duration
            end[operation] = min(end[operation], end_time(hours, calendar, work_end, duration))
        for arc in range(routing.successor_offsets[operation], routing.successor_offsets[operation + 1]):
            after = routing.successors[arc]
            ready[after] = max(ready[after], end[operation] + routing.lag[arc])
