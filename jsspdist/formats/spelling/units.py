"""Units of time, and cells that bring their own: 1:30, 90 min, 1h 30m."""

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
_IN_CELLS = UNIT_OF | {"m": "minutes", "std": "hours"}
_CLOCK_FACE = re.compile(r"([0-9]{1,9}):([0-5][0-9])(?::([0-5][0-9]))?")
_AMOUNT = re.compile(r"([0-9][0-9.,]{0,30}) ?([a-z]{1,9})\.? ?")
_FIRST_DAY = datetime(1899, 12, 31)  # a spreadsheet shows 26:00 as 02:00 on its day 1


def unit_named(cell: Any) -> str | None:
    return _IN_CELLS.get(str(cell).lower().strip("()[]. "))


def clock_face_seconds(cell: Any, ends_in_seconds: bool = False) -> Fraction | None:
    """Of h:mm, h:mm:ss or a spreadsheet's time."""
    if isinstance(cell, str):
        if not (match := _CLOCK_FACE.fullmatch(cell)):
            return None
        seconds = 3_600 * int(match[1]) + 60 * int(match[2]) + int(match[3] or 0)
        return Fraction(seconds, 60 if ends_in_seconds and not match[3] else 1)
    if isinstance(cell, time):
        cell = datetime.combine(_FIRST_DAY, cell, None)
    if isinstance(cell, date) and cell.year <= 1900:
        cell = (cell if isinstance(cell, datetime) else datetime.combine(cell, time())).replace(
            tzinfo=None
        ) - _FIRST_DAY
    return Fraction(round(cell.total_seconds() * 1_000), 1_000) if isinstance(cell, timedelta) else None


def amounts(cell: Any) -> list[tuple[str, str]]:
    """The numbers and units in a cell such as 1h 30m; none if it is anything else."""
    text = cell.lower() if isinstance(cell, str) and len(cell) < 100 else ""
    found = _AMOUNT.findall(text)
    if _AMOUNT.sub("", text) or any(word not in _IN_CELLS for _, word in found):
        return []
    return [(number, _IN_CELLS[word]) for number, word in found]


def seconds_in(cell: Any, number: Callable[[Any], Exact]) -> Fraction | None:
    parts = [Fraction(number(text)) * TIME_UNITS[unit] for text, unit in amounts(cell)]
    return sum(parts, Fraction()) if parts else None
