"""Tables of shifts and of downtime."""

from collections.abc import Callable
from typing import Any, TypeVar

from jsspdist.formats.hints import Hints
from jsspdist.formats.tables.grids import Grid
from jsspdist.formats.tables.headers import Table, Vocabulary, as_name
from jsspdist.formats.tables.operations import MACHINE
from jsspdist.model.clock import Clock
from jsspdist.model.errors import InputError
from jsspdist.model.shifts import Downtime, Shift, idle_machines
from jsspdist.model.weekdays import time_of_day, weekdays

Row = TypeVar("Row")

_START = "from start starttime begin begins starts von beginn"
_END = "to end endtime until till finish ends bis ende"
SHIFTS = Vocabulary(
    {
        "machine": f"{MACHINE} machines",
        "days": "days day weekdays weekday workdays work working tage tag",
        "from": f"{_START} shiftstart opens open",
        "to": f"{_END} shiftend closes close",
    },
    required=("days", "from", "to"),
    takes_flag=False,
)
DOWNTIME = Vocabulary(
    {
        "machine": f"{MACHINE} machines",
        "start": f"{_START} startdate downfrom",
        "end": f"{_END} enddate downuntil",
    },
    required=("start", "end"),
    takes_flag=False,
)
_CLOSED = ("", "-", "closed", "off", "none", "never")


def read_shifts(grid: Grid, hints: Hints) -> tuple[Shift, ...]:
    def shift(machine: str | None, days: Any, begin: Any, end: Any) -> Shift:
        if {str(begin).lower(), str(end).lower()} <= set(_CLOSED) or str(days).lower() in _CLOSED[1:]:
            return Shift(machine, (), 0, 0)
        if not (named := weekdays(days)):
            raise InputError("the shift has no days")
        return Shift(machine, named, time_of_day(begin), time_of_day(end)).checked()

    table = Table(grid, SHIFTS, hints)
    shifts = _rows(table, shift, *map(table.cells, SHIFTS.required))
    for row, message in idle_machines(shifts):
        raise table.error(row, message)
    if not shifts:
        raise InputError("the table has a header and no shifts")
    return shifts


def read_downtime(grid: Grid, hints: Hints, clock: Clock | None) -> tuple[Downtime, ...]:
    table = Table(grid, DOWNTIME, hints)
    time = table.time_reader(DOWNTIME.required, clock)
    columns = table.values("start", time), table.values("end", time.end)
    return _rows(table, lambda *row: Downtime(*row).checked(), *columns)


def _rows(table: Table, make: Callable[..., Row], *columns: list[Any]) -> tuple[Row, ...]:
    machines = (
        table.values("machine", as_name, may_be_empty=True)
        if "machine" in table
        else [None] * len(table.rows)
    )
    if "machine" not in table and any(table.unused()):
        raise table.header_error("no column is called machine; for the whole shop, add an empty one")
    made = []
    for row, cells in enumerate(zip(machines, *columns, strict=True)):
        try:
            made.append(make(*cells))
        except InputError as error:
            raise table.error(row, str(error)) from None
    table.note_the_unused()
    return tuple(made)
