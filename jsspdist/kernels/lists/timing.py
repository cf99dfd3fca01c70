"""Works out the times of one operation in a list, from the front and from its predecessors' times."""

from jsspdist.kernels.compiler import inline, signed, unsigned
from jsspdist.kernels.construction.timetable import (
    first_lot_end_on_machine,
    first_lot_end_with_team,
    ready_for_pieces,
    work_of,
)
from jsspdist.kernels.crew import NEVER, Units, times_with_team
from jsspdist.kernels.hours import clock_time, end_time, unbroken_start, working_time
from jsspdist.kernels.lists.layout import END, FIRST_LOT_END, OPERATOR_END, READY, START, ListShop, Plan
from jsspdist.kernels.lots import Lots
from jsspdist.model.crew import NOBODY
from jsspdist.model.lots import NO_LOT


@inline
def num_time_columns(lots: Lots | None) -> int:
    """The width of `Plan.times`, as a number that the compiler knows."""
    return END + 1 if lots is None else FIRST_LOT_END + 1


@inline
def first_pieces_done(lots: Lots | None, plan: Plan, operation: int) -> int:
    """When an operation can pass on its first pieces: at its end, unless it has a transfer lot."""
    return plan.times[operation, END] if lots is None else plan.times[operation, FIRST_LOT_END]


@inline
def ready_without_team(lists: ListShop, plan: Plan, operation: int) -> int:
    """When an operation's release date, predecessors, machine and setup let it start."""
    shop, front = lists.shop, plan.front
    ready = lists.earliest[operation]
    for arc in range(
        lists.predecessor_offsets[operation], lists.predecessor_offsets[unsigned(operation + 1)]
    ):
        before = unsigned(lists.predecessors[unsigned(arc)])
        ready = max(ready, first_pieces_done(shop.lots, plan, before) + shop.min_lag[before])
    ready = ready_for_pieces(shop, shop.lots, plan.times[:, END], operation, plan.option[operation], ready)
    if shop.open_shop:
        ready = max(ready, front[lists.first_job + lists.job[operation]])
    machine = unsigned(shop.machine[unsigned(plan.option[operation])])
    free = front[machine]
    if shop.longest_setup:
        family = front[lists.first_family + signed(machine)]
        setup = shop.setup[shop.matrix_of[machine], family, shop.family[operation]]
        if setup:
            calendar = shop.hours.calendar[machine]
            free = clock_time(shop.hours, calendar, working_time(shop.hours, calendar, free) + setup)
    return max(ready, free)


@inline
def ready_with_team(lists: ListShop, units: Units | None, plan: Plan, operation: int, ready: int) -> int:
    if units is not None:
        for place in range(plan.team.shape[1]):
            unit = plan.team[operation, place]
            if unit != NOBODY:
                ready = max(ready, plan.front[unsigned(lists.first_unit + unit)])
    return ready


@inline
def times_from(
    lists: ListShop, units: Units | None, plan: Plan, operation: int, ready: int
) -> tuple[int, int, int]:
    """Returns an operation's start, the end of its operators' time and its end, if it is ready at `ready`."""
    shop, hours, option = lists.shop, lists.shop.hours, unsigned(plan.option[operation])
    if units is not None:
        work = work_of(shop, units, operation, option)
        return times_with_team(hours, units, plan.calendars, work, plan.team[operation], ready)
    calendar, duration = hours.calendar[unsigned(shop.machine[option])], shop.duration[option]
    work_start = working_time(hours, calendar, ready)
    if shop.uninterruptible[operation]:
        work_start = unbroken_start(hours, calendar, work_start, duration)
    end = end_time(hours, calendar, work_start + duration, duration)
    return clock_time(hours, calendar, work_start), end, end


@inline
def _note_first_lot(
    lists: ListShop, lots: Lots | None, units: Units | None, plan: Plan, operation: int
) -> None:
    if lots is None:
        return
    option, start, end = plan.option[operation], plan.times[operation, START], plan.times[operation, END]
    if lots.column[operation] != NO_LOT and end < NEVER:
        if units is None:
            end = first_lot_end_on_machine(lists.shop, lots, option, start)
        else:
            end = first_lot_end_with_team(
                lists.shop, lots, units, plan.calendars, option, plan.team[operation], start
            )
    plan.times[operation, FIRST_LOT_END] = end


@inline
def set_times(lists: ListShop, plan: Plan, operation: int, ready: int, times: tuple[int, int, int]) -> None:
    plan.times[operation, READY] = ready
    plan.times[operation, START], plan.times[operation, OPERATOR_END], plan.times[operation, END] = times
    _note_first_lot(lists, lists.shop.lots, lists.shop.units, plan, operation)
