"""Reads the tables that say when resources work: weekly and dated shifts, downtime and holidays."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime, time, timedelta
from typing import Any, TypeVar

from jsspdist.formats.hints import Hints, shell_option
from jsspdist.formats.spelling.answers import answer_in, is_blank
from jsspdist.formats.spelling.dates import DateReader, from_day_number, is_date
from jsspdist.formats.spelling.words import MENTIONS, heading_of, meaning_of
from jsspdist.formats.tables.calendar_owners import ShopNames, owners_of_rows
from jsspdist.formats.tables.grids import HEADER_SEARCH_ROWS, Grid
from jsspdist.formats.tables.headers import Table
from jsspdist.formats.tables.roles import MACHINE, says_only
from jsspdist.formats.tables.suspects import report_companion_columns
from jsspdist.formats.tables.times import convert_unit
from jsspdist.formats.tables.vocabulary import Role, Vocabulary
from jsspdist.model.clock import DAY, Clock, second_of_day
from jsspdist.model.errors import InputError, quoted, some_of
from jsspdist.model.quantities import Exact
from jsspdist.model.shifts import MAX_WORKING_INTERVALS, Downtime, Shift, idle_machines
from jsspdist.model.weekdays import time_of_day, weekdays

Record = TypeVar("Record")

# One row of a calendar may run from one date to another over at most this many days.
_MAX_DAYS_IN_ROW = 3_660
# These words are at home in the headers of calendars and downtime, so they raise no suspicion there.
_EXPECTED_WORDS = "shift downtime maintenance down overtime"


_COMMON_ROLES = {
    "machine": Role("calendar_machine", is_name=True),
    "from": Role("from"),
    "to": Role("to"),
    "date": Role("date", if_several="none"),
    "days": Role("days"),
    "available": Role("available", accepts=says_only("up", "down", "closed"), if_several="all"),
    "unavailable": Role("unavailable", accepts=says_only(), if_several="all"),
}
# A calendar with hours in its rows. It must also have days, dates, or dates in those hours.
SHIFTS = Vocabulary(_COMMON_ROLES, required=("from", "to"))
WEEKLY_SHIFTS = Vocabulary(_COMMON_ROLES, required=("days", "from", "to"))
DOWNTIME = Vocabulary(
    {{"from": "start", "to": "end"}.get(name, name): role for name, role in _COMMON_ROLES.items()},
    required=("start", "end"),
)
HOLIDAYS = Vocabulary(
    {"machine": MACHINE, "date": Role("holiday")}
    | {name: _COMMON_ROLES[name] for name in ("available", "unavailable")},
    required=("date",),
)


def read_shifts(grid: Grid, hints: Hints, names: ShopNames) -> tuple[Shift, ...]:
    """Reads a table with a row for each shift, which is weekly or has a date, or says that it is closed."""
    if _has_only_dates(grid, hints):
        return _read_days_off(Table(grid, HOLIDAYS, hints), hints, names)
    table = Table(grid, SHIFTS, hints)
    begins, ends = table.cells("from"), table.cells("to")
    nothing = [""] * len(begins)
    dates, days = (table.cells(role) if role in table else nothing for role in ("date", "days"))
    if "date" not in table and "days" not in table and not any(map(is_date, begins)):
        Table(grid, WEEKLY_SHIFTS, hints)  # This raises the error that names the missing column.
    if "days" not in table and not _states_availability(table):
        _expect_no_downtime(table)
    read_date = DateReader({*dates, *days, *begins, *ends}, hints.dates)

    def make_shifts(
        machine: str | None, day: Any, begin: Any, end: Any, available: bool | None
    ) -> list[Shift]:
        is_open = available is not False
        if is_date(begin) and is_date(end):
            return list(_shifts_between(machine, read_date(begin), read_date(end), is_open))
        has_no_hours = all(is_blank(cell) or meaning_of(cell, "closed") for cell in (begin, end))
        if has_no_hours and available:
            raise InputError("the day is available, but has no hours; a whole day is 00:00 to 24:00")
        if is_date(day):
            shift_date = _day_of(read_date(day))
            if has_no_hours:
                return [Shift.day_off(machine, shift_date)]
            return [Shift(machine, (), time_of_day(begin), time_of_day(end), shift_date, is_open).checked()]
        if has_no_hours or meaning_of(day, "closed") or day == "-":
            return [Shift(machine, days=(), begin=0, end=0)]
        if not (day_numbers := weekdays(day)):
            raise InputError("the shift has no days")
        return [Shift(machine, day_numbers, time_of_day(begin), time_of_day(end), is_open=is_open).checked()]

    day_of_row = [
        from_day_number(weekly if is_blank(dated) else dated)
        for dated, weekly in zip(dates, days, strict=True)
    ]
    by_row = _make_records(table, hints, names, make_shifts, day_of_row, begins, ends, _availability(table))
    shifts = tuple(shift for of_row in by_row for shift in of_row)
    if never_working := next(idle_machines(shifts), None):
        index, message = never_working
        raise table.error(next(row for row, of_row in enumerate(by_row) if shifts[index] in of_row), message)
    if not shifts:
        raise InputError("the table has a header and no shifts")
    _warn_of_overtime_in_place_of_shifts(table, by_row, hints)
    return shifts


def _warn_of_overtime_in_place_of_shifts(table: Table, by_row: Sequence[list[Shift]], hints: Hints) -> None:
    """Warns of a date's only open row if it lies outside that day's weekly hours, which it was to extend."""
    weekly = [shift for shifts in by_row for shift in shifts if shift.days and shift.is_open]
    dated = [
        (row, shift, shift.date)
        for row, shifts in enumerate(by_row if weekly else ())
        for shift in shifts
        if shift.date and shift.is_open
    ]
    rows_of_day = Counter((shift.machine, day) for _, shift, day in dated)
    doubtful = []
    for row, shift, day in dated:
        usual = [
            other
            for other in weekly
            if other.machine in (None, shift.machine) and day.weekday() in other.days
        ]
        is_apart = all(shift.begin >= other.end or 0 < shift.end <= other.begin for other in usual)
        if usual and is_apart and rows_of_day[shift.machine, day] == 1:
            doubtful.append(table.place(row))
    if doubtful:
        hints.warn(
            f"{some_of(doubtful)}: these hours take the place of that day's usual ones; "
            "if they are overtime, add a row with the date and the usual hours"
        )


def is_calendar(grid: Grid, hints: Hints) -> bool:
    """Whether a sheet has the columns of weekly shifts, or hours with dates."""
    has_dates = any(is_date(cell) for cells in grid.rows[:HEADER_SEARCH_ROWS] for cell in cells)
    return WEEKLY_SHIFTS.fits(grid, hints) or (
        has_dates and (SHIFTS.fits(grid, hints) or _has_only_dates(grid, hints))
    )


def _has_only_dates(grid: Grid, hints: Hints) -> bool:
    """Whether a calendar has no hours, and only says of each date whether it is available."""
    _, hours_found = SHIFTS.header_of(grid, hints)
    return (
        not hours_found and HOLIDAYS.fits(grid, hints) and _states_availability(Table(grid, HOLIDAYS, hints))
    )


def _read_days_off(table: Table, hints: Hints, names: ShopNames) -> tuple[Shift, ...]:
    """The days that a calendar without hours closes. On its other days, the usual hours hold."""
    days = map(_day_of, table.values("date", DateReader(table.cells("date"), hints.dates)))
    shifts = _make_records(table, hints, names, Shift.day_off, list(days))
    return tuple(
        shift for shift, available in zip(shifts, _availability(table), strict=True) if available is False
    )


def _day_of(moment: date) -> date:
    return moment.date() if isinstance(moment, datetime) else moment


def _shifts_between(machine: str | None, start: date, end: date, is_open: bool) -> Iterator[Shift]:
    """Yields the dated shifts that cover the time from one moment to another. A day alone counts whole."""
    first = start.replace(tzinfo=None) if isinstance(start, datetime) else datetime.combine(start, time())
    last = end.replace(tzinfo=None) if isinstance(end, datetime) else datetime.combine(end, time())
    begin = second_of_day(first.time())
    length = round((last - first).total_seconds()) + (0 if isinstance(end, datetime) else DAY)
    if length <= 0:
        raise InputError("the shift does not end after it starts")
    if length > _MAX_DAYS_IN_ROW * DAY:
        raise InputError(f"the shift is over the limit of {_MAX_DAYS_IN_ROW:,} days")
    if length < DAY:  # Like a weekly night shift, it belongs to the day on which it begins.
        yield Shift(machine, (), begin, (begin + length) % DAY, first.date(), is_open)
        return
    for midnight in range(0, begin + length, DAY):
        day = first.date() + timedelta(seconds=midnight)
        yield Shift(machine, (), max(begin - midnight, 0), min(begin + length - midnight, DAY), day, is_open)


def _states_availability(table: Table) -> bool:
    return "available" in table or "unavailable" in table


def _availability(table: Table) -> list[bool | None]:
    """Whether each row says that its hours are available, or None if it does not say."""

    def is_available(cell: Any) -> bool | None:
        meaning = meaning_of(cell, "up", "down", "closed")
        return answer_in(cell) if meaning is None else meaning == "up"

    def is_not_unavailable(cell: Any) -> bool | None:
        return None if (answer := answer_in(cell)) is None else not answer

    answers: list[bool | None] = [None] * len(table.rows)
    for role, read in (("available", is_available), ("unavailable", is_not_unavailable)):
        for column in table.columns_of(role):
            stated = table.values_at(column, read, may_be_empty=True)
            answers = [
                old if new is None or old is False else new for old, new in zip(answers, stated, strict=True)
            ]
    return answers


def _expect_no_downtime(table: Table) -> None:
    """Refuses a table of dates whose headers show that it lists the times when machines do not work."""
    for column in range(len(table.header)):
        if table.heading_at(column).mentions(MENTIONS["reason_for_downtime"] + " down"):
            cause = f"with its column {table.label_at(column)}, this looks like downtime"
            raise table.header_error(f"{cause}; give it with --downtime, or add a column 'available'")


def _expect_no_working_hours(table: Table, hints: Hints) -> None:
    """Refuses a table that lists the times when machines work, since as downtime it would be upside down."""
    advice = "these are working hours, and not downtime; give them with --calendar, or as a sheet Calendar"
    # `Open`, `Active` and `Closed` may be the state of a repair, so only a header such as `Available` counts.
    for column in (*table.columns_of("available"), *table.columns_of("unavailable")):
        if not table.heading_at(column).mentions("available availability unavailable work"):
            cells = set(table.cells_at(column))
            table.set_role(
                column, "available" if any(meaning_of(cell, "working") for cell in cells) else None
            )
    if True in (availability := _availability(table)):
        raise table.error(availability.index(True), advice)
    headings = map(table.heading_at, range(len(table.header)))
    may_be_hours = False not in availability and not any(
        heading.mentions(MENTIONS["reason_for_downtime"] + " down") for heading in headings
    )
    if may_be_hours and (header := _header_of_shifts(table, hints)):
        raise table.header_error(f"{advice}; if they are downtime, say {shell_option('--ignore', header)}")
    if "start" not in table:
        return
    has_dates = any(
        is_date(cell) for role in ("date", "days", "start") if role in table for cell in table.cells(role)
    )
    if "days" in table and not has_dates and any(":" in str(cell) for cell in table.cells("start")):
        raise table.header_error(advice)
    if may_be_hours and table.heading("start").mentions(MENTIONS["working_hours"]):
        raise table.header_error(f"{advice}; if they are downtime, call the columns start and end")


def _header_of_shifts(table: Table, hints: Hints) -> Any:
    """An unused header such as `Shift`, unless the sheet's name or a cell speaks of downtime; else None."""
    columns = table.unused_columns()
    cells = {cell for column in columns for cell in table.cells_at(column)}
    is_called_downtime = heading_of(table.grid.name or "").mentions(MENTIONS["downtime_sheet"])
    if is_called_downtime or any(meaning_of(cell, "down") for cell in cells):
        return None
    headers = (
        table.header[column]
        for column in columns
        if table.heading_at(column).mentions(MENTIONS["only_in_calendars"])
    )
    return next((header for header in headers if not hints.ignores(header)), None)


