"""The workbook that a planner hands on: the schedule, the orders, the loads, and each machine's work list."""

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

from jsspdist.model.clock import Clock
from jsspdist.model.errors import InputError, printable
from jsspdist.model.quantities import array_in_units
from jsspdist.model.schedule import Schedule
from jsspdist.report.plan import loads, machine_rows, orders

Rows: TypeAlias = Sequence[Sequence[Any]]  # a header, and what is under it

_SHEET_ROWS = 2**20 - 1
_MAX_LISTS = 100  # sheets; the work lists of more machines share one
_MAX_TITLE = 31


def write_workbook(schedule: Schedule, path: Path, operations: Rows, clock: Clock | None) -> None:
    if len(schedule) > _SHEET_ROWS:
        raise InputError(f"a sheet holds {_SHEET_ROWS:,} operations, not {len(schedule):,}; export as .csv")
    sheets = {"Schedule": operations, "Orders": _orders(schedule, clock), "Load": _loads(schedule, clock)}
    if warnings := schedule.instance.warnings:
        sheets["Warnings"] = [("warning",), *zip(warnings)]
    for machine, rows in _work_lists(schedule, clock):
        sheets[_title(machine, [*sheets, "History"])] = rows  # Excel keeps that name for itself
    with path.open("wb") as file:
        workbook = Workbook(write_only=True)
        for title, rows in sheets.items():
            _fill(workbook.create_sheet(title), rows)
        workbook.save(file)


def _moment(time: float | None, clock: Clock | None) -> Any:
    return clock.at(time) if clock and time is not None else time


def _with_unit(header: str, clock: Clock | None) -> str:
    return f"{header} ({clock.unit})" if clock else header


def _orders(schedule: Schedule, clock: Clock | None) -> Rows:
    rows = ((job, _moment(end, clock), _moment(due, clock), late) for job, end, due, late in orders(schedule))
    return [("order", "end", "due", _with_unit("late by", clock)), *rows]


def _loads(schedule: Schedule, clock: Clock | None) -> Rows:
    hour = float(clock.in_units(3_600)) if clock else 1
    header = (
        "machine",
        *(name + " (hours)" * bool(clock) for name in ("work", "setups", "open")),
        "load (%)",
    )
    rows = (
        (
            load.machine,
            *(round(time / hour, 2 if clock else 9) for time in load[1:]),
            round(100 * load.share, 1),
        )
        for load in loads(schedule)
    )
    return [header, *rows]


def _work_lists(schedule: Schedule, clock: Clock | None) -> Iterator[tuple[str, Rows]]:
    instance, operations, steps = schedule.fine_instance, list(schedule), schedule.instance.step_names()
    work = array_in_units(instance.duration, instance.tick).tolist()
    header, rows = ("machine", "order", "step", "from", "to", _with_unit("work", clock)), []
    sequence, row = schedule.sequence(), machine_rows(instance.machine_names)[instance.machine]
    for number in sequence[np.argsort(row[sequence], kind="stable")].tolist():
        job, _, machine, start, end = operations[number]
        rows.append((machine, job, steps[number], _moment(start, clock), _moment(end, clock), work[number]))
    if instance.num_machines > _MAX_LISTS:
        yield "Work lists", [header, *rows]
        return
    for machine, own in groupby(rows, lambda row: row[0]):
        yield machine, [header, *own]


def _title(name: str, taken: list[str]) -> str:
    stem = title = re.sub(r"[][:*?/\\'=]", "_", printable(name))[:_MAX_TITLE]
    count = 1
    while title.lower() in map(str.lower, taken):
        count += 1
        title = f"{stem[: _MAX_TITLE - 6]} ({count})"
    return title


def _set_up(sheet: Any, rows: Rows) -> None:
    """To be filtered on the screen, and printed one page wide with the header on each page."""
    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(rows[0]))}{len(rows)}"
    sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight = True, 0
    for column, values in enumerate(zip(*rows[:1000], strict=True), 1):
        width = min(4 + max(map(len, map(str, values))), 50)
        sheet.column_dimensions[get_column_letter(column)].width = width


def _fill(sheet: Any, rows: Rows) -> None:
    def cell(value: Any) -> Any:
        if isinstance(value, str):
            typed = WriteOnlyCell(sheet, printable(value))
            typed.data_type, typed.number_format = "s", "@"  # or =1+1 would be a formula, and 007 turn into 7
        elif isinstance(value, datetime):
            typed = WriteOnlyCell(sheet, value)
            typed.number_format = "ddd yyyy-mm-dd hh:mm" + ":ss" * bool(value.second)
        else:
            return value
        return typed

    _set_up(sheet, rows)
    header = list(map(cell, rows[0]))
    for title in header:
        title.font = Font(bold=True)
    sheet.append(header)
    for row in rows[1:]:
        sheet.append(list(map(cell, row)))
