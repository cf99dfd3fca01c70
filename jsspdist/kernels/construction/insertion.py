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
    machine: Array
    duration: Array
    min_lag: Array
    max_lag: Array
    family: Array
    setup: Array  # [before, after]; the last row holds the initial setups
    earliest: Array  # for each job
    due: Array  # these three are empty when the objective is the makespan
    earliness_cost: Array
    tardiness_cost: Array
    open_shop: bool
    horizon: int


class Timetable(NamedTuple):
    """Each machine's bookings, in order of time, and the job that is being placed."""

    base: Array
    size: Array
    begins: Array
    ends: Array
    family: Array
    start: Array  # of each operation
    route: Array  # the operations; an open shop's are reordered within their job
    slot: Array  # by place in `route`: where the booking is
    not_before: Array  # by place in `route`: what a later operation's maximum lag demands


def shop_of(instance: Instance) -> Shop:
    setups, costs = instance.setups, instance.costs
    earliest, none = instance.release, np.zeros(0, np.int64)
    if costs:
        # Aim to end on the due date where being early costs.
        length = np.add.reduceat(instance.duration + instance.min_lag, instance.job_offsets[:-1])
        earliest = np.maximum(earliest, (costs.due - length) * (costs.earliness_cost > 0))
    return Shop(
        instance.job_offsets,
        instance.machine,
        instance.duration,
        instance.min_lag,
        instance.max_lag,
        setups.family if setups else 0 * instance.machine,
        np.vstack((setups.between, setups.initial)) if setups else np.zeros((2, 1), np.int64),
        earliest,
        costs.due if costs else none,
        costs.earliness_cost if costs else none,
        costs.tardiness_cost if costs else none,
        instance.open_shop,
        instance.horizon,
    )


def new_timetable(shop: Shop) -> Timetable:
    load, operations = np.bincount(shop.machine), len(shop.machine)
    begins, ends, family, start, slot, not_before = np.zeros((6, operations), np.int64)
    return Timetable(
        load.cumsum() - load, 0 * load, begins, ends, family, start, np.arange(operations), slot, not_before
    )


@inline
def _first_gap(shop: Shop, table: Timetable, operation: int, ready: int) -> tuple[int, int]:
    """The earliest start from `ready` on, and the slot on the machine that it takes."""
    machine, family, duration = shop.machine[operation], shop.family[operation], shop.duration[operation]
    first = table.base[machine]
    slot = last = first + table.size[machine]
    while slot > first and table.begins[unsigned(slot - 1)] >= ready + duration:
        slot -= 1
    while True:
        if slot == first:
            free = shop.setup[len(shop.setup) - 1, family]
        else:
            before = unsigned(slot - 1)
            free = table.ends[before] + shop.setup[unsigned(table.family[before]), unsigned(family)]
        start, after = max(ready, free), unsigned(slot)
        if slot == last:
            return start, slot
        if (
            start + duration + shop.setup[unsigned(family), unsigned(table.family[after])]
            <= table.begins[after]
        ):
            return start, slot
        slot += 1


@inline
def _copy_booking(table: Timetable, source: int, target: int) -> None:
    table.begins[unsigned(target)] = table.begins[unsigned(source)]
    table.ends[unsigned(target)] = table.ends[unsigned(source)]
    table.family[unsigned(target)] = table.family[unsigned(source)]


@inline
def _book(shop: Shop, table: Timetable, operation: int, start: int, slot: int) -> None:
    machine = shop.machine[operation]
    for later in range(table.base[machine] + table.size[machine], slot, -1):
        _copy_booking(table, later - 1, later)
    table.size[machine] += 1
    table.begins[slot] = table.start[operation] = start
    table.ends[slot], table.family[slot] = start + shop.duration[operation], shop.family[operation]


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
        start = _first_gap(shop, table, table.route[other], ready)[0]
        if start < soonest:
            chosen, soonest = other, start
    table.route[step], table.route[chosen] = table.route[chosen], table.route[step]


@inline
def _insert_job(shop: Shop, table: Timetable, job: int, clear_from: int) -> int:
    """Book a job and return when it ends. No machine has a booking or a setup after `clear_from`."""
    first, stop = shop.job_offsets[job], shop.job_offsets[job + 1]
    for step in range(first, stop):
        table.route[step], table.not_before[step] = step, shop.earliest[job]
    step = reached = first
    end = hopeless_retreats = 0
    while step < stop:
        ready, deadline = table.not_before[step], NO_SCHEDULE
        previous = table.route[max(step - 1, first)]
        if step > first:
            end = table.start[previous] + shop.duration[previous]
            ready = max(ready, end + shop.min_lag[previous])
            deadline = end + shop.max_lag[previous] if shop.max_lag[previous] >= 0 else NO_SCHEDULE
        if shop.open_shop and step == reached:
            _bring_earliest_forward(shop, table, step, stop, ready)
            reached += 1
        operation = table.route[step]
        start, table.slot[step] = _first_gap(shop, table, operation, ready)
        if start <= deadline:
            _book(shop, table, operation, start, table.slot[step])
            end = start + shop.duration[operation]
            step += 1
            continue
        # Past all other jobs, only the job's own setups can be in the way, and they do not go away.
        hopeless_retreats += end > clear_from
        if hopeless_retreats > (stop - first) ** 2:
            return NO_SCHEDULE
        step -= 1
        _cancel(table, shop.machine[previous], table.slot[step])
        table.not_before[step] = start - shop.max_lag[previous] - shop.duration[previous]
    return end


@kernel
def insert_jobs(shop: Shop, table: Timetable, jobs: Array, limit: int) -> int:
    """Fill `table.start`, and return the objective. Gives up, with NO_SCHEDULE, once that passes `limit`."""
    for machine in range(len(table.size)):
        table.size[machine] = 0
    longest_setup = latest = cost = 0
    for time in shop.setup.flat:
        longest_setup = max(longest_setup, time)
    for job in jobs:
        end = _insert_job(shop, table, job, latest + longest_setup)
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
