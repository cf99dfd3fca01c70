"""Reads a table with a row for each operation, or for each alternative machine of one, into a `Draft`."""

from collections.abc import Callable
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from jsspdist.formats.hints import Hints, is_called, shell_option
from jsspdist.formats.spelling.dates import TimeReader, is_date
from jsspdist.formats.spelling.numbers import is_number
from jsspdist.formats.tables.companions import Companions
from jsspdist.formats.tables.grids import ErrorCell, Grid
from jsspdist.formats.tables.headers import Table, as_name
from jsspdist.formats.tables.machine_lists import machines_by_row
from jsspdist.formats.tables.machine_table import MachineGroups, groups_from_counts
from jsspdist.formats.tables.roles import JOB_ROLES, OPERATIONS
from jsspdist.formats.tables.routes import Routes, number_names
from jsspdist.formats.tables.setup_table import SetupTable
from jsspdist.formats.tables.suspects import warn_of_lookalikes, warn_of_unused_columns
from jsspdist.formats.tables.times import Times, detect_units_row
from jsspdist.model.caveats import Caveats
from jsspdist.model.draft import Draft
from jsspdist.model.errors import InputError, quoted
from jsspdist.model.objectives import WITHOUT_DUE_DATES
from jsspdist.model.quantities import MAX_OPERATIONS, Exact

# The text that English and German spreadsheets write for a cell whose formula fails.
_SPREADSHEET_ERRORS = {
    "#N/A",
    "#REF!",
    "#VALUE!",
    "#NAME?",
    "#DIV/0!",
    "#NULL!",
    "#NUM!",
    "#NV",
    "#BEZUG!",
    "#WERT!",
}
# The roles whose cells are points in time, written as dates or as numbers.
_DATE_ROLES = ("release", "not_before", "due", "deadline")


def read_table(grid: Grid, hints: Hints, companions: Companions) -> Draft:
    """Reads a table of operations, with the setups, machines and working hours that `companions` holds."""
    hints = _adapt_column_flags(grid, hints)
    table = Table(grid, OPERATIONS, hints)
    detect_units_row(table)
    _drop_totals(table, hints)
    if not table.rows:
        raise InputError("the table has a header and no operations")
    _expect_no_errors_as_names(table)
    times = Times(table, hints)
    routes = Routes(table, machines_by_row(table, hints), times.read_number, hints)
    groups = companions.machine_groups
    if "machine_count" in table:
        groups = groups | groups_from_counts(table, table.values("machine", as_name))

    draft = _basic_draft(routes, times.durations(routes.job_of_row), groups)
    draft.follows = routes.follows
    draft.after = routes.awaited_jobs
    draft.operation_names = routes.operation_names()
    draft.min_lag = [lag or 0 for lag in routes.by_operation("min_lag", times.length_reader("min_lag"))]
    draft.max_lag = routes.by_operation("max_lag", times.length_reader("max_lag"))
    may_pause = routes.by_operation("interruptible", _yes_or_no)
    draft.uninterruptible = [operation for operation, answer in enumerate(may_pause) if answer is False]
    draft.clock = hints.clock(times.unit)
    _read_releases(draft, routes, times, hints)
    _read_due_dates(draft, routes, times, hints)
    _read_weights(draft, routes, times.read_non_negative)
    _read_families(draft, routes, companions.setups, times.unit, groups, hints)

    warn_of_lookalikes("jobs", routes.job_names, hints)
    warn_of_lookalikes("machines", draft.machine_names, hints)
    if not any(draft.duration):
        hints.warn("all durations are 0; if they are formulas, recalculate and save the workbook")
    table.explain_columns(warned_of=warn_of_unused_columns(table, hints, routes.routes_from_row_order()))
    hints.explain("unit of time", times.unit or "not stated; results are in the durations' own")
    companions.add_hours(draft, groups, hints)
    return draft


def _adapt_column_flags(grid: Grid, hints: Hints) -> Hints:
    """A copy of the hints in which the user's `--column` flags are adapted to this grid."""
    columns = dict(hints.columns)
    if grid.generated_columns:
        # A grid that was converted from matrices or the like has generated headers, except for columns about
        # whole jobs, such as due dates. So only the flags for those columns still apply.
        user_headers = grid.rows[0][grid.generated_columns :]
        columns = {
            role: name
            for role, name in columns.items()
            if role in JOB_ROLES and (not name or any(is_called(header, name) for header in user_headers))
        }
    # `--column machines=HEADER` says that a column holds lists, and also that it is the column of machines.
    if header_of_lists := columns.get("machines"):
        columns["machine"] = header_of_lists
    return replace(hints, columns=columns)


