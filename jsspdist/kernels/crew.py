"""People and tools as kernels see them, and when an operation that needs them can run.

Kernels call a person or a tool a *unit*. Units are numbered so that those of one `Instance.crew_type` are
consecutive, and a *team* is a row of units that is filled up with NOBODY.
"""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, routine, unsigned
from jsspdist.kernels.hours import Hours, end_time, next_working_interval, working_time
from jsspdist.model.calendars import ALWAYS, FOREVER
from jsspdist.model.crew import NOBODY
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array

NEVER = FOREVER  # The start and the end of work for which its resources are never together for long enough.


class Units(NamedTuple):
    """The crew of an instance as arrays."""

    resource: Array  # The number that each unit has in `Crew`.
    first_of_type: Array  # The first unit of each unit's type.
    stop_of_type: Array  # The unit after the last one of each unit's type.
    is_tool: Array
    calendar: Array  # The number of each unit's calendar in `Hours`.
    requirement: Array  # The requirement of each option.
    operator_time: Array  # For each option, the ticks of work for which it needs its operators.
    is_workable: Array  # Whether each option can be done in an ordinary week. Searches take no other.
    need_offsets: Array  # Requirement r has the needs from need_offsets[r] up to need_offsets[r + 1].
    need_size: Array  # How many of its candidates each need takes.
    # Need n has the candidates[candidate_offsets[n] : candidate_offsets[n + 1]], in rising order.
    candidate_offsets: Array
    candidates: Array
    first_teams: Array  # For each requirement, a team that meets it.
    regular_from: Array  # For each calendar, a time from which all its weeks are alike.
    period: int  # The ticks in a week, or 0 if no calendar repeats.


class Work(NamedTuple):
    """What the calendars need to know of an option."""

    machine_calendar: int
    duration: int
    operator_time: int
    is_uninterruptible: bool


def units_of(instance: Instance) -> Units | None:
    if not (crew := instance.crew):
        return None
    calendars = instance.calendars
    resource = np.argsort(instance.crew_type, kind="stable")
    crew_type = instance.crew_type[resource]
    unit = np.argsort(resource)
    needs = [need for requirement in crew.requirements for need in requirement]
    return Units(
        resource=resource,
        first_of_type=np.searchsorted(crew_type, crew_type),
        stop_of_type=np.searchsorted(crew_type, crew_type, side="right"),
        is_tool=crew.is_tool[resource],
        calendar=calendars.of_crew[resource] if calendars else np.zeros_like(resource),
        requirement=crew.requirement,
        operator_time=crew.operator_time,
        is_workable=instance.is_workable,
        need_offsets=np.cumsum([0, *map(len, crew.requirements)]),
        need_size=np.array([need.size for need in needs]),
        candidate_offsets=np.cumsum([0, *(len(need.candidates) for need in needs)]),
        candidates=np.concatenate([np.sort(unit[list(need.candidates)]) for need in needs]),
        first_teams=renumbered(crew.first_teams, unit),
        regular_from=np.array([each.end_of_downtime for each in (calendars.each if calendars else [ALWAYS])]),
        period=calendars.period if calendars else 0,
    )


def renumbered(teams: Array, new_number: Array) -> Array:
    """Teams of resources as teams of units, or the other way round."""
    return np.where(teams == NOBODY, NOBODY, new_number[teams]).astype(np.int32)


def new_calendar_list(units: Units) -> Array:
    """Room for the calendars of a machine and a team, which `times_with_team` needs."""
    # `_add_calendar` writes one entry past the list before it knows whether to keep it.
    return np.zeros(units.first_teams.shape[1] + 2, np.int64)


@inline
def _add_calendar(calendars: Array, count: int, calendar: int) -> int:
    """Append a calendar to a list of `count`, unless it is there or has no breaks. Returns the new count."""
    is_new = calendar != 0
    for index in range(count):
        is_new &= calendars[index] != calendar
    calendars[unsigned(count)] = calendar
    return count + is_new


