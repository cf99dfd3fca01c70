"""What a planner reads off a schedule: which orders (jobs) are late, and how busy the machines are."""

from string import digits
from typing import NamedTuple

import numpy as np

from jsspdist.model.clock import TIME_UNITS, Clock
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array, array_in_units, show
from jsspdist.model.schedule import Schedule
from jsspdist.report.tables import Table


class JobCompletion(NamedTuple):
    """When a job ends, compared with its due date if it has one. Times are in the user's units."""

    job: str
    end: float
    due: float | None
    late_by: float


class Load(NamedTuple):
    """How one machine spends its time from time 0 to the makespan, in the user's units."""

    machine: str
    work: float  # The sum of the durations of the machine's operations.
    setups: float  # The sum of the machine's setup times.
    open: float  # The time in which the machine's calendar lets it work.
    is_outside: bool  # Whether the machine takes any number of operations at once, and so is never full.

    @property
    def utilisation(self) -> float:
        """The fraction of the machine's open time that goes to work and setups."""
        return (self.work + self.setups) / (self.open or 1)


def is_outside(instance: Instance) -> Array:
    """Whether each machine takes any number of operations at once."""
    return np.zeros(instance.num_machines, bool) if instance.outside is None else instance.outside


def display_row_of_machines(instance: Instance) -> Array:
    """Each machine's position, from 0, in the order in which charts and tables list the machines.

    Names that differ only in a final number are listed together, sorted by that number, at the place of the
    first of them. So "Mill 10", "Saw", "Mill 2" are listed as "Mill 2", "Mill 10", "Saw", and the result is
    1, 2, 0. Outside machines come last.
    """
    rank_of_stem: dict[str, int] = {}
    keys = []
    for name, outside in zip(instance.machine_names, is_outside(instance).tolist(), strict=True):
        stem = name.rstrip(digits)
        number = name[len(stem) :].lstrip("0")
        rank = rank_of_stem.setdefault(stem, len(rank_of_stem))
        keys.append((outside, rank, len(number), number))  # Comparing lengths first sorts digits as numbers.
    listed_machines = sorted(range(len(keys)), key=keys.__getitem__)
    return np.argsort(listed_machines)


def job_completions(schedule: Schedule) -> list[JobCompletion]:
    """The completion of each job, with the greatest tardiness first. Ties are in the order of their ends."""
    instance = schedule.resolved_instance
    ends = array_in_units(schedule.job_end_ticks, instance.tick).tolist()
    due: list[float | None] = [None] * instance.num_jobs
    if instance.due_dates:
        times = array_in_units(instance.due_dates.due, instance.tick).tolist()
        due = [time if is_dated else None for time, is_dated in zip(times, instance.is_dated, strict=True)]
    completions = map(JobCompletion, instance.job_names, ends, due, schedule.tardiness().tolist())
    return sorted(completions, key=lambda completion: (-completion.late_by, completion.end))


def loads(schedule: Schedule) -> list[Load]:
    """The load of each machine, in the order that `display_row_of_machines` gives."""
    instance = schedule.resolved_instance
    num_machines = instance.num_machines

    def total_by_machine(ticks: Array) -> Array:
        return np.bincount(instance.machine, weights=ticks, minlength=num_machines).astype(np.int64)

    open_time = np.full(num_machines, schedule.end_ticks.max())
    if instance.calendars:
        open_time = instance.calendars.working_time(np.arange(num_machines), open_time)
    _, setup_of_operation = machine_predecessors_and_setups(schedule)
    work = total_by_machine(instance.duration)
    setups = total_by_machine(setup_of_operation)
    columns = (array_in_units(ticks, instance.tick).tolist() for ticks in (work, setups, open_time))
    by_machine = list(map(Load, instance.machine_names, *columns, is_outside(instance).tolist()))
    return [by_machine[machine] for machine in np.argsort(display_row_of_machines(instance))]


def previous_on_resource(resource: Array, sequence: Array) -> Array:
    """For each operation, the operation just before it on the same resource, or -1 if it is the first.

    `resource` is each operation's machine or job. `sequence` lists all operations, resource by resource and
    in the order of processing.
    """
    before = np.full(len(sequence), -1)
    earlier, later = sequence[:-1], sequence[1:]
    is_same_resource = resource[earlier] == resource[later]
    before[later[is_same_resource]] = earlier[is_same_resource]
    return before


def machine_predecessors_and_setups(schedule: Schedule) -> tuple[Array, Array]:
    """Returns each operation's predecessor on its machine (or -1), and the ticks of setup before each."""
    instance = schedule.resolved_instance
    before = previous_on_resource(instance.machine, schedule.sequence())
    before[is_outside(instance)[instance.machine]] = -1
    if not (setups := instance.setups):
        return before, np.zeros_like(before)
    return before, setups.needed(instance.machine, before, np.arange(len(before)))


def late_orders_table(schedule: Schedule) -> Table:
    clock = schedule.instance.clock
    show_time = clock.text if clock else show
    rows = [
        [job, show_time(due or 0), show_time(end), _as_days_hours_minutes(late_by, clock)]
        for job, end, due, late_by in job_completions(schedule)
        if late_by
    ]
    title = f"Late orders: {len(rows) or 'none'} of {schedule.instance.num_jobs}"
    return Table(title, ["order", "due", "ends", "late by"], rows, text_columns=1)


def busiest_machines_table(schedule: Schedule) -> Table:
    clock = schedule.instance.clock
    rows = [
        [
            load.machine,
            _as_hours(load.work + load.setups, clock),
            _as_hours(load.open, clock),
            f"{load.utilisation:.0%}",
        ]
        for load in sorted(loads(schedule), key=lambda load: -load.utilisation)
        if not load.is_outside
    ]
    return Table("Busiest machines", ["machine", "busy", "open", "load"], rows, text_columns=1)


def _as_hours(duration: float, clock: Clock | None) -> str:
    """A duration as text such as "7.5 h". Without a clock the unit is unknown, so it is a plain number."""
    if not clock:
        return show(round(duration, 9))  # Rounding hides the error of adding floats.
    hour = float(clock.in_units(TIME_UNITS["hours"]))
    return f"{duration / hour:.1f} h"


def _as_days_hours_minutes(duration: float, clock: Clock | None) -> str:
    """A duration as text such as "2 d 3 h 5 min", and at least "1 min"; without a clock, a plain number."""
    if not clock:
        return show(duration)
    minute = float(clock.in_units(TIME_UNITS["minutes"]))
    hours, minutes = divmod(max(1, round(duration / minute)), 60)
    days, hours = divmod(hours, 24)
    return " ".join(
        f"{count} {unit}" for count, unit in ((days, "d"), (hours, "h"), (minutes, "min")) if count
    )
