"""Tables with a row for each operation, or for each of its alternatives."""

from collections.abc import Callable
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from jsspdist.formats.hints import Hints, flag, is_called
from jsspdist.formats.spelling.dates import TimeReader, is_date
from jsspdist.formats.spelling.numbers import is_number
from jsspdist.formats.tables.companions import Companions
from jsspdist.formats.tables.grids import Fault, Grid
from jsspdist.formats.tables.headers import Table, as_name
from jsspdist.formats.tables.machine_lists import machines_by_row
from jsspdist.formats.tables.machine_table import Groups, counted
from jsspdist.formats.tables.roles import BY_JOB, OPERATIONS
from jsspdist.formats.tables.routes import Routes, numbered
from jsspdist.formats.tables.setup_table import SetupTable
from jsspdist.formats.tables.suspects import warn_of_lookalikes, warn_of_unused
from jsspdist.formats.tables.times import Times, take_units_row
from jsspdist.model.caveats import Caveats
from jsspdist.model.draft import Draft
from jsspdist.model.errors import InputError, quoted
from jsspdist.model.objectives import WITHOUT_DUE_DATES
from jsspdist.model.quantities import MAX_OPERATIONS, Exact

_ERRORS = {"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NULL!", "#NUM!", "#NV", "#BEZUG!", "#WERT!"}


def read_table(grid: Grid, hints: Hints, companions: Companions) -> Draft:
    hints = _with_own_flags(grid, hints)
    table = Table(grid, OPERATIONS, hints)
    take_units_row(table)
    _drop_totals(table, hints)
    if not table.rows:
        raise InputError("the table has a header and no operations")
    _expect_no_errors(table)
    times = Times(table, hints)
    routes = Routes(table, machines_by_row(table, hints), times.read, hints)
    groups = companions.groups
    if "machine_count" in table:
        groups = groups | counted(table, table.values("machine", as_name))

    draft = _draft_of_options(routes, times.durations(routes.job_of_row), groups)
    draft.follows, draft.after, draft.operation_names = routes.follows, routes.after, routes.operation_names()
    draft.min_lag = [lag or 0 for lag in routes.by_operation("min_lag", times.length("min_lag"))]
    draft.max_lag = routes.by_operation("max_lag", times.length("max_lag"))
    may_pause = routes.by_operation("interruptible", _yes_or_no)
    draft.uninterruptible = [operation for operation, answer in enumerate(may_pause) if answer is False]
    draft.clock = hints.clock(times.unit)
    _read_releases(draft, routes, times, hints)
    _read_due_dates(draft, routes, times, hints)
    _read_weights(draft, routes, times.number)
    _read_families(draft, routes, companions.setups, times.unit, groups, hints)

    warn_of_lookalikes("jobs", routes.job_names, hints)
    warn_of_lookalikes("machines", draft.machine_names, hints)
    if not any(draft.duration):
        hints.warn("all durations are 0; if they are formulas, recalculate and save the workbook")
    table.account(warn_of_unused(table, hints, routes.in_order_of_rows()))
    hints.explain("unit of time", times.unit or "not stated; results are in the durations' own")
    companions.add_hours(draft, groups, hints)
    return draft


def _with_own_flags(grid: Grid, hints: Hints) -> Hints:
    """`--column machines=` names the machine's column. A made table has only some of the user's columns."""
    columns = dict(hints.columns)
    if grid.made_columns:
        own = grid.rows[0][grid.made_columns :]
        columns = {
            role: name
            for role, name in columns.items()
            if role in BY_JOB and (not name or any(is_called(header, name) for header in own))
        }
    return replace(
        hints, columns=columns | ({"machine": lists} if (lists := columns.get("machines")) else {})
    )


def _draft_of_options(routes: Routes, durations: list[Exact], groups: Groups) -> Draft:
    members = {
        own: [name for group in own for name in groups.get(group, (group,))] for own in set(routes.machines)
    }
    by_row = list(map(members.__getitem__, routes.machines))
    if (count := sum(map(len, by_row))) > MAX_OPERATIONS:
        raise InputError(f"{count:,} operations and alternatives are over the limit of {MAX_OPERATIONS:,}")
    rows = [row for own in routes.operations for row in own]
    names = [name for row in rows for name in by_row[row]]
    is_numbered = routes.table.grid.made_columns and all(name.isdecimal() for name in set(names))
    machine_names, machine = numbered(names, lambda name: (len(name), name) if is_numbered else 0)
    duration = [durations[row] for row in rows for _ in by_row[row]]
    draft = Draft("", routes.job_sizes, machine_names, machine, duration, routes.job_names)
    if count > len(routes.operations):
        draft.option_counts = [sum(len(by_row[row]) for row in own) for own in routes.operations]
    return draft


def _moments(draft: Draft, table: Table, times: Times, role: str) -> TimeReader:
    return table.time_reader(("release", "not_before", "due", "deadline"), draft.clock, times.moment(role))


