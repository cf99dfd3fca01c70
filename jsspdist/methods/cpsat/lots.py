"""Transfer lots in the CP-SAT model."""

from typing import Any

import numpy as np

from jsspdist.methods.cpsat.calendars import clock_time_of
from jsspdist.methods.cpsat.variables import Variables


def add_transfer_lots(shop: Variables) -> None:
    """Let each successor start once the first lot has arrived, and end once it can have done the last."""
    lots, model, arcs = shop.instance.lots, shop.model, shop.instance.lot_arcs
    if not lots:
        return
    for operation, first_lot_end in shop.first_lot_ends.items():
        for option in shop.possible_options[operation]:
            # A team's breaks may make it later still, which `add_joint_calendars` sees to.
            on_machine = _end_of_work(shop, option, int(lots.first_lot[option]))
            model.add(first_lot_end >= on_machine).only_enforce_if(shop.presence(option))
    for before, after, lag in np.column_stack((*arcs.pairs, arcs.min_lag)).tolist():
        model.add(shop.starts[after] >= shop.first_lot_ends[before] + lag)
        last_lot = sum(
            int(lots.last_lot[option, lots.column[before]]) * shop.chosen.get(option, 1)
            for option in shop.possible_options[after]
        )
        model.add(shop.ends[after] >= shop.ends[before] + lag + last_lot)


def _end_of_work(shop: Variables, option: int, work: int) -> Any:
    """The clock time at which an option's machine has worked for `work` ticks since the option's start."""
    instance = shop.instance
    if not instance.calendars or work <= 1:
        return shop.starts[shop.operation[option]] + work
    calendar = instance.calendars[instance.options.machine[option]]
    start, hinted = shop.work_starts[option]
    max_work = int(calendar.working_time(np.array(shop.horizon))) + work
    hinted_last_tick = None if hinted is None else hinted + work - 1
    return clock_time_of(shop, calendar, start + work - 1, max_work, hinted_last_tick) + 1
