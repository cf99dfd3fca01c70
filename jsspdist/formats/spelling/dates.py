"""Reads dates as people write them, and cells that may hold either a date or a number."""

import re
from collections.abc import Callable, Iterable
from datetime import date, datetime, timedelta
from typing import Any

from jsspdist.model.clock import NEEDS_CLOCK, Clock, iso_date
from jsspdist.model.errors import InputError, quoted
from jsspdist.model.quantities import Exact
from jsspdist.model.weekdays import time_of_day

# The values of --dates: whether the day or the month comes first in a date such as 01/02/2027.
DATE_ORDERS = ("dmy", "mdy")

_MAX_DATE_CHARACTERS = 100
_SPREADSHEET_EPOCH = date(1899, 12, 30)  # A spreadsheet stores a date as the days since this day.
# A number is suspected of being an unformatted date only if that date would lie within these many days before
# or after the instance's start date.
_PLAUSIBLE_DAYS_BEFORE_START = 365
_PLAUSIBLE_DAYS_AFTER_START = 731

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_YEAR = r"(?P<year>[0-9]{4}|[0-9]{2})"
_TIME = r"(?:,?[ t](?P<time>[0-9][0-9:. apm]*))?"
_DATE_PATTERNS = [
    re.compile(_WEEKDAY + day_pattern + _TIME)
    for day_pattern in (
        # A date such as 2027/3/13.
        r"(?P<year>[0-9]{4})[-/.](?P<month>[0-9]{1,2})[-/.](?P<day>[0-9]{1,2})",
        # A date such as 13.3.27 or 3/13/2027. The groups "day" and "month" may have to be swapped.
        r"(?P<day>[0-9]{1,2})(?P<separator>[-/.]) ?(?P<month>[0-9]{1,2})(?P=separator) ?" + _YEAR,
        # A date such as 13th March 2027.
        rf"(?P<day>[0-9]{{1,2}})(?:st|nd|rd|th|\.)?[- ](?P<month>{_MONTH})[.,]?[- ]" + _YEAR,
        # A date such as March 13, 2027.
        rf"(?P<month>{_MONTH})\.? (?P<day>[0-9]{{1,2}})(?:st|nd|rd|th)?,? " + _YEAR,
    )
]


def _date_parts(cell: Any) -> dict[str, Any] | None:
    """The texts of a written date's "year", "month", "day" and "time", or None if the cell is no such date.

    Only a date whose day and month could be in either order, such as 01/02/2027, has a "separator" too.
    """
    text = " ".join(cell[:_MAX_DATE_CHARACTERS].lower().split()) if isinstance(cell, str) else ""
    return next((match.groupdict() for pattern in _DATE_PATTERNS if (match := pattern.fullmatch(text))), None)


def is_date(cell: Any) -> bool:
    return bool(iso_date(cell) or _date_parts(cell))


def from_day_number(cell: Any) -> Any:
    """The date that a spreadsheet stores as a number such as 46447. Any other cell is returned as it is."""
    is_day_number = re.fullmatch("[0-9]{5}", str(cell))
    return _SPREADSHEET_EPOCH + timedelta(int(cell)) if is_day_number else cell


def look_like_day_numbers(cells: Iterable[Any], clock: Clock) -> bool:
    """Whether all filled cells look like spreadsheet dates that have lost their date format.

    Such a date shows as its number of days since 1900, such as 46447. Only numbers that stand for a day
    near the clock's start date count.
    """
    start_day = (clock.origin.date() - _SPREADSHEET_EPOCH).days
    earliest = start_day - _PLAUSIBLE_DAYS_BEFORE_START
    latest = start_day + _PLAUSIBLE_DAYS_AFTER_START
    texts = [str(cell) for cell in cells if cell != ""]
    matches = (re.fullmatch(r"([0-9]{5})([.,][0-9]*)?", text) for text in texts)
    return bool(texts) and all(match and earliest <= int(match[1]) <= latest for match in matches)


class DateReader:
    """Reads the dates of one table.

    Whether 01/02/2027 has the day or the month first is settled by `stated_order`, or else by a date among
    the `samples` that can be read in only one way, such as 13/02/2027.
    """

    def __init__(self, samples: Iterable[Any], stated_order: str | None) -> None:
        self._order = stated_order or _order_shown_by(samples)

    def __call__(self, cell: Any) -> date:
        if moment := iso_date(cell):
            return moment
        if not (parts := _date_parts(cell)):
            raise InputError(f"{quoted(cell)} is not a date, such as 2026-03-02 08:00")
        year = int(parts["year"])
        if len(parts["year"]) == 2:
            year += 2000
        month = int(parts["month"]) if parts["month"].isdigit() else 1 + _MONTHS.index(parts["month"][:3])
        day = int(parts["day"])
        if parts.get("separator") and day != month:
            if self._order is None:
                raise InputError(f"{quoted(cell)} could be two days; say --dates dmy or --dates mdy")
            if self._order != "dmy":
                day, month = month, day
        try:
            if parts["time"] is None:
                return date(year, month, day)
            return datetime(year, month, day) + timedelta(seconds=time_of_day(parts["time"]))
        except (ValueError, OverflowError):
            raise InputError(f"{quoted(cell)} is no day or time that exists") from None


def _order_shown_by(cells: Iterable[Any]) -> str | None:
    """The order of day and month in the cells' dates: "dmy", "mdy", or None if they show neither or both."""
    orders = set()
    for parts in map(_date_parts, cells):
        if not parts or not parts.get("separator"):
            continue
        # Nobody puts the month first in a date with full stops.
        if parts["separator"] == "." or int(parts["day"]) > 12:
            orders.add("dmy")
        if int(parts["month"]) > 12:
            orders.add("mdy")
    return orders.pop() if len(orders) == 1 else None


class TimeReader:
    """Reads a cell as a point in time: a number as it is, and a date as the time since the start date."""

    def __init__(self, read_number: Callable[[Any], Exact], dates: DateReader, clock: Clock | None) -> None:
        self._read_number = read_number
        self._dates = dates
        self._clock = clock

    def __call__(self, cell: Any, ends_day: bool = False) -> Exact:
        if not is_date(cell):
            return self._read_number(cell)
        if self._clock is None:
            raise InputError(f"the date {quoted(cell)} {NEEDS_CLOCK}")
        return self._clock.since_origin(self._dates(cell), ends_day)

    def end(self, cell: Any) -> Exact:
        """Read a due date or a deadline, for which a date without a time means the end of that day."""
        return self(cell, ends_day=True)

    def release(self, cell: Any) -> Exact:
        """Read a release date. A date before the start date becomes 0, but a negative number is refused."""
        if (time := self(cell)) < 0 and not is_date(cell):
            raise InputError(f"{time} is negative")
        return max(time, 0)
