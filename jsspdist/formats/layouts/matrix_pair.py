"""A sheet of machines with a sheet of times, each with a row for each job."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from jsspdist.formats.hints import Hints
from jsspdist.formats.layouts.rows import OPERATION, made_grid
from jsspdist.formats.spelling.numbers import is_number
from jsspdist.formats.spelling.words import heading_of
from jsspdist.formats.tables.grids import Grid
from jsspdist.formats.tables.headers import as_name
from jsspdist.formats.tables.roles import OPERATIONS, is_length
from jsspdist.formats.tables.times import NOTHING
from jsspdist.model.errors import quoted


class _Matrix(NamedTuple):
    sheet: Grid
    corner: str
    columns: list[str]  # none without a header
    rows: dict[str, tuple[int, Sequence[Any]]]  # by job: the row in the sheet, and its cells


def paired_sheets(sheets: list[Grid], hints: Hints) -> tuple[Grid, Grid] | None:
    """By their names: that of the machines, then that of the times."""
    free = [(sheet, heading_of(sheet.name or "")) for sheet in sheets if not hints.ignores(sheet.name)]
    times = [
        s for s, name in free if name.mentions("time duration processing") and not name.mentions("setup due")
    ]
    machines = [
        s for s, name in free if name.mentions("machine machines sequence routing routes") and s not in times
    ]
    if len(machines) > 1:
        machines = [sheet for sheet in machines if times and len(sheet.rows) == len(times[0].rows)]
    return (machines[0], times[0]) if len(machines) == len(times) == 1 else None


def long_grid(machine_sheet: Grid, time_sheet: Grid, hints: Hints) -> Grid:
    corner = _body(time_sheet)[0][1]
    has_header = not all(cell in NOTHING or is_length(cell) for cell in corner) or corner[0] == ""
    has_labels = has_header and (
        corner[0] == ""
        or OPERATIONS.role_of(corner[0], hints) in ("job", "duration")
        or not any(is_length(cells[0]) for _, cells in _body(time_sheet)[1:])
    )
    machines, times = (_matrix(sheet, has_header, has_labels) for sheet in (machine_sheet, time_sheet))
    for own, other in ((machines, times), (times, machines)):
        for job in (job for job in own.rows if job not in other.rows):
            raise own.sheet.error(
                own.rows[job][0], f"job {quoted(job)} is not in sheet {quoted(other.sheet.name)}"
            )
    column_of = _columns_by_machine(machines, times, hints)
    hints.explain(f"sheet {quoted(machine_sheet.name)}", "each job's machines, in order")
    hints.explain(
        f"sheet {quoted(time_sheet.name)}", f"their durations, by {'machine' if column_of else 'step'}"
    )
    unit = heading_of(f"{time_sheet.name} {times.corner}").unit
    header = [*OPERATION[:3], f"duration ({unit})" if unit else "duration"]
    return made_grid(header, _rows(machines, times, column_of), name=time_sheet.name, splits_names=True)


def _body(sheet: Grid) -> list[tuple[int, Sequence[Any]]]:
    """Without a title, and without empty columns on the left."""
    first = next((row for row, cells in enumerate(sheet.rows) if len(cells) - cells.count("") > 1), 0)
    margin = min(next(n for n, cell in enumerate(cells) if cell != "") for cells in sheet.rows[first:])
    return [(row, cells[margin:]) for row, cells in enumerate(sheet.rows) if row >= first]


def _matrix(sheet: Grid, has_header: bool, has_labels: bool) -> _Matrix:
    sheet.expect_no_faults()
    body, rows = _body(sheet), {}
    for number, (row, cells) in enumerate(body[has_header:], 1):
        if (job := as_name(cells[0]) if has_labels else str(number)) in rows:
            raise sheet.error(row, f"job {quoted(job)} has a second row")
        rows[job] = row, cells[has_labels:]
    header = list(map(as_name, body[0][1])) * has_header
    return _Matrix(sheet, "".join(header[:has_labels]), header[has_labels:], rows)


def _columns_by_machine(machines: _Matrix, times: _Matrix, hints: Hints) -> dict[str, int]:
    """Where the times' header names the machines, as `3` or as `M3`, and not the steps."""
    names = {as_name(cell) for _, cells in machines.rows.values() for cell in cells if cell not in NOTHING}
    columns = {title: column for column, title in enumerate(times.columns)}
    for column, title in enumerate(times.columns):
        words = heading_of(title).words
        if len(words) == 2 and (words[0] == "m" or heading_of(title).mentions("machine")):
            columns.setdefault(words[1], column)
    if not names <= columns.keys():
        return {}
    if machines.columns != times.columns:
        return columns
    if not all(map(is_number, times.columns)):
        hints.warn(
            f"both sheets are taken to have a column for each step, though {quoted(times.columns[0])} "
            "looks like a machine; if the times are by machine, head the other sheet's columns with steps"
        )
    return {}


def _rows(
    machines: _Matrix, times: _Matrix, column_of: dict[str, int]
) -> Iterator[tuple[int, Sequence[Any]]]:
    for job, (machine_row, route) in machines.rows.items():
        row, cells = times.rows[job]
        taken, step = set(), 0
        for place, machine in enumerate(route):
            column = column_of.get(as_name(machine), place)
            if machine not in NOTHING:
                taken.add(column)
                step += 1
                yield (
                    times.sheet.numbers[row],
                    (job, step, machine, cells[column] if column < len(cells) else ""),
                )
        for cell in (cell for column, cell in enumerate(cells) if column not in taken):
            if cell not in (*NOTHING, 0):
                raise machines.sheet.error(
                    machine_row, f"job {quoted(job)} has no machine for its time of {cell}"
                )
