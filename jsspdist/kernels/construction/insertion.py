"""Job insertion: a schedule is built job by job, and the jobs that are already booked never move.

Each operation takes the earliest idle time of a machine that its lags and the setups allow. This builds
schedules for nearly every kind of shop, even one with maximum lags or blocking, which dispatching cannot
respect. `Timetable` explains the words *slot* and *step*.
"""

import numpy as np

from jsspdist.kernels.compiler import inline, kernel, routine
from jsspdist.kernels.construction.booking import (
    NO_SCHEDULE,
    book,
    cancel,
    first_pieces_done,
    fit,
    ready_time,
    start_on_clock,
)
from jsspdist.kernels.construction.joining import fit_in_batch
from jsspdist.kernels.construction.rosters import take_trial_team
from jsspdist.kernels.construction.timetable import Deadlines, Shop, Timetable, ready_for_pieces
from jsspdist.kernels.construction.under_way import book_begun, clear_machines
from jsspdist.kernels.hours import clock_time, working_time
from jsspdist.kernels.ovens import may_share
from jsspdist.model.quantities import Array

_NO_LATEST_START = 2**62  # The latest start of an operation that no rule restricts.
# If an option ends while the machine of the job's next operation has a break, this share of the wait until
# that machine works again is added to the option's cost.
_BREAK_WAIT_WEIGHT = 0.9
# The cost of each tick by which an option misses its latest start. It is so high that any option that starts
# in time is cheaper.
_COST_PER_TICK_TOO_LATE = 1e18


@inline
def _cost_of_fit(
    shop: Shop, operation: int, option: int, start: int, end: int, machine_time: int, latest_start: int
) -> float:
    """What `_best_fit` minimises. `start` is in working time, and the other times are on the clock."""
    if latest_start < _NO_LATEST_START and start_on_clock(shop, option, start) > latest_start:
        return _COST_PER_TICK_TOO_LATE * (start_on_clock(shop, option, start) - latest_start)
    cost = end + shop.machine_time_weight * machine_time
    next_calendar = shop.next_calendar[operation]
    if next_calendar != 0 and shop.option_offsets[operation + 1] - shop.option_offsets[operation] > 1:
        # An early end in the night gains little if the job's next machine works only from the morning.
        resumes = clock_time(shop.hours, next_calendar, working_time(shop.hours, next_calendar, end))
        cost += _BREAK_WAIT_WEIGHT * (resumes - end)
    return cost


@inline
def _best_fit(
    shop: Shop, table: Timetable, operation: int, ready: int, latest_start: int
) -> tuple[int, int, int]:
    """Choose where to book an operation. Returns the option, the start in working time, and the slot.

    `ready` and `latest_start` are clock times. Among the options that can start between them, the best has
    the lowest end + `shop.machine_time_weight` * duration, where joining a batch takes no machine time. If
    none can, it is the option that starts first.

    The operation's end and team are noted in the timetable, and the end is NO_SCHEDULE if no option fits.
    """
    best, lowest_cost = (0, 0, 0), np.inf
    table.end[operation] = NO_SCHEDULE
    for option in range(shop.option_offsets[operation], shop.option_offsets[operation + 1]):
        duration = shop.duration[option]
        option_ready = ready_for_pieces(shop, shop.lots, table.end, operation, option, ready)
        for joins_batch in range(1 + may_share(shop.ovens, option)):
            if joins_batch:
                start, slot, end = fit_in_batch(shop, shop.ovens, table, operation, option, option_ready)
            else:
                # From this start on, the option cannot be the cheapest.
                useless_from = lowest_cost - (1 + shop.machine_time_weight) * duration
                start, slot, end = fit(shop, shop.units, table, operation, option, option_ready, useless_from)
            if end == NO_SCHEDULE:
                continue
            cost = _cost_of_fit(
                shop, operation, option, start, end, 0 if joins_batch else duration, latest_start
            )
            if cost < lowest_cost:
                best = option, start, slot
                table.end[operation] = end
                take_trial_team(table.rosters, operation, start_on_clock(shop, option, start))
            lowest_cost = min(lowest_cost, cost)
    return best


@inline
def _latest_departure(shop: Shop, blocking: Array | None, table: Timetable, operation: int) -> int:
    """The clock time by which the job must leave the machine of the latest booking, `operation`.

    If the operation blocks, that is when the setup for the machine's next booking has to begin.
    """
    if blocking is not None and blocking[operation]:
        option, next_slot = table.option[operation], table.slot[operation] + 1
        machine = shop.machine[option]
        if next_slot < table.first_slot[machine] + table.num_bookings[machine]:
            setup = shop.setup[shop.matrix_of[machine], shop.family[operation], table.slot_family[next_slot]]
            return start_on_clock(shop, option, table.slot_start[next_slot] - setup)
    return _NO_LATEST_START