def read_downtime(grid: Grid, hints: Hints, names: ShopNames, clock: Clock | None) -> tuple[Downtime, ...]:
    """Reads a table of downtime, whose rows give either a start and an end or the date of a whole day off."""
    _, starts_and_ends_found = DOWNTIME.header_of(grid, hints)
    is_whole_days = starts_and_ends_found == 0 and HOLIDAYS.fits(grid, hints)
    vocabulary = HOLIDAYS if is_whole_days else DOWNTIME
    table = Table(grid, vocabulary, hints)
    _expect_no_working_hours(table, hints)
    if is_whole_days:
        unused_headings = map(table.heading_at, table.unused_columns())
        if any(heading.mentions("time duration") for heading in unused_headings):
            raise table.header_error(
                "downtime that lasts less than a day needs columns for its start and its end"
            )
    else:
        _join_dates_and_times(table, hints)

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
    return _make_records(table, hints, names, lambda *fields: Downtime(*fields).checked(), starts, ends)


def _join_dates_and_times(table: Table, hints: Hints) -> None:
    """If the starts and ends are times of day beside a column of dates, makes each a date with its time."""
    table.drop_role("days")
    starts, ends = table.cells("start"), table.cells("end")
    if "date" not in table or any(map(is_date, starts)) or not any(":" in str(cell) for cell in starts):
        table.drop_role("date")
        return
    days = table.values("date", DateReader(table.cells("date"), hints.dates))
    times = zip(days, table.values("start", time_of_day), table.values("end", time_of_day), strict=True)
    for row, (day, begin, end) in enumerate(times):
        starts[row] = datetime.combine(day, time()) + timedelta(seconds=begin)
        ends[row] = starts[row] + timedelta(seconds=end - begin + (DAY if end < begin else 0))


def _make_records(
    table: Table, hints: Hints, names: ShopNames, make: Callable[..., Record], *columns: list[Any]
) -> tuple[Record, ...]:
    """Calls `make` for each row, with the row's owner (or None) and its value in each of `columns`."""
    if len(table.rows) > MAX_WORKING_INTERVALS:
        raise table.header_error(f"the table is over the limit of {MAX_WORKING_INTERVALS:,} rows")
    machines = owners_of_rows(table, names, hints)
    records = []
    for row, fields in enumerate(zip(machines, *columns, strict=True)):
        try:
            records.append(make(*fields))
        except InputError as error:
            raise table.error(row, str(error)) from None
    report_companion_columns(table, hints, _EXPECTED_WORDS, lists_what_works="from" in table)
    return tuple(records)
