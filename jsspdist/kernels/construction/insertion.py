"""Job insertion: each job in turn takes the earliest gaps that its lags and the setups allow.

It builds a schedule for every kind of shop. Annealing the order of the jobs makes it a search.
"""

import math
from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, kernel, routine, unsigned
from jsspdist.kernels.rng import random_below, random_bits
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array

NO_SCHEDULE = 2**62


class Shop(NamedTuple):
    job_offsets: Array
    option_offsets: Array
    machine: Array
    duration: Array
    arc_offsets: Array  # the operations that each waits for
    arcs: Array
    awaited_offsets: Array  # the jobs that each job waits for
    awaited: Array
    min_lag: Array
    max_lag: Array
    family: Array
    matrix_of: Array
    setup: Array  # [matrix, before, after]; the last row holds the initial setups
    longest_setup: int
    earliest: Array
    due: Array  # these three are empty when the objective is the makespan
    earliness_cost: Array
    tardiness_cost: Array
    open_shop: bool
    has_branches: bool  # if so, it must have no maximum lags
    horizon: int
    thrift: float  # what a tick of duration counts for in the choice of a machine, besides the end


class Timetable(NamedTuple):
    """Each machine's bookings, in order of time, and the job that is being placed."""

    base: Array
    size: Array
    begins: Array
    ends: Array
    family: Array
    start: Array  # of each operation
    option: Array
    is_booked: Array  # of each job
    route: Array  # the operations; an open shop's are reordered within their job
    slot: Array  # by place in `route`: where the booking is
    not_before: Array  # by place in `route`: what a later operation's maximum lag demands


def shop_of(instance: Instance) -> Shop:
    setups, costs, options = instance.setups, instance.costs, instance.options
    earliest, none = instance.earliest, np.zeros(0, np.int64)
    if costs:
        # Aim to end on the due date where being early costs.
        length = np.add.reduceat(instance.duration + instance.min_lag, instance.job_offsets[:-1])
        earliest = np.maximum(earliest, ((costs.due - length) * (costs.earliness_cost > 0))[instance.job])
    awaited, waiting = instance.precedences.awaited if instance.precedences else (none, none)
    before, after = instance.arcs if instance.precedences else (none, none)
    return Shop(
        instance.job_offsets,
        options.offsets,
        options.machine,
        options.duration,
        *_grouped(before, after, instance.num_operations),
        *_grouped(awaited, instance.job[waiting], instance.num_jobs),
        instance.min_lag,
        instance.max_lag,
        setups.family if setups else 0 * instance.machine,
        setups.matrix_of if setups else np.zeros(instance.num_machines, np.int64),
        setups.matrices if setups else np.zeros((1, 2, 1), np.int64),
        int(setups.matrices.max()) if setups else 0,
        earliest,
        costs.due if costs else none,
        costs.earliness_cost if costs else none,
        costs.tardiness_cost if costs else none,
        instance.open_shop,
        instance.has_branches,
        instance.horizon,
        thrift=1.0,
    )


def _grouped(items: Array, owner: Array, owners: int) -> tuple[Array, Array]:
    return np.append(0, np.bincount(owner, minlength=owners).cumsum()), items[
        np.argsort(owner, kind="stable")
    ]


def new_timetable(shop: Shop) -> Timetable:
    room, operations, jobs = np.bincount(shop.machine), len(shop.family), len(shop.job_offsets) - 1
    begins, ends, family = np.zeros((3, len(shop.machine)), np.int64)
    start, option, slot, not_before = np.zeros((4, operations), np.int64)
    by_operation = start, option, np.zeros(jobs, np.bool_), np.arange(operations)
    return Timetable(room.cumsum() - room, 0 * room, begins, ends, family, *by_operation, slot, not_before)


