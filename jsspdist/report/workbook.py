"""Writes a schedule as an Excel workbook, with sheets for operations, orders and loads, and work lists."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import groupby
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from jsspdist.model.caveats import Caveats
from jsspdist.model.clock import Clock
from jsspdist.model.errors import InputError, printable
from jsspdist.model.quantities import Array, array_in_units, in_units
from jsspdist.model.schedule import Schedule
from jsspdist.report.listing import (
    display_row_of_machines,
    listed_crew,
    listed_services,
    team_cell,
    team_names,
)
from jsspdist.report.plan import job_completions, loads
from jsspdist.report.plan_tables import in_hours

Rows: TypeAlias = Sequence[Sequence[Any]]  # The cells of a sheet, row by row. The first row is the header.

_MAX_DATA_ROWS = 2**20 - 1  # Excel allows 2**20 rows in a sheet, and the header takes one.
_MAX_TITLE_UNITS = 31  # This is Excel's limit on the title of a sheet, in UTF-16 units.
_INPUT_TITLE = "Input"
# A workbook spells a character as `_x0041_`. This matches the first underscore of text that looks so.
_LOOKS_ESCAPED = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
_RESERVED_TITLE = "History"  # Excel keeps this title for a sheet of its own.
_MAX_WORK_LISTS = (
    100  # More machines, people or tools than this share one sheet with the others of their kind.
)
_MAX_COLUMN_LETTERS = 50  # No column is made wider than this many letters.
_ROWS_MEASURED_FOR_WIDTH = 1_000  # Only this many rows at the top of a sheet decide its columns' widths.


def write_workbook(schedule: Schedule, path: Path, operations: Rows, clock: Clock | None) -> None:
    """Save the workbook, with `operations` as its first sheet. With a `clock`, times are shown as dates."""
    if len(schedule) > _MAX_DATA_ROWS:
        raise InputError(
            f"a sheet holds {_MAX_DATA_ROWS:,} operations, not {len(schedule):,}; export as .csv"
        )
    sheets = {
        "Schedule": operations,
        "Orders": _orders_sheet(schedule, clock),
        "Load": _load_sheet(schedule, clock),
    }
    if warnings := schedule.instance.warnings:
        sheets["Warnings"] = [("warning",), *((warning,) for warning in warnings)]
    for name, rows in (*_machine_work_lists(schedule, clock), *_crew_work_lists(schedule, clock)):
        sheets[_sheet_title(name, taken=[*sheets, _RESERVED_TITLE, _INPUT_TITLE])] = rows
    if account := _input_sheet(schedule.instance.caveats):
        sheets[_INPUT_TITLE] = [("what", "value"), *account]
    with path.open("wb") as file:
        workbook = Workbook(write_only=True)
        for title, rows in sheets.items():
            _fill(workbook.create_sheet(title), rows)
        workbook.save(file)


def _input_sheet(caveats: Caveats) -> Rows:
    """Rows that say what became of the input's rows, and name each column or sheet that was not used."""
    count = [("rows", caveats.row_count)] if caveats.row_count else []
    return [*count, *(("not used", part) for part in caveats.unused)]


def _time_cell(time: float | None, clock: Clock | None) -> Any:
    """The time as a date if there is a clock, and otherwise as it is."""
    return clock.at(time) if clock and time is not None else time


def _with_unit(header: str, clock: Clock | None) -> str:
    return f"{header} ({clock.unit})" if clock else header


def _sheet_of(columns: dict[str, list[Any]]) -> Rows:
    """The rows of a sheet with these headers and columns."""
    return [tuple(columns), *zip(*columns.values(), strict=True)]


def _orders_sheet(schedule: Schedule, clock: Clock | None) -> Rows:
    orders = job_completions(schedule)
    columns: dict[str, list[Any]] = {
        "order": [order.job for order in orders],
        "end": [_time_cell(order.end, clock) for order in orders],
        "due": [_time_cell(order.due, clock) for order in orders],
        _with_unit("late by", clock): [order.late_by for order in orders],
    }
    if schedule.instance.deadline is not None:
        columns["hard deadline"] = [_time_cell(order.deadline, clock) for order in orders]
        columns[_with_unit("slack", clock)] = [order.slack for order in orders]
    return _sheet_of(columns)


