"""Shifts and downtime as users state them, and their conversion to calendars in ticks."""

import math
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

MAX_WORKING_INTERVALS = (
    1_000_000  # The limit on the working intervals in all calendars of an instance together.
)


class Shift(NamedTuple):
    """Hours in which a machine works every week. An `end` before the `begin` is on the next day."""

    machine: str | None  # None stands for all machines that have no shift of their own.
    days: tuple[int, ...]  # The days of the week on which the shift begins, with 0 for Monday.
    begin: int  # The time of day at which the shift begins, in seconds from midnight.
    end: int  # The time of day at which the shift ends, in seconds from midnight.

    def checked(self) -> "Shift":
        """Return the shift, or raise an `InputError` if it has no length. 00:00 to 24:00 is a whole day."""
        has_equal_ends = self.begin % DAY == self.end % DAY
        is_whole_day = self.end - self.begin == DAY
        if self.days and has_equal_ends and not is_whole_day:
            hours = f"from {clock_face(self.begin)} to {clock_face(self.end)}"
            raise InputError(
                f"{_machine_or_shop(self.machine)} never works {hours}; a whole day is 00:00 to 24:00"
            )
        return self


class Downtime(NamedTuple):
    """A single span of time, in the user's units, in which a machine does not work."""

    machine: str | None  # None stands for all machines, as on a holiday.
    start: Exact
    end: Exact

    def checked(self) -> "Downtime":
        """Return the downtime, or raise an `InputError` if it ends before it starts."""
        if self.end < self.start:
            raise InputError("the downtime ends before it starts")
        return self


def _machine_or_shop(machine: str | None) -> str:
    return "the shop" if machine is None else f"machine {quoted(machine)}"


def idle_machines(shifts: Sequence[Shift]) -> Iterator[tuple[int, str]]:
    """Find the machines that never work, because none of their shifts has any day.

    Yields the index in `shifts` of each row of such a machine, with an error message.
    """
    working = {shift.machine for shift in shifts if shift.days}
    for row, shift in enumerate(shifts):
        if shift.machine not in working:
            yield row, f"{_machine_or_shop(shift.machine)} never works"


@dataclass(frozen=True)
class WorkingHours:
    """The shifts and the downtime of a shop. A machine to which no shift applies works round the clock."""

    shifts: tuple[Shift, ...] = ()
    downtime: tuple[Downtime, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.shifts or self.downtime)

    def unused_machines_warning(self, machines: Collection[str]) -> str | None:
        """A warning if the shifts or the downtime name a machine that is not in `machines`, or else None."""
        named = dict.fromkeys(row.machine for row in self._rows())
        unused = [quoted(name) for name in named if name is not None and name not in machines]
        if not unused:
            return None
        return f"no operation uses machine {some_of(unused)}, so its shifts or downtime change nothing"

    def with_groups_expanded(self, groups: Mapping[str, Sequence[str]]) -> "WorkingHours":
        """These hours, with each row that names a group of machines repeated for every machine in the group.

        A machine that has shifts of its own does not get its group's shifts, but does get its downtime.
        """
        names_with_shifts = {row.machine for row in self.shifts}

        def machines_of(name: str | None) -> Sequence[str | None]:
            return groups.get(name or "", [name])

        if sum(len(machines_of(row.machine)) for row in self._rows()) > MAX_WORKING_INTERVALS:
            raise InputError(f"the calendars are over the limit of {MAX_WORKING_INTERVALS:,} shifts")
        shifts = tuple(
            row._replace(machine=name)
            for row in self.shifts
            for name in machines_of(row.machine)
            if name == row.machine or name not in names_with_shifts
        )
        downtime = tuple(
            row._replace(machine=name) for row in self.downtime for name in machines_of(row.machine)
        )
        return WorkingHours(shifts, downtime)

    def only(self, machines: Collection[str]) -> "WorkingHours":
        """These hours with only the rows that are for one of `machines` or for the whole shop."""
        return WorkingHours(
            tuple(row for row in self.shifts if row.machine is None or row.machine in machines),
            tuple(row for row in self.downtime if row.machine is None or row.machine in machines),
        )

    def _rows(self) -> tuple[Shift | Downtime, ...]:
        return (*self.shifts, *self.downtime)


