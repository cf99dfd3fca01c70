"""What a Gantt chart shows, whoever draws it."""

import colorsys
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jsspdist.model.calendars import ALWAYS, FOREVER
from jsspdist.model.clock import Clock
from jsspdist.model.errors import InputError, printable, quoted
from jsspdist.model.quantities import Array, array_in_units, in_units, ranges, show
from jsspdist.model.schedule import Schedule
from jsspdist.report.plan import machine_neighbours, machine_rows, previous_on

_MAX_BREAKS = 200_000  # more could not be told apart


class Spans(NamedTuple):
    owner: Array
    start: Array
    end: Array


@dataclass(frozen=True)
class Chart:
    """Times are in the user's units, and machines are numbered by their rows."""

    title: str
    job_names: list[str]
    machine_names: list[str]
    job: Array
    step: Array
    step_names: list[str]
    has_step_names: bool  # if not, those only count
    machine: Array
    start: Array
    end: Array
    setup: Array  # the time that each operation's machine needs before it
    setup_start: Array
    critical: Array  # the operations of one longest path
    due: dict[int, float]  # by job
    closed: Spans  # of machines
    pauses: Spans  # of operations
    clock: Clock | None
    now: float | None


def chart_of(schedule: Schedule) -> Chart:
    instance = schedule.fine_instance
    before, setup = machine_neighbours(schedule)
    (closed, pauses), setup_start = _spans(schedule), schedule.ticks - setup
    if calendars := instance.calendars:
        setup_start = calendars.clock_time(
            instance.machine, calendars.working_time(instance.machine, schedule.ticks) - setup
        )
    due = {}
    if dates := instance.due_dates:
        dated = np.flatnonzero(instance.is_dated)
        due = dict(zip(dated.tolist(), array_in_units(dates.due[dated], instance.tick).tolist(), strict=True))
    row = machine_rows(instance.machine_names)
    return Chart(
        title=f"{printable(instance.name)}: {instance.objective} {show(schedule.objective)}",
        job_names=list(map(printable, instance.job_names)),
        machine_names=[printable(instance.machine_names[machine]) for machine in np.argsort(row)],
        job=instance.job,
        step=instance.step,
        step_names=list(map(printable, instance.step_names())),
        has_step_names=bool(instance.operation_names),
        machine=row[instance.machine],
        start=schedule.starts,
        end=schedule.ends,
        setup=array_in_units(setup, instance.tick),
        critical=_critical_path(schedule, before, setup),
        due=due,
        setup_start=array_in_units(setup_start, instance.tick),
        closed=closed._replace(owner=row[closed.owner]),
        pauses=pauses,
        clock=instance.clock,
        now=instance.progress and in_units(instance.progress.now, instance.tick),
    )


def check_rows(by: str) -> None:
    if by not in ("machine", "job"):
        raise InputError(f"a chart has a row for each machine or job, not {quoted(by)}")


def colours(count: int) -> list[str]:
    """Light enough for dark labels; the golden angle keeps neighbours apart."""
    shades = (colorsys.hls_to_rgb(0.58 + n * 0.381966, (0.72, 0.8, 0.64)[n % 3], 0.6) for n in range(count))
    return ["#" + "".join(f"{round(255 * part):02x}" for part in shade) for shade in shades]


def _spans(schedule: Schedule) -> tuple[Spans, Spans]:
    """When the machines are closed, and when operations pause for that."""
    instance, end = schedule.fine_instance, schedule.end_ticks
    closed, pauses, calendars = [np.zeros((3, 0), np.int64)], [np.zeros((3, 0), np.int64)], instance.calendars
    until = int(max(end.max(), instance.due_dates.due.max() if instance.due_dates else 0))
    room = _MAX_BREAKS // instance.num_machines
    for machine in range(instance.num_machines) if calendars else ():
        calendar = calendars[machine] if calendars else ALWAYS
        if calendar.period and until // calendar.period * len(calendar.usual.opens) > room:
            continue
        begin, stop = calendar.breaks(until)
        closed.append(np.stack((np.full(len(begin), machine), begin, stop)))
        own = np.flatnonzero(instance.machine == machine)
        first, last = np.searchsorted(begin, schedule.ticks[own]), np.searchsorted(begin, end[own])
        inside = ranges(first, last)
        pauses.append(np.stack((own.repeat(last - first), begin[inside], stop[inside])))

    def joined(parts: list[Array]) -> Spans:
        owner, begin, stop = np.hstack(parts)
        return Spans(owner, array_in_units(begin, instance.tick), array_in_units(stop, instance.tick))

    return joined(closed), joined(pauses)


def _critical_path(schedule: Schedule, on_machine: Array, setup: Array) -> Array:
    """Back from the last operation, along constraints without slack, to the earliest start they reach."""
    instance, start, end = schedule.fine_instance, schedule.ticks, schedule.end_ticks
    arcs = instance.arcs
    if instance.open_shop:
        in_job = previous_on(instance.job, np.lexsort((end, start, instance.job)))
        as_scheduled = np.stack((in_job, np.arange(len(start))))[:, in_job >= 0]
        arcs = instance.arcs_between(*np.hstack((arcs.pairs, as_scheduled)))
    at_limit = arcs[arcs.is_limited & (start[arcs.after] - end[arcs.before] == arcs.max_lag)]

    def slack(free: Array, operation: Array) -> Array:
        """The time that its machine could have worked since it was `free` to start."""
        if not (calendars := instance.calendars):
            return start[operation] - free
        machine = instance.machine[operation]
        return calendars.working_time(machine, start[operation]) - calendars.working_time(machine, free)

    in_route = slack(end[arcs.before] + arcs.min_lag, arcs.after)
    in_line = np.where(on_machine >= 0, slack(end[on_machine], np.arange(len(start))) - setup, FOREVER)
    waited = np.zeros(len(start), np.int64)  # for a stretch that is long enough
    if instance.uninterruptible is not None:
        least = np.minimum(in_line, slack(instance.earliest, np.arange(len(start))))
        np.minimum.at(least, arcs.after, in_route)
        waited = least * instance.uninterruptible
    tight = arcs[in_route == waited[arcs.after]]
    held_back, by_job = np.full((2, len(start)), -1)
    held_back[at_limit.before] = at_limit.after  # by the next operation, which may not wait longer
    by_job[tight.after] = tight.before
    causes = held_back, by_job, np.where(in_line == waited, on_machine, -1)
    first = int(end.argmax())
    reached_from, stack = {first: -1}, [first]
    while stack and start[first] > 0:
        operation = stack.pop()
        first = operation if start[operation] <= start[first] else first
        for cause in (int(column[operation]) for column in causes):
            if cause >= 0 and cause not in reached_from:
                reached_from[cause] = operation
                stack.append(cause)
    path = [first]
    while reached_from[path[-1]] >= 0:
        path.append(reached_from[path[-1]])
    return np.array(path)
