"""Days of the week and times of day, as people write them."""

import re
from datetime import datetime, time, timedelta

from jsspdist.model.clock import DAY, second_of_day
from jsspdist.model.errors import InputError, quoted

NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_SPELLED_OUT = (
    ("monday", "montag"),
    ("tuesday", "dienstag"),
    ("wednesday", "mittwoch", "weds"),
    ("thursday", "donnerstag"),
    ("friday", "freitag"),
    ("saturday", "samstag"),
    ("sunday", "sonntag"),
)
_LONGEST = 200  # letters
_GROUPS = {
    r"daily|every ?day|all( days| week)?": "mon-sun",
    r"(week|work)days?": "mon-fri",
    r"weekends?": "sat-sun",
}
_TIME = re.compile(r"([0-9]{1,2})(?:[:.h]([0-9]{2})(?::([0-9]{2}))?)? ?(?:([ap])\.?m\.?|h|uhr)?")


def weekdays(days: object) -> tuple[int, ...]:
    """From 0 for Monday. A range may wrap round, as Sun-Thu does."""
    text = ",".join(map(str, days)) if isinstance(days, list | tuple) else str(days)
    if len(text) > _LONGEST:
        raise _no_days(days)
    text = re.sub(r"\s*(-|\u2013|\u2014|\.\.+|\b(to|through|thru|bis)\b)\s*", "-", text.lower())
    for group, spelled in _GROUPS.items():
        text = re.sub(rf"\b({group})\b", spelled, text)
    found: set[int] = set()
    for part in filter(None, re.split(r"[\s,;|/&+]+|\band\b", text)):
        first, *others = (_weekday(word, days) for word in part.split("-"))
        span = (others[0] - first) % 7 if len(others) == 1 else 0
        found.update(others, ((first + offset) % 7 for offset in range(span + 1)))
    return tuple(sorted(found))


def _weekday(word: str, whole: object) -> int:
    word = word.rstrip(".")
    for day, names in enumerate(_SPELLED_OUT):
        if len(word) > 1 and any(name.startswith(word) for name in names):
            return day
    raise _no_days(whole)


def _no_days(days: object) -> InputError:
    return InputError(f"{quoted(days)} is not days of the week, such as Mon-Fri or Sat,Sun")


def time_of_day(value: object) -> int:
    """In seconds, up to 24:00."""
    seconds = -1
    if isinstance(value, time):
        seconds = second_of_day(value)
    elif isinstance(value, timedelta):
        seconds = round(value.total_seconds())
    elif isinstance(value, datetime):  # a spreadsheet's 24:00 is its first day
        seconds = DAY if value == datetime(1900, 1, 1) else -1
    elif not isinstance(value, float) and (match := _TIME.fullmatch(str(value).strip().lower())):
        hour, minute, second = (int(part or 0) for part in match.groups()[:3])
        if max(minute, second) < 60 and (not match[4] or 1 <= hour <= 12):
            hour = hour % 12 + 12 * (match[4] == "p") if match[4] else hour
            seconds = 3_600 * hour + 60 * minute + second
    if not 0 <= seconds <= DAY:
        raise InputError(f"{quoted(value)} is not a time of day, such as 07:30")
    return seconds


def clock_face(seconds: int) -> str:
    text = f"{seconds // 3_600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return text.removesuffix(":00")
