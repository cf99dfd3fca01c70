"""Calendars in the CP-SAT model.

The operations on a machine are kept apart in its working time, where each has a fixed duration. The
constraints within a job are in clock time. This module ties the two together: a clock time is the working
time plus all the breaks before it. For a machine that works from 8 to 16 and from 32 to 40:

    clock time = working time + 8 + (16 if working time >= 8 else 0)

So an operation of 3 ticks that starts at working time 7 starts at 15 by the clock. Its last tick is at
working time 9, which is 33 by the clock, and it ends at 34.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from jsspdist.methods.cpsat.shift_mixes import ShiftMix, shift_mix_of, shift_mixes
from jsspdist.methods.cpsat.variables import Variables
from jsspdist.model.calendars import FOREVER, Calendar
from jsspdist.model.joint_calendars import joint_calendar

_NO_BREAKS = ShiftMix(frozenset(), frozenset())


def add_calendars(shop: Variables) -> None:
    """Tie each operation's start and end by the clock to the start in working time of the option it takes."""
    instance, options = shop.instance, shop.instance.options
    for option, (work_start, hinted) in shop.work_starts.items():
        assert instance.calendars
        operation = shop.operation[option]
        duration = int(options.duration[option])
        calendar = instance.calendars[options.machine[option]]
        max_work = int(calendar.working_time(np.array(shop.horizon))) + duration
        start = last_tick = clock_time_of(shop, calendar, work_start, max_work, hinted)
        # The last tick is converted, and not the end, which would land after any break that follows directly.
        if option in shop.work_ends:
            work_end, hinted_end = shop.work_ends[option]
            last_tick = clock_time_of(shop, calendar, work_end - 1, max_work, hinted_end and hinted_end - 1)
        elif duration > 1:
            hinted_last = None if hinted is None else hinted + duration - 1
            last_tick = clock_time_of(shop, calendar, work_start + duration - 1, max_work, hinted_last)
        end = last_tick + 1 if duration else start
        rules = [shop.starts[operation] == start, shop.own_ends[operation] == end]
        if instance.uninterruptible is not None and instance.uninterruptible[operation]:
            rules.append(shop.own_ends[operation] == shop.starts[operation] + duration)
        for rule in rules:
            shop.model.add(rule).only_enforce_if(shop.presence(option))


def add_joint_calendars(shop: Variables, operation: int, operator_end: Any) -> None:
    """Make an operation advance only while its machine and all of its team that it still needs work.

    Each mix of calendars that its team can have gets a Boolean, under which the operation counts in the
    working time of their joint calendar.
    """
    instance, model = shop.instance, shop.model
    crew, calendars = instance.crew, instance.calendars
    if not crew or not calendars:
        return
    demands_by_calendar = defaultdict(list)
    for crew_type, demand in shop.demands[operation].items():
        resource = np.argmax(instance.crew_type == crew_type)
        demands_by_calendar[bool(crew.is_tool[resource]), int(calendars.of_crew[resource])].append(demand)
    for option in shop.possible_options[operation]:
        mixes = shift_mixes(instance, option)
        if mixes == [_NO_BREAKS] and crew.operator_time[option] == instance.options.duration[option]:
            model.add(operator_end == shop.own_ends[operation]).only_enforce_if(shop.presence(option))
            continue
        is_taken = [shop.variable(0, 1, _is_hinted(shop, option, mix)) for mix in mixes]
        model.add(sum(is_taken) == shop.chosen.get(option, 1))
        for mix, condition in zip(mixes, is_taken, strict=True):
            rules = list(_progress_under(shop, option, mix, operator_end))
            for (is_tool, calendar), demands in demands_by_calendar.items():
                if calendar:
                    is_in_mix = calendar in (mix.of_tools if is_tool else mix.of_operators)
                    rules.append(sum(demands) >= 1 if is_in_mix else sum(demands) == 0)
            for rule in rules:
                model.add(rule).only_enforce_if(condition)


def _is_hinted(shop: Variables, option: int, mix: ShiftMix) -> bool | None:
    if not (hint := shop.hint):
        return None
    return hint.takes_place(option) and mix == shift_mix_of(shop.instance, hint.teams[shop.operation[option]])


