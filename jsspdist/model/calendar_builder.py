"""Turns shifts and downtime, as users state them, into a calendar in ticks for each machine."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date, timedelta
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from jsspdist.model.calendars import ALWAYS, FOREVER, Calendar, Calendars
from jsspdist.model.clock import DAY, NEEDS_CLOCK, WEEK, Clock, second_of_day
from jsspdist.model.errors import InputError
from jsspdist.model.quantities import Array, Exact
from jsspdist.model.shifts import MAX_WORKING_INTERVALS, Shift, WorkingHours, idle_machines, machine_or_shop
from jsspdist.model.spans import complement, merged, spans_of, without

_ROUND_THE_CLOCK = Shift(machine=None, days=tuple(range(7)), begin=0, end=DAY)


class _Shifts(NamedTuple):
    """When one machine works if it has no downtime, in seconds from time 0."""

    week: Array | None  # The working intervals of a week, or None if the weekly shifts leave no break.
    dated: Array  # The working intervals up to `dated_until`, with the dated shifts in place of the weekly.
    dated_until: int  # The time from which only `week` counts.
    has_only_dates: bool  # Whether the machine has no weekly hours, and so never works after `dated_until`.


class CalendarBuilder:
    """Turns working hours into a calendar for each machine.

    That takes two steps, because the length of a tick depends on the hours: `times` lists what the tick must
    divide, and `calendars` builds the calendars once the tick is known.
    """

    def __init__(
        self,
        hours: WorkingHours,
        clock: Clock | None,
        machines: Sequence[str],
        outside: Collection[str],
        crew: Sequence[str] = (),
    ) -> None:
        """The `outside` machines are not in the shop, so the rows for the whole shop do not apply to them.

        `crew` names the people and tools, whose calendars follow the same rules as the machines'.
        """
        if hours.shifts and clock is None:
            raise InputError(f"a calendar {NEEDS_CLOCK}")
        if never_working := next(idle_machines(hours.shifts), None):
            _, message = never_working
            raise InputError(message)
        self._clock = clock
        # The rows of each machine. The key None has those of the whole shop.
        self._shift_rows: dict[str | None, list[Shift]] = defaultdict(list)
        self._downtime: dict[str | None, list[tuple[Exact, Exact]]] = defaultdict(list)
        for shift in hours.shifts:
            self._shift_rows[shift.machine].append(shift)
        for machine, start, end in hours.downtime:
            if end > max(start, 0):
                self._downtime[machine].append((max(start, 0), end))

        # For each machine, the keys of the rows that apply to it: its own, and then the shop's. Machines
        # without rows of their own have the same owners, so their calendar is built only once.
        named = set(hours.machines())
        self._owners: dict[str, tuple[str | None, ...]] = {
            machine: (machine,) * (machine in named) + (None,) * (machine not in outside)
            for machine in machines
        }
        self._owners_of_crew = [(name, None) if name in named else (None,) for name in crew]
        distinct_owners = dict.fromkeys((*self._owners.values(), *self._owners_of_crew))
        self._shifts = {owners: self._shifts_of(owners) for owners in distinct_owners}

    def times(self) -> list[Exact]:
        """The times, in the user's units, that must be whole numbers of ticks.

        They are the starts and ends of all working intervals and downtime, and the length of a week.
        """
        seconds: set[int] = set()
        for shifts in self._shifts.values():
            if shifts.week is not None:
                seconds.update(shifts.week.ravel().tolist(), [WEEK])
            if shifts.dated_until:
                seconds.update(shifts.dated.ravel().tolist(), [shifts.dated_until])
        downtime = [time for spans in self._downtime.values() for span in spans for time in span]
        return [*map(self._in_units, seconds), *downtime]

    def longest_working_interval(self, machine: str) -> Exact | None:
        """The longest time without a break in a machine's weekly shifts, in the user's units.

        It is None if the machine has no weekly breaks. Dated shifts and downtime are not taken into account.
        """
        if (week := self._shifts[self._owners[machine]].week) is None:
            return None
        # It takes two weeks to see an interval that runs from the end of one week into the next.
        begins, ends = merged(np.hstack((week, week + WEEK)))
        return self._in_units(int((ends - begins).max()))

    def calendars(self, tick: Fraction) -> Calendars | None:
        """The calendars of all machines, people and tools, counted in `tick`, or None if none ever stops."""
        distinct = [ALWAYS]
        index_by_content = {ALWAYS.key: 0}
        index_by_owners = {}
        intervals_left = MAX_WORKING_INTERVALS
        for owners in self._shifts:
            calendar = self._calendar(owners, tick, max_intervals=intervals_left)
            if (content := calendar.key) not in index_by_content:
                index_by_content[content] = len(distinct)
                distinct.append(calendar)
                intervals_left -= len(calendar.opens)
            index_by_owners[owners] = index_by_content[content]
        of_machine = [index_by_owners[owners] for owners in self._owners.values()]
        of_crew = np.array([index_by_owners[owners] for owners in self._owners_of_crew], np.int64)
        return Calendars(tuple(distinct), np.array(of_machine), of_crew) if len(distinct) > 1 else None

    def _in_units(self, seconds: int) -> Exact:
        assert self._clock
        return self._clock.in_units(seconds)

    def _shifts_of(self, owners: Sequence[str | None]) -> _Shifts:
        rows = [self._shift_rows[owner] for owner in owners]
        if not any(rows):
            return _Shifts(week=None, dated=spans_of([]), dated_until=0, has_only_dates=False)
        assert self._clock
        weekly = next(filter(None, ([row for row in own if not row.date] for own in rows)), [])
        dated = _dated_shifts(rows, has_weekly_shifts=bool(weekly))
        has_weekly_hours = any(row.days and row.is_open for row in weekly)
        has_only_dates = not has_weekly_hours and any(row.is_open for row in dated)
        if not has_weekly_hours:
            weekly = [] if has_only_dates else [_ROUND_THE_CLOCK]
        week = _weekly_intervals(weekly, self._clock.second_of_week) if has_weekly_hours else None
        if week is not None and not week.size:
            raise InputError(f"{machine_or_shop(weekly[0].machine)} never works")
        return _Shifts(week, *_dated_intervals(weekly, dated, self._clock), has_only_dates)

    def _calendar(self, owners: Sequence[str | None], tick: Fraction, max_intervals: int) -> Calendar:
        """One machine's calendar. Raises `InputError` if it must list more than `max_intervals` shifts."""

        def in_ticks(seconds: Array) -> Array:
            ticks = [Fraction(self._in_units(second)) // tick for second in seconds.ravel().tolist()]
            return np.array(ticks, np.int64).reshape(seconds.shape)

        shifts = self._shifts[tuple(owners)]
        downtime = spans_of(
            [[Fraction(time) // tick for time in span] for owner in owners for span in self._downtime[owner]]
        )
        dated = in_ticks(shifts.dated)
        dated_until = int(in_ticks(np.array(shifts.dated_until))) if shifts.dated_until else 0
        if shifts.has_only_dates:
            return Calendar.closing_for_good(*without(dated, downtime, dated_until))
        irregular_breaks = np.hstack((downtime, complement(dated, dated_until)))
        if shifts.week is None:
            opens, closes = complement(irregular_breaks, FOREVER)
            return Calendar(opens, closes)

        period = int(in_ticks(np.array(WEEK)))
        # The calendar lists every week up to the last downtime or date, and then one more, which repeats.
        listed_weeks = math.ceil(Fraction(int(downtime.max(initial=dated_until)), period)) + 1
        if listed_weeks * shifts.week.shape[1] > max_intervals:
            raise _too_many_shifts(owners[0])
        limit = listed_weeks * period
        breaks_in_week = complement(in_ticks(shifts.week), period)
        week_starts = np.arange(0, limit, period)
        weekly_breaks = (breaks_in_week[:, None] + week_starts[:, None]).reshape(2, -1)
        breaks = np.hstack((irregular_breaks, np.maximum(weekly_breaks, dated_until)))
        opens, closes = complement(breaks, limit)
        overtime = without(dated, complement(weekly_breaks, limit), limit)
        return Calendar(opens, closes, limit=limit, period=period, has_overtime=overtime.size > 0)


def _too_many_shifts(machine: str | None) -> InputError:
    return InputError(
        f"{machine_or_shop(machine)}: up to its last downtime or date, "
        f"the calendars are over the limit of {MAX_WORKING_INTERVALS:,} shifts"
    )


def _is_closure(shift: Shift) -> bool:
    """Whether a shift only takes hours away, unlike one that states the hours of its day or a day off."""
    return not shift.is_open and shift.length > 0


def _dated_shifts(rows: list[list[Shift]], has_weekly_shifts: bool) -> list[Shift]:
    """The dated shifts that apply to a machine, from a list of its own rows and a list of the shop's.

    The shop's hours do not apply on a date for which the machine has its own, and not at all to a machine
    that works only on its own dates.
    """
    own, *others = ([row for row in owners_rows if row.date] for owners_rows in rows)
    own_dates = {row.date for row in own if not _is_closure(row)}
    takes_shop_hours = has_weekly_shifts or not any(row.is_open for row in own)
    of_shop = (row for shop in others for row in shop)
    return own + [
        row for row in of_shop if _is_closure(row) or (takes_shop_hours and row.date not in own_dates)
    ]


def _dated_intervals(weekly: list[Shift], dated: list[Shift], clock: Clock) -> tuple[Array, int]:
    """Returns the working intervals up to a time by which all `dated` shifts are over, and that time."""
    if not dated:
        return spans_of([]), 0
    first_day = clock.origin.date()
    # A shift may run into the day after its date.
    day_count = max((row.date - first_day).days + 2 for row in dated if row.date)
    if day_count * len(weekly) > MAX_WORKING_INTERVALS:
        raise _too_many_shifts(dated[0].machine)
    shifts_and_days: list[tuple[Shift, date]] = [(row, row.date) for row in dated if row.date]
    replaced_days = {row.date for row in dated if not _is_closure(row)}
    days = (first_day + timedelta(offset) for offset in range(-1, day_count if weekly else -1))
    for day in days:
        if day not in replaced_days:
            shifts_and_days += [(row, day) for row in weekly if day.weekday() in row.days]

    first_midnight = -second_of_day(clock.origin.time())
    spans: dict[bool, list[tuple[int, int]]] = {True: [], False: []}
    for shift, day in shifts_and_days:
        begin = first_midnight + (day - first_day).days * DAY + shift.begin
        spans[shift.is_open].append((begin, begin + shift.length))
    until = max(first_midnight + day_count * DAY, 0)
    return without(spans_of(spans[True]), spans_of(spans[False]), until), until


def _weekly_intervals(shifts: list[Shift], origin: int) -> Array | None:
    """The spans in which the shifts work in the week that begins at time 0, or None if they leave no break.

    The spans are in seconds. `origin` says where time 0 lies, in seconds from Monday 00:00.
    """
    spans: dict[bool, list[tuple[int, int]]] = {True: [], False: []}
    for shift in shifts:
        for day in shift.days:
            begin = (day * DAY + shift.begin - origin) % WEEK
            # A shift that runs past the end of the previous week reaches into the beginning of this one.
            spans[shift.is_open] += [(start, start + shift.length) for start in (begin - WEEK, begin)]
    intervals = without(spans_of(spans[True]), spans_of(spans[False]), WEEK)
    begins, ends = intervals
    return None if (ends - begins).sum() == WEEK else intervals
