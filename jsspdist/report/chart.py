"""Computes what a Gantt chart shows, without drawing it. Both the matplotlib and the HTML chart use this."""

import colorsys
import heapq
from dataclasses import dataclass

import numpy as np

from jsspdist.model.clock import Clock
from jsspdist.model.errors import InputError, printable, quoted
from jsspdist.model.features import NO_LIMIT
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array, array_in_units, grouped, in_units, show
from jsspdist.model.schedule import Schedule
from jsspdist.report.breaks import Spans, closed_times, no_spans, pauses_of
from jsspdist.report.critical_path import critical_path
from jsspdist.report.listing import (
    CREW_KINDS,
    display_row_of_machines,
    is_outside,
    listed_crew,
    listed_services,
)
from jsspdist.report.plan import batches, machine_predecessors_and_setups, setup_starts

# The time axis grows to show a hard deadline, but only to this many times the makespan. A deadline in the far
# future would otherwise squeeze all bars into a corner.
_MAX_DEADLINE_IN_MAKESPANS = 2

_FIRST_HUE = 0.58  # The hue of the first colour, a blue, as a fraction of the colour circle.
_HUE_STEP = 0.381966  # The golden angle, as a fraction of the colour circle. It keeps successive hues apart.
# Successive colours cycle through these. All are light enough for dark labels.
_LIGHTNESSES = (0.72, 0.8, 0.64)
_SATURATION = 0.6


@dataclass(frozen=True)
class Layout:
    """The rows of a chart by machine, job, operator or tool, and the bars in them.

    By machine and by job, each operation is one bar, though charts by machine draw the bars of a batch as the
    stripes of one. By operator and by tool, it has a bar in the row of each
    one that serves it. A bar starts when its operation does.
    """

    row_names: list[str]  # Of the several rows of an outside machine or of a job, only the first has a name.
    operation: Array  # The operation of each bar.
    row: Array  # The row of each bar.
    end: Array  # The end of each bar. An operator's bar ends when the operation no longer needs the operator.
    closed: Spans  # The times at which each row's machine, operator or tool does not work.
    # The first row and the row after the last of each outside machine, which has as many rows as it has
    # operations at once.
    outside_rows: tuple[tuple[int, int], ...] = ()


@dataclass(frozen=True)
class Chart:
    """What a Gantt chart shows. Times are in the user's units, and machines are numbered in display order."""

    title: str
    job_names: list[str]
    machine_names: list[str]
    job: Array  # The job of each operation.
    step: Array  # The place of each operation in its job, counted from 0.
    step_names: list[str]  # The label of each operation: its name, or else its place in its job, from 1.
    has_step_names: bool  # Whether any operation has a name. Otherwise the labels are only numbers.
    machine: Array  # Each operation's machine, as an index into `machine_names`.
    layouts: dict[
        str, Layout
    ]  # The keys are "machine" and "job", and "operator" and "tool" if there are any.
    start: Array
    end: Array
    held_until: Array  # When each operation sets its machine free: at its end, unless it blocks.
    setup: Array  # The setup time that each operation's machine needs before it.
    setup_start: Array  # When the setup before each operation begins, if it is done as late as possible.
    batches: list[Array]  # The operations of each batch that has several.
    critical: Array  # The operations of one critical path.
    due: dict[int, float]  # Maps the number of each job that has a due date to that date.
    deadlines: dict[int, float]  # Maps the number of each job that has a hard deadline to that time.
    pauses: Spans  # The times at which operations pause for a break. Each `owner` is an operation.
    clock: Clock | None
    now: float | None  # The present time, if the work is under way.
    last_time: float  # The end of the time axis, which is never 0.


def chart_of(schedule: Schedule) -> Chart:
    instance = schedule.resolved_instance
    _, setup = machine_predecessors_and_setups(schedule)

    def by_job(ticks: Array, has_one: Array) -> dict[int, float]:
        jobs = np.flatnonzero(has_one)
        return dict(zip(jobs.tolist(), array_in_units(ticks[jobs], instance.tick).tolist(), strict=True))

    place = display_row_of_machines(instance)
    machine_names = [printable(instance.machine_names[number]) for number in np.argsort(place)]
    job_names = list(map(printable, instance.job_names))
    last_tick = _last_tick(schedule)
    layouts = {
        "machine": _layout_by_machine(schedule, place, machine_names, last_tick),
        "job": _layout_by_job(schedule, job_names),
    }
    for kind, resources in listed_crew(instance).items():
        layouts[kind] = _layout_by_resource(schedule, resources, last_tick)
    deadline = instance.deadline
    return Chart(
        title=f"{printable(instance.name)}: {instance.objective} {show(schedule.objective)}",
        job_names=job_names,
        machine_names=machine_names,
        job=instance.job,
        step=instance.step,
        step_names=list(map(printable, instance.step_names())),
        has_step_names=bool(instance.operation_names),
        machine=place[instance.machine],
        layouts=layouts,
        start=schedule.starts,
        end=schedule.ends,
        held_until=schedule.held_until,
        setup=array_in_units(setup, instance.tick),
        setup_start=array_in_units(setup_starts(schedule, setup), instance.tick),
        batches=batches(schedule),
        critical=critical_path(schedule),
        due=by_job(instance.due_dates.due, instance.is_dated) if instance.due_dates else {},
        deadlines={} if deadline is None else by_job(deadline, deadline != NO_LIMIT),
        pauses=pauses_of(schedule),
        clock=instance.clock,
        now=in_units(instance.progress.now, instance.tick) if instance.progress else None,
        last_time=float(in_units(last_tick, instance.tick)) or 1.0,
    )


