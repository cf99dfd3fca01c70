"""Calendars in the CP-SAT model. Machines are shared in working time; this ties that to the clock."""

from typing import Any

import numpy as np

from jsspdist.methods.cpsat.variables import Variables
from jsspdist.model.calendars import Calendar


def add_calendars(shop: Variables) -> None:
    instance, options = shop.instance, shop.instance.options
    for option, (work, hinted) in shop.work_starts.items():
        assert instance.calendars
        operation, duration = shop.operation[option], int(options.duration[option])
        calendar = instance.calendars[options.machine[option]]
        most = int(calendar.working_time(np.array(shop.horizon))) + duration
        start = last_tick = _moment(shop, calendar, work, most, hinted)
        if duration > 1:
            hinted_last = None if hinted is None else hinted + duration - 1
            last_tick = _moment(shop, calendar, work + duration - 1, most, hinted_last)
        rules = [shop.starts[operation] == start, shop.ends[operation] == last_tick + min(duration, 1)]
        if instance.uninterruptible is not None and instance.uninterruptible[operation]:
            rules.append(shop.ends[operation] == shop.starts[operation] + duration)
        for rule in rules:
            shop.model.add(rule).only_enforce_if(shop.presence(option))


def _moment(shop: Variables, calendar: Calendar, work: Any, most: int, hinted: int | None) -> Any:
    """The working time plus each break before it. Weeks past the calendar's list repeat its last."""
    model, listed, weekly, moment = shop.model, int(calendar.before[-1]), calendar.work_in_period, work
    if most >= listed:
        hinted_weeks = None if hinted is None else max((hinted - listed) // weekly + 1, 0)
        weeks = shop.variable(0, (most - listed) // weekly + 1, hinted_weeks)
        is_past = shop.variable(0, 1, hinted_weeks)
        moment, work = work + weeks * (calendar.period - weekly), work - weeks * weekly
        hinted = None if hinted is None else hinted - (hinted_weeks or 0) * weekly
        model.add(work < listed)
        model.add(work >= listed - weekly).only_enforce_if(is_past)
        model.add(weeks == 0).only_enforce_if(~is_past)
    breaks = calendar.opens - np.append(0, calendar.closes[:-1])
    for opens_at, length in zip(calendar.before[1:-1].tolist(), breaks[1:].tolist(), strict=True):
        if opens_at <= most:
            is_after = shop.variable(0, 1, None if hinted is None else hinted >= opens_at)
            model.add(work >= opens_at).only_enforce_if(is_after)
            model.add(work < opens_at).only_enforce_if(~is_after)
            moment = moment + length * is_after
    return moment + int(breaks[0])
