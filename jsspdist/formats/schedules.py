"""Reads a schedule from a file: a table of start times, jsspdist's JSON export, or job orders per machine."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from jsspdist.formats import source
from jsspdist.formats.hints import Hints
from jsspdist.formats.job_orders import read_job_orders
from jsspdist.formats.json_format import load_json
from jsspdist.formats.source import labelled_with
from jsspdist.formats.spelling.dates import DateReader, is_date
from jsspdist.formats.spelling.numbers import is_number
from jsspdist.formats.tables import grids
from jsspdist.formats.tables.grids import Grid
from jsspdist.formats.tables.headers import Table, as_name
from jsspdist.formats.tables.roles import JOB, MACHINE
from jsspdist.formats.tables.vocabulary import Role, Vocabulary
from jsspdist.formats.tables.workbook import from_workbook
from jsspdist.model.checker import Violation, check, wrong_machine
from jsspdist.model.clock import TIME_UNITS, clock_for
from jsspdist.model.errors import InputError, printable, quoted
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import MAX_TIME, Exact, exact, exact_list, snapped, unrounded
from jsspdist.model.replanning import OldPlan, Planned
from jsspdist.model.schedule import Schedule

_UNKNOWN_STEP = -1  # The step of a row that matches no operation of its job.
_DATE_PRECISION_SECONDS = Fraction(1, 1000)  # A spreadsheet keeps a date to the millisecond.
# An export may write a time twice, as a date and as an exact number. If the two differ by more than this, the
# user must have edited the date.
_UNEDITED_WITHIN_SECONDS = Fraction(2, 1000)

# The columns of a table of start times, and the headers that name them.
STARTS = Vocabulary(
    {
        "job": JOB,
        "start": Role("start"),
        "operation": Role("scheduled_operation", is_name=True),
        "machine": MACHINE,
        "end": Role("end"),
        "instance": Role("instance", is_name=True),
        "origin": Role("origin"),
        "unit": Role("export_unit"),
        "exact_start": Role("exact_start"),
        "exact_end": Role("exact_end"),
    },
    required=("job", "start"),
)


def read_schedule(path: str, instance: Instance, hints: Hints) -> tuple[Schedule | None, list[Violation]]:
    """Read and check a schedule. Returns the schedule and all its violations.

    The schedule is None if the file does not give every operation a start and a machine.
    """
    with labelled_with(path, hints) as hints:
        content = _table_or_text(path, hints)
        if isinstance(content, str):
            return with_checker_violations(instance, *read_job_orders(content, instance))
        return schedule_of_grid(content, instance, hints)


def read_old_plan(path: str, instance: Instance, hints: Hints) -> OldPlan:
    """Read the earlier plan that --replan starts from.

    Unlike in `read_schedule`, the table may lack operations or their starts, and may have jobs that the
    instance does not have.
    """
    with labelled_with(path, hints) as hints:
        content = _table_or_text(path, hints)
        if isinstance(content, str):
            schedule, violations = read_job_orders(content, instance)
            if schedule is None:
                raise InputError(str(violations[0]))
            return OldPlan.of(schedule, instance.clock)
        rows_of_job: dict[int, list[_Row]] = defaultdict(list)
        for row in _rows(content, instance, hints, may_lack_starts=True):
            if row.job is not None:
                rows_of_job[row.job].append(row)
        options = _Options(instance)
        operations: dict[tuple[str, int], Planned] = {}
        for job, rows in rows_of_job.items():
            name = instance.job_names[job]
            for row, place in zip(rows, _places_in_whole_route(rows, job, instance, options), strict=True):
                if place == _UNKNOWN_STEP or (name, place) in operations:
                    raise InputError(
                        f"job {quoted(name)} has an operation twice, or one that it does not know"
                    )
                machine = row.machine_name if row.machine is None else instance.machine_names[row.machine]
                # Under a calendar, the time from start to end may include pauses.
                duration = None if row.end is None or instance.calendars else _difference(row.end, row.start)
                operations[name, place] = Planned(row.start, machine or None, duration)
        return OldPlan(operations)


def _places_in_whole_route(
    rows: list["_Row"], job: int, instance: Instance, options: "_Options"
) -> list[int]:
    """The place of each of a job's rows in its route, counting the operations that are finished by now.

    The table may have been made when none, some or all of those were finished, and it numbers only the rest.
    So each possibility is tried, and the one under which the rows' machines and count agree best is taken.
    """
    name = instance.job_names[job]
    steps = [row.step for row in rows]
    if not (left_out := sorted(instance.caveats.left_out.get(name, ()))):
        return steps
    if _UNKNOWN_STEP in steps or not rows[0].is_numbered:
        by_start = sorted(range(len(rows)), key=lambda number: rows[number].start)
        steps = np.argsort(by_start).tolist()
    first, stop = instance.job_offsets[job : job + 2].tolist()
    operation_at = dict(
        zip(instance.caveats.places_in_whole_route(name, stop - first), range(first, stop), strict=True)
    )

    def reading(absent_count: int) -> tuple[int, bool, list[int]]:
        """Returns how many rows cannot be right, whether operations lack a row, and the rows' places."""
        route = sorted([*operation_at, *left_out[absent_count:]])
        places = [route[step] if 0 <= step < len(route) else _UNKNOWN_STEP for step in steps]
        wrong = places.count(_UNKNOWN_STEP) + sum(
            row.machine not in options.durations_of(operation_at[place])
            for row, place in zip(rows, places, strict=True)
            if row.machine_name and place in operation_at
        )
        return wrong, len(route) != len(rows), places

    *_, places = min(map(reading, range(len(left_out) + 1)))
    return places