@inline
def _first_gap(shop: Shop, table: Timetable, option: int, family: int, ready: int) -> tuple[int, int]:
    """The earliest start from `ready` on, and the slot on the machine that it takes."""
    machine, duration = shop.machine[option], shop.duration[option]
    first, setup = table.base[machine], shop.setup[shop.matrix_of[machine]]
    slot = last = first + table.size[machine]
    while slot > first and table.begins[unsigned(slot - 1)] >= ready + duration:
        slot -= 1
    while True:
        if slot == first:
            free = setup[len(setup) - 1, family]
        else:
            before = unsigned(slot - 1)
            free = table.ends[before] + setup[unsigned(table.family[before]), unsigned(family)]
        start, after = max(ready, free), unsigned(slot)
        if slot == last:
            return start, slot
        if start + duration + setup[unsigned(family), unsigned(table.family[after])] <= table.begins[after]:
            return start, slot
        slot += 1


@inline
def _best_gap(
    shop: Shop, table: Timetable, operation: int, ready: int, deadline: int
) -> tuple[int, int, int]:
    """Option, start and slot: the best of those that start by the deadline, or else the nearest."""
    best, least = (0, 0, 0), np.inf
    for option in range(shop.option_offsets[operation], shop.option_offsets[operation + 1]):
        start, slot = _first_gap(shop, table, option, shop.family[operation], ready)
        cost = (
            start + (1 + shop.thrift) * shop.duration[option]
            if start <= deadline
            else 1e18 * (start - deadline)
        )
        if cost < least:
            best = option, start, slot
        least = min(least, cost)
    return best


@inline
def _end_of(shop: Shop, table: Timetable, operation: int) -> int:
    return table.start[operation] + shop.duration[table.option[operation]]


@inline
def _ready(shop: Shop, table: Timetable, operation: int) -> int:
    ready = shop.earliest[operation]
    for arc in range(shop.arc_offsets[operation], shop.arc_offsets[operation + 1]):
        ready = max(ready, _end_of(shop, table, shop.arcs[arc]) + shop.min_lag[shop.arcs[arc]])
    return ready


@inline
def _copy_booking(table: Timetable, source: int, target: int) -> None:
    table.begins[unsigned(target)] = table.begins[unsigned(source)]
    table.ends[unsigned(target)] = table.ends[unsigned(source)]
    table.family[unsigned(target)] = table.family[unsigned(source)]


@inline
def _book(shop: Shop, table: Timetable, operation: int, option: int, start: int, slot: int) -> None:
    machine, table.option[operation] = shop.machine[option], option
    for later in range(table.base[machine] + table.size[machine], slot, -1):
        _copy_booking(table, later - 1, later)
    table.size[machine] += 1
    table.begins[slot] = table.start[operation] = start
    table.ends[slot], table.family[slot] = start + shop.duration[option], shop.family[operation]


@inline
def _cancel(table: Timetable, machine: int, slot: int) -> None:
    table.size[machine] -= 1
    for later in range(slot, table.base[machine] + table.size[machine]):
        _copy_booking(table, later + 1, later)


@routine
def _bring_earliest_forward(shop: Shop, table: Timetable, step: int, stop: int, ready: int) -> None:
    """In an open shop, the job goes on with the operation that can start first."""
    chosen, soonest = step, NO_SCHEDULE
    for other in range(step, stop):
        operation = table.route[other]
        start = _best_gap(shop, table, operation, max(ready, _ready(shop, table, operation)), NO_SCHEDULE)[1]
        if start < soonest:
            chosen, soonest = other, start
    table.route[step], table.route[chosen] = table.route[chosen], table.route[step]


