"""The spellings of the units of time, and readers of cells that state a unit: 1:30, 90 min, 1h 30m."""

import re
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from typing import Any

from jsspdist.model.clock import TIME_UNITS
from jsspdist.model.quantities import Exact

_SPELLINGS = {
    "seconds": "s sec secs second seconds sek sekunden",
    "minutes": "min mins minute minutes minuten",
    "hours": "h hr hrs hour hours stunden",
    "days": "d day days tage",
}
UNIT_OF = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
# "m" and "std" (German Stunden) are units only in cells. In a header they may mean machine and standard.
_UNIT_IN_CELL = UNIT_OF | {"m": "minutes", "std": "hours"}
_CLOCK_FACE = re.compile(r"([0-9]{1,9}):([0-5][0-9])(?::([0-5][0-9]))?")
_NUMBER_WITH_UNIT = re.compile(r"([0-9][0-9.,]{0,30}) ?([a-z]{1,9})\.? ?")
_TOO_MANY_CHARACTERS = 100  # A text of this length or more is not searched for numbers with units.
# A spreadsheet may give the duration 26:00 as 02:00 on 1 January 1900, which is 26 hours after this moment.
_SPREADSHEET_ZERO = datetime(1899, 12, 31)


def unit_named(cell: Any) -> str | None:
    """The unit of time that a cell names, such as "hours" for `(hrs)`, or None if it names none."""
    return _UNIT_IN_CELL.get(str(cell).lower().strip("()[]. "))


def clock_face_seconds(cell: Any, ends_in_seconds: bool = False) -> Fraction | None:
    """The seconds in a duration that is h:mm, h:mm:ss or a spreadsheet's time value; None for other cells.

    With `ends_in_seconds`, a text such as 1:30 is minutes and seconds, not hours and minutes.
    """
    if isinstance(cell, str):
        if not (match := _CLOCK_FACE.fullmatch(cell)):
            return None
        if ends_in_seconds and not match[3]:
            return Fraction(60 * int(match[1]) + int(match[2]))
        return Fraction(3_600 * int(match[1]) + 60 * int(match[2]) + int(match[3] or 0))
    if isinstance(cell, time):
        cell = datetime.combine(_SPREADSHEET_ZERO, cell, tzinfo=None)
    if isinstance(cell, date) and cell.year <= 1900:
        moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        cell = moment.replace(tzinfo=None) - _SPREADSHEET_ZERO
    if not isinstance(cell, timedelta):
        return None
    milliseconds = round(cell.total_seconds() * 1_000)
    return Fraction(milliseconds, 1_000)


def numbers_with_units(cell: Any) -> list[tuple[str, str]]:
    """The (number, unit) pairs in a cell: `1h 30m` gives [("1", "hours"), ("30", "minutes")].

    The list is empty if the cell holds anything besides such pairs.
    """
    text = cell.lower() if isinstance(cell, str) and len(cell) < _TOO_MANY_CHARACTERS else ""
    pairs = _NUMBER_WITH_UNIT.findall(text)
    other_text = _NUMBER_WITH_UNIT.sub("", text)
    if other_text or any(word not in _UNIT_IN_CELL for _, word in pairs):
        return []
    return [(number, _UNIT_IN_CELL[word]) for number, word in pairs]


def seconds_in(cell: Any, read_number: Callable[[Any], Exact]) -> Fraction | None:
    """The seconds in a duration that is written with units, such as `1h 30m`; None for other cells."""
    parts = [Fraction(read_number(text)) * TIME_UNITS[unit] for text, unit in numbers_with_units(cell)]
    return sum(parts, Fraction()) if parts else None
