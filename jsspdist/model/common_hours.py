"""Whether an option's machine and a team that it may take are ever at work together in an ordinary week."""

from functools import cache

import numpy as np

from jsspdist.model.calendars import FOREVER, Calendar, Calendars
from jsspdist.model.crew import Crew, Need
from jsspdist.model.quantities import Array


class CommonHours:
    """The weekly shifts of an instance, without downtime and dated shifts, cut into *pieces*.

    The week is cut wherever any shift begins or ends, so within a piece nobody comes or goes.
    """

    def __init__(self, calendars: Calendars, crew: Crew) -> None:
        self._calendars, self._crew = calendars, crew
        weekly = [calendar.weekly for calendar in calendars.each]
        borders = [
            times for calendar in weekly if calendar.period for times in (calendar.opens, calendar.closes)
        ]
        cuts = np.unique(np.concatenate([[0, calendars.period or 1], *borders]))
        # Those who work together in an ordinary week do so for at least this many ticks.
        self.shortest_piece = int(np.diff(cuts).min())
        # For each calendar and piece, how long the calendar works without a break from the piece's beginning.
        self._unbroken = np.stack([_unbroken_ticks(calendar, cuts[:-1]) for calendar in weekly])
        self.are_enough = cache(self._are_enough)

    def _are_enough(
        self, machine_calendar: int, needs: tuple[Need, ...], operator_time: int, work: int
    ) -> bool:
        """Whether the machine and some team can do `work` ticks without a break, at some time of the week."""
        is_possible = self._unbroken[machine_calendar] >= work
        for candidates, size in needs:
            needed = work if self._crew.is_tool[candidates[0]] else operator_time
            can_stay = self._unbroken[self._calendars.of_crew[list(candidates)]] >= needed
            is_possible = is_possible & (can_stay.sum(axis=0) >= size)
        return bool(is_possible.any())


def _unbroken_ticks(weekly: Calendar, times: Array) -> Array:
    """For how long a weekly calendar works without a break from each of the times in its first week."""
    if not weekly.period:
        return np.full(len(times), FOREVER)
    # It takes two weeks to see an interval that runs from the end of one week into the next.
    begins, ends = weekly.breaks(2 * weekly.period)
    return np.maximum(begins[np.searchsorted(ends, times, side="right")] - times, 0)
