"""Tells a table's rows of operations from its other rows: totals, units, and those that only head a job."""

from itertools import accumulate
from typing import Any

from jsspdist.formats.hints import Hints
from jsspdist.formats.spelling.answers import is_blank
from jsspdist.formats.spelling.words import heading_of, meaning_of
from jsspdist.formats.tables.grids import ErrorCell
from jsspdist.formats.tables.headers import Table
from jsspdist.formats.tables.roles import is_length_of_time
from jsspdist.formats.tables.vocabulary import is_nested
from jsspdist.model.errors import quoted, some_of

# The reasons for which a row of data is `Table.left_out` without ever having been an operation.
NO_OPERATION = "without an operation"
MORE_MACHINES = "alternative"  # The row only lists one more machine for the operation above it.
NO_STEP = (NO_OPERATION, MORE_MACHINES)

# A row with a filled cell under one of these roles states an operation.
_OPERATION_ROLES = ("machine", "duration", "step", "name")
# The text that English and German spreadsheets write for a cell whose formula fails.
SPREADSHEET_ERRORS = {
    *("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NULL!", "#NUM!"),
    *("#NV", "#BEZUG!", "#WERT!"),
}


def is_total(cell: Any) -> bool:
    """Whether a cell is a word such as `Total:` that marks a row of totals."""
    return meaning_of(str(cell).rstrip(":"), "total") is not None


def drop_units_and_totals(table: Table, hints: Hints) -> None:
    """Takes a row of units below the header, and any rows of totals, out of a table of operations."""
    _detect_units_row(table)
    grid = table.grid
    jobs, machines = (table.cells_at(table.column(role)) for role in ("job", "machine"))
    if "" not in jobs and "" not in machines:
        return
    incomplete = {
        index: grid.rows[row] for index, row in enumerate(table.rows) if "" in (jobs[index], machines[index])
    }

    def is_labelled_total(index: int) -> bool:
        # A spreadsheet's subtotal is called `Order 17 Total`.
        if jobs[index] != "" and machines[index] == "":
            words = str(jobs[index]).split()
            if any(map(is_total, words[:1] + words[-1:])):
                return True
        return any(map(is_total, incomplete[index]))

    totals = list(filter(is_labelled_total, incomplete))
    if len(totals) == 1:
        hints.note(f"{table.place(totals[0])}, a total, was ignored")
    elif totals:
        hints.note(f"totals were ignored: {some_of(list(map(table.place, totals)))}")
    # A row that holds nothing but errors has sums that were never calculated.
    totals += [
        index
        for index, cells in incomplete.items()
        if jobs[index] == machines[index] == ""
        and all(cell == "" or isinstance(cell, ErrorCell) for cell in cells)
    ]
    table.drop_rows(totals, "total")


def _detect_units_row(table: Table) -> None:
    """Treats the first row below the header as a row of units, and not as data, if it looks like one.

    It does if it has a unit such as `min` or `h:mm` in place of a duration, or holds nothing but dashes.
    """
    if not table.rows:
        return
    cell = table.cells_at(table.column("duration"))[0]
    is_unit = (
        isinstance(cell, str)
        and not is_length_of_time(cell)
        and (heading_of(f"({cell})").unit or "mm" in cell)
    )
    if is_unit or all(map(is_blank, table.grid.rows[table.rows[0]])):
        table.use_first_row_as_units()


def filled_down(cells: list[Any]) -> list[Any]:
    """The cells, with each empty one replaced by the nearest filled one above it."""
    return list(accumulate(cells, lambda above, cell: above if cell == "" else cell))


def unnest(table: Table, hints: Hints) -> None:
    """Lets each row with an empty job cell continue the job above it, and marks rows without operations.

    A nested export may give a job a row of its own, and may add rows for the job's components or for an
    operation's alternative machines.
    """
    jobs = table.cells("job")
    machines = table.cells_at(table.column("machine"))
    if continues_jobs := "" in jobs:
        hints.note(f"an empty {table.label('job')} continues the job above it")
        if "assembly" in table:
            _continue_assemblies(table, jobs)
    if "" in machines:
        _mark_rows_without_operation(table, filled_down(jobs), hints)
    if continues_jobs:
        jobs[:] = filled_down(jobs)
    _expect_no_errors_as_names(table)


def _continue_assemblies(table: Table, jobs: list[Any]) -> None:
    """Lets an empty assembly cell continue the one above, in the rows whose job cell is empty too."""
    assemblies = table.cells("assembly")
    for row in range(1, len(jobs)):
        if jobs[row] == assemblies[row] == "":
            assemblies[row] = assemblies[row - 1]


def _mark_rows_without_operation(table: Table, job_of_row: list[Any], hints: Hints) -> None:
    columns = [table.cells_at(table.column(role)) for role in _OPERATION_ROLES if role in table]
    is_empty = [all(cell == "" for cell in cells) for cells in zip(*columns, strict=True)]
    jobs_with_work = {job for job, empty in zip(job_of_row, is_empty, strict=True) if not empty}
    more_machines = list(map(table.cells_at, table.columns_of("alternative_machines")))
    idle_jobs: dict[Any, None] = {}
    for row, job in enumerate(job_of_row):
        if not is_empty[row]:
            continue
        if row > 0 and job == job_of_row[row - 1] and any(cells[row] != "" for cells in more_machines):
            table.left_out[row] = MORE_MACHINES
        elif job in jobs_with_work or is_nested(table.header):
            table.left_out[row] = NO_OPERATION
            if job not in jobs_with_work:
                idle_jobs[job] = None
    if idle_jobs:
        hints.warn(f"job {some_of(list(map(quoted, idle_jobs)))} has no operations, so it is not planned")


def _expect_no_errors_as_names(table: Table) -> None:
    """Refuses a job or machine called `#N/A` or the like: a spreadsheet's error that was saved as text."""
    # Where `splits_names` is off, as for JSON, names are taken exactly as they stand.
    if not table.grid.splits_names:
        return
    for column in map(table.column, ("job", "machine")):
        if not SPREADSHEET_ERRORS.isdisjoint(cells := table.cells_at(column)):
            row = next(row for row, cell in enumerate(cells) if cell in SPREADSHEET_ERRORS)
            raise table.error(row, f"{cells[row]} is a spreadsheet's error, not a name", column)
