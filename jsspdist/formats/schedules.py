"""Reads a schedule from a file: a table of start times, jsspdist's JSON export, or job orders per machine."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from jsspdist.formats.hints import Hints
from jsspdist.formats.job_orders import read_job_orders
from jsspdist.formats.source import labelled_with
from jsspdist.formats.start_tables import UNKNOWN_STEP, StartRow, start_rows, table_or_text
from jsspdist.formats.tables.grids import Grid
from jsspdist.model.checker import Violation, check, wrong_machine
from jsspdist.model.errors import InputError, printable, quoted
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Exact, exact, exact_list
from jsspdist.model.replanning import OldPlan, Planned
from jsspdist.model.schedule import Schedule


def read_schedule(path: str, instance: Instance, hints: Hints) -> tuple[Schedule | None, list[Violation]]:
    """Read and check a schedule. Returns the schedule and all its violations.

    The schedule is None if the file does not give every operation a start and a machine.
    """
    with labelled_with(path, hints) as hints:
        content = table_or_text(path, hints)
        if isinstance(content, str):
            return with_checker_violations(instance, *read_job_orders(content, instance))
        return schedule_of_grid(content, instance, hints)


def read_old_plan(path: str, instance: Instance, hints: Hints) -> OldPlan:
    """Read the earlier plan that --replan starts from.

    Unlike in `read_schedule`, the table may lack operations or their starts, and may have jobs that the
    instance does not have.
    """
    with labelled_with(path, hints) as hints:
        content = table_or_text(path, hints)
        if isinstance(content, str):
            schedule, violations = read_job_orders(content, instance)
            if schedule is None:
                raise InputError(str(violations[0]))
            return OldPlan.of(schedule, instance.clock)
        rows_of_job: dict[int, list[StartRow]] = defaultdict(list)
        for row in start_rows(content, instance, hints, may_lack_starts=True):
            if row.job is not None:
                rows_of_job[row.job].append(row)
        options = _Options(instance)
        operations: dict[tuple[str, int], Planned] = {}
        for job, rows in rows_of_job.items():
            name = instance.job_names[job]
            for row, place in zip(rows, _places_in_whole_route(rows, job, instance, options), strict=True):
                if place == UNKNOWN_STEP or (name, place) in operations:
                    raise InputError(
                        f"job {quoted(name)} has an operation twice, or one that it does not know"
                    )
                machine = row.machine_name if row.machine is None else instance.machine_names[row.machine]
                # Under a calendar, the time from start to end may include pauses.
                duration = None if row.end is None or instance.calendars else _difference(row.end, row.start)
                operations[name, place] = Planned(row.start, machine or None, duration)
        return OldPlan(operations)


def _places_in_whole_route(
    rows: list[StartRow], job: int, instance: Instance, options: "_Options"
) -> list[int]:
    """The place of each of a job's rows in its route, counting the operations that are finished by now.

    The table may have been made when none, some or all of those were finished, and it numbers only the rest.
    So each possibility is tried, and the one under which the rows' machines and count agree best is taken.
    """
    name = instance.job_names[job]
    steps = [row.step for row in rows]
    if not (left_out := sorted(instance.caveats.left_out.get(name, ()))):
        return steps
    if UNKNOWN_STEP in steps or not rows[0].is_numbered:
        by_start = sorted(range(len(rows)), key=lambda number: rows[number].start)
        steps = np.argsort(by_start).tolist()
    first, stop = instance.job_offsets[job : job + 2].tolist()
    operation_at = dict(
        zip(instance.caveats.places_in_whole_route(name, stop - first), range(first, stop), strict=True)
    )

    def reading(absent_count: int) -> tuple[int, bool, list[int]]:
        """Returns how many rows cannot be right, whether operations lack a row, and the rows' places."""
        route = sorted([*operation_at, *left_out[absent_count:]])
        places = [route[step] if 0 <= step < len(route) else UNKNOWN_STEP for step in steps]
        wrong = places.count(UNKNOWN_STEP) + sum(
            row.machine not in options.durations_of(operation_at[place])
            for row, place in zip(rows, places, strict=True)
            if row.machine_name and place in operation_at
        )
        return wrong, len(route) != len(rows), places

    *_, places = min(map(reading, range(len(left_out) + 1)))
    return places


