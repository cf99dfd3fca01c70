"""Finds a batch in a `Timetable` that an operation can join without changing anything that is booked.

Each operation of a batch has a booking of its own. Those bookings lie side by side, and have equal times.
"""

from jsspdist.kernels.compiler import inline, routine
from jsspdist.kernels.construction.booking import NO_SCHEDULE, start_on_clock
from jsspdist.kernels.construction.rosters import Rosters, choose_team, end_of_collision
from jsspdist.kernels.construction.timetable import Shop, Timetable, work_of
from jsspdist.kernels.crew import Units, times_with_team
from jsspdist.kernels.hours import working_time
from jsspdist.kernels.ovens import Ovens

# A batch with room is looked for only among this many of an oven's last bookings, so that the time for
# inserting all jobs does not grow quadratically.
_LOOK_BACK_BOOKINGS = 256


@inline
def _have_same_times(table: Timetable, slot: int, other: int) -> bool:
    return table.slot_start[slot] == table.slot_start[other] and table.slot_end[slot] == table.slot_end[other]


@inline
def _finds_team(
    shop: Shop,
    units: Units | None,
    rosters: Rosters | None,
    operation: int,
    option: int,
    start: int,
    end: int,
) -> bool:
    """Whether a team can serve an option in a batch with these clock times. It is left in `trial_team`."""
    if units is None or rosters is None:
        return True
    work, requirement = work_of(shop, units, operation, option), units.requirement[option]
    if (
        not units.is_workable[option]
        or choose_team(shop.hours, units, rosters, requirement, work, start, 0) > start
    ):
        return False
    own_start, operator_end, own_end = times_with_team(
        shop.hours, units, rosters.calendars, work, rosters.trial_team, start
    )
    rosters.trial_operator_end[0] = operator_end = end if operator_end == own_end else operator_end
    return own_start == start and own_end <= end and end_of_collision(units, rosters, operator_end, end) < 0


@routine
def fit_in_batch(
    shop: Shop, ovens: Ovens | None, table: Timetable, operation: int, option: int, ready: int
) -> tuple[int, int, int]:
    """Like `fit`, for the first batch from the clock time `ready` on that has room and lasts long enough."""
    if ovens is None:
        return 0, 0, NO_SCHEDULE
    machine = shop.machine[option]
    ready_in_oven = working_time(shop.hours, shop.hours.calendar[machine], ready)
    first_slot = table.first_slot[machine]
    slot = stop = first_slot + table.num_bookings[machine]
    while slot > first_slot and table.slot_start[slot - 1] >= ready_in_oven:
        if slot <= stop - _LOOK_BACK_BOOKINGS and not _have_same_times(table, slot - 1, slot):
            break
        slot -= 1
    while slot < stop:
        batch, load = slot, ovens.load[operation]
        while slot < stop and _have_same_times(table, batch, slot):
            load += ovens.load[table.slot_operation[slot]]
            slot += 1
        start, member = table.slot_start[batch], table.slot_operation[batch]
        end = table.end[member]
        if (
            load <= ovens.capacity[machine]
            and ovens.family[member] == ovens.family[operation]
            and start + shop.duration[option] <= table.slot_end[batch]
            and _finds_team(
                shop, shop.units, table.rosters, operation, option, start_on_clock(shop, option, start), end
            )
        ):
            return start, slot, end
    return 0, 0, NO_SCHEDULE
