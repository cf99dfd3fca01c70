"""Dates: where time 0 lies on the wall clock, and how long a unit of time is."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from fractions import Fraction

from jsspdist.model.errors import InputError, quoted
from jsspdist.model.quantities import Exact, exact, show

DAY, WEEK = 86_400, 604_800  # seconds
TIME_UNITS = {"seconds": 1, "minutes": 60, "hours": 3_600, "days": DAY}
NEEDS_CLOCK = "needs --start-date, the date and time at which the plan begins"
_MICROSECOND = timedelta(microseconds=1)


@dataclass(frozen=True)
class Clock:
    """Without zones, so every day has 24 hours."""

    origin: datetime
    unit: str

    def __post_init__(self) -> None:
        check_unit(self.unit)

    def at(self, elapsed: float) -> datetime:
        try:
            return self.origin + timedelta(seconds=float(elapsed * TIME_UNITS[self.unit]))
        except OverflowError:
            raise InputError(
                f"{show(elapsed)} {self.unit} after the start date is past the year 9999"
            ) from None

    def text(self, elapsed: float) -> str:
        """To the second, which is left out where it is 0."""
        moment = self.at(elapsed + 0.5 / TIME_UNITS[self.unit])
        return moment.isoformat(" ", "seconds" if moment.second else "minutes")

    def since_origin(self, moment: date, ends_day: bool = False) -> Exact:
        """A day without a time stands for its beginning, or for its end."""
        elapsed = Fraction((on_the_clock(moment) - self.origin) // _MICROSECOND, 10**6)
        return self.in_units(elapsed + DAY * (ends_day and not isinstance(moment, datetime)))

    def in_units(self, seconds: int | Fraction) -> Exact:
        return exact(Fraction(seconds) / TIME_UNITS[self.unit])

    @property
    def second_of_week(self) -> int:
        """Of the origin, from Monday 00:00."""
        return self.origin.weekday() * DAY + second_of_day(self.origin.time())


def check_unit(unit: str) -> None:
    if unit not in TIME_UNITS:
        raise InputError(f"there is no unit {quoted(unit)}; valid: {', '.join(TIME_UNITS)}")


def second_of_day(moment: time) -> int:
    return round(3_600 * moment.hour + 60 * moment.minute + moment.second + moment.microsecond / 10**6)


def on_the_clock(moment: date) -> datetime:
    if not isinstance(moment, datetime):
        return datetime.combine(moment, time())
    if moment.tzinfo:
        raise InputError(f"{quoted(moment)} has a time zone; give the time on the shop's own clock")
    return moment


def iso_date(value: object) -> date | None:
    if not isinstance(value, str):
        return value if isinstance(value, date) else None
    try:
        kind = date if len(value) == 10 else datetime
        return kind.fromisoformat(value) if value[4:5] == "-" else None
    except ValueError:
        return None


def clock_for(start_date: object, unit: str | None) -> Clock | None:
    if start_date is None:
        return None
    origin = iso_date(start_date)
    if origin is None and isinstance(start_date, str):
        with suppress(ValueError):
            origin = datetime.fromisoformat(start_date)
    if origin is None or getattr(origin, "tzinfo", None):
        raise InputError(
            f"--start-date takes a local time such as 2026-03-02T08:00, not {quoted(start_date)}"
        )
    if unit is None:
        raise InputError(f"a start date needs the durations' unit (--unit): {', '.join(TIME_UNITS)}")
    return Clock(on_the_clock(origin), unit)


def time_of(value: object, clock: Clock | None, ends_day: bool = False) -> Exact:
    """Of a number, a date, or a date in ISO 8601."""
    if not (moment := iso_date(value)):
        return exact(value)
    if clock is None:
        raise InputError(f"the date {quoted(value)} {NEEDS_CLOCK}")
    return clock.since_origin(moment, ends_day)


def release_time(value: object, clock: Clock | None) -> Exact:
    """A date before the start date has simply passed."""
    return max(time_of(value, clock), 0) if iso_date(value) else exact(value)