def _basic_draft(routes: Routes, duration_of_row: list[Exact], groups: MachineGroups) -> Draft:
    """A draft of just the jobs, machines and durations.

    Where a row names a group of machines, each machine of the group becomes an alternative.
    """
    expanded = {
        names: [member for name in names for member in groups.get(name, (name,))]
        for names in set(routes.machines_of_row)
    }
    machines_of_row = list(map(expanded.__getitem__, routes.machines_of_row))
    option_count = sum(map(len, machines_of_row))
    if option_count > MAX_OPERATIONS:
        raise InputError(
            f"{option_count:,} operations and alternatives are over the limit of {MAX_OPERATIONS:,}"
        )
    ordered_rows = [row for rows in routes.rows_of_operation for row in rows]
    option_machines = [name for row in ordered_rows for name in machines_of_row[row]]
    # Machines are numbered in order of first use. But if the grid was converted from matrices or the like,
    # and all machine names are numbers, they keep their numerical order.
    if routes.table.grid.generated_columns and all(name.isdecimal() for name in set(option_machines)):
        machine_names, machine = number_names(option_machines, sort_key=lambda name: (len(name), name))
    else:
        machine_names, machine = number_names(option_machines)
    draft = Draft(
        name="",
        job_sizes=routes.job_sizes,
        machine_names=machine_names,
        machine=machine,
        duration=[duration_of_row[row] for row in ordered_rows for _ in machines_of_row[row]],
        job_names=routes.job_names,
    )
    if option_count > len(routes.rows_of_operation):
        draft.option_counts = [
            sum(len(machines_of_row[row]) for row in rows) for rows in routes.rows_of_operation
        ]
    return draft


def _date_reader(draft: Draft, table: Table, times: Times, role: str) -> TimeReader:
    """A reader for the column of one of the `_DATE_ROLES`. It gives times in the unit of the durations."""
    return table.time_reader(_DATE_ROLES, draft.clock, times.offset_reader(role))


def _read_releases(draft: Draft, routes: Routes, times: Times, hints: Hints) -> None:
    """Fills in the release dates of the draft's jobs and operations.

    A date in the column of release dates applies to its whole job. But if any job has several different dates
    there, every date in the column applies only to the operation in its row.
    """
    table = routes.table
    not_before = routes.by_operation("not_before", _date_reader(draft, table, times, "not_before").release)
    releases = routes.by_operation("release", _date_reader(draft, table, times, "release").release)
    jobs_and_dates = {
        (job, date) for job, date in zip(routes.job_of_operation, releases, strict=False) if date is not None
    }
    release_of_job = dict(jobs_and_dates)
    if len(jobs_and_dates) > len(release_of_job):
        hints.note(f"{table.label('release')} differs within a job, so each date is its own operation's")
        draft.not_before = [max(date or 0, other or 0) for date, other in zip_longest(releases, not_before)]
        return
    draft.not_before = [date or 0 for date in not_before]
    draft.release = [release_of_job.get(job, 0) for job in range(len(routes.job_names))] if releases else []

    # If a job's date is not in the row of its first operation, it may be meant for a later operation alone.
    first_operation = (routes.job_sizes.cumsum() - routes.job_sizes).tolist()
    doubtful_jobs = [
        job for job, date in release_of_job.items() if date and releases[first_operation[job]] is None
    ]
    if doubtful_jobs and not table.is_set_by_user("release"):
        header = table.header_cell("release")
        job = quoted(routes.job_names[min(doubtful_jobs)])
        hints.warn(
            f"{table.label('release')} holds back the whole of job {job}, though it stands at a later step; "
            f"say {shell_option('--column', f'not_before={header}')} if it is that step's alone, "
            f"or {shell_option('--column', f'release={header}')}"
        )


def _read_due_dates(draft: Draft, routes: Routes, times: Times, hints: Hints) -> None:
    """Fills in the draft's due dates, deadlines, and costs of earliness and tardiness."""
    table = routes.table
    needs_due_dates = "tardiness_cost" in table or hints.objective not in (None, *WITHOUT_DUE_DATES)
    # Many tables have calendar dates, which cannot be read without a start date and mean nothing for the
    # makespan. So a column with nothing readable in it is ignored, unless the objective or a column of
    # tardiness costs needs its dates.
    for role in ("due", "deadline"):
        if role not in table:
            continue
        cells = set(table.cells_at(table.columns[role]))
        is_readable = any(is_number(cell) or (draft.clock and is_date(cell)) for cell in cells)
        gives_due_dates = role == "due" or "due" not in table
        if not is_readable and not (needs_due_dates and gives_due_dates):
            table.drop_role(role)
    draft.due = routes.by_job("due", _date_reader(draft, table, times, "due").end)
    if "deadline" in table:
        _read_deadlines(draft, routes, _date_reader(draft, table, times, "deadline").end, hints)
    draft.earliness_cost = routes.by_job("earliness_cost", times.read_non_negative)
    draft.tardiness_cost = routes.by_job("tardiness_cost", times.read_non_negative)


