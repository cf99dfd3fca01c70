"""Finds the idle time for one operation in a `Timetable`, books it there, and cancels it."""

from jsspdist.kernels.compiler import inline, routine, unsigned
from jsspdist.kernels.construction.rosters import (
    Rosters,
    book_team,
    cancel_team,
    choose_team,
    end_of_collision,
)
from jsspdist.kernels.construction.timetable import (
    Shop,
    Timetable,
    first_lot_end_on_machine,
    first_lot_end_with_team,
    work_of,
)
from jsspdist.kernels.crew import NEVER, Units, times_with_team
from jsspdist.kernels.hours import clock_time, end_time, next_working_interval, unbroken_start, working_time
from jsspdist.kernels.lots import Lots
from jsspdist.kernels.ovens import Ovens
from jsspdist.model.lots import NO_LOT
from jsspdist.model.quantities import Array

NO_SCHEDULE = 2**62  # This replaces a job's end or an objective value when a job cannot be booked.
# Idle time is looked for only among this many of a machine's last bookings. Earlier idle time is seldom of
# use, and to look at all of it would take quadratic time.
_LOOK_BACK_BOOKINGS = 64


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
def start_on_clock(shop: Shop, option: int, start: int) -> int:
    """The clock time of a start that is given in the working time of the option's machine."""
    return clock_time(shop.hours, shop.hours.calendar[shop.machine[option]], start)


@inline
def end_on_clock(shop: Shop, option: int, start: int) -> int:
    """The clock time at which an option ends, given its start in its machine's working time."""
    duration = shop.duration[option]
    return end_time(shop.hours, shop.hours.calendar[shop.machine[option]], start + duration, duration)


@routine
def _fit_with_team(
    shop: Shop,
    units: Units,
    table: Timetable,
    rosters: Rosters,
    operation: int,
    option: int,
    ready: int,
    useless_from: float,
) -> tuple[int, int, int]:
    """Like `fit`, for an option that may need people and tools. It leaves their choice in `trial_team`."""
    hours, machine, work = shop.hours, shop.machine[option], work_of(shop, units, operation, option)
    calendar = work.machine_calendar
    rounds = 0
    while units.is_workable[option] and ready <= shop.horizon and ready < useless_from:
        work_start, slot = _earliest_fit(shop, table, operation, option, working_time(hours, calendar, ready))
        start = clock_time(hours, calendar, work_start)
        ready = choose_team(hours, units, rosters, units.requirement[option], work, start, rounds)
        rounds += 1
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
def fit(
    shop: Shop,
    units: Units | None,
    table: Timetable,
    operation: int,
    option: int,
    ready: int,
    useless_from: float,
) -> tuple[int, int, int]:
    """Find where an option can be booked from the clock time `ready` on.

    Returns its start in working time, its slot, and its end on the clock, which is NO_SCHEDULE if there is no
    such place. The search for a team is slow, so it gives up at the time `useless_from`.
    """
    if units is not None:
        rosters = table.rosters
        return _fit_with_team(shop, units, table, rosters, operation, option, ready, useless_from)  # type: ignore[arg-type]
    ready_on_machine = working_time(shop.hours, shop.hours.calendar[shop.machine[option]], ready)
    start, slot = _earliest_fit(shop, table, operation, option, ready_on_machine)
    return start, slot, end_on_clock(shop, option, start)


@inline
def first_pieces_done(lots: Lots | None, table: Timetable, operation: int) -> int:
    """When a booked operation can pass on its first pieces: at its end, unless it has a transfer lot."""
    return table.end[operation] if lots is None else table.first_lot_end[operation]


@inline
def ready_time(shop: Shop, table: Timetable, operation: int) -> int:
    """The clock time from which an operation's release date and its `shop.predecessors` let it start."""
    ready = shop.earliest[operation]
    for arc in range(shop.predecessor_offsets[operation], shop.predecessor_offsets[operation + 1]):
        predecessor = shop.predecessors[arc]
        ready = max(ready, first_pieces_done(shop.lots, table, predecessor) + shop.min_lag[predecessor])
    return ready


@inline
def _copy_booking(ovens: Ovens | None, table: Timetable, source: int, target: int) -> None:
    if ovens is not None:
        table.slot_operation[unsigned(target)] = table.slot_operation[unsigned(source)]
    table.slot_start[unsigned(target)] = table.slot_start[unsigned(source)]
    table.slot_end[unsigned(target)] = table.slot_end[unsigned(source)]
    table.slot_family[unsigned(target)] = table.slot_family[unsigned(source)]