def _progress_under(shop: Variables, option: int, mix: ShiftMix, operator_end: Any) -> Iterator[Any]:
    """Yields the constraints between an option's start, `operator_end`, first lot and end, under a mix."""
    instance, hint, operation = shop.instance, shop.hint, shop.operation[option]
    assert instance.crew and instance.calendars
    duration, operator_time = int(instance.options.duration[option]), int(instance.crew.operator_time[option])
    without_operators = {int(instance.calendars.of_machine[instance.options.machine[option]]), *mix.of_tools}
    attended = joint_calendar(instance.calendars, without_operators | mix.of_operators)
    unattended = joint_calendar(instance.calendars, without_operators)
    start, hinted_start = shop.starts[operation], hint and hint.starts[operation]
    yield from _stretch(shop, attended, start, hinted_start, operator_time, operator_end)

    def is_done(work: int, time: Any) -> Iterator[Any]:
        if work == operator_time:
            yield time == operator_end
        elif work < operator_time:
            yield from _stretch(shop, attended, start, hinted_start, work, time)
        else:
            # The rest is counted from the operators' last tick, because all work then.
            hinted = hint and hint.own_operator_ends[operation] - 1
            yield from _stretch(shop, unattended, operator_end - 1, hinted, work - operator_time + 1, time)

    yield from is_done(duration, shop.own_ends[operation])
    if instance.lots and operation in shop.first_lot_ends:
        yield from is_done(int(instance.lots.first_lot[option]), shop.first_lot_ends[operation])


def _stretch(
    shop: Variables, calendar: Calendar, start: Any, hinted: Any, work: int, end: Any
) -> Iterator[Any]:
    """Yields the constraints under which `work` ticks run from `start`, a working moment, to `end`."""
    latest = int(calendar.working_time(np.array(shop.horizon)))
    hinted_work = None if hinted is None else int(calendar.working_time(np.array(hinted)))
    work_start = shop.variable(0, latest, hinted_work)
    yield start == clock_time_of(shop, calendar, work_start, latest + work, hinted_work)
    if work > 1:
        hinted_last = None if hinted_work is None else hinted_work + work - 1
        yield end == clock_time_of(shop, calendar, work_start + work - 1, latest + work, hinted_last) + 1
    else:
        yield end == start + work
    if calendar.final_close < FOREVER:
        yield start < calendar.final_close
        yield end <= calendar.final_close


def clock_time_of(shop: Variables, calendar: Calendar, work: Any, max_work: int, hinted: int | None) -> Any:
    """An expression for the clock time of the tick at working time `work`, with a Boolean for each break.

    `max_work` is the largest value that `work` can take, and `hinted` is its value in the hint, if any.
    """
    model = shop.model
    listed_work = int(calendar.cumulative_work[-1])
    weekly_work = calendar.work_in_period
    clock_time = work
    if max_work >= listed_work:
        # Beyond the working intervals that the calendar lists, its last week repeats. Whole weeks are taken
        # off `work` until it lies in that week, and their breaks are added to the clock time.
        hinted_weeks = None
        if hinted is not None:
            hinted_weeks = max((hinted - listed_work) // weekly_work + 1, 0)
            hinted -= hinted_weeks * weekly_work
        weeks = shop.variable(0, (max_work - listed_work) // weekly_work + 1, hinted_weeks)
        may_skip_weeks = shop.variable(0, 1, hinted_weeks)
        clock_time = work + weeks * (calendar.period - weekly_work)
        work = work - weeks * weekly_work
        model.add(work < listed_work)
        model.add(work >= listed_work - weekly_work).only_enforce_if(may_skip_weeks)
        model.add(weeks == 0).only_enforce_if(~may_skip_weeks)
    # The length of the break before each working interval. The first break lies before all work.
    breaks = calendar.opens - np.append(0, calendar.closes[:-1])
    for work_before_break, length in zip(
        calendar.cumulative_work[1:-1].tolist(), breaks[1:].tolist(), strict=True
    ):
        if work_before_break <= max_work:
            is_after_break = shop.variable(0, 1, None if hinted is None else hinted >= work_before_break)
            model.add(work >= work_before_break).only_enforce_if(is_after_break)
            model.add(work < work_before_break).only_enforce_if(~is_after_break)
            clock_time = clock_time + length * is_after_break
    return clock_time + int(breaks[0])
