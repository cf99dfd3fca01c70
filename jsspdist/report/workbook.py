"""Writes a schedule as an Excel workbook, with sheets for operations, orders, loads and each machine."""

import re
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
from jsspdist.model.clock import TIME_UNITS, Clock
from jsspdist.model.errors import InputError, printable
from jsspdist.model.quantities import array_in_units
from jsspdist.model.schedule import Schedule
from jsspdist.report.plan import display_row_of_machines, job_completions, loads

Rows: TypeAlias = Sequence[Sequence[Any]]  # The cells of a sheet, row by row. The first row is the header.

_MAX_DATA_ROWS = 2**20 - 1  # Excel allows 2**20 rows in a sheet, and the header takes one.
_MAX_TITLE_UNITS = 31  # This is Excel's limit on the title of a sheet, in UTF-16 units.
_INPUT_TITLE = "Input"
# A workbook spells a character as `_x0041_`. This matches the first underscore of text that looks so.
_LOOKS_ESCAPED = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
_RESERVED_TITLE = "History"  # Excel keeps this title for a sheet of its own.
_MAX_MACHINE_SHEETS = 100  # With more machines than this, one sheet lists the operations of all machines.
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
    for name, rows in _work_lists(schedule, clock):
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


def _orders_sheet(schedule: Schedule, clock: Clock | None) -> Rows:
    rows = (
        (job, _time_cell(end, clock), _time_cell(due, clock), late_by)
        for job, end, due, late_by in job_completions(schedule)
    )
    return [("order", "end", "due", _with_unit("late by", clock)), *rows]


def _load_sheet(schedule: Schedule, clock: Clock | None) -> Rows:
    """A row for each machine's load. Times are in hours if there is a clock, and else in the user's units."""
    if clock:
        header = ("machine", "work (hours)", "setups (hours)", "open (hours)", "load (%)")
        unit = float(clock.in_units(TIME_UNITS["hours"]))
        places = 2
    else:
        header = ("machine", "work", "setups", "open", "load (%)")
        unit = 1.0
        places = 9
    rows = (
        (
            load.machine,
            *(round(time / unit, places) for time in (load.work, load.setups, load.open)),
            None if load.is_outside else round(100 * load.utilisation, 1),
        )
        for load in loads(schedule)
    )
    return [header, *rows]


def _work_lists(schedule: Schedule, clock: Clock | None) -> Iterator[tuple[str, Rows]]:
    """Yields a sheet for each machine, as its name and its rows: the machine's operations by start time.

    A shop with very many machines gets one sheet for them all.
    """
    instance = schedule.resolved_instance
    operations = list(schedule)
    steps = schedule.instance.step_names()
    work = array_in_units(instance.duration, instance.tick).tolist()
    sequence = schedule.sequence()
    machine_row = display_row_of_machines(instance)[instance.machine]
    header = ("machine", "order", "step", "from", "to", _with_unit("work", clock))
    rows = []
    for number in sequence[np.argsort(machine_row[sequence], kind="stable")].tolist():
        job, _, machine, start, end = operations[number]
        rows.append(
            (machine, job, steps[number], _time_cell(start, clock), _time_cell(end, clock), work[number])
        )
    if instance.num_machines > _MAX_MACHINE_SHEETS:
        yield "Work lists", [header, *rows]
        return
    for machine, rows_of_machine in groupby(rows, lambda row: row[0]):
        yield machine, [header, *rows_of_machine]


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