@inline
def _is_hopeless(units: Units, calendars: Array, count: int, since: int, time: int) -> bool:
    """Whether a wait from `since` to `time` has seen ordinary weeks, which all later ones repeat."""
    for index in range(count):
        since = max(since, units.regular_from[calendars[index]])
    return time > since + 2 * units.period


@routine
def _work_under(
    hours: Hours, units: Units, calendars: Array, count: int, ready: int, work: int
) -> tuple[int, int, int]:
    """Do `work` ticks from `ready` on, while the first `count` of `calendars` all work.

    Returns the start, the end, and the time of the first break after the start.
    """
    start = first_break = NEVER
    time = last_worked = ready
    while True:
        opens, closes = time, NEVER
        for index in range(count):
            opens, its_close = next_working_interval(hours, calendars[index], opens)
            closes = min(closes, its_close)
        if opens >= closes:
            time = opens
            if _is_hopeless(units, calendars, count, last_worked, time):
                return NEVER, NEVER, NEVER
            continue
        start, first_break = min(start, opens), min(first_break, closes)
        if work <= closes - opens:
            return start, opens + work, first_break
        work -= closes - opens
        time = last_worked = closes
        if count == 1:
            work_end = working_time(hours, calendars[0], time) + work
            return start, end_time(hours, calendars[0], work_end, work), first_break


@inline
def times_with_team(
    hours: Hours, units: Units, calendars: Array, work: Work, team: Array, ready: int
) -> tuple[int, int, int]:
    """Returns when an option starts, from `ready` on, when it sets its operators free, and when it ends.

    Only the calendars count, and not whether anyone is busy. All three are NEVER if the work is never done.
    """
    is_unbroken = True
    if hours.exist:
        is_unbroken = _works_throughout(hours, work.machine_calendar, ready, work.duration)
        for unit in team:
            if is_unbroken and unit != NOBODY:
                length = work.duration if units.is_tool[unit] else work.operator_time
                is_unbroken = _works_throughout(hours, units.calendar[unit], ready, length)
    if is_unbroken:
        return ready, ready + work.operator_time, ready + work.duration
    return _times_with_breaks(hours, units, calendars, work, team, ready)


@inline
def _works_throughout(hours: Hours, calendar: int, start: int, length: int) -> bool:
    opens, closes = next_working_interval(hours, calendar, start)
    return opens == start and start + length <= closes


@routine
def _times_with_breaks(
    hours: Hours, units: Units, calendars: Array, work: Work, team: Array, ready: int
) -> tuple[int, int, int]:
    machine_calendar, duration, operator_time, is_uninterruptible = work
    count = _add_calendar(calendars, 0, machine_calendar)
    for unit in team:
        if unit != NOBODY and units.is_tool[unit]:
            count = _add_calendar(calendars, count, units.calendar[unit])
    count_without_operators = count
    for unit in team:
        if unit != NOBODY:
            count = _add_calendar(calendars, count, units.calendar[unit])
    time = ready
    while True:
        start, operator_end, time = _work_under(hours, units, calendars, count, time, operator_time)
        end = operator_end
        if operator_time < duration and start < NEVER:
            rest = duration - operator_time
            _, end, _ = _work_under(hours, units, calendars, count_without_operators, operator_end, rest)
        if end < NEVER and (not is_uninterruptible or end == start + duration):
            return start, operator_end, end
        if end >= NEVER or _is_hopeless(units, calendars, count, ready, start):
            return NEVER, NEVER, NEVER


@inline
def keep_if_among_best(team: Array, keys: Array, first: int, stop: int, unit: int, key: float) -> None:
    """Put a unit into `team[first:stop]`, which is sorted by rising `keys`, if it beats the last there."""
    place = stop
    while place > first and key < keys[place - 1]:
        if place < stop:
            team[place], keys[place] = team[place - 1], keys[place - 1]
        place -= 1
    if place < stop:
        team[place], keys[place] = unit, key
