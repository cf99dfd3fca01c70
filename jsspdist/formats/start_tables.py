"""Reads a table of start times, and matches each of its rows with an operation of an instance."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import repeat
from typing import Any, NamedTuple

from jsspdist.formats import source
from jsspdist.formats.hints import Hints
from jsspdist.formats.json_format import load_json
from jsspdist.formats.spelling.dates import DateReader, is_date
from jsspdist.formats.spelling.numbers import is_number
from jsspdist.formats.start_teams import StatedTeam, read_teams
from jsspdist.formats.tables import grids
from jsspdist.formats.tables.grids import Grid
from jsspdist.formats.tables.headers import Table, as_name
from jsspdist.formats.tables.roles import JOB, MACHINE
from jsspdist.formats.tables.vocabulary import Role, Vocabulary
from jsspdist.formats.tables.workbook import from_workbook
from jsspdist.model.clock import TIME_UNITS, clock_for
from jsspdist.model.errors import InputError, printable, quoted
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import MAX_TIME, Exact, snapped, unrounded

UNKNOWN_STEP = -1  # The step of a row that matches no operation of its job.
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
        "operator": Role("operator", is_name=True, if_several="all"),
        "tool": Role("tool", is_name=True, if_several="all"),
    },
    required=("job", "start"),
)


def table_or_text(path: str, hints: Hints) -> Grid | str:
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


def _json_grid(document: Any) -> Grid:
    rows = document.get("operations") if isinstance(document, dict) else document
    if not isinstance(rows, list) or not rows or not all(isinstance(row, dict) for row in rows):
        raise InputError('expected "operations", a list of objects with job, operation and start')
    keys = list(dict.fromkeys(key for row in rows for key in row))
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


class StartRow(NamedTuple):
    """One row of a table of start times, matched with the instance. Times are in the user's unit."""

    job_name: str
    job: int | None  # The job's index, or None if the instance has no such job.
    step: int  # The operation's place in its job, from 0, or `UNKNOWN_STEP`.
    machine_name: str
    machine: int | None  # The machine's index, or None if the row names no machine of the instance.
    start: Exact
    end: Exact | None
    is_numbered: bool  # Whether the table states the step. If not, the step was inferred from the machine.
    team: StatedTeam | None  # None if the instance has no crew, or the table no column for it.


def start_rows(grid: Grid, instance: Instance, hints: Hints, may_lack_starts: bool = False) -> list[StartRow]:
    """The rows of a table of start times that belong to this instance and have a start."""
    table = Table(grid, STARTS, hints)
    _drop_other_instances(table, instance)
    read_time = _time_reader(table, instance)
    starts = table.values("start", read_time, may_be_empty=may_lack_starts)
    ends = table.values("end", read_time, may_be_empty=True) if "end" in table else [None] * len(starts)
    starts = _made_exact(table, "exact_start", starts)
    ends = _made_exact(table, "exact_end", ends)
    if instance.alternatives and "machine" not in table and not instance.has_one_machine.all():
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
    teams = read_teams(table, instance.crew, _index_by_spelling(instance.crew.names if instance.crew else ()))
    rows = map(
        StartRow, job_names, jobs, steps, machine_names, machines, starts, ends, repeat(is_numbered), teams
    )
    return [row for row in rows if row.start is not None]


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
    left gets `UNKNOWN_STEP`.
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
    steps = [UNKNOWN_STEP] * len(jobs)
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