def _load_sheet(schedule: Schedule, clock: Clock | None) -> Rows:
    """A row for each machine, person and tool. Times are in hours if there is a clock, and else in units."""
    all_loads = loads(schedule)
    names = [load.name for load in all_loads]
    columns: dict[str, list[Any]]
    if schedule.instance.crew:
        columns = {"resource": names, "kind": [load.kind for load in all_loads]}
        times = ["work", "setups", "held", "open"]
    else:
        columns = {"machine": names}
        times = ["work", "setups", *([] if schedule.instance.blocking is None else ["held"]), "open"]
    for time in times:
        header = f"{time} (hours)" if clock else time
        columns[header] = [in_hours(getattr(load, time), clock) for load in all_loads]
    columns["load (%)"] = [
        None if load.is_outside else round(100 * load.utilisation, 1) for load in all_loads
    ]
    return _sheet_of(columns)


def _machine_work_lists(schedule: Schedule, clock: Clock | None) -> Iterator[tuple[str, Rows]]:
    """Yields a sheet for each machine, as its name and its rows: the machine's operations by start time."""
    instance = schedule.resolved_instance
    sequence = schedule.sequence()
    machine_row = display_row_of_machines(instance)[instance.machine]
    operations = sequence[np.argsort(machine_row[sequence], kind="stable")]
    columns: dict[str, list[Any]] = {
        "machine": _picked(schedule.machines, operations),
        **_work_columns(schedule, operations, schedule.end_ticks[operations], instance.duration, clock),
    }
    for kind, teams in team_names(schedule).items():
        columns[kind] = list(map(team_cell, _picked(teams, operations)))
    if instance.lots:
        columns["transfer lot"] = [size and float(size) for size in instance.lots.size[operations]]
    if instance.ovens:
        columns |= _batch_columns(schedule, operations)
    yield from _split_by_first_column(_sheet_of(columns), instance.num_machines, shared_title="Work lists")


def _batch_columns(schedule: Schedule, operations: Array) -> dict[str, list[Any]]:
    """The number of each operation's batch on its oven, from 1, and its load. Both are None outside ovens."""
    instance, ovens = schedule.resolved_instance, schedule.instance.ovens
    assert ovens
    batches_of_oven: dict[int, dict[int, int]] = defaultdict(dict)
    columns: dict[str, list[Any]] = {"batch": [], "batch load": []}
    for operation in operations.tolist():
        number = load = None
        if instance.may_be_in_batch[operation]:
            numbers = batches_of_oven[instance.machine[operation]]
            number = numbers.setdefault(schedule.leader[operation], len(numbers) + 1)
            load = in_units(ovens.load[operation], ovens.unit)
        columns["batch"].append(number)
        columns["batch load"].append(load)
    return columns


def _crew_work_lists(schedule: Schedule, clock: Clock | None) -> Iterator[tuple[str, Rows]]:
    """Yields a sheet for each person and tool, like those of `_machine_work_lists`.

    A person's row ends when the operation no longer needs the person.
    """
    instance, services = schedule.resolved_instance, schedule.services
    if not (crew := instance.crew):
        return
    teams_by_kind = team_names(schedule)
    for kind, resources in listed_crew(instance).items():
        service, _ = listed_services(schedule, resources)
        operations = services.operation[service]
        names = _picked(crew.names, services.resource[service])
        work = instance.duration if kind == "tool" else crew.operator_time
        columns: dict[str, list[Any]] = {
            kind: names,
            "machine": _picked(schedule.machines, operations),
            **_work_columns(schedule, operations, services.end[service], work, clock),
        }
        fellows = [
            team_cell(other for other in team if other != name)
            for name, team in zip(names, _picked(teams_by_kind[kind], operations), strict=True)
        ]
        if any(fellows):
            columns["with"] = fellows
        for other_kind in teams_by_kind.keys() - {kind}:
            columns[other_kind] = list(map(team_cell, _picked(teams_by_kind[other_kind], operations)))
        yield from _split_by_first_column(_sheet_of(columns), len(resources), f"Work lists of {kind}s")