@inline
def _insert_job(shop: Shop, table: Timetable, job: int, clear_from: int) -> int:
    """Book a job and return when it ends. No machine has a booking or a setup after `clear_from`."""
    first, stop = shop.job_offsets[job], shop.job_offsets[job + 1]
    for step in range(first, stop):
        table.route[step], table.not_before[step] = step, 0
    step = reached = first
    end = hopeless_retreats = 0
    while step < stop:
        ready, deadline = table.not_before[step], NO_SCHEDULE
        previous = table.route[max(step - 1, first)]
        if step > first and not shop.has_branches:
            end = _end_of(shop, table, previous)
            ready = max(ready, end + shop.min_lag[previous])
            deadline = end + shop.max_lag[previous] if shop.max_lag[previous] >= 0 else NO_SCHEDULE
        if shop.open_shop and step == reached:
            _bring_earliest_forward(shop, table, step, stop, ready)
            reached += 1
        operation = table.route[step]
        ready = max(ready, _ready(shop, table, operation))
        option, start, table.slot[step] = _best_gap(shop, table, operation, ready, deadline)
        if start <= deadline:
            _book(shop, table, operation, option, start, table.slot[step])
            step += 1
            continue
        # Past all other jobs, only the job's own setups can be in the way, and they do not go away.
        hopeless_retreats += end > clear_from
        if hopeless_retreats > (stop - first) ** 2:
            return NO_SCHEDULE
        step -= 1
        _cancel(table, shop.machine[table.option[previous]], table.slot[step])
        table.not_before[step] = start - shop.max_lag[previous] - shop.duration[table.option[previous]]
    for operation in range(first, stop):
        end = max(end, _end_of(shop, table, operation)) if operation > first else _end_of(shop, table, first)
    return end


@inline
def _first_unbooked(shop: Shop, table: Timetable, job: int) -> int:
    """The job itself, or one that must be booked before it."""
    index = shop.awaited_offsets[job]
    while index < shop.awaited_offsets[job + 1]:
        if table.is_booked[shop.awaited[index]]:
            index += 1
        else:
            job = shop.awaited[index]
            index = shop.awaited_offsets[job]
    return job


@kernel
def insert_jobs(shop: Shop, table: Timetable, jobs: Array, limit: int) -> int:
    """Fill `table.start`, and return the objective. Gives up, with NO_SCHEDULE, once that passes `limit`."""
    for machine in range(len(table.size)):
        table.size[machine] = 0
    for job in jobs:
        table.is_booked[job] = False
    latest = cost = place = 0
    while place < len(jobs):
        if table.is_booked[jobs[place]]:
            place += 1
            continue
        job = _first_unbooked(shop, table, jobs[place])
        end, table.is_booked[job] = _insert_job(shop, table, job, latest + shop.longest_setup), True
        if end > shop.horizon:
            return NO_SCHEDULE
        latest = max(latest, end)
        if len(shop.due):
            lateness = end - shop.due[job]
            cost += lateness * (shop.tardiness_cost[job] if lateness > 0 else -shop.earliness_cost[job])
        else:
            cost = latest
        if cost > limit:
            return NO_SCHEDULE
    return cost


@inline
def _shift(jobs: Array, source: int, target: int) -> None:
    direction = 1 if source < target else -1
    for place in range(source, target, direction):
        jobs[place], jobs[place + direction] = jobs[place + direction], jobs[place]


@kernel
def anneal(
    shop: Shop,
    table: Timetable,
    jobs: Array,
    best_jobs: Array,
    values: Array,
    heat: float,
    steps: int,
    rng: Array,
) -> None:
    """Shift or swap jobs at random. `values` holds the current objective and the best."""
    for _ in range(steps):
        source, target = random_below(rng, len(jobs)), random_below(rng, len(jobs))
        is_swap = random_bits(rng) & 1
        if is_swap:
            jobs[source], jobs[target] = jobs[target], jobs[source]
        else:
            _shift(jobs, source, target)
        # Drawn before the schedule is built, so that a hopeless one is given up early.
        tolerance = int(-heat * math.log((random_bits(rng) + 1) / 2**32))
        value = insert_jobs(shop, table, jobs, values[0] + tolerance)
        if value < NO_SCHEDULE:
            values[0] = value
            if value < values[1]:
                values[1] = value
                for place in range(len(jobs)):
                    best_jobs[place] = jobs[place]
        elif is_swap:
            jobs[source], jobs[target] = jobs[target], jobs[source]
        else:
            _shift(jobs, target, source)
