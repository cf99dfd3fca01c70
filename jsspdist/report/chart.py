"""Computes what a Gantt chart shows, without drawing it. Both the matplotlib and the HTML chart use this."""

import colorsys
import heapq
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jsspdist.model.calendars import FOREVER
from jsspdist.model.clock import Clock
from jsspdist.model.errors import InputError, printable, quoted
from jsspdist.model.quantities import Array, array_in_units, in_units, ranges, show
from jsspdist.model.schedule import Schedule
from jsspdist.report.plan import (
    display_row_of_machines,
    is_outside,
    machine_predecessors_and_setups,
    previous_on_resource,
)

# A chart shows at most about this many breaks between shifts, over all machines. More would blur together.
_MAX_BREAKS = 200_000

_FIRST_HUE = 0.58  # The hue of the first colour, a blue, as a fraction of the colour circle.
_HUE_STEP = 0.381966  # The golden angle, as a fraction of the colour circle. It keeps successive hues apart.
# Successive colours cycle through these. All are light enough for dark labels.
_LIGHTNESSES = (0.72, 0.8, 0.64)
_SATURATION = 0.6


class Spans(NamedTuple):
    """Spans of time, in the user's units. Every field has an entry for each span."""

    owner: Array  # The machine or the operation that each span belongs to.
    start: Array
    end: Array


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
    # A chart by machine has a row for each machine. An outside one has as many as it has operations at once.
    machine_row: Array  # The row of each operation.
    row_names: list[str]  # The label of each such row. Only a machine's first row has one.
    outside_rows: list[tuple[int, int]]  # The first row and the row after the last of each outside machine.
    start: Array
    end: Array
    setup: Array  # The setup time that each operation's machine needs before it.
    setup_start: Array  # When the setup before each operation begins, if it is done as late as possible.
    critical: Array  # The operations of one critical path.
    due: dict[int, float]  # Maps the number of each job that has a due date to that date.
    closed: Spans  # The times at which machines do not work. Each `owner` is an index into `row_names`.
    pauses: Spans  # The times at which operations pause for a break. Each `owner` is an operation.
    clock: Clock | None
    now: float | None  # The present time, if the work is under way.


def chart_of(schedule: Schedule) -> Chart:
    instance = schedule.resolved_instance
    machine_predecessor, setup = machine_predecessors_and_setups(schedule)
    closed, pauses = _breaks_and_pauses(schedule)
    if calendars := instance.calendars:
        start_in_working_time = calendars.working_time(instance.machine, schedule.ticks)
        setup_start = calendars.clock_time(instance.machine, start_in_working_time - setup)
    else:
        setup_start = schedule.ticks - setup
    due = {}
    if dates := instance.due_dates:
        dated = np.flatnonzero(instance.is_dated)
        due = dict(zip(dated.tolist(), array_in_units(dates.due[dated], instance.tick).tolist(), strict=True))
    place = display_row_of_machines(instance)
    machine = place[instance.machine]
    listed = np.argsort(place)
    machine_names = [printable(instance.machine_names[number]) for number in listed]
    outside = np.flatnonzero(is_outside(instance)[listed])
    row_in_machine = _rows_without_overlap(machine, outside, schedule)
    row_counts = np.ones(instance.num_machines, np.int64)
    np.maximum.at(row_counts, machine, row_in_machine + 1)
    first_row = np.append(0, row_counts.cumsum())
    closed_machine = place[closed.owner]
    closed_rows = ranges(first_row[closed_machine], first_row[closed_machine + 1])
    return Chart(
        title=f"{printable(instance.name)}: {instance.objective} {show(schedule.objective)}",
        job_names=list(map(printable, instance.job_names)),
        machine_names=machine_names,
        job=instance.job,
        step=instance.step,
        step_names=list(map(printable, instance.step_names())),
        has_step_names=bool(instance.operation_names),
        machine=machine,
        machine_row=first_row[machine] + row_in_machine,
        row_names=[
            label
            for name, count in zip(machine_names, row_counts.tolist(), strict=True)
            for label in (name, *[""] * (count - 1))
        ],
        outside_rows=list(zip(first_row[outside].tolist(), first_row[outside + 1].tolist(), strict=True)),
        start=schedule.starts,
        end=schedule.ends,
        setup=array_in_units(setup, instance.tick),
        critical=_critical_path(schedule, machine_predecessor, setup),
        due=due,
        setup_start=array_in_units(setup_start, instance.tick),
        closed=Spans(
            closed_rows, *(times.repeat(row_counts[closed_machine]) for times in (closed.start, closed.end))
        ),
        pauses=pauses,
        clock=instance.clock,
        now=in_units(instance.progress.now, instance.tick) if instance.progress else None,
    )


def _rows_without_overlap(machine: Array, outside: Array, schedule: Schedule) -> Array:
    """Each operation's row among its machine's: the first that is free. `outside` ones have several."""
    row = np.zeros(len(machine), np.int64)
    for number in outside.tolist():
        operations = np.flatnonzero(machine == number)
        free: list[int] = []
        busy: list[tuple[int, int]] = []  # The end of the operation in each row that is in use, and the row.
        for operation in operations[np.argsort(schedule.ticks[operations], kind="stable")].tolist():
            while busy and busy[0][0] <= schedule.ticks[operation]:
                heapq.heappush(free, heapq.heappop(busy)[1])
            row[operation] = heapq.heappop(free) if free else len(busy)
            heapq.heappush(busy, (schedule.end_ticks[operation], row[operation]))
    return row


def check_rows(by: str) -> None:
    """Raise an `InputError` unless `by` is something that a chart can have a row for: "machine" or "job"."""
    if by not in ("machine", "job"):
        raise InputError(f"a chart has a row for each machine or job, not {quoted(by)}")


