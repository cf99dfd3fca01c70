"""Converts two sheets of a workbook, each with a row for each job: one of machines and one of times."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from jsspdist.formats.hints import Hints
from jsspdist.formats.layouts.rows import NumberedRow, made_grid
from jsspdist.formats.spelling.numbers import is_number
from jsspdist.formats.spelling.words import heading_of
from jsspdist.formats.tables.grids import Grid
from jsspdist.formats.tables.headers import as_name
from jsspdist.formats.tables.roles import OPERATIONS, is_length_of_time
from jsspdist.formats.tables.times import BLANK_CELLS
from jsspdist.model.errors import quoted


class _Matrix(NamedTuple):
    """A sheet with a row for each job, split into its header, its job names and its values."""

    sheet: Grid
    corner: str  # The header's cell above the job names, or "" if there is none.
    titles: list[str]  # The header of each column of values. The list is empty if the sheet has no header.
    rows: dict[str, tuple[int, Sequence[Any]]]  # Each job's index in `sheet.rows`, and its values.


def paired_sheets(sheets: list[Grid], hints: Hints) -> tuple[Grid, Grid] | None:
    """Returns the sheet of machines and the sheet of times, found by name, or None without one of each."""
    time_sheets = []
    machine_sheets = []
    for sheet in sheets:
        if hints.ignores(sheet.name):
            continue
        name = heading_of(sheet.name or "")
        if name.mentions("time duration processing") and not name.mentions("setup due"):
            time_sheets.append(sheet)
        elif name.mentions("machine machines sequence routing routes"):
            machine_sheets.append(sheet)
    if len(time_sheets) != 1:
        return None
    time_sheet = time_sheets[0]
    if len(machine_sheets) > 1:
        machine_sheets = [sheet for sheet in machine_sheets if len(sheet.rows) == len(time_sheet.rows)]
    return (machine_sheets[0], time_sheet) if len(machine_sheets) == 1 else None


def long_grid(machine_sheet: Grid, time_sheet: Grid, hints: Hints) -> Grid:
    # The sheet of times decides whether both sheets have a header and job names. Text stands out among its
    # numbers, whereas in the sheet of machines any cell may be text.
    (_, top_row), *other_rows = _body(time_sheet)
    corner = top_row[0]
    has_header = corner == "" or not all(cell in BLANK_CELLS or is_length_of_time(cell) for cell in top_row)
    has_job_names = has_header and (
        corner == ""
        or OPERATIONS.role_of(corner, hints) in ("job", "duration")
        or not any(is_length_of_time(cells[0]) for _, cells in other_rows)
    )
    machines = _matrix(machine_sheet, has_header, has_job_names)
    times = _matrix(time_sheet, has_header, has_job_names)
    _expect_jobs_in(machines, other=times)
    _expect_jobs_in(times, other=machines)
    column_of_machine = _columns_by_machine(machines, times, hints)
    arranged_by = "machine" if column_of_machine else "step"
    hints.explain(f"sheet {quoted(machine_sheet.name)}", "each job's machines, in order")
    hints.explain(f"sheet {quoted(time_sheet.name)}", f"their durations, by {arranged_by}")
    unit = heading_of(f"{time_sheet.name} {times.corner}").unit
    header = ["job", "step", "machine", f"duration ({unit})" if unit else "duration"]
    rows = _rows(machines, times, column_of_machine)
    return made_grid(header, rows, name=time_sheet.name, splits_names=True)


def _body(sheet: Grid) -> list[tuple[int, Sequence[Any]]]:
    """The index and the cells of each row of a sheet, without a title above or empty columns on the left."""
    first = next((row for row, cells in enumerate(sheet.rows) if len(cells) - cells.count("") > 1), 0)
    margin = min(next(n for n, cell in enumerate(cells) if cell != "") for cells in sheet.rows[first:])
    return [(row, cells[margin:]) for row, cells in enumerate(sheet.rows) if row >= first]


def _matrix(sheet: Grid, has_header: bool, has_job_names: bool) -> _Matrix:
    sheet.expect_no_error_cells()
    body = _body(sheet)
    corner = ""
    titles = []
    if has_header:
        _, header = body.pop(0)
        titles = list(map(as_name, header))
        if has_job_names:
            corner = titles.pop(0)
    rows = {}
    for number, (row, cells) in enumerate(body, 1):
        job = as_name(cells[0]) if has_job_names else str(number)
        if job in rows:
            raise sheet.error(row, f"job {quoted(job)} has a second row")
        rows[job] = (row, cells[1:] if has_job_names else cells)
    return _Matrix(sheet=sheet, corner=corner, titles=titles, rows=rows)


def _expect_jobs_in(matrix: _Matrix, other: _Matrix) -> None:
    """Refuse any job of `matrix` that has no row in `other`."""
    for job, (row, _) in matrix.rows.items():
        if job not in other.rows:
            raise matrix.sheet.error(row, f"job {quoted(job)} is not in sheet {quoted(other.sheet.name)}")


def _columns_by_machine(machines: _Matrix, times: _Matrix, hints: Hints) -> dict[str, int]:
    """Maps each machine's name to its column in the sheet of times; empty if that sheet has one per step.

    The columns stand for machines if their header names every machine in use, such as machine 3 as `3` or
    `M3`, and differs from the header of the sheet of machines.
    """
    names = {
        as_name(cell) for _, cells in machines.rows.values() for cell in cells if cell not in BLANK_CELLS
    }
    columns = {title: column for column, title in enumerate(times.titles)}
    for column, title in enumerate(times.titles):
        words = heading_of(title).words
        if len(words) == 2 and (words[0] == "m" or heading_of(title).mentions("machine")):
            columns.setdefault(words[1], column)
    if not names <= columns.keys():
        return {}
    if machines.titles != times.titles:
        return columns
    if not all(map(is_number, times.titles)):
        hints.warn(
            f"both sheets are taken to have a column for each step, though {quoted(times.titles[0])} "
            "looks like a machine; if the times are by machine, head the other sheet's columns with steps"
        )
    return {}


def _rows(machines: _Matrix, times: _Matrix, column_of_machine: dict[str, int]) -> Iterator[NumberedRow]:
    """A row of job, step, machine and duration for each operation. A time without a machine is refused."""
    for job, (machine_row, route) in machines.rows.items():
        time_row, durations = times.rows[job]
        used_columns = set()
        step = 0
        for place, machine in enumerate(route):
            if machine in BLANK_CELLS:
                continue
            column = column_of_machine.get(as_name(machine), place)
            used_columns.add(column)
            step += 1
            duration = durations[column] if column < len(durations) else ""
            yield times.sheet.numbers[time_row], (job, step, machine, duration)
        for column, duration in enumerate(durations):
            if column not in used_columns and duration not in (*BLANK_CELLS, 0):
                cause = f"job {quoted(job)} has no machine for its time of {duration}"
                raise machines.sheet.error(machine_row, cause)
