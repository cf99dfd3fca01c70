"""Joins a sheet with a row for each job, of due dates, quantities and the like, to a table of operations."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from jsspdist.formats.hints import Hints
from jsspdist.formats.tables.grids import Grid
from jsspdist.formats.tables.headers import Table, as_name
from jsspdist.formats.tables.roles import JOB, JOB_ROLES, OPERATIONS
from jsspdist.formats.tables.vocabulary import Vocabulary
from jsspdist.model.errors import InputError

_JOB_COLUMN_ONLY = Vocabulary({"job": JOB}, required=("job",), takes_column_flag=True)


def join_job_sheet(operations: Grid, sheet: Grid, hints: Hints) -> Grid | None:
    """The grid of operations, with each row extended by the cells that `sheet` has for the row's job.

    Returns None unless the sheet lists more than half of the jobs, lists no job twice, and has a useful
    column, such as due dates, that the operations lack.
    """
    try:
        operation_table = _table_with_job_column(operations, hints)
        job_table = _table_with_job_column(sheet, hints)
    except InputError:
        return None
    job_of_row = _job_names(operation_table)
    sheet_row_of_job = dict(zip(_job_names(job_table), job_table.rows, strict=True))
    lists_no_job_twice = len(sheet_row_of_job) == len(job_table.rows)
    jobs = set(job_of_row)
    lists_most_jobs = 2 * len(sheet_row_of_job.keys() & jobs) > len(jobs)
    columns = _columns_to_join(operation_table, job_table, hints)
    if not (lists_no_job_twice and lists_most_jobs and columns):
        return None

    # Maps the header row of `operations`, and each row whose job the sheet lists, to its row in `sheet`.
    sheet_row_of = {operation_table.header_row: job_table.header_row} | {
        row: sheet_row_of_job[job]
        for row, job in zip(operation_table.rows, job_of_row, strict=True)
        if job in sheet_row_of_job
    }
    width = max(map(len, operations.rows))
    rows: list[Sequence[Any]] = []
    for row, cells in enumerate(operations.rows):
        if cells == operation_table.header:
            sheet_cells = job_table.header
        elif row in sheet_row_of:
            sheet_cells = sheet.rows[sheet_row_of[row]]
        else:
            sheet_cells = ()
        padding = [""] * (width - len(cells))
        added = (sheet_cells[column] if column < len(sheet_cells) else "" for column in columns)
        rows.append([*cells, *padding, *added])

    # An error in an added column must point to the row of the sheet that the cell came from.
    sheet_numbers = [sheet.numbers[sheet_row_of.get(row, 0)] for row in range(len(rows))]
    added_from = dict.fromkeys(range(width, width + len(columns)), replace(sheet, numbers=sheet_numbers))
    return replace(
        operations,
        rows=rows,
        joined_from=operations.joined_from | added_from,
        has_error_cells=operations.has_error_cells or sheet.has_error_cells,
    )


def _columns_to_join(operation_table: Table, job_table: Table, hints: Hints) -> list[int]:
    """The indices of the columns of `job_table` to add to the operations; empty if none is useful.

    A useful column holds predecessors or one of the `JOB_ROLES`, and the operations lack it. Columns with
    unknown headers are added along with the useful ones, so that the user is told that they are ignored.
    """
    present = {OPERATIONS.role_of(cell, hints) for cell in operation_table.header}
    wanted = {*JOB_ROLES, "predecessor"} - present
    roles = {
        column: OPERATIONS.role_of(cell, hints) for column, cell in enumerate(job_table.header) if cell != ""
    }
    if wanted.isdisjoint(roles.values()):
        return []
    return [column for column, role in roles.items() if role is None or role in wanted]


def _job_names(table: Table) -> list[str]:
    return list(map(as_name, table.cells_at(table.columns["job"])))


def _table_with_job_column(grid: Grid, hints: Hints) -> Table:
    """The grid as a `Table` in which only the column of jobs is identified."""
    # A title such as `Orders` would pass for the header of the jobs, so the rows at the top that have only
    # one filled cell are blanked.
    title_rows = next((row for row, cells in enumerate(grid.rows) if len(cells) - cells.count("") > 1), 0)
    blanks = [[""]] * title_rows
    return Table(replace(grid, rows=[*blanks, *grid.rows[title_rows:]]), _JOB_COLUMN_ONLY, hints)
