"""Tables of shifts and of downtime."""

from collections.abc import Callable, Set
from typing import Any, TypeVar

from jsspdist.formats.hints import Hints
from jsspdist.formats.tables.grids import Grid
from jsspdist.formats.tables.headers import Table, as_name
from jsspdist.formats.tables.roles import MACHINE
from jsspdist.formats.tables.times import converted
from jsspdist.formats.tables.vocabulary import Role, Vocabulary
from jsspdist.model.clock import Clock
from jsspdist.model.errors import InputError, quoted
from jsspdist.model.quantities import Exact
from jsspdist.model.shifts import MAX_STRETCHES, Downtime, Shift, idle_machines
from jsspdist.model.weekdays import time_of_day, weekdays

Row = TypeVar("Row")

_START = "(shift|work|down)? (from|start|opens|open|von) date? time?"
_END = "(shift|work|down)? (to|end|until|till|finish|closes|close|bis) date? time?"
SHIFTS = Vocabulary(
    {"machine": MACHINE, "days": Role(("(week|work)? day",)), "from": Role((_START,)), "to": Role((_END,))},
    required=("days", "from", "to"),
)
DOWNTIME = Vocabulary({"machine": MACHINE, "start": Role((_START,)), "end": Role((_END,))}, ("start", "end"))
HOLIDAYS = Vocabulary({"machine": MACHINE, "date": Role(("holiday? date", "day"))}, ("date",))
_CLOSED = ("", "-", "closed", "off", "none", "never")


def read_shifts(grid: Grid, hints: Hints, machines: Set[str]) -> tuple[Shift, ...]:
    def shift(machine: str | None, days: Any, begin: Any, end: Any) -> Shift:
        if {str(begin).lower(), str(end).lower()} <= set(_CLOSED) or str(days).lower() in _CLOSED[1:]:
            return Shift(machine, (), 0, 0)
        if not (named := weekdays(days)):
            raise InputError("the shift has no days")
        return Shift(machine, named, time_of_day(begin), time_of_day(end)).checked()

    table = Table(grid, SHIFTS, hints)
    shifts = _rows(table, machines, shift, *map(table.cells, SHIFTS.required))
    for row, message in idle_machines(shifts):
        raise table.error(row, message)
    if not shifts:
        raise InputError("the table has a header and no shifts")
    return shifts


def read_downtime(grid: Grid, hints: Hints, machines: Set[str], clock: Clock | None) -> tuple[Downtime, ...]:
    """Rows of a start and an end, or of whole days."""
    layout = HOLIDAYS if not DOWNTIME.header_of(grid, hints)[1] and HOLIDAYS.fits(grid, hints) else DOWNTIME
    table = Table(grid, layout, hints)
    if layout is HOLIDAYS and any(
        table.heading_at(column).mentions("time duration") for column in table.unused()
    ):
        raise table.header_error(
            "downtime that lasts less than a day needs columns for its start and its end"
        )

    def times(role: str, ends_day: bool) -> list[Exact]:
        def number(cell: Any) -> Exact:
            if layout is HOLIDAYS:
                raise InputError(f"{quoted(cell)} is not a date, such as 2026-03-02")
            return converted(read(cell), table.heading(role).unit, clock.unit if clock else hints.unit)

        read, time = table.number_reader(layout.required), table.time_reader(layout.required, clock, number)
        return table.values(role, lambda cell: time(cell, ends_day))

    starts, ends = times(layout.required[0], False), times(layout.required[-1], True)
    return _rows(table, machines, lambda *row: Downtime(*row).checked(), starts, ends)


def _rows(table: Table, known: Set[str], make: Callable[..., Row], *columns: list[Any]) -> tuple[Row, ...]:
    if len(table.rows) > MAX_STRETCHES:
        raise table.header_error(f"the table is over the limit of {MAX_STRETCHES:,} rows")
    machines = [None] * len(table.rows)
    if "machine" in table:
        machines = table.values("machine", as_name, may_be_empty=True)
    for column in () if "machine" in table else table.unused():
        if not known.isdisjoint(map(as_name, table.cells_at(column))):
            raise table.header_error(f"no column is called machine, but {table.label(column)} names one")
    made = []
    for row, cells in enumerate(zip(machines, *columns, strict=True)):
        try:
            made.append(make(*cells))
        except InputError as error:
            raise table.error(row, str(error)) from None
    table.account()
    return tuple(made)
