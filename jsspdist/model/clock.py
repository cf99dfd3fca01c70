"""Conversion between dates and an instance's times, which count in the user's units from a start date."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from fractions import Fraction

from jsspdist.model.errors import InputError, quoted
from jsspdist.model.quantities import Exact, exact, show

DAY = 86_400  # The seconds in a day.
WEEK = 7 * DAY  # The seconds in a week.
TIME_UNITS = {"seconds": 1, "minutes": 60, "hours": 3_600, "days": DAY}  # The seconds in each unit.
NEEDS_CLOCK = "needs --start-date, the date and time at which the plan begins"
_MICROSECOND = timedelta(microseconds=1)


@dataclass(frozen=True)
class Clock:
    """Ties an instance's times to dates. It knows no time zones, so every day has 24 hours."""

    origin: datetime  # The date and time of time 0.
    unit: str  # The unit of the user's times, as a key of `TIME_UNITS`.

    def __post_init__(self) -> None:
        check_unit(self.unit)

    def at(self, elapsed: float) -> datetime:
        """The date and time that lies `elapsed` of the user's units after time 0."""
        try:
            return self.origin + timedelta(seconds=float(elapsed * TIME_UNITS[self.unit]))
        except OverflowError:
            raise InputError(
                f"{show(elapsed)} {self.unit} after the start date is past the year 9999"
            ) from None

    def text(self, elapsed: float) -> str:
        """A time as a date such as "2026-03-02 08:00". Seconds are rounded, and shown unless they are 0."""
        half_a_second = 0.5 / TIME_UNITS[self.unit]
        moment = self.at(elapsed + half_a_second)
        return moment.isoformat(" ", "seconds" if moment.second else "minutes")

    def since_origin(self, moment: date, ends_day: bool = False) -> Exact:
        """The time from time 0 to a date, in the user's units.

        A date without a time of day stands for the beginning of that day or, with `ends_day`, for its end.
        """
        seconds = Fraction((_local_datetime(moment) - self.origin) // _MICROSECOND, 10**6)
        if ends_day and not isinstance(moment, datetime):
            seconds += DAY
        return self.in_units(seconds)

    def in_units(self, seconds: int | Fraction) -> Exact:
        """Converts a number of seconds to the user's units."""
        return exact(Fraction(seconds) / TIME_UNITS[self.unit])

    @property
    def second_of_week(self) -> int:
        """Where time 0 lies in its week, in seconds from Monday 00:00."""
        return self.origin.weekday() * DAY + second_of_day(self.origin.time())


def check_unit(unit: str) -> None:
    if unit not in TIME_UNITS:
        raise InputError(f"there is no unit {quoted(unit)}; valid: {', '.join(TIME_UNITS)}")


def second_of_day(moment: time) -> int:
    return round(3_600 * moment.hour + 60 * moment.minute + moment.second + moment.microsecond / 10**6)


def _local_datetime(moment: date) -> datetime:
    """A date as a local date and time. A bare date becomes its midnight, and a time zone is refused."""
    if not isinstance(moment, datetime):
        return datetime.combine(moment, time())
    if moment.tzinfo:
        raise InputError(f"{quoted(moment)} has a time zone; give the time on the shop's own clock")
    return moment


def iso_date(value: object) -> date | None:
    """The value as a date or datetime if it is one, or is ISO 8601 text for one. Otherwise None.

    Text needs a hyphen after the year, so that a number such as 20260302 is not taken for a date.
    """
    if not isinstance(value, str):
        return value if isinstance(value, date) else None
    try:
        kind = date if len(value) == len("YYYY-MM-DD") else datetime
        return kind.fromisoformat(value) if value[4:5] == "-" else None
    except ValueError:
        return None


def clock_for(start_date: object, unit: str | None) -> Clock | None:
    """The clock for a user's start date and unit of time, or None if there is no start date."""
    if start_date is None:
        return None
    origin = iso_date(start_date)
    if origin is None and isinstance(start_date, str):
        # A start date cannot be a number, so it may also be written without hyphens.
        with suppress(ValueError):
            origin = datetime.fromisoformat(start_date)
    if origin is None or getattr(origin, "tzinfo", None):
        raise InputError(
            f"--start-date takes a local time such as 2026-03-02T08:00, not {quoted(start_date)}"
        )
    if unit is None:
        raise InputError(f"a start date needs the durations' unit (--unit): {', '.join(TIME_UNITS)}")
    return Clock(_local_datetime(origin), unit)


def time_of(value: object, clock: Clock | None, ends_day: bool = False) -> Exact:
    """A user's number, date or ISO 8601 text as an exact time in the user's units.

    With `ends_day`, a date without a time of day stands for the end of that day.
    """
    if not (moment := iso_date(value)):
        return exact(value)
    if clock is None:
        raise InputError(f"the date {quoted(value)} {NEEDS_CLOCK}")
    return clock.since_origin(moment, ends_day)


def release_time(value: object, clock: Clock | None) -> Exact:
    """A user's release date as an exact time in the user's units. A date before time 0 counts as 0."""
    return max(time_of(value, clock), 0) if iso_date(value) else exact(value)
