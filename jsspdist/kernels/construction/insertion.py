"""Job insertion: a schedule is built job by job, and the jobs that are already booked never move.

Each operation takes the earliest idle time of a machine that its lags and the setups allow. This builds
schedules for nearly every kind of shop, even one with maximum lags, which dispatching cannot respect.
`Timetable` explains the words *slot* and *step*.
"""

import numpy as np

from jsspdist.kernels.compiler import inline, kernel, routine, unsigned
from jsspdist.kernels.construction.rosters import (
    Rosters,
    book_team,
    cancel_team,
    choose_team,
    end_of_collision,
    take_trial_team,
)
from jsspdist.kernels.construction.timetable import Deadlines, Shop, Timetable, work_of
from jsspdist.kernels.crew import NEVER, Units, times_with_team
from jsspdist.kernels.hours import clock_time, end_time, next_working_interval, unbroken_start, working_time
from jsspdist.kernels.local_search.graph import copy_into
from jsspdist.model.quantities import Array

NO_SCHEDULE = 2**62  # This replaces a job's end or an objective value when a job cannot be booked.
_NO_LATEST_START = 2**62  # The latest start of an operation that no maximum lag restricts.
# Idle time is looked for only among this many of a machine's last bookings. Earlier idle time is seldom of
# use, and to look at all of it would take quadratic time.
_LOOK_BACK_BOOKINGS = 64
# If an option ends while the machine of the job's next operation has a break, this share of the wait until
# that machine works again is added to the option's cost.
_BREAK_WAIT_WEIGHT = 0.9
# The cost of each tick by which an option misses its latest start. It is so high that any option that starts
# in time is cheaper.
_COST_PER_TICK_TOO_LATE = 1e18
# The search for a time at which a machine and a team are free chooses the team by its end in this many
# rounds.
_ROUNDS_BY_END = 6


@inline
def _earliest_fit(shop: Shop, table: Timetable, operation: int, option: int, ready: int) -> tuple[int, int]:
    """Find the first idle time from `ready` on that holds an operation, with the setups before and after it.

    Returns the start, and the slot that the booking would take in the row of the option's machine. Both
    `ready` and the start are in that machine's working time. The search begins at most `_LOOK_BACK_BOOKINGS`
    bookings before the end of the row.
    """
    machine, duration = shop.machine[option], shop.duration[option]
    family = shop.family[operation]
    first_slot = table.first_slot[machine]
    setup = shop.setup[shop.matrix_of[machine]]
    slot = slot_after_all = first_slot + table.num_bookings[machine]
    lowest_slot = max(first_slot, slot_after_all - _LOOK_BACK_BOOKINGS)
    # Step back to the first booking that starts late enough for the operation to fit in before it.
    while slot > lowest_slot and table.slot_start[unsigned(slot - 1)] >= ready + duration:
        slot -= 1
    while True:
        if slot == first_slot:
            setup_end = setup[len(setup) - 1, family]  # The last row holds the initial setups.
        else:
            before = unsigned(slot - 1)
            setup_end = table.slot_end[before] + setup[unsigned(table.slot_family[before]), unsigned(family)]
        start = max(ready, setup_end)
        if shop.uninterruptible[operation]:
            start = unbroken_start(shop.hours, shop.hours.calendar[machine], start, duration)
        if slot == slot_after_all:
            return start, slot
        after = unsigned(slot)
        setup_after = setup[unsigned(family), unsigned(table.slot_family[after])]
        if start + duration + setup_after <= table.slot_start[after]:
            return start, slot
        slot += 1


@inline
def _start_on_clock(shop: Shop, option: int, start: int) -> int:
    """The clock time of a start that is given in the working time of the option's machine."""
    return clock_time(shop.hours, shop.hours.calendar[shop.machine[option]], start)


@inline
def _end_on_clock(shop: Shop, option: int, start: int) -> int:
    """The clock time at which an option ends, given its start in its machine's working time."""
    duration = shop.duration[option]
    return end_time(shop.hours, shop.hours.calendar[shop.machine[option]], start + duration, duration)


@inline
def _cannot_beat(shop: Shop, units: Units | None, option: int, ready: int, cost: float) -> bool:
    """Whether an option would cost `cost` or more even if it started at once, so no team need be sought."""
    return units is not None and ready + (1 + shop.machine_time_weight) * shop.duration[option] >= cost