def _work_columns(
    schedule: Schedule, operations: Array, end: Array, work_of_operation: Array, clock: Clock | None
) -> dict[str, list[Any]]:
    """The columns that all work lists have. Each row has one of the `operations`, and an `end` in ticks."""
    instance = schedule.resolved_instance
    return {
        "order": _picked(instance.job_names, instance.job[operations]),
        "step": _picked(instance.step_names(), operations),
        "from": [_time_cell(time, clock) for time in schedule.starts[operations].tolist()],
        "to": [_time_cell(time, clock) for time in array_in_units(end, instance.tick).tolist()],
        _with_unit("work", clock): array_in_units(work_of_operation[operations], instance.tick).tolist(),
    }


def _picked(values: Sequence[Any], indices: Array) -> list[Any]:
    return [values[index] for index in indices.tolist()]


def _split_by_first_column(sheet: Rows, num_names: int, shared_title: str) -> Iterator[tuple[str, Rows]]:
    """Yields a sheet for each name in the first column or, if there are too many names, the whole sheet."""
    header, *rows = sheet
    if num_names > _MAX_WORK_LISTS:
        yield shared_title, sheet
        return
    for name, rows_of_name in groupby(rows, lambda row: row[0]):
        yield name, [header, *rows_of_name]


def _sheet_title(name: str, taken: list[str]) -> str:
    """The name as a title that Excel accepts for a sheet, with a count such as " (2)" if it is taken."""
    stem = _LOOKS_ESCAPED.sub("-", re.sub(r"[][:*?/\\'=]", "_", printable(name)))
    title = _cut(stem, _MAX_TITLE_UNITS)
    count = 1
    while title.lower() in map(str.lower, taken):
        count += 1
        title = f"{_cut(stem, _MAX_TITLE_UNITS - len(' (100)'))} ({count})"
    return title


def _cut(text: str, max_units: int) -> str:
    """As many whole characters of the text as fit in `max_units` UTF-16 units. An emoji takes two."""
    return text.encode("utf-16-le")[: 2 * max_units].decode("utf-16-le", errors="ignore")


def _set_layout(sheet: Any, rows: Rows) -> None:
    """Give a sheet a frozen header with filters, and columns that fit their cells.

    In print, the sheet is one page wide and repeats its header on each page.
    """
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(rows[0]))}{len(rows)}"
    sheet.print_title_rows = "1:1"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToHeight = 0  # This allows any number of pages downwards.
    for column, values in enumerate(zip(*rows[:_ROWS_MEASURED_FOR_WIDTH], strict=True), 1):
        longest = max(len(str(value)) for value in values)
        sheet.column_dimensions[get_column_letter(column)].width = min(longest + 4, _MAX_COLUMN_LETTERS)


def _fill(sheet: Any, rows: Rows) -> None:
    def cell(value: Any) -> Any:
        if isinstance(value, str):
            typed = WriteOnlyCell(sheet, _LOOKS_ESCAPED.sub("_x005F_", printable(value)))
            # Mark the cell as text. Otherwise "=1+1" would become a formula, and "007" the number 7.
            typed.data_type = "s"
            typed.number_format = "@"
        elif isinstance(value, datetime):
            typed = WriteOnlyCell(sheet, value)
            typed.number_format = "ddd yyyy-mm-dd hh:mm:ss" if value.second else "ddd yyyy-mm-dd hh:mm"
        else:
            return value
        return typed

    _set_layout(sheet, rows)
    header = list(map(cell, rows[0]))
    for title in header:
        title.font = Font(bold=True)
    sheet.append(header)
    for row in rows[1:]:
        sheet.append(list(map(cell, row)))