def _last_tick(schedule: Schedule) -> int:
    """The latest of the operations' ends, the due dates and those hard deadlines that are not far off."""
    instance = schedule.resolved_instance
    makespan = int(schedule.end_ticks.max())
    due = instance.due_dates.due[instance.is_dated] if instance.due_dates else ()
    deadlines = instance.latest_job_ends
    near_deadlines = deadlines[deadlines <= _MAX_DEADLINE_IN_MAKESPANS * makespan]
    return int(max([makespan, *due, *near_deadlines]))


def _layout_by_machine(schedule: Schedule, place: Array, names: list[str], last_tick: int) -> Layout:
    """`place` is each machine's position in the chart, and `names` has the machines in that order."""
    instance = schedule.resolved_instance
    machine, listed = place[instance.machine], np.argsort(place)
    outside = np.flatnonzero(is_outside(instance)[listed])
    row, first_row, row_names = _stacked_rows(schedule, machine, names, with_several_rows=outside)
    closed = no_spans(instance)
    if calendars := instance.calendars:
        closed = closed_times(instance, calendars.of_machine[listed].repeat(np.diff(first_row)), last_tick)
    return Layout(
        row_names=row_names,
        operation=np.arange(len(schedule)),
        row=row,
        end=schedule.ends,
        closed=closed,
        outside_rows=tuple(zip(first_row[outside].tolist(), first_row[outside + 1].tolist(), strict=True)),
    )


def _layout_by_job(schedule: Schedule, names: list[str]) -> Layout:
    """A job with transfer lots has as many rows as it has operations at once, and any other has one."""
    instance = schedule.resolved_instance
    with_lots = np.unique(instance.job[instance.lot_arcs.before])
    row, _, row_names = _stacked_rows(schedule, instance.job, names, with_several_rows=with_lots)
    return Layout(row_names, np.arange(len(schedule)), row, schedule.ends, no_spans(instance))


def _stacked_rows(
    schedule: Schedule, owner: Array, names: list[str], with_several_rows: Array
) -> tuple[Array, Array, list[str]]:
    """Returns each operation's row, the first row of each machine or job and one more, and the rows' names.

    `owner` is each operation's machine or job, as an index into `names`.
    """
    row_of_owner = _rows_without_overlap(owner, with_several_rows, schedule)
    row_counts = np.ones(len(names), np.int64)
    np.maximum.at(row_counts, owner, row_of_owner + 1)
    first_row = np.append(0, row_counts.cumsum())
    row_names = [
        label
        for name, count in zip(names, row_counts.tolist(), strict=True)
        for label in (name, *[""] * (count - 1))
    ]
    return first_row[owner] + row_of_owner, first_row, row_names


def _layout_by_resource(schedule: Schedule, resources: Array, last_tick: int) -> Layout:
    """The layout with a row for each of these people or tools."""
    instance, services = schedule.resolved_instance, schedule.services
    assert instance.crew
    service, row = listed_services(schedule, resources)
    calendars = instance.calendars
    return Layout(
        row_names=[printable(instance.crew.names[resource]) for resource in resources.tolist()],
        operation=services.operation[service],
        row=row,
        end=array_in_units(services.end[service], instance.tick),
        closed=closed_times(instance, calendars.of_crew[resources], last_tick)
        if calendars
        else no_spans(instance),
    )


def _rows_without_overlap(owner: Array, with_several_rows: Array, schedule: Schedule) -> Array:
    """Each operation's row among those of its machine or job. Of several, it is the first that is free."""
    row = np.zeros(len(owner), np.int64)
    offsets, by_owner = grouped(np.arange(len(owner)), owner, with_several_rows.max(initial=0) + 1)
    for number in with_several_rows.tolist():
        operations = by_owner[offsets[number] : offsets[number + 1]]
        free: list[int] = []
        busy: list[tuple[int, int]] = []  # The end of the operation in each row that is in use, and the row.
        for operation in operations[np.argsort(schedule.ticks[operations], kind="stable")].tolist():
            while busy and busy[0][0] <= schedule.ticks[operation]:
                heapq.heappush(free, heapq.heappop(busy)[1])
            row[operation] = heapq.heappop(free) if free else len(busy)
            heapq.heappush(busy, (schedule.end_ticks[operation], row[operation]))
    return row


def check_rows(instance: Instance, by: str) -> None:
    """Raise an `InputError` unless `by` is something that the instance's chart can have a row for."""
    if by not in ("machine", "job", *CREW_KINDS):
        raise InputError(f"a chart has a row for each machine, job, operator or tool, not {quoted(by)}")
    if by in CREW_KINDS and by not in listed_crew(instance):
        raise InputError(f"{printable(instance.name)} has no {by}s, so it has no chart by {by}")


def colours(count: int) -> list[str]:
    """A list of `count` light colours, as "#rrggbb", in which neighbours are easy to tell apart."""
    palette = []
    for number in range(count):
        hue = _FIRST_HUE + number * _HUE_STEP
        lightness = _LIGHTNESSES[number % len(_LIGHTNESSES)]
        channels = colorsys.hls_to_rgb(hue, lightness, _SATURATION)
        palette.append("#" + "".join(f"{round(255 * channel):02x}" for channel in channels))
    return palette