@routine
def _fit_with_team(
    shop: Shop, units: Units, table: Timetable, rosters: Rosters, operation: int, option: int, ready: int
) -> tuple[int, int, int]:
    """Like `_fit`, for an option that may need people and tools. It leaves their choice in `trial_team`."""
    hours, machine, work = shop.hours, shop.machine[option], work_of(shop, units, operation, option)
    calendar = work.machine_calendar
    rounds = 0
    while units.is_workable[option] and ready <= shop.horizon:
        work_start, slot = _earliest_fit(shop, table, operation, option, working_time(hours, calendar, ready))
        start = clock_time(hours, calendar, work_start)
        # Those who could each end first may never work together, so the choice falls back on who is there.
        rounds += 1
        by_start = rounds > _ROUNDS_BY_END
        ready = choose_team(hours, units, rosters, units.requirement[option], work, start, by_start)
        if ready > start:
            continue
        joint_start, operator_end, end = times_with_team(
            hours, units, rosters.calendars, work, rosters.trial_team, start
        )
        if joint_start > start:
            ready = joint_start if end < NEVER else next_working_interval(hours, calendar, start)[1]
            ready = min(ready, start + units.period) if units.period else ready
            continue
        ready = end_of_collision(units, rosters, operator_end, end)
        if slot < table.first_slot[machine] + table.num_bookings[machine]:
            setup = shop.setup[shop.matrix_of[machine], shop.family[operation], table.slot_family[slot]]
            if working_time(hours, calendar, end) + setup > table.slot_start[slot]:
                ready = max(ready, clock_time(hours, calendar, table.slot_end[slot]))
        if ready < 0:
            rosters.trial_operator_end[0] = operator_end
            return work_start, slot, end
    return 0, 0, NO_SCHEDULE


@inline
def _fit(
    shop: Shop, units: Units | None, table: Timetable, operation: int, option: int, ready: int
) -> tuple[int, int, int]:
    """Find where an option can be booked from the clock time `ready` on.

    Returns its start in working time, its slot, and its end on the clock, which is NO_SCHEDULE if there is no
    such place.
    """
    if units is not None:
        return _fit_with_team(shop, units, table, table.rosters, operation, option, ready)  # type: ignore[arg-type]
    ready_on_machine = working_time(shop.hours, shop.hours.calendar[shop.machine[option]], ready)
    start, slot = _earliest_fit(shop, table, operation, option, ready_on_machine)
    return start, slot, _end_on_clock(shop, option, start)


@inline
def _best_fit(
    shop: Shop, table: Timetable, operation: int, ready: int, latest_start: int
) -> tuple[int, int, int]:
    """Choose where to book an operation. Returns the option, the start in working time, and the slot.

    `ready` and `latest_start` are clock times. Among the options that can start between them, the best has
    the lowest end + `shop.machine_time_weight` * duration. If none can, it is the option that starts first.
    The operation's end and team are noted in the timetable, and the end is NO_SCHEDULE if no option fits.
    """
    best, lowest_cost = (0, 0, 0), np.inf
    table.end[operation] = NO_SCHEDULE
    for option in range(shop.option_offsets[operation], shop.option_offsets[operation + 1]):
        if _cannot_beat(shop, shop.units, option, ready, lowest_cost):
            continue
        start, slot, end = _fit(shop, shop.units, table, operation, option, ready)
        if end == NO_SCHEDULE:
            continue
        next_calendar = shop.next_calendar[operation]
        cost = end + shop.machine_time_weight * shop.duration[option]
        if next_calendar != 0 and shop.option_offsets[operation + 1] - shop.option_offsets[operation] > 1:
            # An early end in the night gains little if the job's next machine works only from the morning.
            resumes = clock_time(shop.hours, next_calendar, working_time(shop.hours, next_calendar, end))
            cost += _BREAK_WAIT_WEIGHT * (resumes - end)
        if latest_start < _NO_LATEST_START and _start_on_clock(shop, option, start) > latest_start:
            cost = _COST_PER_TICK_TOO_LATE * (_start_on_clock(shop, option, start) - latest_start)
        if cost < lowest_cost:
            best = option, start, slot
            table.end[operation] = end
            take_trial_team(table.rosters, operation, _start_on_clock(shop, option, start))
        lowest_cost = min(lowest_cost, cost)
    return best


@inline
def _ready_time(shop: Shop, table: Timetable, operation: int) -> int:
    """The clock time from which an operation's release date and its `shop.predecessors` let it start."""
    ready = shop.earliest[operation]
    for arc in range(shop.predecessor_offsets[operation], shop.predecessor_offsets[operation + 1]):
        predecessor = shop.predecessors[arc]
        ready = max(ready, table.end[predecessor] + shop.min_lag[predecessor])
    return ready


@inline
def _copy_booking(table: Timetable, source: int, target: int) -> None:
    table.slot_start[unsigned(target)] = table.slot_start[unsigned(source)]
    table.slot_end[unsigned(target)] = table.slot_end[unsigned(source)]
    table.slot_family[unsigned(target)] = table.slot_family[unsigned(source)]


@inline
def _book_team(shop: Shop, units: Units | None, table: Timetable, operation: int, slot: int) -> None:
    if units is not None:
        book_team(units, table.rosters, operation, table.end[operation])  # type: ignore[arg-type]
        # The machine is also held while the team is away.
        calendar = shop.hours.calendar[shop.machine[table.option[operation]]]
        table.slot_end[slot] = working_time(shop.hours, calendar, table.end[operation])


