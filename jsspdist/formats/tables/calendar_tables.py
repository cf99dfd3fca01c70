"""Reads the tables that say when machines work: weekly shifts, downtime and holidays."""

from collections.abc import Callable, Set
from typing import Any, TypeVar

from jsspdist.formats.hints import Hints
from jsspdist.formats.tables.grids import Grid
from jsspdist.formats.tables.headers import Table, as_name
from jsspdist.formats.tables.roles import MACHINE
from jsspdist.formats.tables.times import convert_unit
from jsspdist.formats.tables.vocabulary import Role, Vocabulary
from jsspdist.model.clock import Clock
from jsspdist.model.errors import InputError, quoted
from jsspdist.model.quantities import Exact
from jsspdist.model.shifts import MAX_WORKING_INTERVALS, Downtime, Shift, idle_machines
from jsspdist.model.weekdays import time_of_day, weekdays

Record = TypeVar("Record")

_START = Role(("(shift|work|down)? (from|start|opens|open|von) date? time?",))
_END = Role(("(shift|work|down)? (to|end|until|till|finish|closes|close|bis) date? time?",))
SHIFTS = Vocabulary(
    {"machine": MACHINE, "days": Role(("(week|work)? day",)), "from": _START, "to": _END},
    required=("days", "from", "to"),
)
DOWNTIME = Vocabulary({"machine": MACHINE, "start": _START, "end": _END}, required=("start", "end"))
HOLIDAYS = Vocabulary({"machine": MACHINE, "date": Role(("holiday? date", "day"))}, required=("date",))
# The words that may stand in place of a shift's days or hours to say that the machine is closed.
_CLOSED = ("-", "closed", "off", "none", "never")


def read_shifts(grid: Grid, hints: Hints, machine_names: Set[str]) -> tuple[Shift, ...]:
    """Reads a table with a row for each weekly shift. A row that says "closed" gives a shift with no days."""

    def make_shift(machine: str | None, days: Any, begin: Any, end: Any) -> Shift:
        has_no_hours = {str(begin).lower(), str(end).lower()} <= {"", *_CLOSED}
        if has_no_hours or str(days).lower() in _CLOSED:
            return Shift(machine, days=(), begin=0, end=0)
        if not (day_numbers := weekdays(days)):
            raise InputError("the shift has no days")
        return Shift(machine, day_numbers, time_of_day(begin), time_of_day(end)).checked()

    table = Table(grid, SHIFTS, hints)
    columns = table.cells("days"), table.cells("from"), table.cells("to")
    shifts = _make_records(table, machine_names, make_shift, *columns)
    if never_working := next(idle_machines(shifts), None):
        row, message = never_working
        raise table.error(row, message)
    if not shifts:
        raise InputError("the table has a header and no shifts")
    return shifts


def read_downtime(
    grid: Grid, hints: Hints, machine_names: Set[str], clock: Clock | None
) -> tuple[Downtime, ...]:
    """Reads a table of downtime, whose rows give either a start and an end or the date of a whole day off."""
    _, starts_and_ends_found = DOWNTIME.header_of(grid, hints)
    is_whole_days = starts_and_ends_found == 0 and HOLIDAYS.fits(grid, hints)
    vocabulary = HOLIDAYS if is_whole_days else DOWNTIME
    table = Table(grid, vocabulary, hints)
    if is_whole_days:
        unused_headings = map(table.heading_at, table.unused_columns())
        if any(heading.mentions("time duration") for heading in unused_headings):
            raise table.header_error(
                "downtime that lasts less than a day needs columns for its start and its end"
            )

    def read_times(role: str, ends_day: bool) -> list[Exact]:
        """The times in the column `role`. With `ends_day`, a date without a time means that day's end."""
        read_number = table.number_reader(vocabulary.required)

        def number_in_shop_unit(cell: Any) -> Exact:
            if is_whole_days:
                raise InputError(f"{quoted(cell)} is not a date, such as 2026-03-02")
            shop_unit = clock.unit if clock else hints.unit
            return convert_unit(read_number(cell), table.heading(role).unit, shop_unit)

        read_time = table.time_reader(vocabulary.required, clock, number_in_shop_unit)
        return table.values(role, lambda cell: read_time(cell, ends_day))

    starts = read_times("date" if is_whole_days else "start", ends_day=False)
    ends = read_times("date" if is_whole_days else "end", ends_day=True)
    return _make_records(table, machine_names, lambda *fields: Downtime(*fields).checked(), starts, ends)


def _make_records(
    table: Table, machine_names: Set[str], make: Callable[..., Record], *columns: list[Any]
) -> tuple[Record, ...]:
    """Calls `make` for each row, with the row's machine (or None) and its value in each of `columns`."""
    if len(table.rows) > MAX_WORKING_INTERVALS:
        raise table.header_error(f"the table is over the limit of {MAX_WORKING_INTERVALS:,} rows")
    if "machine" in table:
        machines = table.values("machine", as_name, may_be_empty=True)
    else:
        machines = [None] * len(table.rows)
        # A row without a machine applies to the whole shop, so a column of machines must not be overlooked.
        for column in table.unused_columns():
            if not machine_names.isdisjoint(map(as_name, table.cells_at(column))):
                label = table.label_at(column)
                raise table.header_error(f"no column is called machine, but {label} names one")
    records = []
    for row, fields in enumerate(zip(machines, *columns, strict=True)):
        try:
            records.append(make(*fields))
        except InputError as error:
            raise table.error(row, str(error)) from None
    table.explain_columns()
    return tuple(records)