@inline
def _book_team(shop: Shop, units: Units | None, table: Timetable, operation: int, slot: int) -> None:
    if units is not None:
        book_team(units, table.rosters, operation, table.end[operation])  # type: ignore[arg-type]
        # The machine is also held while the team is away.
        _hold_until_end(shop, table, operation, slot)


@inline
def _book_in_oven(shop: Shop, ovens: Ovens | None, table: Timetable, operation: int, slot: int) -> None:
    if ovens is not None:
        table.slot_operation[slot] = operation
        _hold_until_end(shop, table, operation, slot)


@inline
def _hold_until_end(shop: Shop, table: Timetable, operation: int, slot: int) -> None:
    calendar = shop.hours.calendar[shop.machine[table.option[operation]]]
    table.slot_end[slot] = working_time(shop.hours, calendar, table.end[operation])


@inline
def _note_first_lot(
    shop: Shop,
    lots: Lots | None,
    units: Units | None,
    table: Timetable,
    rosters: Rosters | None,
    operation: int,
) -> None:
    if lots is None:
        return
    option = table.option[operation]
    start = start_on_clock(shop, option, table.start[operation])
    if lots.column[operation] == NO_LOT:
        end = table.end[operation]
    elif units is None or rosters is None:
        end = first_lot_end_on_machine(shop, lots, option, start)
    else:
        end = first_lot_end_with_team(
            shop, lots, units, rosters.calendars, option, rosters.team[operation], start
        )
    table.first_lot_end[operation] = end


@inline
def hold_until(shop: Shop, table: Timetable, operation: int, time: int) -> None:
    """Make the booking of an operation end at the clock time `time`. It must not have changed its slot."""
    calendar = shop.hours.calendar[shop.machine[table.option[operation]]]
    table.slot_end[table.slot[operation]] = working_time(shop.hours, calendar, time)


@inline
def _extend_hold(
    shop: Shop, blocking: Array | None, table: Timetable, operation: int, option: int, start: int
) -> None:
    """If the job's previous operation blocks, let it keep its machine until `operation` starts."""
    if blocking is not None and operation > 0 and blocking[operation - 1]:
        hold_until(
            shop, table, operation - 1, max(table.end[operation - 1], start_on_clock(shop, option, start))
        )


@inline
def _cancel_hold(shop: Shop, blocking: Array | None, table: Timetable, operation: int) -> None:
    """Undo `_extend_hold` for an operation whose booking has been cancelled."""
    if blocking is not None and operation > 0 and blocking[operation - 1]:
        hold_until(shop, table, operation - 1, table.end[operation - 1])


@inline
def book(shop: Shop, table: Timetable, operation: int, option: int, start: int, slot: int) -> None:
    """Book an operation into a slot of the option's machine, from `start` in working time.

    The machine's bookings from that slot on move up by one slot, and keep their times. The operation's end
    and team must have been noted.
    """
    _extend_hold(shop, shop.blocking, table, operation, option, start)
    machine = shop.machine[option]
    table.option[operation] = option
    for later in range(table.first_slot[machine] + table.num_bookings[machine], slot, -1):
        _copy_booking(shop.ovens, table, later - 1, later)
    table.num_bookings[machine] += 1
    table.slot_start[slot] = table.start[operation] = start
    table.slot_end[slot] = start + shop.duration[option]
    table.slot_family[slot] = shop.family[operation]
    _book_team(shop, shop.units, table, operation, slot)
    _book_in_oven(shop, shop.ovens, table, operation, slot)
    _note_first_lot(shop, shop.lots, shop.units, table, table.rosters, operation)


@inline
def cancel(shop: Shop, table: Timetable, operation: int, slot: int) -> None:
    """Cancel the latest booking, which is that of `operation` in `slot`."""
    cancel_team(shop.units, table.rosters, operation, table.end[operation])
    machine = shop.machine[table.option[operation]]
    table.num_bookings[machine] -= 1
    for later in range(slot, table.first_slot[machine] + table.num_bookings[machine]):
        _copy_booking(shop.ovens, table, later + 1, later)
    _cancel_hold(shop, shop.blocking, table, operation)