def _table_or_text(path: str, hints: Hints) -> Grid | str:
    """The table of start times in a file or, if it has none, the file's text, to be read as job orders."""
    data = source.load(path)
    if source.is_zip(data):
        sheets = from_workbook(data) or [Grid([], [])]
        # The schedule is on the sheet whose header names the most required columns.
        return max(sheets, key=lambda sheet: STARTS.header_of(sheet, hints)[1])
    if source.is_parquet(data):
        return grids.from_parquet(data)
    text = source.decode(data, hints)
    if text.lstrip().startswith(("{", "[")):
        return _json_grid(load_json(text))

    def is_header(cells: Sequence[Any]) -> bool:
        return STARTS.score(cells, hints) == len(STARTS.required) and not cells[0].startswith("#")

    return grids.from_csv(text, is_header) or text


def with_checker_violations(
    instance: Instance, schedule: Schedule | None, violations: list[Violation]
) -> tuple[Schedule | None, list[Violation]]:
    """Returns the schedule and its violations: first the given ones, then any that the checker finds."""
    return schedule, violations + (check(instance, schedule) if schedule else [])


def _json_grid(document: Any) -> Grid:
    rows = document.get("operations") if isinstance(document, dict) else document
    if not isinstance(rows, list) or not rows or not all(isinstance(row, dict) for row in rows):
        raise InputError('expected "operations", a list of objects with job, operation and start')
    keys = list(rows[0])
    cells = [[grids.as_cell(row.get(key)) for key in keys] for row in rows]
    return Grid([keys, *cells], range(len(rows) + 1), row_word="entry")


def _index_by_spelling(names: Sequence[str]) -> dict[str, int]:
    """Each name's index, under every spelling that an export may have given the name.

    An export may escape control characters, and put an apostrophe first so that a spreadsheet sees text.
    """
    indices: dict[str, int] = {}
    # The name as it is comes last, so that it wins where two spellings collide.
    for spell in (lambda name: "'" + printable(name), printable, lambda name: "'" + name, str):
        indices |= {as_name(spell(name).strip()): index for index, name in enumerate(names)}
    return indices


class _Row(NamedTuple):
    """One row of a table of start times, matched with the instance. Times are in the user's unit."""

    job_name: str
    job: int | None  # The job's index, or None if the instance has no such job.
    step: int  # The operation's place in its job, from 0, or `_UNKNOWN_STEP`.
    machine_name: str
    machine: int | None  # The machine's index, or None if the row names no machine of the instance.
    start: Exact
    end: Exact | None
    is_numbered: bool  # Whether the table states the step. If not, the step was inferred from the machine.


def _rows(grid: Grid, instance: Instance, hints: Hints, may_lack_starts: bool = False) -> list[_Row]:
    """The rows of a table of start times that belong to this instance and have a start."""
    table = Table(grid, STARTS, hints)
    _drop_other_instances(table, instance)
    read_time = _time_reader(table, instance)
    starts = table.values("start", read_time, may_be_empty=may_lack_starts)
    ends = table.values("end", read_time, may_be_empty=True) if "end" in table else [None] * len(starts)
    starts = _made_exact(table, "exact_start", starts)
    ends = _made_exact(table, "exact_end", ends)
    if instance.alternatives and "machine" not in table:
        raise InputError("there is no column for the machine, and the instance has alternative machines")
    job_names = table.values("job", as_name)
    if "machine" in table:
        machine_names = table.values("machine", as_name, may_be_empty=may_lack_starts)
    else:
        machine_names = [""] * len(starts)
    jobs = list(map(_index_by_spelling(instance.job_names).get, job_names))
    machines = list(map(_index_by_spelling(instance.machine_names).get, machine_names))
    is_numbered = "operation" in table and all(map(is_number, set(table.cells("operation"))))
    if is_numbered:
        steps = _steps_by_number(table, jobs)
    else:
        steps = _steps_by_matching(table, instance, jobs, machines, starts)
    rows = map(_Row, job_names, jobs, steps, machine_names, machines, starts, ends, repeat(is_numbered))
    return [row for row in rows if row.start is not None]


def schedule_of_grid(grid: Grid, instance: Instance, hints: Hints) -> tuple[Schedule | None, list[Violation]]:
    """Read and check a table of start times. Returns the schedule and all its violations.

    The schedule is None if an operation is missing, or if an operation with alternative machines is put on a
    machine that cannot do it.
    """
    offsets = instance.job_offsets.tolist()
    options = _Options(instance)
    row_of: dict[int, _Row] = {}
    violations = []
    lacks_machines = False
    for row in _rows(grid, instance, hints):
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


