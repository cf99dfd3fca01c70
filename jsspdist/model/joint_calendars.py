"""The times at which several resources all work, and when work that needs them all ends."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from jsspdist.model.calendars import ALWAYS, FOREVER, Calendar, Calendars
from jsspdist.model.crew import NOBODY, Crew
from jsspdist.model.quantities import Array, ranges
from jsspdist.model.spans import merged


def joint_calendar(calendars: Calendars, indices: set[int]) -> Calendar:
    """The calendar that works when all of `calendars.each` with these indices do.

    If their weekly shifts have no time in common, it closes for good after the last time that they share.
    """
    with_breaks = tuple(calendars.each[index] for index in sorted(indices - {0}))
    return _intersection(with_breaks) if with_breaks else ALWAYS


@lru_cache(maxsize=4_096)
def _intersection(calendars: tuple[Calendar, ...]) -> Calendar:
    period = max(calendar.period for calendar in calendars)
    regular_from = max(calendar.end_of_downtime for calendar in calendars)
    limit = (-(-regular_from // period) + 1) * period if period else FOREVER
    opens, closes = np.array([0]), np.array([limit])
    # A calendar that does not repeat may be closed for years, for which the others then need not be listed.
    for calendar in sorted(calendars, key=lambda calendar: calendar.period):
        opens, closes = _working_intervals_within(calendar, opens, closes)
    if period and closes.max(initial=0) <= limit - period:
        return Calendar.closing_for_good(opens, closes)
    return Calendar(opens, closes, limit=limit, period=period)


def _working_intervals_within(calendar: Calendar, begins: Array, ends: Array) -> Array:
    """The parts of the spans from `begins` to `ends` in which the calendar works."""
    first, stop = np.searchsorted(calendar.closes, begins, "right"), np.searchsorted(calendar.opens, ends)
    pieces = [_clipped(calendar.opens, calendar.closes, first, stop, begins, ends)]
    if calendar.period:
        weekly, period = calendar.weekly, calendar.period
        begins = np.maximum(begins, calendar.limit)
        first_week = begins // period
        stop_week = np.where(begins < ends, -(-ends // period), first_week)
        week_starts = (ranges(first_week, stop_week) * period)[:, None]
        earliest, latest = (times.repeat(stop_week - first_week)[:, None] for times in (begins, ends))
        opens = np.maximum(weekly.opens + week_starts, earliest)
        closes = np.minimum(weekly.closes + week_starts, latest)
        pieces.append(np.stack((opens.ravel(), closes.ravel())))
    return merged(np.hstack(pieces))


def _clipped(opens: Array, closes: Array, first: Array, stop: Array, begins: Array, ends: Array) -> Array:
    """For each span, the intervals from the index `first` up to `stop`, cut to fit into the span."""
    interval = ranges(first, stop)
    earliest, latest = begins.repeat(stop - first), ends.repeat(stop - first)
    return np.stack((np.maximum(opens[interval], earliest), np.minimum(closes[interval], latest)))


def by_joint_calendar(calendars: Calendars, machine: Array, teams: Array) -> Iterator[tuple[Calendar, Array]]:
    """Yields each joint calendar of a machine and a team, with the indices of the pairs that have it."""
    of_team = np.where(teams == NOBODY, 0, calendars.of_crew[teams])
    rows = np.sort(np.column_stack((calendars.of_machine[machine], of_team)), axis=1)
    order = np.lexsort(rows.T)
    differs_from_previous = (rows[order][1:] != rows[order][:-1]).any(axis=1)
    for indices in np.split(order, np.flatnonzero(differs_from_previous) + 1):
        yield joint_calendar(calendars, set(rows[indices[0]].tolist())), indices


def ends_with_teams(
    crew: Crew, calendars: Calendars | None, machine: Array, teams: Array, start: Array, duration: Array
) -> tuple[Array, Array]:
    """Returns when each operation sets its operators free, and when it ends.

    `crew` and the arrays have one entry for each operation. An operation advances only while its machine and
    all of its team that it still needs work. For the times of only its first part, give a shorter `duration`.
    """
    operator_time = np.minimum(crew.operator_time, duration)
    if not calendars:
        return start + operator_time, start + duration

    def end_of(work: Array, start: Array, teams: Array) -> Array:
        end = start.copy()
        for calendar, indices in by_joint_calendar(calendars, machine, teams):
            end[indices] = calendar.end(start[indices], work[indices])
        return end

    operator_end = end_of(operator_time, start, teams)
    if not (unattended := duration - operator_time).any():
        return operator_end, operator_end
    return operator_end, end_of(unattended, operator_end, np.where(crew.is_tool[teams], teams, NOBODY))