def _read_releases(draft: Draft, routes: Routes, times: Times, hints: Hints) -> None:
    """A release date is its job's, unless some job has several."""
    table = routes.table
    own, stated = (
        routes.by_operation(role, _moments(draft, table, times, role).release)
        for role in ("not_before", "release")
    )
    dates = {(job, date) for job, date in zip(routes.job, stated, strict=False) if date is not None}
    if len(dates) > len(by_job := dict(dates)):
        hints.note(f"{table.title('release')} differs within a job, so each date is its own operation's")
        draft.not_before = [max(date or 0, other or 0) for date, other in zip_longest(stated, own)]
        return
    draft.not_before = [date or 0 for date in own]
    draft.release = [by_job.get(job, 0) for job in range(len(routes.job_names))] if stated else []
    firsts = (routes.job_sizes.cumsum() - routes.job_sizes).tolist()
    later = [job for job, date in by_job.items() if date and stated[firsts[job]] is None]
    if later and not table.is_named("release"):
        header, job = table.header[table.columns["release"]], quoted(routes.job_names[min(later)])
        hints.warn(
            f"{table.title('release')} holds back the whole of job {job}, though it stands at a later step; "
            f"say {flag('--column', f'not_before={header}')} if it is that step's alone, "
            f"or {flag('--column', f'release={header}')}"
        )


def _read_due_dates(draft: Draft, routes: Routes, times: Times, hints: Hints) -> None:
    table = routes.table
    # A column of calendar dates is common, and means nothing for the makespan.
    is_needed = "tardiness_cost" in table or hints.objective not in (None, *WITHOUT_DUE_DATES)
    for role in (role for role in ("due", "deadline") if role in table):
        cells = set(table.cells_at(table.columns[role]))
        is_readable = any(is_number(cell) or (draft.clock and is_date(cell)) for cell in cells)
        is_due = role == "due" or "due" not in table
        if not is_readable and not (is_needed and is_due):
            table.forget(role)
    draft.due = routes.by_job("due", _moments(draft, table, times, "due").end)
    if "deadline" in table:
        _read_deadlines(draft, routes, _moments(draft, table, times, "deadline").end, hints)
    draft.earliness_cost = routes.by_job("earliness_cost", times.number)
    draft.tardiness_cost = routes.by_job("tardiness_cost", times.number)


def _read_deadlines(draft: Draft, routes: Routes, moment: Callable[[Any], Exact], hints: Hints) -> None:
    """They stand in for due dates, and are kept to tell which jobs miss them."""
    table, header = routes.table, routes.table.header[routes.table.columns["deadline"]]
    is_due = "due" not in table and not table.is_named("due")
    try:
        deadlines = routes.by_job("deadline", moment)
    except InputError:
        if is_due:
            raise
        table.forget("deadline")
        return
    draft.caveats = Caveats(
        (), {job: end for job, end in zip(routes.job_names, deadlines, strict=True) if end is not None}
    )
    settled = flag("--column", f"due={header}") if is_due else flag("--ignore", header)
    taken = "; they count as due dates, which an --objective such as tardiness aims at" * is_due
    hints.warn(f"the deadlines in {quoted(header)} are not enforced{taken}; if that is right, say {settled}")
    if is_due:
        draft.due = deadlines


def _read_weights(draft: Draft, routes: Routes, number: Callable[[Any], Exact]) -> None:
    """A column called "weight" may also hold the kilograms of each part."""
    try:
        draft.weight = routes.by_job("weight", number)
    except InputError:
        if routes.table.is_named("weight"):
            raise
        routes.table.forget("weight")


def _read_families(
    draft: Draft, routes: Routes, setups: SetupTable | None, unit: str | None, groups: Groups, hints: Hints
) -> None:
    if setups is None:
        routes.table.forget("family")
        return
    if setups.unit and not unit:
        hints.warn(
            f"the durations are taken to be in {setups.unit}, as the setups are; say their unit with --unit"
        )
    draft.setup_times = setups.for_shop(unit, groups)
    if "family" not in routes.table:
        hints.note("there is no column for the family, so each job is a family of its own")
        draft.family = [routes.job_names[job] for job in routes.job]
        return
    draft.family, concerned = routes.by_operation("family", as_name), {key[0] for key in setups.times}
    for family, rows in zip(draft.family, routes.operations, strict=True):
        if family is None and concerned & {None, *(name for row in rows for name in routes.machines[row])}:
            raise routes.table.error(rows[0], f"column {routes.table.title('family')}: the cell is empty")


def _yes_or_no(cell: Any) -> bool:
    for answer, words in ((True, "yes y true 1 ja x"), (False, "no n false 0 nein")):
        if as_name(cell).lower() in words.split():
            return answer
    raise InputError(f"{quoted(cell)} is neither yes nor no")


def _drop_totals(table: Table, hints: Hints) -> None:
    """A closing total, and rows with nothing but formulas that were never calculated."""
    grid, names = table.grid, [table.columns["job"], table.columns["machine"]]

    def is_named(row: int) -> list[bool]:
        return [column < len(grid.rows[row]) and grid.rows[row][column] != "" for column in names]

    if grid.has_faults:
        table.rows = [
            row
            for row in table.rows
            if any(is_named(row)) or not all(cell == "" or isinstance(cell, Fault) for cell in grid.rows[row])
        ]
    if table.rows and not all(is_named(last := table.rows[-1])) and any(map(is_total, grid.rows[last])):
        hints.note(f"{grid.word} {grid.numbers[table.rows.pop()]}, a total, was ignored")


def is_total(cell: Any) -> bool:
    return str(cell).lower().rstrip(":") in ("total", "totals", "sum", "grand total", "summe")


def _expect_no_errors(table: Table) -> None:
    """A spreadsheet saves them as text, which would pass for a name."""
    for role in ("job", "machine") if table.grid.splits_names else ():
        for row, cell in enumerate(table.cells(role)):
            if cell in _ERRORS:
                raise table.error(
                    row, f"column {table.title(role)}: {cell} is a spreadsheet's error, not a name"
                )
