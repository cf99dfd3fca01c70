"""Job insertion: each job in turn takes the earliest gaps that its lags and the setups allow.

It builds a schedule for every kind of shop.
"""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, kernel, routine, unsigned
from jsspdist.model.instance import Instance
from jsspdist.model.objectives import Form
from jsspdist.model.quantities import Array

NO_SCHEDULE = 2**62
_LOOK_BACK = 64  # bookings. Older gaps are seldom of use, and to look at all would take quadratic time.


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
    due: Array  # the makespan is the maximum tardiness with all jobs due at 0
    earliness_cost: Array
    tardiness_cost: Array
    counts_jobs: bool  # these two say if the objective is no sum of time early or late
    takes_maximum: bool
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
    route: Array  # the operations; an open shop's are reordered within their job
    slot: Array  # by place in `route`: where the booking is
    not_before: Array  # by place in `route`: what a later operation's maximum lag demands
    is_booked: Array  # of each job
    booked: Array  # one number: how many are
    jobs: Array  # those, in order
    cost: Array  # these two by the count of jobs
    latest: Array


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
        costs.due if costs else 0 * instance.release,
        costs.earliness_cost if costs else 0 * instance.release,
        costs.tardiness_cost if costs else 0 * instance.release + 1,
        costs is not None and costs.form is Form.COUNT,
        costs is None or costs.form is Form.MAX,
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
    by_operation = start, option, np.arange(operations), slot, not_before
    by_job = np.zeros(jobs, np.bool_), np.zeros(1, np.int64), *np.zeros((3, jobs + 1), np.int64)
    return Timetable(room.cumsum() - room, 0 * room, begins, ends, family, *by_operation, *by_job)


@inline
def _first_gap(shop: Shop, table: Timetable, option: int, family: int, ready: int) -> tuple[int, int]:
    """The earliest start from `ready` on, and the slot on the machine that it takes."""
    machine, duration = shop.machine[option], shop.duration[option]
    first, setup = table.base[machine], shop.setup[shop.matrix_of[machine]]
    slot = last = first + table.size[machine]
    oldest = max(first, last - _LOOK_BACK)
    while slot > oldest and table.begins[unsigned(slot - 1)] >= ready + duration:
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
def book(shop: Shop, table: Timetable, operation: int, option: int, start: int, slot: int) -> None:
    machine, table.option[operation] = shop.machine[option], option
    for later in range(table.base[machine] + table.size[machine], slot, -1):
        _copy_booking(table, later - 1, later)
    table.size[machine] += 1
    table.begins[slot] = table.start[operation] = start
    table.ends[slot], table.family[slot] = start + shop.duration[option], shop.family[operation]


@inline
def _cancel_steps(shop: Shop, table: Timetable, first: int, stop: int) -> None:
    for step in range(stop - 1, first - 1, -1):
        machine = shop.machine[table.option[table.route[step]]]
        table.size[machine] -= 1
        for later in range(table.slot[step], table.base[machine] + table.size[machine]):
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
            book(shop, table, operation, option, start, table.slot[step])
            step += 1
            continue
        # Past all other jobs, only the job's own setups can be in the way, and they do not go away.
        hopeless_retreats += end > clear_from
        if hopeless_retreats > (stop - first) ** 2:
            _cancel_steps(shop, table, first, step)
            return NO_SCHEDULE
        step -= 1
        _cancel_steps(shop, table, step, step + 1)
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


@inline
def _with_job(shop: Shop, cost: int, job: int, end: int) -> int:
    lateness = min(end - shop.due[job], 1) if shop.counts_jobs else end - shop.due[job]
    own = lateness * (shop.tardiness_cost[job] if lateness > 0 else -shop.earliness_cost[job])
    return max(cost, own) if shop.takes_maximum else cost + own


@routine
def book_next(shop: Shop, table: Timetable, wanted: int) -> bool:
    """Book a job or, if it waits for others, the first of those. False if that cannot be done."""
    job, count = _first_unbooked(shop, table, wanted), table.booked[0]
    end = _insert_job(shop, table, job, table.latest[count] + shop.longest_setup)
    if end == NO_SCHEDULE:
        return False
    table.jobs[count], table.is_booked[job], table.booked[0] = job, True, count + 1
    table.latest[count + 1] = max(table.latest[count], end)
    table.cost[count + 1] = _with_job(shop, table.cost[count], job, min(end, shop.horizon))
    return end <= shop.horizon


@inline
def cancel_down_to(shop: Shop, table: Timetable, count: int) -> None:
    """In reverse, so that every booking is still in the slot that it took."""
    while table.booked[0] > count:
        table.booked[0] -= 1
        job = table.jobs[table.booked[0]]
        table.is_booked[job] = False
        _cancel_steps(shop, table, shop.job_offsets[job], shop.job_offsets[job + 1])


@kernel
def insert_jobs(shop: Shop, table: Timetable, jobs: Array) -> int:
    """Fill the timetable, and return the objective or NO_SCHEDULE."""
    cancel_down_to(shop, table, 0)
    for job in jobs:
        while not table.is_booked[job]:
            if not book_next(shop, table, job):
                return NO_SCHEDULE
    return table.cost[len(jobs)]
