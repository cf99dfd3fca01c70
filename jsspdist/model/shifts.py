"""Shifts and downtime as users state them, and their way to calendars."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from jsspdist.model.calendars import ALWAYS, FOREVER, Calendar, Calendars
from jsspdist.model.clock import DAY, NEEDS_CLOCK, WEEK, Clock
from jsspdist.model.errors import InputError, quoted, some_of
from jsspdist.model.quantities import Array, Exact
from jsspdist.model.weekdays import clock_face

MAX_STRETCHES = 1_000_000


class Shift(NamedTuple):
    machine: str | None  # None for all that have no shift of their own
    days: tuple[int, ...]  # on which it begins
    begin: int  # in seconds of the day
    end: int

    def checked(self) -> "Shift":
        if self.days and self.begin % DAY == self.end % DAY and self.end - self.begin != DAY:
            hours = f"from {clock_face(self.begin)} to {clock_face(self.end)}"
            raise InputError(f"{_whose(self.machine)} never works {hours}; a whole day is 00:00 to 24:00")
        return self


class Downtime(NamedTuple):
    machine: str | None  # None for a holiday
    start: Exact
    end: Exact

    def checked(self) -> "Downtime":
        if self.end < self.start:
            raise InputError("the downtime ends before it starts")
        return self


def _whose(machine: str | None) -> str:
    return "the shop" if machine is None else f"machine {quoted(machine)}"


def idle_machines(shifts: Sequence[Shift]) -> Iterator[tuple[int, str]]:
    """The first row of each whose rows hold no shift at all, and a message."""
    working = {shift.machine for shift in shifts if shift.days}
    for row, shift in enumerate(shifts):
        if shift.machine not in working:
            yield row, f"{_whose(shift.machine)} never works"


@dataclass(frozen=True)
class WorkingHours:
    shifts: tuple[Shift, ...] = ()
    downtime: tuple[Downtime, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.shifts or self.downtime)

    def strangers(self, machines: Collection[str]) -> str | None:
        """A warning of the machines that it names in vain."""
        named = dict.fromkeys(row[0] for rows in (self.shifts, self.downtime) for row in rows)
        if not (unused := [quoted(name) for name in named if name is not None and name not in machines]):
            return None
        return f"no operation uses machine {some_of(unused)}, so its shifts or downtime change nothing"

    def for_members(self, groups: Mapping[str, Sequence[str]]) -> "WorkingHours":
        """A group's rows serve each of its machines. Shifts of a machine's own take their place."""
        own = {row.machine for row in self.shifts}

        def members(name: str | None) -> Sequence[str | None]:
            return groups.get(name or "", [name])

        if sum(len(members(row[0])) for rows in (self.shifts, self.downtime) for row in rows) > MAX_STRETCHES:
            raise InputError(f"the calendars are over the limit of {MAX_STRETCHES:,} shifts")
        return WorkingHours(
            tuple(
                row._replace(machine=name)
                for row in self.shifts
                for name in members(row.machine)
                if name == row.machine or name not in own
            ),
            tuple(row._replace(machine=name) for row in self.downtime for name in members(row.machine)),
        )

    def only(self, machines: Collection[str]) -> "WorkingHours":
        return WorkingHours(
            tuple(row for row in self.shifts if row.machine is None or row.machine in machines),
            tuple(row for row in self.downtime if row.machine is None or row.machine in machines),
        )


class Weeks:
    """Each machine's usual week, in seconds from time 0, with its downtime."""

    def __init__(self, hours: WorkingHours, clock: Clock | None, machines: Sequence[str]) -> None:
        if hours.shifts and clock is None:
            raise InputError(f"a calendar {NEEDS_CLOCK}")
        for _, message in idle_machines(hours.shifts):
            raise InputError(message)
        shifts = defaultdict(list)
        self._downtime: dict[str | None, list[tuple[Exact, Exact]]] = defaultdict(list)
        for shift in hours.shifts:
            shifts[shift.machine].append(shift)
        for machine, start, end in hours.downtime:
            self._downtime[machine] += [(max(start, 0), end)] * (end > max(start, 0))
        self._machines, self._clock = machines, clock
        self._weeks = {machine: _week(own, clock.second_of_week) for machine, own in shifts.items() if clock}

    def times(self) -> list[Exact]:
        """All that must be a whole number of ticks."""
        weeks = [week for week in map(self._week_of, self._machines) if week is not None]
        seconds = np.unique(np.hstack([week.ravel() for week in weeks])).tolist() if weeks else []
        downtime = [time for own in self._downtime.values() for span in own for time in span]
        return [*map(self._in_units, [*seconds, WEEK] if weeks else []), *downtime]

    def longest_stretch(self, machine: str) -> Exact | None:
        """None if there is no limit."""
        if (week := self._week_of(machine)) is None:
            return None
        return self._in_units(int(np.diff(_merged(np.hstack((week, week + WEEK))), axis=0).max()))

    def calendars(self, tick: Fraction) -> Calendars | None:
        numbers, each, of_machine, size = {ALWAYS.key: 0}, [ALWAYS], [], 0
        made: dict[tuple[str | None, ...], int] = {}
        for machine in self._machines:
            owners = tuple(machine if machine in rows else None for rows in (self._weeks, self._downtime))
            if owners not in made:
                calendar = self._calendar(machine, tick, MAX_STRETCHES - size)
                made[owners] = numbers.setdefault(calendar.key, len(each))
                if made[owners] == len(each):
                    each.append(calendar)
                    size += len(calendar.opens)
            of_machine.append(made[owners])
        return Calendars(tuple(each), np.array(of_machine)) if len(each) > 1 else None

    def _in_units(self, seconds: int) -> Exact:
        assert self._clock
        return self._clock.in_units(seconds)

    def _week_of(self, machine: str) -> Array | None:
        return self._weeks.get(machine, self._weeks.get(None))

    def _calendar(self, machine: str, tick: Fraction, room: int) -> Calendar:
        spans = [span for owner in (machine, None) for span in self._downtime.get(owner, ())]
        downtime = np.array([[Fraction(time) // tick for time in span] for span in spans], np.int64)
        closed, limit, period = downtime.reshape(-1, 2).T, FOREVER, 0
        if (week := self._week_of(machine)) is not None:
            second = Fraction(self._in_units(1)) / tick
            period = int(WEEK * second)
            weeks = 1 - -int(closed.max(initial=0)) // period
            if weeks * week.shape[1] > room:
                limit_text = f"over the limit of {MAX_STRETCHES:,} shifts"
                raise InputError(
                    f"{_whose(machine)}: up to its last downtime, the calendars are {limit_text}"
                )
            breaks = _between(np.array([[int(own * second) for own in row] for row in week.tolist()]), period)
            limit = weeks * period
            closed = np.hstack(
                (closed, (breaks[:, None] + np.arange(0, limit, period)[:, None]).reshape(2, -1))
            )
        opens, closes = _between(_merged(closed), limit)
        return Calendar(opens, closes, limit, period)


def _week(shifts: list[Shift], origin: int) -> Array | None:
    """Its stretches, as two rows. None if it has no break."""
    spans = [
        (begin := (day * DAY + shift.begin - origin) % WEEK, begin + ((shift.end - shift.begin) % DAY or DAY))
        for shift in shifts
        for day in shift.days
    ]
    unrolled = np.array(spans).T
    week = _merged(np.clip(np.hstack((unrolled, unrolled - WEEK)), 0, WEEK))
    return None if np.diff(week, axis=0).sum() == WEEK else week


def _merged(spans: Array) -> Array:
    """Sorted, and with those that touch or overlap made one."""
    spans = spans[:, spans[0] < spans[1]]
    begins, ends = spans[:, np.argsort(spans[0])]
    ends = np.maximum.accumulate(ends)
    is_first = begins > np.append(-1, ends)[:-1]
    return np.stack((begins[is_first], ends[np.roll(is_first, -1)]))


def _between(spans: Array, limit: int) -> Array:
    gaps = np.stack((np.append(0, spans[1]), np.append(spans[0], limit)))
    return gaps[:, gaps[0] < gaps[1]]
