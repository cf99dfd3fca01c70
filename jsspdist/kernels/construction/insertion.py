"""Job insertion: each job in turn takes the earliest gaps that its lags and the setups allow.

It builds a schedule for every kind of shop.
"""

import numpy as np

from jsspdist.kernels.compiler import inline, kernel, routine, unsigned
from jsspdist.kernels.construction.timetable import Shop, Timetable
from jsspdist.kernels.hours import clock_time, end_time, unbroken_start, working_time
from jsspdist.model.quantities import Array

NO_SCHEDULE = 2**62
_LOOK_BACK = 64  # bookings. Older gaps are seldom of use, and to look at all would take quadratic time.


@inline
def _first_gap(shop: Shop, table: Timetable, operation: int, option: int, ready: int) -> tuple[int, int]:
    """The earliest start from `ready` on, both in working time, and the slot on the machine that it takes."""
    machine, duration, family = shop.machine[option], shop.duration[option], shop.family[operation]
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
        if shop.uninterruptible[operation]:
            start = unbroken_start(shop.hours, shop.hours.calendar[machine], start, duration)
        if slot == last:
            return start, slot
        if start + duration + setup[unsigned(family), unsigned(table.family[after])] <= table.begins[after]:
            return start, slot
        slot += 1


@inline
def _on_clock(shop: Shop, option: int, start: int) -> int:
    return clock_time(shop.hours, shop.hours.calendar[shop.machine[option]], start)


@inline
def _end_on_clock(shop: Shop, option: int, start: int) -> int:
    duration = shop.duration[option]
    return end_time(shop.hours, shop.hours.calendar[shop.machine[option]], start + duration, duration)


@inline
def _best_gap(
    shop: Shop, table: Timetable, operation: int, ready: int, deadline: int
) -> tuple[int, int, int]:
    """Option, start and slot: the best of those that start by the deadline, or else the nearest."""
    best, least = (0, 0, 0), np.inf
    for option in range(shop.option_offsets[operation], shop.option_offsets[operation + 1]):
        there = working_time(shop.hours, shop.hours.calendar[shop.machine[option]], ready)
        start, slot = _first_gap(shop, table, operation, option, there)
        end, onward = _end_on_clock(shop, option, start), shop.next_calendar[operation]
        cost = end + shop.machine_time_weight * shop.duration[option]
        if onward and shop.option_offsets[operation + 1] - shop.option_offsets[operation] > 1:
            # It hardly matters how early in the night it ends, if the next machine opens in the morning.
            cost += 0.9 * (clock_time(shop.hours, onward, working_time(shop.hours, onward, end)) - end)
        if deadline < NO_SCHEDULE and _on_clock(shop, option, start) > deadline:
            cost = 1e18 * (_on_clock(shop, option, start) - deadline)
        if cost < least:
            best = option, start, slot
        least = min(least, cost)
    return best


@inline
def _ready(shop: Shop, table: Timetable, operation: int) -> int:
    ready = shop.earliest[operation]
    for arc in range(shop.arc_offsets[operation], shop.arc_offsets[operation + 1]):
        ready = max(ready, table.end[shop.arcs[arc]] + shop.min_lag[shop.arcs[arc]])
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
        if shop.has_begun[step]:
            continue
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
        own_ready = max(ready, _ready(shop, table, operation))
        option, start, _ = _best_gap(shop, table, operation, own_ready, NO_SCHEDULE)
        start = _on_clock(shop, option, start)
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
        if shop.has_begun[step]:
            step += 1
            continue
        ready, deadline = table.not_before[step], NO_SCHEDULE
        previous = table.route[max(step - 1, first)]
        if step > first and not shop.has_branches:
            end = table.end[previous]
            ready = max(ready, end + shop.min_lag[previous])
            deadline = end + shop.max_lag[previous] if shop.max_lag[previous] >= 0 else NO_SCHEDULE
        if shop.open_shop and step == reached:
            _bring_earliest_forward(shop, table, step, stop, ready)
            reached += 1
        operation = table.route[step]
        ready = max(ready, _ready(shop, table, operation))
        option, start, table.slot[step] = _best_gap(shop, table, operation, ready, deadline)
        if deadline == NO_SCHEDULE or _on_clock(shop, option, start) <= deadline:
            book(shop, table, operation, option, start, table.slot[step])
            table.end[operation] = _end_on_clock(shop, option, start)
            step += 1
            continue
        # Past all other jobs, only the job's own setups and calendars are in the way, and they stay.
        hopeless_retreats += end > clear_from
        if hopeless_retreats > (stop - first) ** 2 or shop.has_begun[previous]:
            _cancel_steps(shop, table, first, step)
            return NO_SCHEDULE
        step -= 1
        _cancel_steps(shop, table, step, step + 1)
        needed = _on_clock(shop, option, start) - shop.max_lag[previous]
        table.not_before[step] = needed - shop.duration[table.option[previous]]
    for operation in range(first, stop):
        end = max(end, table.end[operation]) if operation > first else table.end[first]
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
    """Fill a new timetable, and return the objective or NO_SCHEDULE."""
    for operation in shop.begun:
        option = shop.option_offsets[operation]
        machine = shop.machine[option]
        start = working_time(shop.hours, shop.hours.calendar[machine], shop.earliest[operation])
        book(shop, table, operation, option, start, table.base[machine] + table.size[machine])
        table.end[operation] = _end_on_clock(shop, option, start)
    for job in jobs:
        while not table.is_booked[job]:
            if not book_next(shop, table, job):
                return NO_SCHEDULE
    return table.cost[len(jobs)]
