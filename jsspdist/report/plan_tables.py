"""The tables for planners: late orders, hard deadlines, and the loads of machines, people and tools."""

from collections.abc import Sequence

from jsspdist.model.clock import TIME_UNITS, Clock
from jsspdist.model.quantities import show
from jsspdist.model.schedule import Schedule
from jsspdist.report.listing import listed_crew
from jsspdist.report.plan import Load, job_completions, loads
from jsspdist.report.tables import Table


def date_tables(schedule: Schedule) -> list[Table]:
    """The late orders if there are due dates, and the hard deadlines if there are any."""
    instance = schedule.instance
    tables = [_late_orders_table(schedule)] if instance.due_dates else []
    return tables if instance.deadline is None else [*tables, deadlines_table(schedule)]


def busiest_tables(schedule: Schedule) -> list[Table]:
    """The busiest machines, and the busiest operators and tools if there are any."""
    all_loads = loads(schedule)
    return [
        _busiest_table(schedule, all_loads, kind) for kind in ("machine", *listed_crew(schedule.instance))
    ]


def _late_orders_table(schedule: Schedule) -> Table:
    clock = schedule.instance.clock
    show_time = clock.text if clock else show
    rows = [
        [job, show_time(due or 0), show_time(end), _as_days_hours_minutes(late_by, clock)]
        for job, end, due, late_by, *_ in job_completions(schedule)
        if late_by
    ]
    title = f"Late orders: {len(rows) or 'none'} of {schedule.instance.num_jobs}"
    return Table(title, ["order", "due", "ends", "late by"], rows, text_columns=1)


def deadlines_table(schedule: Schedule) -> Table:
    """The orders that have a hard deadline, with the least slack first."""
    clock = schedule.instance.clock
    show_time = clock.text if clock else show
    bound = (completion for completion in job_completions(schedule) if completion.deadline is not None)
    rows = [
        [
            job,
            show_time(deadline or 0),
            show_time(end),
            _as_days_hours_minutes(slack, clock) if slack else "0",
        ]
        for job, end, _, _, deadline, slack in sorted(bound, key=lambda completion: completion.slack or 0)
    ]
    return Table("Hard deadlines", ["order", "must end by", "ends", "slack"], rows, text_columns=1)


def _busiest_table(schedule: Schedule, all_loads: Sequence[Load], kind: str) -> Table:
    clock = schedule.instance.clock
    shown = [load for load in all_loads if load.kind == kind and not load.is_outside]
    shown.sort(key=lambda load: -load.utilisation)
    columns = {
        kind: [load.name for load in shown],
        "busy": [_as_hours(load.work + load.setups, clock) for load in shown],
        "held": [_as_hours(load.held, clock) for load in shown],
        "open": [_as_hours(load.open, clock) for load in shown],
        "load": [f"{load.utilisation:.0%}" for load in shown],
    }
    if not any(load.held for load in shown):
        del columns["held"]
    return Table(f"Busiest {kind}s", list(columns), list(zip(*columns.values(), strict=True)), text_columns=1)


def load_table(schedule: Schedule) -> Table:
    """A row for each machine, person and tool. Times are in hours if there is a clock, and else in units."""
    clock = schedule.instance.clock

    def cell(time: float) -> str:
        return f"{in_hours(time, clock):.2f}" if clock else show(in_hours(time, clock))

    rows = [
        [
            load.name,
            load.kind,
            "hours" if clock else "",
            *map(cell, (load.work, load.setups, load.held, load.open)),
            "-" if load.is_outside else f"{100 * load.utilisation:.1f}",
        ]
        for load in loads(schedule)
    ]
    header = ["resource", "kind", "unit", "work", "setups", "held", "open", "load %"]
    return Table("Load", header, rows, text_columns=3)


def in_hours(duration: float, clock: Clock | None) -> float:
    """A duration in hours, to two places. Without a clock the unit is unknown, so the duration stays."""
    if not clock:
        return round(float(duration), 9)  # Rounding hides the error of adding floats.
    return round(duration / float(clock.in_units(TIME_UNITS["hours"])), 2)


def _as_hours(duration: float, clock: Clock | None) -> str:
    """A duration as text such as "7.5 h". Without a clock the unit is unknown, so it is a plain number."""
    if not clock:
        return show(in_hours(duration, clock))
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
