"""Books the work under way, before job insertion books the rest.

A job under way may block a machine. It cannot be inserted like another job, because the machines that it
needs may be blocked by jobs that wait for its own. So these jobs first move on together, operation by
operation, until none of them blocks. The operation on which such a job stands is called a *holder*.
"""

import math

from jsspdist.kernels.compiler import inline, routine
from jsspdist.kernels.construction.booking import (
    NO_SCHEDULE,
    book,
    cancel,
    end_on_clock,
    fit,
    hold_until,
    ready_time,
    start_on_clock,
)
from jsspdist.kernels.construction.rosters import (
    Rosters,
    take_trial_team,
)
from jsspdist.kernels.construction.timetable import Shop, Timetable, work_of
from jsspdist.kernels.crew import Units, times_with_team
from jsspdist.kernels.hours import working_time
from jsspdist.kernels.local_search.graph import copy_into
from jsspdist.kernels.ovens import times_of_begun
from jsspdist.model.quantities import Array

# The end of a holder's booking, for as long as it is unknown when its job leaves.
_STILL_HELD = 2**61
# A swap is given up after this many times at which some of its machines, people or tools were not available.
_MAX_SWAP_ATTEMPTS = 200


@inline
def _note_team_of_begun(
    shop: Shop, units: Units | None, table: Timetable, rosters: Rosters | None, operation: int
) -> None:
    if units is not None and rosters is not None:
        option, start = shop.option_offsets[operation], shop.earliest[operation]
        team, work = units.first_teams[units.requirement[option]], work_of(shop, units, operation, option)
        copy_into(rosters.trial_team, team)
        _, operator_end, end = times_with_team(shop.hours, units, rosters.calendars, work, team, start)
        rosters.trial_operator_end[0], table.end[operation] = times_of_begun(
            shop.ovens, operation, operator_end, end
        )
        take_trial_team(rosters, operation, start)


@inline
def book_begun(shop: Shop, table: Timetable) -> None:
    for operation in shop.begun:
        option = shop.option_offsets[operation]
        machine = shop.machine[option]
        start = working_time(shop.hours, shop.hours.calendar[machine], shop.earliest[operation])
        own_end = end_on_clock(shop, option, start)
        _, table.end[operation] = times_of_begun(shop.ovens, operation, own_end, own_end)
        _note_team_of_begun(shop, shop.units, table, table.rosters, operation)
        table.slot[operation] = table.first_slot[machine] + table.num_bookings[machine]
        book(shop, table, operation, option, start, table.slot[operation])
        # Nothing may go before it, even if it has yet to wait for something.
        table.slot_start[table.slot[operation]] = -1


@inline
def _last_slot(table: Timetable, machine: int) -> int:
    """The slot of a machine's last booking, or -1 if it has none."""
    count = table.num_bookings[machine]
    return table.first_slot[machine] + count - 1 if count else -1


@routine
def _fit_at_end(
    shop: Shop, table: Timetable, operation: int, option: int, ready: int
) -> tuple[int, int, int]:
    """Like `fit`, but after all bookings of the option's machine, so that the operation may block it."""
    last = _last_slot(table, shop.machine[option])
    if last >= 0:
        if table.slot_end[last] == _STILL_HELD:
            return 0, 0, NO_SCHEDULE
        # At the same start, an operation of length 0 would be put before a last booking of length 0.
        free_from = max(table.slot_end[last], table.slot_start[last] + (shop.duration[option] == 0))
        ready = max(ready, start_on_clock(shop, option, free_from))
    ready = max(
        ready, ready_time(shop, table, operation), table.end[operation - 1] + shop.min_lag[operation - 1]
    )
    start, slot, end = fit(shop, shop.units, table, operation, option, ready, math.inf)
    max_lag = shop.max_lag[operation - 1]
    if end == NO_SCHEDULE or 0 <= max_lag < start_on_clock(shop, option, start) - table.end[operation - 1]:
        return 0, 0, NO_SCHEDULE
    return start, slot, end