@inline
def book(shop: Shop, table: Timetable, operation: int, option: int, start: int, slot: int) -> None:
    """Book an operation into a slot of the option's machine, from `start` in working time.

    The machine's bookings from that slot on move up by one slot, and keep their times. The operation's end
    and team must have been noted.
    """
    machine = shop.machine[option]
    table.option[operation] = option
    for later in range(table.first_slot[machine] + table.num_bookings[machine], slot, -1):
        _copy_booking(table, later - 1, later)
    table.num_bookings[machine] += 1
    table.slot_start[slot] = table.start[operation] = start
    table.slot_end[slot] = start + shop.duration[option]
    table.slot_family[slot] = shop.family[operation]
    _book_team(shop, shop.units, table, operation, slot)


@inline
def _cancel_steps(shop: Shop, table: Timetable, first: int, stop: int) -> None:
    """Cancel the bookings of the operations `table.route[first:stop]`. They must be the latest bookings.

    Operations that have begun stay booked.
    """
    for step in range(stop - 1, first - 1, -1):
        if shop.has_begun[step]:
            continue
        operation = table.route[step]
        cancel_team(shop.units, table.rosters, operation, table.end[operation])
        machine = shop.machine[table.option[operation]]
        table.num_bookings[machine] -= 1
        for later in range(table.slot[step], table.first_slot[machine] + table.num_bookings[machine]):
            _copy_booking(table, later + 1, later)


@routine
def _bring_earliest_forward(shop: Shop, table: Timetable, step: int, stop: int, ready: int) -> None:
    """Choose a job's next operation in an open shop: the one that can start first, from `ready` on.

    The candidates are `table.route[step:stop]`, and the chosen one is swapped into `table.route[step]`.
    """
    chosen, earliest_start = step, NO_SCHEDULE
    for other in range(step, stop):
        operation = table.route[other]
        operation_ready = max(ready, _ready_time(shop, table, operation))
        option, start, _ = _best_fit(shop, table, operation, operation_ready, _NO_LATEST_START)
        start = _start_on_clock(shop, option, start)
        if start < earliest_start:
            chosen, earliest_start = other, start
    table.route[step], table.route[chosen] = table.route[chosen], table.route[step]


@inline
def _insert_job(shop: Shop, table: Timetable, job: int, clear_from: int) -> int:
    """Book a job's operations and return when the job ends. If that fails, book none and return NO_SCHEDULE.

    When an operation cannot start within the maximum lag after the one before it, the insertion backtracks:
    it cancels that earlier operation and books it again, late enough for the lag. `clear_from` is a clock
    time after which the other jobs' bookings and setups are out of the way.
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
            ready = max(ready, previous_end + shop.min_lag[previous])
            if shop.max_lag[previous] >= 0:
                latest_start = previous_end + shop.max_lag[previous]
        if shop.open_shop and step == first_undecided:
            _bring_earliest_forward(shop, table, step, stop, ready)
            first_undecided += 1
        operation = table.route[step]
        ready = max(ready, _ready_time(shop, table, operation))
        option, start, table.slot[step] = _best_fit(shop, table, operation, ready, latest_start)
        if table.end[operation] == NO_SCHEDULE:
            _cancel_steps(shop, table, first, step)
            return NO_SCHEDULE
        if latest_start == _NO_LATEST_START or _start_on_clock(shop, option, start) <= latest_start:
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
        _cancel_steps(shop, table, step, step + 1)
        needed_end = _start_on_clock(shop, option, start) - shop.max_lag[previous]
        table.not_before[step] = needed_end - shop.duration[table.option[previous]]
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


@inline
def _note_team_of_begun(
    shop: Shop, units: Units | None, table: Timetable, rosters: Rosters | None, operation: int
) -> None:
    if units is not None and rosters is not None:
        option, start = shop.option_offsets[operation], shop.earliest[operation]
        team, work = units.first_teams[units.requirement[option]], work_of(shop, units, operation, option)
        copy_into(rosters.trial_team, team)
        _, rosters.trial_operator_end[0], table.end[operation] = times_with_team(
            shop.hours, units, rosters.calendars, work, team, start
        )
        take_trial_team(rosters, operation, start)


@kernel
def insert_jobs(shop: Shop, table: Timetable, jobs: Array) -> int:
    """Book into an empty timetable the operations that have begun, and then the jobs in the order `jobs`.

    Returns the objective value plus the cost of any overruns, or NO_SCHEDULE if some job cannot be booked.
    """
    for operation in shop.begun:
        option = shop.option_offsets[operation]
        machine = shop.machine[option]
        start = working_time(shop.hours, shop.hours.calendar[machine], shop.earliest[operation])
        table.end[operation] = _end_on_clock(shop, option, start)
        _note_team_of_begun(shop, shop.units, table, table.rosters, operation)
        slot = table.first_slot[machine] + table.num_bookings[machine]
        book(shop, table, operation, option, start, slot)
        table.slot_start[slot] = -1  # Nothing may go before it, even if it has yet to wait for something.
    for job in jobs:
        while not table.is_booked[job]:
            if not book_next(shop, table, job):
                return NO_SCHEDULE
    return table.cost[len(jobs)]