class CalendarBuilder:
    """Turns working hours into a calendar for each machine.

    That takes two steps, because the length of a tick depends on the hours: `times` lists what the tick must
    divide, and `calendars` builds the calendars once the tick is known.
    """

    def __init__(self, hours: WorkingHours, clock: Clock | None, machines: Sequence[str]) -> None:
        if hours.shifts and clock is None:
            raise InputError(f"a calendar {NEEDS_CLOCK}")
        if never_working := next(idle_machines(hours.shifts), None):
            _, message = never_working
            raise InputError(message)
        self._machines = machines
        self._clock = clock

        # Each machine's spans of downtime from time 0 on, in the user's units. The key None has the downtime
        # of the whole shop.
        self._downtime: dict[str | None, list[tuple[Exact, Exact]]] = {}
        for machine, start, end in hours.downtime:
            spans = self._downtime.setdefault(machine, [])
            if end > max(start, 0):
                spans.append((max(start, 0), end))

        shifts_by_machine = defaultdict(list)
        for shift in hours.shifts:
            shifts_by_machine[shift.machine].append(shift)
        # Each machine's working intervals in a week, as `_weekly_intervals` gives them. The key None is for
        # the machines that have no shifts of their own.
        self._weeks: dict[str | None, Array | None] = {}
        if clock:
            for machine, shifts in shifts_by_machine.items():
                self._weeks[machine] = _weekly_intervals(shifts, clock.second_of_week)

    def times(self) -> list[Exact]:
        """The times, in the user's units, that must be whole numbers of ticks.

        They are the starts and ends of all working intervals and downtime, and the length of a week.
        """
        downtime = [time for spans in self._downtime.values() for span in spans for time in span]
        weeks = [week for week in map(self._week_of, self._machines) if week is not None]
        if not weeks:
            return downtime
        seconds = np.unique(np.hstack([week.ravel() for week in weeks])).tolist()
        return [*map(self._in_units, [*seconds, WEEK]), *downtime]

    def longest_working_interval(self, machine: str) -> Exact | None:
        """The longest time without a break in a machine's shifts, in the user's units.

        It is None if the machine works round the clock. Downtime is not taken into account.
        """
        if (week := self._week_of(machine)) is None:
            return None
        # It takes two weeks to see an interval that runs from the end of one week into the next.
        begins, ends = _merged(np.hstack((week, week + WEEK)))
        return self._in_units(int((ends - begins).max()))

    def calendars(self, tick: Fraction) -> Calendars | None:
        """The calendars of all machines, counted in `tick`, or None if no machine ever stops."""
        distinct = [ALWAYS]
        index_by_content = {ALWAYS.key: 0}
        index_by_owner: dict[str | None, int] = {}
        intervals_left = MAX_WORKING_INTERVALS
        of_machine = []
        for machine in self._machines:
            # Machines with no shifts or downtime of their own share a calendar, which is built only once.
            has_rows = machine in self._weeks or machine in self._downtime
            owner = machine if has_rows else None
            if owner not in index_by_owner:
                calendar = self._calendar(machine, tick, max_intervals=intervals_left)
                if (content := calendar.key) not in index_by_content:
                    index_by_content[content] = len(distinct)
                    distinct.append(calendar)
                    intervals_left -= len(calendar.opens)
                index_by_owner[owner] = index_by_content[content]
            of_machine.append(index_by_owner[owner])
        return Calendars(tuple(distinct), np.array(of_machine)) if len(distinct) > 1 else None

    def _in_units(self, seconds: int) -> Exact:
        assert self._clock
        return self._clock.in_units(seconds)

    def _week_of(self, machine: str) -> Array | None:
        """A machine's `_weekly_intervals`, or None if it has no shifts or they leave no break."""
        return self._weeks.get(machine, self._weeks.get(None))

    def _calendar(self, machine: str, tick: Fraction, max_intervals: int) -> Calendar:
        """One machine's calendar. Raises `InputError` if it must list more than `max_intervals` shifts."""
        spans = [span for owner in (machine, None) for span in self._downtime.get(owner, ())]
        spans_in_ticks = np.array([[Fraction(time) // tick for time in span] for span in spans], np.int64)
        downtime = spans_in_ticks.reshape(-1, 2).T
        if (week := self._week_of(machine)) is None:
            opens, closes = _complement(_merged(downtime), FOREVER)
            return Calendar(opens, closes)

        ticks_per_second = Fraction(self._in_units(1)) / tick
        period = int(WEEK * ticks_per_second)
        # The calendar lists every week up to the end of the downtime, and then one more, which repeats.
        end_of_downtime = int(downtime.max(initial=0))
        listed_weeks = math.ceil(Fraction(end_of_downtime, period)) + 1
        if listed_weeks * week.shape[1] > max_intervals:
            raise InputError(
                f"{_machine_or_shop(machine)}: up to its last downtime, "
                f"the calendars are over the limit of {MAX_WORKING_INTERVALS:,} shifts"
            )
        limit = listed_weeks * period
        week_in_ticks = np.array(
            [[int(second * ticks_per_second) for second in row] for row in week.tolist()]
        )
        breaks_in_week = _complement(week_in_ticks, period)
        week_starts = np.arange(0, limit, period)
        breaks = (breaks_in_week[:, None] + week_starts[:, None]).reshape(2, -1)
        opens, closes = _complement(_merged(np.hstack((downtime, breaks))), limit)
        return Calendar(opens, closes, limit=limit, period=period)


def _weekly_intervals(shifts: list[Shift], origin: int) -> Array | None:
    """The spans in which the shifts work in the week that begins at time 0, or None if they leave no break.

    The result is a row of starts and a row of ends, in seconds. `origin` says where time 0 lies, in seconds
    from Monday 00:00.
    """
    spans = []
    for shift in shifts:
        length = (shift.end - shift.begin) % DAY or DAY
        for day in shift.days:
            begin = (day * DAY + shift.begin - origin) % WEEK
            spans.append((begin, begin + length))
    this_week = np.array(spans).T
    # A shift that runs past the end of the previous week reaches into the beginning of this one.
    previous_week = this_week - WEEK
    intervals = _merged(np.clip(np.hstack((this_week, previous_week)), 0, WEEK))
    begins, ends = intervals
    return None if (ends - begins).sum() == WEEK else intervals


def _merged(spans: Array) -> Array:
    """Spans of time, sorted, without the empty ones, and with any that touch or overlap joined into one.

    Both the argument and the result are a row of starts and a row of ends.
    """
    spans = spans[:, spans[0] < spans[1]]
    begins, ends = spans[:, np.argsort(spans[0])]
    latest_end = np.maximum.accumulate(ends)
    begins_group = begins > np.append(-1, latest_end)[:-1]
    ends_group = np.roll(begins_group, -1)
    return np.stack((begins[begins_group], latest_end[ends_group]))


def _complement(spans: Array, limit: int) -> Array:
    """The spans from 0 to `limit` that `spans` leaves uncovered. `spans` must be sorted and must not overlap.

    Both the argument and the result are a row of starts and a row of ends.
    """
    uncovered = np.stack((np.append(0, spans[1]), np.append(spans[0], limit)))
    return uncovered[:, uncovered[0] < uncovered[1]]
