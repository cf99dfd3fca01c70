"""When machines work, in ticks.

A *working interval* is a time in which a machine works without a break. A machine's *working time* counts
only the ticks inside its working intervals, whereas *clock time* counts every tick.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from jsspdist.model.quantities import Array

FOREVER = 2**60  # A time, in ticks, that is later than any in a schedule.


@dataclass(frozen=True, eq=False)
class Calendar:
    """The times in which a machine works without a break. They are listed up to `limit`, and may repeat."""

    opens: Array  # The time at which each working interval begins.
    closes: Array  # The time at which each working interval ends.
    limit: int = FOREVER  # The time up to which the working intervals are listed.
    # After `limit`, the last `period` ticks of the list repeat for ever. A period of 0 means no repetition.
    period: int = 0
    has_overtime: bool = False  # Whether the machine works at some time that its weekly shifts do not cover.
    # The time from which a machine that works only on certain dates never works again. Searches need every
    # calendar to go on, so such a one still has a last working interval without end. No schedule may use it.
    final_close: int = FOREVER

    @staticmethod
    def closing_for_good(opens: Array, closes: Array) -> "Calendar":
        """The calendar of a machine that works in the given intervals and never after them."""
        final_close = int(closes.max(initial=0))
        return Calendar(
            np.append(opens, final_close + 1), np.append(closes, FOREVER), final_close=final_close
        )

    def reopening_at(self, time: int) -> "Calendar":
        """This calendar, with the working interval after its `final_close` moved to `time`, if it has one."""
        return self if self.final_close == FOREVER else replace(self, opens=np.append(self.opens[:-1], time))

    @cached_property
    def cumulative_work(self) -> Array:
        """The working time up to the start of each working interval. One more entry holds the total."""
        return np.append(0, np.cumsum(self.closes - self.opens))

    @property
    def without_downtime(self) -> "Calendar":
        """A calendar that is the same every week, and that works whenever this one does."""
        return ALWAYS if self.has_overtime else self.weekly

    @cached_property
    def weekly(self) -> "Calendar":
        """The machine's calendar with only its weekly shifts, and without downtime or dated shifts."""
        if not self.period:
            return ALWAYS
        # The last listed period never has downtime, so it shows the bare shifts. It is moved to time 0.
        last_period_start = self.limit - self.period
        opens = np.maximum(self.opens - last_period_start, 0)
        closes = self.closes - last_period_start
        is_in_period = closes > 0
        return Calendar(opens[is_in_period], closes[is_in_period], limit=self.period, period=self.period)

    @property
    def work_in_period(self) -> int:
        """The working time in one period without downtime, or 0 if the calendar does not repeat."""
        return int(self.weekly.cumulative_work[-1]) if self.period else 0

    @property
    def end_of_downtime(self) -> int:
        """A time from which the machine has no more downtime, and only the breaks between its shifts."""
        return self.limit - self.period if self.period else int(self.opens[-1])

    @property
    def key(self) -> bytes:
        """The calendar as bytes, by which equal calendars are recognised."""
        facts = [self.limit, self.period] + ([] if self.final_close == FOREVER else [self.final_close])
        return np.concatenate((self.opens, self.closes, facts)).astype("<i8").tobytes()

    def working_time(self, time: Array) -> Array:
        """The working time from time 0 up to each clock time in `time`."""
        # A time beyond `limit` is moved back by whole periods, whose working time is added at the end.
        periods = np.maximum((time - self.limit) // self.period + 1, 0) if self.period else 0
        time = time - periods * self.period
        interval = np.maximum(np.searchsorted(self.opens, time, side="right") - 1, 0)
        work_in_interval = np.maximum(np.minimum(time, self.closes[interval]) - self.opens[interval], 0)
        return self.cumulative_work[interval] + work_in_interval + periods * self.work_in_period

    def clock_time(self, work: Array) -> Array:
        """The latest clock time at which the machine has worked for exactly `work` ticks since time 0.

        So if a break begins just as that working time is reached, the result is the end of the break.
        """
        # Whole periods are taken off any work beyond the listed intervals, and are added back at the end.
        listed_work = self.cumulative_work[-1]
        periods = np.maximum((work - listed_work) // self.work_in_period + 1, 0) if self.period else 0
        work = work - periods * self.work_in_period
        interval = np.maximum(np.searchsorted(self.cumulative_work, work, side="right") - 1, 0)
        return self.opens[interval] + work - self.cumulative_work[interval] + periods * self.period

    def end(self, start: Array, work: Array) -> Array:
        """The clock time at which `work` ticks that begin at `start` are done, with a pause in each break."""
        return np.where(work > 0, self.clock_time(self.working_time(start) + work - 1) + 1, start)

    def breaks(self, until: int) -> Array:
        """The machine's breaks and downtime before `until`, as a row of starts and a row of ends."""
        period_starts = np.arange(self.limit, until, self.period or 1)[:, None]
        begins = np.concatenate(([0], self.closes, (self.weekly.closes + period_starts).ravel()))
        ends = np.concatenate((self.opens, (self.weekly.opens + period_starts).ravel(), [until]))
        breaks = np.minimum((begins, ends), until)
        return breaks[:, breaks[0] < breaks[1]]

    def scaled(self, parts: int) -> "Calendar":
        """The same calendar, counted in a tick that is `parts` times finer."""
        return Calendar(
            opens=self.opens * parts,
            closes=np.where(self.closes < FOREVER, self.closes * parts, FOREVER),
            limit=min(self.limit * parts, FOREVER),
            period=self.period * parts,
            has_overtime=self.has_overtime,
            final_close=min(self.final_close * parts, FOREVER),
        )


# The calendar of a machine that never stops.
ALWAYS = Calendar(opens=np.array([0]), closes=np.array([FOREVER]))


@dataclass(frozen=True, eq=False)
class Calendars:
    """The calendars of all machines, people and tools. Those that work at the same times share one."""

    each: tuple[Calendar, ...]  # The distinct calendars. The first is ALWAYS, even if no machine has it.
    of_machine: Array  # For each machine, the index of its calendar in `each`.
    of_crew: Array  # For each person and tool, the index of its calendar in `each`.

    def __getitem__(self, machine: int) -> Calendar:
        return self.each[self.of_machine[machine]]

    def working_time(self, machine: Array, time: Array) -> Array:
        """The working time of each `machine` from time 0 up to the matching clock time in `time`."""
        return self.working_time_under(self.of_machine[machine], time)

    def working_time_under(self, calendar: Array, time: Array) -> Array:
        """Like `working_time`, for calendars that are given by their indices in `each`."""
        return self._by_calendar(Calendar.working_time, calendar, time)

    def clock_time(self, machine: Array, work: Array) -> Array:
        """The latest clock time at which each `machine` has worked for exactly its `work` since time 0."""
        return self._by_calendar(Calendar.clock_time, self.of_machine[machine], work)

    def are_open(self, calendar: Array, time: Array) -> Array:
        """Whether each calendar, given by its index in `each`, works in the tick that begins at `time`."""
        return self.working_time_under(calendar, time + 1) > self.working_time_under(calendar, time)

    def end(self, machine: Array, start: Array, duration: Array) -> Array:
        """The clock time at which each operation ends, if it pauses during its machine's breaks."""
        last_tick = self.clock_time(machine, self.working_time(machine, start) + duration - 1)
        return np.where(duration > 0, last_tick + 1, start)

    def longest_elapsed(self, machine: Array, work: Array, spare_periods: int) -> Array:
        """An upper bound on the clock time that each `machine` needs for its `work`, once downtime is over.

        The bound holds wherever in the week the work starts, and includes `spare_periods` more weeks for
        waiting.
        """
        calendar = self.of_machine[machine]
        period = np.array([one.period for one in self.each])[calendar]
        work_in_period = np.array([one.work_in_period for one in self.each])[calendar]
        # Adding 1.0 makes these floats, so that their product with the period cannot overflow.
        periods_needed = work // np.maximum(work_in_period, 1) + 1.0
        return np.where(period > 0, periods_needed * period, work) + spare_periods * self.period

    @property
    def period(self) -> int:
        """The ticks after which the shifts repeat, which is a week, or 0 if no calendar repeats."""
        return max(calendar.period for calendar in self.each)

    @cached_property
    def final_close(self) -> Array:
        """For each machine, the time from which it never works again, or FOREVER."""
        return np.array([calendar.final_close for calendar in self.each])[self.of_machine]

    @property
    def close_for_good(self) -> bool:
        """Whether some machine, person or tool works only on certain dates."""
        return any(calendar.final_close < FOREVER for calendar in self.each)

    def scaled(self, parts: int) -> "Calendars":
        return replace(self, each=tuple(calendar.scaled(parts) for calendar in self.each))

    def _by_calendar(
        self, convert: Callable[[Calendar, Array], Array], calendar: Array, values: Array
    ) -> Array:
        """Convert each value with its own calendar, whose index in `each` is given in `calendar`."""
        converted = values.astype(np.int64)
        for index in np.unique(calendar).tolist():
            has_calendar = calendar == index
            converted[has_calendar] = convert(self.each[index], converted[has_calendar])
        return converted
