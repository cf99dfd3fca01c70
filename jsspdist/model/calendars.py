"""When machines work, in ticks.

A *stretch* is a time without a break. A machine's *working time* counts only the ticks inside its stretches.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jsspdist.model.quantities import Array

FOREVER = 2**60


@dataclass(frozen=True, eq=False)
class Calendar:
    opens: Array
    closes: Array
    limit: int = FOREVER  # the stretches are listed up to here,
    period: int = 0  # and from then on this last part of them repeats

    @cached_property
    def before(self) -> Array:
        """The working time at which each stretch opens, and that at the limit."""
        return np.append(0, np.cumsum(self.closes - self.opens))

    @cached_property
    def usual(self) -> "Calendar":
        """Without downtime."""
        if not self.period:
            return ALWAYS
        opens, closes = (np.maximum(ends - self.limit + self.period, 0) for ends in (self.opens, self.closes))
        return Calendar(opens[closes > 0], closes[closes > 0], self.period, self.period)

    @property
    def work_in_period(self) -> int:
        return int(self.usual.before[-1]) if self.period else 0

    @property
    def settled(self) -> int:
        """From when there is no more downtime."""
        return self.limit - self.period if self.period else int(self.opens[-1])

    @property
    def key(self) -> bytes:
        return np.concatenate((self.opens, self.closes, [self.limit, self.period])).astype("<i8").tobytes()

    def working_time(self, time: Array) -> Array:
        """The working time up to a moment."""
        periods = np.maximum((time - self.limit) // self.period + 1, 0) if self.period else 0
        time = time - periods * self.period
        stretch = np.maximum(np.searchsorted(self.opens, time, side="right") - 1, 0)
        inside = np.maximum(np.minimum(time, self.closes[stretch]) - self.opens[stretch], 0)
        return self.before[stretch] + inside + periods * self.work_in_period

    def clock_time(self, work: Array) -> Array:
        """The last at which the working time is `work`. The machine then works."""
        periods = np.maximum((work - self.before[-1]) // self.work_in_period + 1, 0) if self.period else 0
        work = work - periods * self.work_in_period
        stretch = np.maximum(np.searchsorted(self.before, work, side="right") - 1, 0)
        return self.opens[stretch] + work - self.before[stretch] + periods * self.period

    def breaks(self, until: int) -> Array:
        """Two rows: where each begins, and where it ends."""
        more = np.arange(self.limit, until, self.period or 1)[:, None]
        begins = np.concatenate(([0], self.closes, (self.usual.closes + more).ravel()))
        ends = np.concatenate((self.opens, (self.usual.opens + more).ravel(), [until]))
        breaks = np.minimum((begins, ends), until)
        return breaks[:, breaks[0] < breaks[1]]

    def scaled(self, parts: int) -> "Calendar":
        closes = np.where(self.closes < FOREVER, self.closes * parts, FOREVER)
        return Calendar(self.opens * parts, closes, min(self.limit * parts, FOREVER), self.period * parts)


ALWAYS = Calendar(np.array([0]), np.array([FOREVER]))


@dataclass(frozen=True, eq=False)
class Calendars:
    each: tuple[Calendar, ...]  # the first is ALWAYS
    of_machine: Array

    def __getitem__(self, machine: int) -> Calendar:
        return self.each[self.of_machine[machine]]

    def working_time(self, machine: Array, time: Array) -> Array:
        return self._by_calendar(Calendar.working_time, self.of_machine[machine], time)

    def clock_time(self, machine: Array, work: Array) -> Array:
        return self._by_calendar(Calendar.clock_time, self.of_machine[machine], work)

    def are_open(self, calendar: Array, time: Array) -> Array:
        """Whether each of these calendars, given by its place in `each`, works during the tick at `time`."""
        before, after = (
            self._by_calendar(Calendar.working_time, calendar, moment) for moment in (time, time + 1)
        )
        return after > before

    def end(self, machine: Array, start: Array, duration: Array) -> Array:
        last_tick = self.clock_time(machine, self.working_time(machine, start) + duration - 1)
        return np.where(duration > 0, last_tick + 1, start)

    def longest_elapsed(self, machine: Array, work: Array, spare_periods: int) -> Array:
        """No piece of work takes longer, from any moment after all downtime."""
        period, done = np.array([(own.period, own.work_in_period) for own in self.each])[
            self.of_machine[machine]
        ].T
        return (
            np.where(period > 0, (work // np.maximum(done, 1) + 1.0) * period, work)
            + spare_periods * self.period
        )

    @property
    def period(self) -> int:
        return max(calendar.period for calendar in self.each)

    def scaled(self, parts: int) -> "Calendars":
        return Calendars(tuple(calendar.scaled(parts) for calendar in self.each), self.of_machine)

    def _by_calendar(
        self, convert: Callable[[Calendar, Array], Array], number: Array, values: Array
    ) -> Array:
        converted = values.astype(np.int64)
        for own in np.unique(number).tolist():
            converted[number == own] = convert(self.each[own], converted[number == own])
        return converted