@inline
def _start_to_hold_until(shop: Shop, table: Timetable, operation: int, time: int) -> int:
    """The clock time from which to book an operation again that cannot keep its machine until `time`.

    It has to go after the machine's next booking, and after all others that begin before that time.
    """
    option, slot = table.option[operation], table.slot[operation] + 1
    machine = shop.machine[option]
    last_slot = table.first_slot[machine] + table.num_bookings[machine] - 1
    needed_until = working_time(shop.hours, shop.hours.calendar[machine], time)
    while slot < last_slot and table.slot_start[slot + 1] < needed_until:
        slot += 1
    # If both have length 0, the next booking may end when the operation starts. Still, it has to move.
    return start_on_clock(shop, option, max(table.slot_end[slot], table.start[operation] + 1))


@inline
def _later_start(
    shop: Shop, blocking: Array | None, table: Timetable, operation: int, next_start: int
) -> int:
    """The clock time from which to book an operation again, because `next_start` is too long after it."""
    if blocking is not None and next_start > _latest_departure(shop, blocking, table, operation):
        return _start_to_hold_until(shop, table, operation, next_start)
    return next_start - shop.max_lag[operation] - shop.duration[table.option[operation]]


@inline
def _cancel_steps(shop: Shop, table: Timetable, first: int, stop: int) -> None:
    """Cancel the bookings of the operations `table.route[first:stop]`. They must be the latest bookings.

    Operations that have begun stay booked.
    """
    for step in range(stop - 1, first - 1, -1):
        if not shop.has_begun[step]:
            cancel(shop, table, table.route[step], table.slot[step])


@routine
def _bring_earliest_forward(shop: Shop, table: Timetable, step: int, stop: int, ready: int) -> None:
    """Choose a job's next operation in an open shop: the one that can start first, from `ready` on.

    The candidates are `table.route[step:stop]`, and the chosen one is swapped into `table.route[step]`.
    """
    chosen, earliest_start = step, NO_SCHEDULE
    for other in range(step, stop):
        operation = table.route[other]
        operation_ready = max(ready, ready_time(shop, table, operation))
        option, start, _ = _best_fit(shop, table, operation, operation_ready, _NO_LATEST_START)
        start = start_on_clock(shop, option, start)
        if start < earliest_start:
            chosen, earliest_start = other, start
    table.route[step], table.route[chosen] = table.route[chosen], table.route[step]


@inline
def _insert_job(shop: Shop, table: Timetable, job: int, clear_from: int) -> int:
    """Book a job's operations and return when the job ends. If that fails, book none and return NO_SCHEDULE.

    An operation may be unable to start within the maximum lag after the one before it, or before the machine
    that the job blocks is needed for other work. Then the insertion backtracks: it cancels that earlier
    operation and books it again, late enough. `clear_from` is a clock time after which the other jobs'
    bookings and setups are out of the way.
    """
    first, stop = shop.job_offsets[job], shop.job_offsets[job + 1]
    for step in range(first, stop):
        table.route[step] = step
        table.not_before[step] = 0
    step = first
    # In an open shop, this is the first step whose operation is not chosen yet. Backtracking does not undo
    # those choices.
    first_undecided = first
    previous_end = 0
    futile_backtracks = 0
    while step < stop:
        # `has_begun` goes by operation, but the step will do as an index. The two differ only in an open
        # shop, and there no operation has begun.
        if shop.has_begun[step]:
            step += 1
            continue
        ready = table.not_before[step]
        latest_start = _NO_LATEST_START
        previous = table.route[max(step - 1, first)]
        if step > first and not shop.has_branches:
            previous_end = table.end[previous]
            ready = max(ready, first_pieces_done(shop.lots, table, previous) + shop.min_lag[previous])
            if shop.max_lag[previous] >= 0:
                latest_start = previous_end + shop.max_lag[previous]
            latest_start = min(latest_start, _latest_departure(shop, shop.blocking, table, previous))
        if shop.open_shop and step == first_undecided:
            _bring_earliest_forward(shop, table, step, stop, ready)
            first_undecided += 1
        operation = table.route[step]
        ready = max(ready, ready_time(shop, table, operation))
        option, start, table.slot[step] = _best_fit(shop, table, operation, ready, latest_start)
        if table.end[operation] == NO_SCHEDULE:
            _cancel_steps(shop, table, first, step)
            return NO_SCHEDULE
        if latest_start == _NO_LATEST_START or start_on_clock(shop, option, start) <= latest_start:
            book(shop, table, operation, option, start, table.slot[step])
            step += 1
            continue
        # After `clear_from`, only the job's own setups and the calendars can break a maximum lag, and a later
        # start may never cure that. So the number of backtracks after that time is limited. They are counted
        # without a branch, since this loop is hot under tight lags.
        futile_backtracks += previous_end > clear_from
        if futile_backtracks > (stop - first) ** 2 or shop.has_begun[previous]:
            _cancel_steps(shop, table, first, step)
            return NO_SCHEDULE
        step -= 1
        too_late = start_on_clock(shop, option, start)
        table.not_before[step] = _later_start(shop, shop.blocking, table, previous, too_late)
        _cancel_steps(shop, table, step, step + 1)
    job_end = table.end[first]
    for operation in range(first + 1, stop):
        job_end = max(job_end, table.end[operation])
    return job_end


