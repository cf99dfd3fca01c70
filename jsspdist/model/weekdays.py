"""Days of the week and times of day, as people write them."""

import re
from datetime import datetime, time, timedelta

from jsspdist.model.clock import DAY, second_of_day
from jsspdist.model.errors import InputError, quoted

NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
# The English and German words for each day. Any prefix of two or more letters also names the day.
_SPELLED_OUT = (
    ("monday", "montag"),
    ("tuesday", "dienstag"),
    ("wednesday", "mittwoch", "weds"),
    ("thursday", "donnerstag"),
    ("friday", "freitag"),
    ("saturday", "samstag"),
    ("sunday", "sonntag"),
)
_MAX_DAYS_CHARACTERS = 200  # A longer text is refused as a list of days, without being parsed.
# Matches what stands between the two ends of a range of days: a dash, dots, or a word such as "to".
_RANGE_MARK = re.compile(r"\s*(-|\u2013|\u2014|\.\.+|\b(to|through|thru|bis)\b)\s*")
_LIST_SEPARATOR = re.compile(r"[\s,;|/&+]+|\band\b")
# Patterns of the words for several days, each with the range that it stands for.
_GROUPS = {
    r"daily|every ?day|all( days| week)?": "mon-sun",
    r"(week|work)days?": "mon-fri",
    r"weekends?": "sat-sun",
}
# A time of day such as 7, 07:30, 7.30 pm or 7h30. The groups are the hour, minute, second, and "a" or "p".
_TIME = re.compile(r"([0-9]{1,2})(?:[:.h]([0-9]{2})(?::([0-9]{2}))?)? ?(?:([ap])\.?m\.?|h|uhr)?")


def weekdays(days: object) -> tuple[int, ...]:
    """The days named by a text such as "Mon-Fri" or "Sat, Sun", or by a list of such texts. Monday is 0.

    A range may wrap round, as Sun-Thu does. Three or more days with dashes, as in Mon-Wed-Fri, are a list.
    """
    text = ",".join(map(str, days)) if isinstance(days, list | tuple) else str(days)
    if len(text) > _MAX_DAYS_CHARACTERS:
        raise _not_days_error(days)
    text = _RANGE_MARK.sub("-", text.lower())
    for group, day_range in _GROUPS.items():
        text = re.sub(rf"\b({group})\b", day_range, text)
    found: set[int] = set()
    for part in filter(None, _LIST_SEPARATOR.split(text)):
        named = [_weekday(word, days) for word in part.split("-")]
        if len(named) == 2:
            first, last = named
            length = (last - first) % 7 + 1
            found.update((first + offset) % 7 for offset in range(length))
        else:
            found.update(named)
    return tuple(sorted(found))


def _weekday(word: str, all_days: object) -> int:
    """The number of the day that a word names. `all_days` is the whole input, for an error message."""
    word = word.rstrip(".")
    for day, names in enumerate(_SPELLED_OUT):
        if len(word) > 1 and any(name.startswith(word) for name in names):
            return day
    raise _not_days_error(all_days)


def _not_days_error(days: object) -> InputError:
    return InputError(f"{quoted(days)} is not days of the week, such as Mon-Fri or Sat,Sun")


def time_of_day(value: object) -> int:
    """A time of day, given as text or as a spreadsheet's value, in seconds from midnight. It may be 24:00."""
    seconds = None
    if isinstance(value, time):
        seconds = second_of_day(value)
    elif isinstance(value, timedelta):
        seconds = round(value.total_seconds())
    elif isinstance(value, datetime):
        # A spreadsheet stores 24:00 as the number 1, which is read as the first day of its calendar.
        seconds = DAY if value == datetime(1900, 1, 1) else None
    elif not isinstance(value, float):
        seconds = _parse_time_of_day(str(value))
    if seconds is None or not 0 <= seconds <= DAY:
        raise InputError(f"{quoted(value)} is not a time of day, such as 07:30")
    return seconds


def _parse_time_of_day(text: str) -> int | None:
    """The seconds from midnight that a text such as "07:30" or "7 pm" states, or None if it is no time."""
    if not (match := _TIME.fullmatch(text.strip().lower())):
        return None
    hour, minute, second = (int(part or 0) for part in match.groups()[:3])
    if minute >= 60 or second >= 60:
        return None
    if half_of_day := match[4]:
        if not 1 <= hour <= 12:
            return None
        hour %= 12
        if half_of_day == "p":
            hour += 12
    return 3_600 * hour + 60 * minute + second


def clock_face(seconds: int) -> str:
    """Seconds from midnight as a time of day, such as "07:30", or "07:30:15" if the seconds are not 0."""
    text = f"{seconds // 3_600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return text.removesuffix(":00")
