"""Reads a schedule from a file: a table of start times, jsspdist's JSON export, or job orders per machine."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from jsspdist.formats.hints import Hints
from jsspdist.formats.job_orders import read_job_orders
from jsspdist.formats.source import labelled_with
from jsspdist.formats.start_tables import UNKNOWN_STEP, StartRow, start_rows, table_or_text
from jsspdist.formats.start_teams import whole_team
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
            operation_at = _operations_by_place(instance, job)
            for row, place in zip(rows, _places_in_whole_route(rows, job, instance, options), strict=True):
                if place == UNKNOWN_STEP or (name, place) in operations:
                    raise InputError(
                        f"job {quoted(name)} has an operation twice, or one that it does not know"
                    )
                machine = row.machine_name if row.machine is None else instance.machine_names[row.machine]
                # Under a calendar, the time from start to end may include pauses.
                duration = None if row.end is None or instance.calendars else _difference(row.end, row.start)
                team = None
                if row.team and (row.team.names or row.end is not None) and place in operation_at:
                    team = whole_team(instance, operation_at[place], row.machine, row.team)
                operations[name, place] = Planned(row.start, machine or None, duration, team, row.end)
        return OldPlan(operations)


def _operations_by_place(instance: Instance, job: int) -> dict[int, int]:
    """Maps the place of each of a job's operations in its whole route to the operation's number."""
    first, stop = instance.job_offsets[job : job + 2].tolist()
    places = instance.caveats.places_in_whole_route(instance.job_names[job], stop - first)
    return dict(zip(places, range(first, stop), strict=True))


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
    operation_at = _operations_by_place(instance, job)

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

    The schedule is None if an operation is missing, if an operation with alternative machines is put on a
    machine that cannot do it, or if a row names a person or a tool that the instance does not have.
    """
    # Where an operation may pause, or its duration depends on its team, only the whole schedule gives its
    # end.
    checks_ends_last = bool(instance.calendars or instance.crew)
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
        if row.end is not None and not checks_ends_last:
            elapsed = _difference(row.end, row.start)
            if elapsed != durations[machine] and not lacks_machines:
                cause = f"{label} takes {exact(durations[machine])}, not {elapsed}"
                violations.append(Violation("duration", cause))
        row_of[operation] = row._replace(machine=machine, machine_name=instance.machine_names[machine])
    missing = [operation for operation in range(instance.num_operations) if operation not in row_of]
    for operation in missing:
        violations.append(Violation("missing", f"{instance.describe_operation(operation)} is not scheduled"))
    strangers = list(_unknown_resources(instance, row_of))
    if missing or lacks_machines or strangers:
        return None, violations + strangers
    rows = [row_of[operation] for operation in range(instance.num_operations)]
    machine_names = [row.machine_name for row in rows] if instance.alternatives else None
    schedule = Schedule.from_starts(
        instance, (row.start for row in rows), machine_names, _teams(instance, rows)
    )
    if checks_ends_last:
        violations += _wrong_ends(schedule, rows)
    return with_checker_violations(instance, schedule, violations)


def _unknown_resources(instance: Instance, row_of: dict[int, StartRow]) -> Iterator[Violation]:
    for operation, row in row_of.items():
        for name in row.team.names if row.team else ():
            if instance.crew and name not in instance.crew.numbers:
                cause = f"has {printable(name)}, but the instance has no such operator or tool"
                yield Violation("unknown", f"{instance.describe_operation(operation)} {cause}")


def _teams(instance: Instance, rows: list[StartRow]) -> list[tuple[str, ...]] | None:
    """The people and tools of each operation, or None if the table has no column for them."""
    teams = []
    for operation, row in enumerate(rows):
        if row.team is None:
            return None
        if (team := whole_team(instance, operation, row.machine, row.team)) is None:
            choice = f"{instance.describe_operation(operation)} has a choice"
            raise InputError(f"there is no column for the {row.team.unstated}, of which {choice}")
        teams.append(team)
    return teams


def _difference(end: Exact, start: Exact) -> Exact:
    if isinstance(end, int) and isinstance(start, int):
        return end - start
    return exact(Fraction(end) - Fraction(start))


def _wrong_ends(schedule: Schedule, rows: list[StartRow]) -> Iterator[Violation]:
    """A violation for each row whose stated end is not the end that the schedule gives it."""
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
