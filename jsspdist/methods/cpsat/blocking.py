"""Blocking in the CP-SAT model.

An option that blocks gets a *departure*, the time at which its job sets the machine free. The rules that keep
a machine's operations apart use that in place of the option's end. A departure is only bounded from below,
because no schedule gains by a later one.
"""

from collections import defaultdict

import numpy as np

from jsspdist.methods.cpsat.calendars import clock_time_of
from jsspdist.methods.cpsat.variables import Variables, WorkTime


def add_blocking(shop: Variables) -> None:
    """Fill in `shop.departures` and `shop.may_stay`."""
    machine = shop.instance.options.machine
    successors = defaultdict(list)
    for before, after in shop.instance.blocking_arcs.pairs.T.tolist():
        successors[before].append(after)
    # The leader of a batch sets the oven free for all, even if it does not block itself.
    blocked_ovens = {machine[option] for option in shop.leads if shop.operation[option] in successors}
    for option in shop.leads:
        if machine[option] in blocked_ovens:
            successors.setdefault(shop.operation[option], [])
    if shop.instance.calendars:
        _add_departures_in_working_time(shop, successors)
    else:
        _add_departures_on_clock(shop, successors)
    for member, leader, follows in shop.follows:
        if leader in shop.departures:
            shop.model.add(shop.free_from(leader) >= shop.free_from(member)).only_enforce_if(follows)
    for operation, following in successors.items():
        next_machines = {machine[option] for after in following for option in shop.possible_options[after]}
        options = shop.possible_options[operation]
        shop.may_stay.update(option for option in options if machine[option] in next_machines)


def _may_outlast_successors_starts(shop: Variables, operation: int) -> bool:
    """Whether an operation's machine may still be in use when its successors have all started."""
    return operation in shop.first_lot_ends or not shop.leads.keys().isdisjoint(
        shop.possible_options[operation]
    )


def _add_departures_on_clock(shop: Variables, successors: dict[int, list[int]]) -> None:
    for operation, following in successors.items():
        hinted = shop.hint.held_until[operation] if shop.hint else None
        leaving_times = [shop.starts[after] for after in following]
        if _may_outlast_successors_starts(shop, operation):
            leaving_times.append(shop.ends[operation])
        departure = leaving_times[0]
        if len(leaving_times) > 1 or not following:
            departure = shop.variable(0, shop.horizon, hinted)
            for time in leaving_times:
                shop.model.add(departure >= time)
        shop.departures |= dict.fromkeys(shop.possible_options[operation], WorkTime(departure, hinted))


def _add_departures_in_working_time(shop: Variables, successors: dict[int, list[int]]) -> None:
    instance = shop.instance
    assert instance.calendars
    options = [option for operation in successors for option in shop.possible_options[operation]]
    shop.departures = shop.add_work_times(np.array(options, np.int64), shop.hint and shop.hint.held_until)
    for option, (departure, hinted) in shop.departures.items():
        calendar = instance.calendars[instance.options.machine[option]]
        max_work = int(calendar.working_time(np.array(shop.horizon)))
        # A job that leaves during a break is gone in time for the machine's next working tick.
        next_working_tick = clock_time_of(shop, calendar, departure, max_work, hinted)
        for after in successors[shop.operation[option]]:
            shop.model.add(next_working_tick >= shop.starts[after]).only_enforce_if(shop.presence(option))
        if _may_outlast_successors_starts(shop, shop.operation[option]):
            shop.model.add(departure >= shop.end_of(option)).only_enforce_if(shop.presence(option))
