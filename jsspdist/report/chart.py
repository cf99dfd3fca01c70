"""What a Gantt chart shows, whoever draws it."""

import colorsys
from dataclasses import dataclass

import numpy as np

from jsspdist.model.errors import InputError, printable, quoted
from jsspdist.model.features import NO_LIMIT
from jsspdist.model.quantities import Array, array_in_units, show
from jsspdist.model.schedule import Schedule


@dataclass(frozen=True)
class Chart:
    """Times are in the user's units."""

    title: str
    job_names: list[str]
    machine_names: list[str]
    job: Array
    step: Array
    machine: Array
    start: Array
    end: Array
    setup: Array  # the time that each operation's machine needs before it
    critical: Array  # the operations of one longest path
    due: dict[int, float]  # by job


def chart_of(schedule: Schedule) -> Chart:
    instance = schedule.fine_instance
    before, setup = _machine_neighbours(schedule)
    due = {}
    if dates := instance.due_dates:
        dated = np.flatnonzero(instance.is_dated)
        due = dict(zip(dated.tolist(), array_in_units(dates.due[dated], instance.tick).tolist(), strict=True))
    return Chart(
        title=f"{printable(instance.name)}: {instance.objective} {show(schedule.objective)}",
        job_names=list(map(printable, instance.job_names)),
        machine_names=list(map(printable, instance.machine_names)),
        job=instance.job,
        step=instance.step,
        machine=instance.machine,
        start=schedule.starts,
        end=schedule.ends,
        setup=array_in_units(setup, instance.tick),
        critical=_critical_path(schedule, before, setup),
        due=due,
    )


def check_rows(by: str) -> None:
    if by not in ("machine", "job"):
        raise InputError(f"a chart has a row for each machine or job, not {quoted(by)}")


def colours(count: int) -> list[str]:
    """Light enough for dark labels; the golden angle keeps neighbours apart."""
    shades = (colorsys.hls_to_rgb(0.58 + n * 0.381966, (0.72, 0.8, 0.64)[n % 3], 0.6) for n in range(count))
    return ["#" + "".join(f"{round(255 * part):02x}" for part in shade) for shade in shades]


def utilisation(schedule: Schedule) -> Array:
    """The share of the makespan that each machine works."""
    instance = schedule.fine_instance
    work = np.bincount(instance.machine, instance.duration, instance.num_machines)
    return work / max(int(schedule.end_ticks.max()), 1)


def _previous(sequence: Array, resource: Array) -> Array:
    before = np.full(len(sequence), -1)
    same = resource[sequence[1:]] == resource[sequence[:-1]]
    before[sequence[1:][same]] = sequence[:-1][same]
    return before


def _machine_neighbours(schedule: Schedule) -> tuple[Array, Array]:
    """The operation before each on its machine, or -1, and the setup between them."""
    instance = schedule.fine_instance
    before = _previous(schedule.sequence(), instance.machine)
    if not (setups := instance.setups):
        return before, 0 * before
    return before, setups.needed(instance.machine, before, np.arange(len(before)))


def _critical_path(schedule: Schedule, on_machine: Array, setup: Array) -> Array:
    """Back from the last operation, along constraints without slack, to the earliest start they reach."""
    instance, start, end = schedule.fine_instance, schedule.ticks, schedule.end_ticks
    arcs = instance.arcs
    if instance.open_shop:
        in_job = _previous(np.lexsort((end, start, instance.job)), instance.job)
        arcs = np.hstack((arcs, np.stack((in_job, np.arange(len(start))))[:, in_job >= 0]))
    wait, limit = start[arcs[1]] - end[arcs[0]], instance.max_lag[arcs[0]]
    at_limit = arcs[:, (limit != NO_LIMIT) & (wait == limit) & np.equal(*instance.job[arcs])]
    tight = arcs[:, wait == instance.min_lag[arcs[0]]]
    held_back, by_job = np.full((2, len(start)), -1)
    held_back[at_limit[0]] = at_limit[1]  # by the next operation, which may not wait longer
    by_job[tight[1]] = tight[0]
    causes = (held_back, by_job, np.where(end[on_machine] + setup == start, on_machine, -1))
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
