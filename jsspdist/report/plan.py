"""What a planner reads off a schedule: how the orders fare, and how full the machines are."""

from collections.abc import Sequence
from string import digits
from typing import NamedTuple

import numpy as np

from jsspdist.model.quantities import Array, array_in_units, show
from jsspdist.model.schedule import Schedule
from jsspdist.report.tables import Table


class Order(NamedTuple):
    job: str
    end: float
    due: float | None
    late_by: float


class Load(NamedTuple):
    """Up to the end of the plan."""

    machine: str
    work: float
    setups: float
    open: float

    @property
    def share(self) -> float:
        return (self.work + self.setups) / (self.open or 1)


def machine_rows(names: Sequence[str]) -> Array:
    """Each machine's place in a list for people: Mill 1, Mill 2 and Mill 10 join the first mill."""
    families: dict[str, int] = {}
    keys = []
    for name in names:
        family = name.rstrip(digits)
        number = name[len(family) :].lstrip("0")
        keys.append((families.setdefault(family, len(families)), len(number), number))
    return np.argsort(sorted(range(len(keys)), key=keys.__getitem__))


def orders(schedule: Schedule) -> list[Order]:
    """The latest first, and then by their ends."""
    instance, dates = schedule.fine_instance, schedule.fine_instance.due_dates
    end, due = (
        array_in_units(ticks, instance.tick).tolist()
        for ticks in (schedule.job_end_ticks, dates.due if dates else instance.release)
    )
    due = [time if is_dated else None for time, is_dated in zip(due, instance.is_dated, strict=True)]
    rows = map(Order, instance.job_names, end, due, schedule.tardiness().tolist())
    return sorted(rows, key=lambda order: (-order.late_by, order.end))


def loads(schedule: Schedule) -> list[Load]:
    instance, machines = schedule.fine_instance, np.arange(schedule.instance.num_machines)
    open_time = np.full(len(machines), schedule.end_ticks.max())
    if instance.calendars:
        open_time = instance.calendars.working_time(machines, open_time)
    work, setups = (
        np.bincount(instance.machine, ticks, len(machines)).astype(np.int64)
        for ticks in (instance.duration, machine_neighbours(schedule)[1])
    )
    columns = (array_in_units(ticks, instance.tick).tolist() for ticks in (work, setups, open_time))
    rows = list(map(Load, instance.machine_names, *columns))
    return [rows[machine] for machine in np.argsort(machine_rows(instance.machine_names))]


def previous_on(resource: Array, sequence: Array) -> Array:
    before = np.full(len(sequence), -1)
    same = resource[sequence[1:]] == resource[sequence[:-1]]
    before[sequence[1:][same]] = sequence[:-1][same]
    return before


def machine_neighbours(schedule: Schedule) -> tuple[Array, Array]:
    """The operation before each on its machine, or -1, and the setup between them."""
    instance = schedule.fine_instance
    before = previous_on(instance.machine, schedule.sequence())
    if not (setups := instance.setups):
        return before, 0 * before
    return before, setups.needed(instance.machine, before, np.arange(len(before)))


def late_orders_table(schedule: Schedule) -> Table:
    clock, late = schedule.instance.clock, [order for order in orders(schedule) if order.late_by]
    moment = clock.text if clock else show
    rows = [
        [order.job, moment(order.due or 0), moment(order.end), _length(schedule, order.late_by)]
        for order in late
    ]
    title = f"Late orders: {len(late) or 'none'} of {schedule.instance.num_jobs}"
    return Table(title, ["order", "due", "ends", "late by"], rows, 1)


def busiest_machines_table(schedule: Schedule) -> Table:
    rows = [
        [
            load.machine,
            *(_hours(schedule, time) for time in (load.work + load.setups, load.open)),
            f"{load.share:.0%}",
        ]
        for load in sorted(loads(schedule), key=lambda load: -load.share)
    ]
    return Table("Busiest machines", ["machine", "busy", "open", "load"], rows, 1)


def _hours(schedule: Schedule, time: float) -> str:
    clock = schedule.instance.clock
    return f"{time / float(clock.in_units(3_600)):.1f} h" if clock else show(round(time, 9))


def _length(schedule: Schedule, time: float) -> str:
    if not (clock := schedule.instance.clock):
        return show(time)
    hours, minutes = divmod(max(1, round(time / float(clock.in_units(60)))), 60)
    parts = zip((*divmod(hours, 24), minutes), ("d", "h", "min"), strict=True)
    return " ".join(f"{count} {unit}" for count, unit in parts if count)
