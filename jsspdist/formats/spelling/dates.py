"""Dates as people write them, and cells that may hold either a date or a number."""

import re
from collections.abc import Callable, Iterable
from datetime import date, datetime, timedelta
from typing import Any

from jsspdist.model.clock import NEEDS_CLOCK, Clock, iso_date
from jsspdist.model.errors import InputError, quoted
from jsspdist.model.quantities import Exact
from jsspdist.model.weekdays import time_of_day

ORDERS = ("dmy", "mdy")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_YEAR, _TIME = r"(?P<year>[0-9]{4}|[0-9]{2})", r"(?:,?[ t](?P<time>[0-9][0-9:. apm]*))?"
_PATTERNS = [
    re.compile(_WEEKDAY + core + _TIME)
    for core in (
        r"(?P<year>[0-9]{4})[-/.](?P<month>[0-9]{1,2})[-/.](?P<day>[0-9]{1,2})",
        r"(?P<day>[0-9]{1,2})(?P<mark>[-/.]) ?(?P<month>[0-9]{1,2})(?P=mark) ?" + _YEAR,
        rf"(?P<day>[0-9]{{1,2}})(?:st|nd|rd|th|\.)?[- ](?P<month>{_MONTH})[.,]?[- ]" + _YEAR,
        rf"(?P<month>{_MONTH})\.? (?P<day>[0-9]{{1,2}})(?:st|nd|rd|th)?,? " + _YEAR,
    )
]


def _parts(cell: Any) -> dict[str, Any] | None:
    text = " ".join(cell[:100].lower().split()) if isinstance(cell, str) else ""
    return next((match.groupdict() for pattern in _PATTERNS if (match := pattern.fullmatch(text))), None)


def is_date(cell: Any) -> bool:
    return bool(iso_date(cell) or _parts(cell))


def look_like_day_numbers(cells: Iterable[Any], clock: Clock) -> bool:
    """A date that has lost its format is its number of days since 1900."""
    today, texts = (
        (clock.origin.date() - date(1899, 12, 30)).days,
        [str(cell) for cell in cells if cell != ""],
    )
    days = (re.fullmatch(r"([0-9]{5})([.,][0-9]*)?", text) for text in texts)
    return bool(texts) and all(day and -366 < int(day[1]) - today < 732 for day in days)


class DateReader:
    """Reads the dates of one table. 01/02/2027 is settled by the user, or by a 13/02/2027 elsewhere."""

    def __init__(self, samples: Iterable[Any], stated: str | None) -> None:
        evidence = set()
        for parts in filter(None, map(_parts, () if stated else samples)):
            if parts.get("mark") == "." or (parts.get("mark") and int(parts["day"]) > 12):
                evidence.add("dmy")  # nobody puts the month first between full stops
            if parts.get("mark") and int(parts["month"]) > 12:
                evidence.add("mdy")
        self._order = stated or (evidence.pop() if len(evidence) == 1 else None)

    def __call__(self, cell: Any) -> date:
        if moment := iso_date(cell):
            return moment
        if not (parts := _parts(cell)):
            raise InputError(f"{quoted(cell)} is not a date, such as 2026-03-02 08:00")
        year, day = int(parts["year"]) + 2000 * (len(parts["year"]) == 2), int(parts["day"])
        month = int(parts["month"]) if parts["month"].isdigit() else 1 + _MONTHS.index(parts["month"][:3])
        if parts.get("mark") and day != month:
            if self._order is None:
                raise InputError(f"{quoted(cell)} could be two days; say --dates dmy or --dates mdy")
            day, month = (day, month) if self._order == "dmy" else (month, day)
        try:
            if parts["time"] is None:
                return date(year, month, day)
            return datetime(year, month, day) + timedelta(seconds=time_of_day(parts["time"]))
        except (ValueError, OverflowError):
            raise InputError(f"{quoted(cell)} is no day or time that exists") from None


class TimeReader:
    """Numbers stay as they are, and dates count from the start date."""

    def __init__(self, number: Callable[[Any], Exact], dates: DateReader, clock: Clock | None) -> None:
        self._number, self._dates, self._clock = number, dates, clock

    def __call__(self, cell: Any, ends_day: bool = False) -> Exact:
        if not is_date(cell):
            return self._number(cell)
        if self._clock is None:
            raise InputError(f"the date {quoted(cell)} {NEEDS_CLOCK}")
        return self._clock.since_origin(self._dates(cell), ends_day)

    def end(self, cell: Any) -> Exact:
        return self(cell, ends_day=True)

    def release(self, cell: Any) -> Exact:
        """A date before the start date has simply passed."""
        if (time := self(cell)) < 0 and not is_date(cell):
            raise InputError(f"{time} is negative")
        return max(time, 0)