@inline
def _first_bookable(shop: Shop, table: Timetable, job: int) -> int:
    """The job to book next so that `job` can be booked.

    That is `job` itself if all the jobs that it waits for are booked. Otherwise it is a job that `job` waits
    for, directly or through others, and that itself waits for no unbooked job.
    """
    index = shop.awaited_offsets[job]
    while index < shop.awaited_offsets[job + 1]:
        if table.is_booked[shop.awaited[index]]:
            index += 1
        else:
            job = shop.awaited[index]
            index = shop.awaited_offsets[job]
    return job


@inline
def _note_overrun(deadlines: Deadlines | None, table: Timetable, count: int, job: int, end: int) -> int:
    """Count the overrun of a job that is booked after `count` others, and return what it costs."""
    if deadlines is None:
        return 0
    overrun = max(end - deadlines.deadline[job], 0)
    table.overrun[count + 1] = table.overrun[count] + overrun
    return overrun * deadlines.overrun_cost


@inline
def cost_with_job(shop: Shop, cost: int, job: int, end: int, penalty: int) -> int:
    """The cost when a job that ends at `end`, and pays a `penalty` for that, joins jobs that cost `cost`."""
    lateness = min(end - shop.due[job], 1) if shop.counts_late_jobs else end - shop.due[job]
    job_cost = penalty + lateness * (shop.tardiness_cost[job] if lateness > 0 else -shop.earliness_cost[job])
    return max(cost, job_cost) if shop.takes_maximum else cost + job_cost


@routine
def book_next(shop: Shop, table: Timetable, wanted: int) -> bool:
    """Book one job: `wanted`, or else an unbooked job that `wanted` has to wait for.

    Returns False if the job's maximum lags cannot be kept, or if the job ends past the shop's horizon. In
    the second case it stays booked.
    """
    job = _first_bookable(shop, table, wanted)
    count = table.num_booked[0]
    end = _insert_job(shop, table, job, table.last_end[count] + shop.longest_setup)
    if end == NO_SCHEDULE:
        return False
    table.jobs[count] = job
    table.is_booked[job] = True
    table.num_booked[0] = count + 1
    table.last_end[count + 1] = max(table.last_end[count], end)
    # Costs are known to fit in 64 bits only for ends up to the horizon.
    counted_end = min(end, shop.horizon)
    penalty = _note_overrun(shop.deadlines, table, count, job, counted_end)
    table.cost[count + 1] = cost_with_job(shop, table.cost[count], job, counted_end, penalty)
    return end <= shop.horizon


@inline
def cancel_down_to(shop: Shop, table: Timetable, count: int) -> None:
    """Cancel jobs until at most `count` are booked.

    The job that was booked last goes first, so that every booking is back in its recorded slot by the time
    that it is cancelled.
    """
    while table.num_booked[0] > count:
        table.num_booked[0] -= 1
        job = table.jobs[table.num_booked[0]]
        table.is_booked[job] = False
        _cancel_steps(shop, table, shop.job_offsets[job], shop.job_offsets[job + 1])


@kernel
def insert_jobs(shop: Shop, table: Timetable, jobs: Array) -> int:
    """Book into an empty timetable the operations that have begun, and then the jobs in the order `jobs`.

    Returns the objective value plus the cost of any overruns, or NO_SCHEDULE if some job cannot be booked.
    """
    book_begun(shop, table)
    if not clear_machines(shop, shop.blocking, table):
        return NO_SCHEDULE
    for job in jobs:
        while not table.is_booked[job]:
            if not book_next(shop, table, job):
                return NO_SCHEDULE
    return table.cost[len(jobs)]