def _read_deadlines(draft: Draft, routes: Routes, read_date: Callable[[Any], Exact], hints: Hints) -> None:
    """Keeps the jobs' deadlines in `draft.caveats`, so that the user can be told which jobs miss them.

    Deadlines are not enforced. In a table without due dates, they also serve as the due dates.
    """
    table = routes.table
    header = table.header_cell("deadline")
    serve_as_due_dates = "due" not in table and not table.is_set_by_user("due")
    try:
        deadlines = routes.by_job("deadline", read_date)
    except InputError:
        if serve_as_due_dates:
            raise
        table.drop_role("deadline")
        return
    jobs_and_deadlines = zip(routes.job_names, deadlines, strict=True)
    draft.caveats = Caveats(deadlines={job: date for job, date in jobs_and_deadlines if date is not None})
    warning = f"the deadlines in {quoted(header)} are not enforced"
    if serve_as_due_dates:
        draft.due = deadlines
        warning += "; they count as due dates, which an --objective such as tardiness aims at"
        confirming_flag = shell_option("--column", f"due={header}")
    else:
        confirming_flag = shell_option("--ignore", header)
    hints.warn(f"{warning}; if that is right, say {confirming_flag}")


def _read_weights(draft: Draft, routes: Routes, read_number: Callable[[Any], Exact]) -> None:
    try:
        draft.weight = routes.by_job("weight", read_number)
    except InputError:
        # A column called "weight" may hold the kilograms of each part instead. So unless the user chose the
        # column, it is ignored if it does not hold one number for each job.
        if routes.table.is_set_by_user("weight"):
            raise
        routes.table.drop_role("weight")


def _read_families(
    draft: Draft,
    routes: Routes,
    setups: SetupTable | None,
    unit: str | None,
    groups: MachineGroups,
    hints: Hints,
) -> None:
    """Fills in the setup times and each operation's setup family, if there is a table of setups."""
    table = routes.table
    if setups is None:
        table.drop_role("family")
        return
    if setups.unit and not unit:
        hints.warn(
            f"the durations are taken to be in {setups.unit}, as the setups are; say their unit with --unit"
        )
    draft.setup_times = setups.for_shop(unit, groups)
    if "family" not in table:
        hints.note("there is no column for the family, so each job is a family of its own")
        draft.family = [routes.job_names[job] for job in routes.job_of_operation]
        return
    draft.family = routes.by_operation("family", as_name)
    # An operation needs a family only if one of its machines has setup times. In the table of setups, the
    # machine None stands for all machines.
    machines_with_setups = {machine for machine, _, _ in setups.times}
    for family, rows in zip(draft.family, routes.rows_of_operation, strict=True):
        if family is None:
            machines = {name for row in rows for name in routes.machines_of_row[row]}
            if None in machines_with_setups or machines & machines_with_setups:
                raise table.error(rows[0], f"column {table.label('family')}: the cell is empty")


def _yes_or_no(cell: Any) -> bool:
    word = as_name(cell).lower()
    if word in ("yes", "y", "true", "1", "ja", "x"):
        return True
    if word in ("no", "n", "false", "0", "nein"):
        return False
    raise InputError(f"{quoted(cell)} is neither yes nor no")


def _drop_totals(table: Table, hints: Hints) -> None:
    """Removes a last row of totals from the table's data.

    It also removes the rows that name no job or machine and hold only errors, such as sums that were never
    calculated.
    """
    grid = table.grid
    name_columns = [table.columns["job"], table.columns["machine"]]

    def has_job_and_machine(row: int) -> list[bool]:
        """Returns [whether the row's job is filled in, whether its machine is]."""
        return [column < len(grid.rows[row]) and grid.rows[row][column] != "" for column in name_columns]

    def has_only_errors(row: int) -> bool:
        return all(cell == "" or isinstance(cell, ErrorCell) for cell in grid.rows[row])

    if grid.has_error_cells:
        table.rows = [row for row in table.rows if any(has_job_and_machine(row)) or not has_only_errors(row)]
    if not table.rows:
        return
    last = table.rows[-1]
    if not all(has_job_and_machine(last)) and any(map(is_total, grid.rows[last])):
        table.rows.pop()
        hints.note(f"{grid.row_word} {grid.numbers[last]}, a total, was ignored")


def is_total(cell: Any) -> bool:
    """Whether a cell is a word such as `Total:` that marks a row of totals."""
    return str(cell).lower().rstrip(":") in ("total", "totals", "sum", "grand total", "summe")


def _expect_no_errors_as_names(table: Table) -> None:
    """Refuses a job or machine called `#N/A` or the like: a spreadsheet's error that was saved as text."""
    # Where `splits_names` is off, as for JSON, names are taken exactly as they stand.
    if not table.grid.splits_names:
        return
    for role in ("job", "machine"):
        for row, cell in enumerate(table.cells(role)):
            if cell in _SPREADSHEET_ERRORS:
                cause = f"column {table.label(role)}: {cell} is a spreadsheet's error, not a name"
                raise table.error(row, cause)