def _wrong_ends(schedule: Schedule, rows: list[_Row]) -> Iterator[Violation]:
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


def _drop_other_instances(table: Table, instance: Instance) -> None:
    """If the table holds the schedules of several instances, keep only the rows of this one."""
    names = table.values("instance", as_name) if "instance" in table else []
    if len(set(names)) > 1:
        if instance.name not in names:
            raise InputError(f"it holds schedules of several instances, but none of {quoted(instance.name)}")
        table.drop_rows(
            (row for row, name in enumerate(names) if name != instance.name), "of other instances"
        )


def _steps_by_number(table: Table, jobs: list[int | None]) -> list[int]:
    """Each row's step (its operation's index in its job), from the numbers in the column "operation"."""
    numbers = table.values("operation", table.number_reader(()))
    if all(isinstance(number, int) for number in numbers) and (first := min(numbers, default=0)) in (0, 1):
        return [number - first for number in numbers]
    # Other numbers, such as 10, 20, 30, give only the order within each job.
    numbers_of_job: dict[int | None, set[Exact]] = defaultdict(set)
    for job, number in zip(jobs, numbers, strict=True):
        numbers_of_job[job].add(number)
    step_of = {
        job: {number: step for step, number in enumerate(sorted(job_numbers))}
        for job, job_numbers in numbers_of_job.items()
    }
    return [step_of[job][number] for job, number in zip(jobs, numbers, strict=True)]


def _steps_by_matching(
    table: Table,
    instance: Instance,
    jobs: list[int | None],
    machines: list[int | None],
    starts: list[Exact | None],
) -> list[int]:
    """Each row's step (its operation's index in its job), for a table that does not number the operations.

    The rows are taken from top to bottom, or by start time if the instance has alternative machines. Each
    gets the earliest operation in its job's route that no earlier row has got and that can run on the row's
    machine. Machines are disregarded if the table has no column for them. A row for which no operation is
    left gets `_UNKNOWN_STEP`.
    """
    options = instance.options
    option_jobs = instance.job[options.operation].tolist()
    option_steps = instance.step[options.operation].tolist()
    option_machines = options.machine.tolist() if "machine" in table else [None] * len(option_jobs)
    candidates: dict[tuple[int | None, int | None], list[int]] = defaultdict(list)
    for job, machine, step in zip(option_jobs, option_machines, option_steps, strict=True):
        candidates[job, machine].append(step)

    rows: Sequence[int] = range(len(jobs))
    if instance.alternatives:
        # Several operations of a job may be able to use a row's machine, so only time tells them apart.
        sort_keys = [MAX_TIME if start is None else start for start in starts]
        rows = sorted(rows, key=sort_keys.__getitem__)
    steps = [_UNKNOWN_STEP] * len(jobs)
    matched = set()
    for row in rows:
        job = jobs[row]
        queue = candidates[job, machines[row]]
        while queue and (job, queue[0]) in matched:
            del queue[0]
        if queue:
            steps[row] = queue[0]
            matched.add((job, queue[0]))
    return steps


def _time_reader(table: Table, instance: Instance) -> Callable[[Any], Exact]:
    """A function that reads a start or an end cell, and snaps a time that was rounded back to a whole tick.

    Dates count from the instance's start date, or else from the date in an export's column `origin`.
    """
    clock = instance.clock
    if clock is None and "origin" in table and "unit" in table and table.rows:
        origin = table.values("origin", DateReader(table.cells("origin"), stated_order=None))[0]
        clock = clock_for(origin, table.values("unit", as_name)[0])
    read_as_written = table.time_reader(("start", "end"), clock)

    def read_time(cell: Any) -> Exact:
        value = read_as_written(cell)
        if clock and is_date(cell):
            return snapped(value, instance.tick, float(clock.in_units(_DATE_PRECISION_SECONDS)))
        return unrounded(value, instance.tick)

    return read_time


def _made_exact(table: Table, exact_role: str, times: list[Any]) -> list[Any]:
    """The `times` read from dates, each replaced by the number in the column `exact_role` if the two agree.

    An export adds that column where times are too fine for a date to hold. A date that disagrees with its
    number has been edited by the user, so it is kept.
    """
    if exact_role not in table or "unit" not in table:
        return times
    numbers = table.values(exact_role, table.number_reader((exact_role,)), may_be_empty=True)
    units = table.cells("unit")
    tolerance_in = {unit: _UNEDITED_WITHIN_SECONDS / TIME_UNITS.get(as_name(unit), 1) for unit in set(units)}
    exact_times = []
    for time, number, unit in zip(times, numbers, units, strict=True):
        agrees = None not in (time, number) and abs(Fraction(time) - Fraction(number)) <= tolerance_in[unit]
        exact_times.append(number if agrees else time)
    return exact_times
