"""When machines, people and tools do not work, and when operations therefore pause."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from jsspdist.model.calendars import Calendar
from jsspdist.model.crew import NOBODY
from jsspdist.model.instance import Instance
from jsspdist.model.joint_calendars import by_joint_calendar
from jsspdist.model.quantities import Array, array_in_units, ranges
from jsspdist.model.schedule import Schedule

# A chart shows at most about this many breaks between shifts, over all its rows. More would blur together.
_MAX_BREAKS = 200_000
_NO_BREAKS = np.zeros((2, 0), np.int64)


class Spans(NamedTuple):
    """Spans of time, in the user's units. Every field has an entry for each span."""

    owner: Array  # The row, the bar or the operation that each span belongs to.
    start: Array
    end: Array


def closed_times(instance: Instance, calendar_of_row: Array, until: int) -> Spans:
    """The spans before the tick `until` in which each row of a chart does not work.

    `calendar_of_row` has indices into `Calendars.each`. A row with too many breaks to draw has none.
    """
    assert instance.calendars
    breaks_of_calendar = {
        index: _breaks(instance.calendars.each[index], until, len(calendar_of_row))
        for index in np.unique(calendar_of_row).tolist()
    }
    breaks = (breaks_of_calendar[index] for index in calendar_of_row.tolist())
    parts = (np.vstack((np.full(len(times[0]), row), times)) for row, times in enumerate(breaks))
    return _spans(instance, parts)


def no_spans(instance: Instance) -> Spans:
    return _spans(instance, [])


def pauses_of(schedule: Schedule) -> Spans:
    """The spans in which each operation pauses, because its machine or one of its team does not work.

    The pauses under a calendar with too many breaks to draw are left out.
    """
    instance = schedule.resolved_instance
    if not instance.calendars:
        return no_spans(instance)
    start, end = schedule.ticks, schedule.end_ticks
    if crew := instance.crew:
        teams, operator_end = schedule.teams, schedule.operator_end_ticks
        tools = np.where(crew.is_tool[teams], teams, NOBODY)
        phases = [(teams, start, operator_end), (tools, operator_end, end)]
    else:
        phases = [(np.zeros((len(schedule), 0), np.int64), start, end)]
    pauses = _spans(instance, (part for phase in phases for part in _pauses_in_phase(instance, *phase)))
    order = np.lexsort((pauses.start, pauses.owner, instance.machine[pauses.owner]))
    return Spans(*(field[order] for field in pauses))


def _pauses_in_phase(instance: Instance, teams: Array, start: Array, end: Array) -> Iterator[Array]:
    """Yields the pauses between each operation's `start` and `end`, for which time it needs its `teams`.

    Each array has three rows: operations, and the starts and ends of their pauses in ticks.
    """
    assert instance.calendars
    for calendar, operations in by_joint_calendar(instance.calendars, instance.machine, teams):
        break_start, break_end = _breaks(calendar, int(end[operations].max()), instance.num_machines)
        # An operation pauses for the breaks from `first` up to `stop`, which begin while it runs.
        first = np.searchsorted(break_start, start[operations])
        stop = np.searchsorted(break_start, end[operations])
        inside = ranges(first, stop)
        yield np.stack((operations.repeat(stop - first), break_start[inside], break_end[inside]))


def _breaks(calendar: Calendar, until: int, num_rows: int) -> Array:
    """The calendar's breaks before `until`, or none if `num_rows` such calendars had too many to draw."""
    periods = until // calendar.period if calendar.period else 0
    if periods * len(calendar.weekly.opens) > _MAX_BREAKS // num_rows:
        return _NO_BREAKS
    return calendar.reopening_at(max(until, calendar.final_close + 1)).breaks(until)


def _spans(instance: Instance, parts: Iterable[Array]) -> Spans:
    """Joins arrays of three rows, which hold owners, starts and ends in ticks."""
    owner, start, end = np.hstack([np.zeros((3, 0), np.int64), *parts])
    return Spans(owner, array_in_units(start, instance.tick), array_in_units(end, instance.tick))