def colours(count: int) -> list[str]:
    """A list of `count` light colours, as "#rrggbb", in which neighbours are easy to tell apart."""
    palette = []
    for number in range(count):
        hue = _FIRST_HUE + number * _HUE_STEP
        lightness = _LIGHTNESSES[number % len(_LIGHTNESSES)]
        channels = colorsys.hls_to_rgb(hue, lightness, _SATURATION)
        palette.append("#" + "".join(f"{round(255 * channel):02x}" for channel in channels))
    return palette


def _breaks_and_pauses(schedule: Schedule) -> tuple[Spans, Spans]:
    """Returns the spans in which machines do not work, and the spans in which operations therefore pause.

    A machine whose shifts have too many breaks to draw is left out of both.
    """
    instance = schedule.resolved_instance
    # Each array in these lists has three rows: the owners, starts and ends of some spans, in ticks.
    breaks = [np.zeros((3, 0), np.int64)]
    pauses = [np.zeros((3, 0), np.int64)]
    if calendars := instance.calendars:
        last_due_date = instance.due_dates.due.max() if instance.due_dates else 0
        until = int(max(schedule.end_ticks.max(), last_due_date))
        max_breaks_per_machine = _MAX_BREAKS // instance.num_machines
        for machine in range(instance.num_machines):
            calendar = calendars[machine]
            periods = until // calendar.period if calendar.period else 0
            if periods * len(calendar.weekly.opens) > max_breaks_per_machine:
                continue
            break_start, break_end = calendar.breaks(until)
            breaks.append(np.stack((np.full(len(break_start), machine), break_start, break_end)))
            # An operation pauses for the breaks from `first` up to `stop`, which begin while it runs.
            operations = np.flatnonzero(instance.machine == machine)
            first = np.searchsorted(break_start, schedule.ticks[operations])
            stop = np.searchsorted(break_start, schedule.end_ticks[operations])
            inside = ranges(first, stop)
            pauses.append(np.stack((operations.repeat(stop - first), break_start[inside], break_end[inside])))

    def joined(parts: list[Array]) -> Spans:
        owner, start, end = np.hstack(parts)
        return Spans(owner, array_in_units(start, instance.tick), array_in_units(end, instance.tick))

    return joined(breaks), joined(pauses)


def _critical_path(schedule: Schedule, machine_predecessor: Array, setup: Array) -> Array:
    """The operations of one critical path, which ends with the operation that ends last.

    The path is found by searching backwards along constraints without slack. It begins with the earliest
    operation that the search reaches.
    """
    start = schedule.ticks
    causes = _causes_of_starts(schedule, machine_predecessor, setup)
    last = int(schedule.end_ticks.argmax())
    earliest = last
    reached_from = {last: -1}
    stack = [last]
    while stack and start[earliest] > 0:
        operation = stack.pop()
        if start[operation] <= start[earliest]:
            earliest = operation
        for cause in (int(column[operation]) for column in causes):
            if cause >= 0 and cause not in reached_from:
                reached_from[cause] = operation
                stack.append(cause)
    path = [earliest]
    while path[-1] != last:
        path.append(reached_from[path[-1]])
    return np.array(path)


def _causes_of_starts(
    schedule: Schedule, machine_predecessor: Array, setup: Array
) -> tuple[Array, Array, Array]:
    """Returns three arrays that give, for each operation, another that keeps it from starting earlier.

    The first holds a successor whose wait is at the maximum lag. The second holds a predecessor in its route
    or in a job that it waits for, and the third its predecessor on the machine, each only if it leaves no
    slack. An entry is -1 where there is no such operation.
    """
    instance = schedule.resolved_instance
    start, end = schedule.ticks, schedule.end_ticks
    operations = np.arange(len(start))
    arcs = instance.arcs
    if instance.open_shop:
        # The order that the schedule gives to each job's operations serves as the job's route.
        job_predecessor = previous_on_resource(instance.job, np.lexsort((end, start, instance.job)))
        as_scheduled = np.stack((job_predecessor, operations))[:, job_predecessor >= 0]
        arcs = instance.arcs_between(*np.hstack((arcs.pairs, as_scheduled)))

    def slack(ready: Array, operation: Array) -> Array:
        """The working time of each operation's machine from the time `ready` to the operation's start."""
        if not (calendars := instance.calendars):
            return start[operation] - ready
        machine = instance.machine[operation]
        return calendars.working_time(machine, start[operation]) - calendars.working_time(machine, ready)

    arc_slack = slack(end[arcs.before] + arcs.min_lag, arcs.after)
    machine_slack = slack(end[machine_predecessor], operations) - setup
    machine_slack[machine_predecessor < 0] = FOREVER
    # An operation that must not pause can have slack on all its constraints, because it had to wait for a
    # long enough time without a break. So its tightest constraint counts as having no slack.
    excused_slack = np.zeros(len(start), np.int64)
    if instance.uninterruptible is not None:
        min_slack = np.minimum(machine_slack, slack(instance.earliest, operations))
        np.minimum.at(min_slack, arcs.after, arc_slack)
        excused_slack = np.where(instance.uninterruptible, min_slack, 0)

    at_max_lag = arcs[arcs.is_limited & (start[arcs.after] - end[arcs.before] == arcs.max_lag)]
    by_max_lag = np.full(len(start), -1)
    by_max_lag[at_max_lag.before] = at_max_lag.after
    tight = arcs[arc_slack == excused_slack[arcs.after]]
    by_precedence = np.full(len(start), -1)
    by_precedence[tight.after] = tight.before
    by_machine = np.where(machine_slack == excused_slack, machine_predecessor, -1)
    return by_max_lag, by_precedence, by_machine