def with_checker_violations(
    instance: Instance, schedule: Schedule | None, violations: list[Violation]
) -> tuple[Schedule | None, list[Violation]]:
    """Returns the schedule and its violations: first the given ones, then any that the checker finds."""
    return schedule, violations + (check(instance, schedule) if schedule else [])


def schedule_of_grid(grid: Grid, instance: Instance, hints: Hints) -> tuple[Schedule | None, list[Violation]]:
    """Read and check a table of start times. Returns the schedule and all its violations.

    The schedule is None if an operation is missing, or if an operation with alternative machines is put on a
    machine that cannot do it.
    """
    offsets = instance.job_offsets.tolist()
    options = _Options(instance)
    row_of: dict[int, StartRow] = {}
    violations = []
    lacks_machines = False
    for row in start_rows(grid, instance, hints):
        label = f"job {printable(row.job_name)} operation {row.step}"
        job = row.job
        if job is None or not 0 <= row.step < offsets[job + 1] - offsets[job]:
            violations.append(Violation("unknown", f"the instance has no {label}"))
            continue
        operation = offsets[job] + row.step
        if operation in row_of:
            violations.append(Violation("repeated", f"{label} is scheduled more than once"))
        durations = options.durations_of(operation)
        machine = row.machine
        if machine not in durations:
            if row.machine_name:
                violations.append(wrong_machine(instance, operation, row.machine_name))
            if len(durations) > 1:
                lacks_machines = True
            machine = next(iter(durations))
        # With calendars an operation may pause, so its end is checked once the schedule is built.
        if row.end is not None and not instance.calendars:
            elapsed = _difference(row.end, row.start)
            if elapsed != durations[machine] and not lacks_machines:
                cause = f"{label} takes {exact(durations[machine])}, not {elapsed}"
                violations.append(Violation("duration", cause))
        row_of[operation] = row._replace(machine_name=instance.machine_names[machine])
    missing = [operation for operation in range(instance.num_operations) if operation not in row_of]
    for operation in missing:
        violations.append(Violation("missing", f"{instance.describe_operation(operation)} is not scheduled"))
    if missing or lacks_machines:
        return None, violations
    rows = [row_of[operation] for operation in range(instance.num_operations)]
    machine_names = [row.machine_name for row in rows] if instance.alternatives else None
    schedule = Schedule.from_starts(instance, (row.start for row in rows), machine_names)
    if instance.calendars:
        violations += _wrong_ends(schedule, rows)
    return with_checker_violations(instance, schedule, violations)


def _difference(end: Exact, start: Exact) -> Exact:
    if isinstance(end, int) and isinstance(start, int):
        return end - start
    return exact(Fraction(end) - Fraction(start))


def _wrong_ends(schedule: Schedule, rows: list[StartRow]) -> Iterator[Violation]:
    """A violation for each row whose stated end is not the end that its start and the calendar give."""
    instance = schedule.resolved_instance
    for operation, (row, ticks) in enumerate(zip(rows, schedule.end_ticks.tolist(), strict=True)):
        if row.end is not None and row.end != ticks * instance.tick:
            done = f"is done at {instance.show_time(ticks)}"
            stated = instance.clock.text(float(row.end)) if instance.clock else row.end
            yield Violation("duration", f"{instance.describe_operation(operation)} {done}, not {stated}")


class _Options:
    """The machines and durations of an instance's operations, as Python lists for quick look-up."""

    def __init__(self, instance: Instance) -> None:
        options = instance.options
        self._offsets = options.offsets.tolist()
        self._machine = options.machine.tolist()
        self._duration = exact_list(options.duration, instance.tick)

    def durations_of(self, operation: int) -> dict[int, Exact]:
        """The operation's duration, in the user's unit, on each machine that can do it."""
        options = range(self._offsets[operation], self._offsets[operation + 1])
        return {self._machine[option]: self._duration[option] for option in options}
