"""A sheet with a row for each job, beside the operations: due dates, quantities and the like."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from jsspdist.formats.hints import Hints
from jsspdist.formats.tables.grids import Grid
from jsspdist.formats.tables.headers import Table, as_name
from jsspdist.formats.tables.roles import BY_JOB, JOB, OPERATIONS
from jsspdist.formats.tables.vocabulary import Vocabulary
from jsspdist.model.errors import InputError

_KEY = Vocabulary({"job": JOB}, ("job",), takes_flag=True)


def joined(operations: Grid, sheet: Grid, hints: Hints) -> Grid | None:
    """The operations with the sheet's columns beside them. None unless it lists their jobs, each once."""
    try:
        own, other = _keyed(operations, hints), _keyed(sheet, hints)
    except InputError:
        return None
    jobs, listed = (list(map(as_name, table.cells_at(table.columns["job"]))) for table in (own, other))
    row_of = dict(zip(listed, other.rows, strict=True))
    roles = {
        column: OPERATIONS.role_of(cell, hints) for column, cell in enumerate(other.header) if cell != ""
    }
    taken = {OPERATIONS.role_of(cell, hints) for cell in own.header}
    columns = [c for c, role in roles.items() if role is None or role in {*BY_JOB, "predecessor"} - taken]
    is_list = len(row_of) == len(listed) and 2 * len(row_of.keys() & set(jobs)) > len(set(jobs))
    if not is_list or not any(roles[column] for column in columns):
        return None
    source = {own.header_row: other.header_row} | {
        row: row_of[job] for row, job in zip(own.rows, jobs, strict=True) if job in row_of
    }
    width = max(map(len, operations.rows))
    rows: list[Sequence[Any]] = []
    for row, cells in enumerate(operations.rows):
        theirs = other.header if cells == own.header else sheet.rows[source[row]] if row in source else ()
        more = (theirs[column] if column < len(theirs) else "" for column in columns)
        rows.append([*cells, *[""] * (width - len(cells)), *more])
    places = replace(sheet, numbers=[sheet.numbers[source.get(row, 0)] for row in range(len(rows))])
    borrowed = operations.borrowed | dict.fromkeys(range(width, width + len(columns)), places)
    return replace(
        operations, rows=rows, borrowed=borrowed, has_faults=operations.has_faults or sheet.has_faults
    )


def _keyed(grid: Grid, hints: Hints) -> Table:
    """A title such as `Orders` is no header."""
    first = next((row for row, cells in enumerate(grid.rows) if len(cells) - cells.count("") > 1), 0)
    return Table(replace(grid, rows=[*[[""]] * first, *grid.rows[first:]]), _KEY, hints)
