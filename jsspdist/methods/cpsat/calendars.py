"""Calendars in the CP-SAT model.

The operations on a machine are kept apart in its working time, where each has a fixed duration. The
constraints within a job are in clock time. This module ties the two together: a clock time is the working
time plus all the breaks before it. For a machine that works from 8 to 16 and from 32 to 40:

    clock time = working time + 8 + (16 if working time >= 8 else 0)

So an operation of 3 ticks that starts at working time 7 starts at 15 by the clock. Its last tick is at
working time 9, which is 33 by the clock, and it ends at 34.
"""

from typing import Any

import numpy as np

from jsspdist.methods.cpsat.variables import Variables
from jsspdist.model.calendars import Calendar


def add_calendars(shop: Variables) -> None:
    """Tie each operation's start and end by the clock to the start in working time of the option it takes."""
    instance, options = shop.instance, shop.instance.options
    for option, (work_start, hinted) in shop.work_starts.items():
        assert instance.calendars
        operation = shop.operation[option]
        duration = int(options.duration[option])
        calendar = instance.calendars[options.machine[option]]
        max_work = int(calendar.working_time(np.array(shop.horizon))) + duration
        start = last_tick = _clock_time(shop, calendar, work_start, max_work, hinted)
        # The last tick is converted, and not the end, which would land after any break that follows directly.
        if duration > 1:
            hinted_last = None if hinted is None else hinted + duration - 1
            last_tick = _clock_time(shop, calendar, work_start + duration - 1, max_work, hinted_last)
        end = last_tick + 1 if duration else start
        rules = [shop.starts[operation] == start, shop.ends[operation] == end]
        if instance.uninterruptible is not None and instance.uninterruptible[operation]:
            rules.append(shop.ends[operation] == shop.starts[operation] + duration)
        for rule in rules:
            shop.model.add(rule).only_enforce_if(shop.presence(option))


def _clock_time(shop: Variables, calendar: Calendar, work: Any, max_work: int, hinted: int | None) -> Any:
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