@routine
def _book_at_end(shop: Shop, table: Timetable, operation: int, option: int, ready: int) -> int:
    """Book an operation where `_fit_at_end` finds a place. Returns its start on the clock, or NO_SCHEDULE."""
    start, table.slot[operation], table.end[operation] = _fit_at_end(shop, table, operation, option, ready)
    if table.end[operation] == NO_SCHEDULE:
        return NO_SCHEDULE
    take_trial_team(table.rosters, operation, start_on_clock(shop, option, start))
    book(shop, table, operation, option, start, table.slot[operation])
    return start_on_clock(shop, option, start)


@inline
def _move_one_job(shop: Shop, table: Timetable, count: int) -> int:
    """Of the first `count` holders' next operations, book the one that can end first on a free machine.

    Returns the place of that holder in `table.holders`, or -1 if no job can move alone.
    """
    chosen, chosen_option, earliest_end = -1, 0, NO_SCHEDULE
    for place in range(count):
        holder = table.holders[place]
        hold_until(shop, table, holder, table.end[holder])  # The job's own machine is free for it.
        for option in range(shop.option_offsets[holder + 1], shop.option_offsets[holder + 2]):
            _, _, end = _fit_at_end(shop, table, holder + 1, option, 0)
            if end < earliest_end:
                chosen, chosen_option, earliest_end = place, option, end
        table.slot_end[table.slot[holder]] = _STILL_HELD
    if chosen >= 0:
        holder = table.holders[chosen]
        hold_until(shop, table, holder, table.end[holder])
        _book_at_end(shop, table, holder + 1, chosen_option, 0)
    return chosen


@inline
def _find_cycle(shop: Shop, table: Timetable, count: int) -> tuple[int, int]:
    """Reorder `table.holders` so that those in a range of places wait for each other's machines in a cycle.

    Returns the first place and the one after the last, which are equal if no cycle is found.
    """
    holders = table.holders
    for last in range(count):
        wanted = shop.machine[shop.option_offsets[holders[last] + 1]]
        place = 0
        while place < count and shop.machine[table.option[holders[place]]] != wanted:
            place += 1
        if place == count:
            break
        if place <= last:
            return place, last + 1
        holders[last + 1], holders[place] = holders[place], holders[last + 1]
    return 0, 0


@inline
def _swap(shop: Shop, table: Timetable, first: int, stop: int) -> bool:
    """Let the jobs of a cycle of holders all move on at one instant. Returns False if none is found."""
    time = 0
    for place in range(first, stop):
        time = max(time, table.end[table.holders[place]])
    for _ in range(_MAX_SWAP_ATTEMPTS):
        for place in range(first, stop):
            hold_until(shop, table, table.holders[place], time)
        place, start = first, time
        while place < stop and start == time:
            operation = table.holders[place] + 1
            start = _book_at_end(shop, table, operation, shop.option_offsets[operation], time)
            place += 1
        if start == time:
            return True
        if start == NO_SCHEDULE:
            return False
        for booked in range(place - 1, first - 1, -1):
            cancel(shop, table, table.holders[booked] + 1, table.slot[table.holders[booked] + 1])
        time = start
    return False


@inline
def clear_machines(shop: Shop, blocking: Array | None, table: Timetable) -> bool:
    """Book the next operations of the `shop.holders`, until no job blocks a machine.

    Returns False if the jobs get stuck. Setups, maximum lags, and too few people or tools can cause that.
    """
    if blocking is None:
        return True
    holders, count = table.holders, len(shop.holders)
    for holder in holders:
        table.slot_end[table.slot[holder]] = _STILL_HELD
    while count:
        first = _move_one_job(shop, table, count)
        stop = first + 1
        if first < 0:
            first, stop = _find_cycle(shop, table, count)
            if first == stop or not _swap(shop, table, first, stop):
                return False
        for place in range(stop - 1, first - 1, -1):
            holders[place] += 1
            if blocking[holders[place]]:
                table.slot_end[table.slot[holders[place]]] = _STILL_HELD
            else:
                count -= 1
                holders[place] = holders[count]
    return True
