"""The bookings of people and tools in job insertion, and the choice of a team for an operation."""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, routine, select, unsigned
from jsspdist.kernels.crew import NEVER, Units, Work, keep_if_among_best, new_calendar_list, times_with_team
from jsspdist.kernels.hours import Hours
from jsspdist.model.crew import NOBODY
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array

# Idle time is looked for only among this many of a unit's last bookings, as it is on machines.
_LOOK_BACK_BOOKINGS = 64
# The search for a time at which a machine and a team are free chooses the team by its end in this many
# rounds.
_ROUNDS_BY_END = 6


class Rosters(NamedTuple):
    """For each unit, a row of *slots* that holds its bookings in order of time, in clock time."""

    first_slot: Array  # The slot at which each unit's row begins.
    stop_slot: Array  # The slot after each unit's last booking.
    slot_start: Array
    slot_end: Array
    team: Array  # The team of each booked operation.
    start: Array  # The start of each booked operation.
    operator_end: Array  # When each booked operation sets its operators free.
    trial_team: Array  # The team that is being tried.
    trial_operator_end: Array  # When that team's operators would be free, as an array of one number.
    keys: Array  # For each place of `trial_team`, the number by which its unit was chosen.
    free_from: Array  # For each unit that was last tried, when it could start.
    would_end: Array  # For each unit that was last tried, when the work would end.
    next_slot: Array  # For each unit that was last tried, the slot of the booking that would follow.
    single: Array  # Room for a team of one unit.
    calendars: Array  # Room for a list of calendars.


def slots_of_units(instance: Instance, units: Units) -> Array:
    """For each unit, a number of slots that is enough for every operation that it could serve."""
    options_of_need = np.bincount(units.requirement, minlength=len(units.first_teams)).repeat(
        np.diff(units.need_offsets)
    )
    options = np.bincount(units.candidates, options_of_need.repeat(np.diff(units.candidate_offsets)))
    return np.minimum(options, instance.num_operations).astype(np.int64)


def new_rosters(units: Units, num_slots: Array, num_operations: int) -> Rosters:
    first_slot = num_slots.cumsum() - num_slots
    team_size = units.first_teams.shape[1]
    return Rosters(
        first_slot=first_slot,
        stop_slot=first_slot.copy(),
        slot_start=np.zeros(num_slots.sum(), np.int64),
        slot_end=np.zeros(num_slots.sum(), np.int64),
        team=np.full((num_operations, team_size), NOBODY, np.int32),
        start=np.zeros(num_operations, np.int64),
        operator_end=np.zeros(num_operations, np.int64),
        trial_team=np.zeros(team_size, np.int32),
        trial_operator_end=np.zeros(1, np.int64),
        keys=np.zeros(team_size),
        free_from=np.zeros_like(first_slot),
        would_end=np.zeros_like(first_slot),
        next_slot=np.zeros_like(first_slot),
        single=np.zeros(1, np.int32),
        calendars=new_calendar_list(units),
    )


@inline
def _first_starting_from(rosters: Rosters, lowest: int, stop: int, time: int) -> int:
    """The first slot from `lowest` on whose booking starts at `time` or later, or else `stop`."""
    while lowest < stop:
        middle = (lowest + stop) >> 1
        is_earlier = rosters.slot_start[unsigned(middle)] < time
        lowest, stop = select(is_earlier, middle + 1, lowest), select(is_earlier, stop, middle)
    return stop


@inline
def _first_gap(hours: Hours, units: Units, rosters: Rosters, work: Work, unit: int, ready: int) -> None:
    """Find the first idle time, from `ready` on, in which a unit can do its part of the work.

    Sets the unit's `free_from`, `would_end` and `next_slot`.
    """
    length = work.duration if units.is_tool[unit] else work.operator_time
    stop = rosters.stop_slot[unit]
    lowest = max(rosters.first_slot[unit], stop - _LOOK_BACK_BOOKINGS)
    slot = _first_starting_from(rosters, lowest, stop, ready + length)
    start = max(ready, rosters.slot_end[slot - 1]) if slot > rosters.first_slot[unit] else ready
    rosters.single[0] = unit
    while True:
        while slot < stop and start + length > rosters.slot_start[unsigned(slot)]:
            start = max(start, rosters.slot_end[unsigned(slot)])
            slot += 1
        start, operator_end, end = times_with_team(
            hours, units, rosters.calendars, work, rosters.single, start
        )
        freed = end if units.is_tool[unit] else operator_end
        if end == NEVER or slot == stop or freed <= rosters.slot_start[unsigned(slot)]:
            rosters.free_from[unit], rosters.would_end[unit], rosters.next_slot[unit] = start, end, slot
            return
        start = max(start, rosters.slot_end[unsigned(slot)])
        slot += 1


@routine
def choose_team(
    hours: Hours, units: Units, rosters: Rosters, requirement: int, work: Work, ready: int, rounds: int
) -> int:
    """Make `trial_team` the units that could each end the work first. Returns when the last could start.

    Among equals, the unit that has been idle for the shortest time is taken. `rounds` counts the calls for
    this work so far, in which `ready` must not fall.
    """
    # Those who could each end first may never work together, so the choice falls back on who can start first.
    by_start = rounds >= _ROUNDS_BY_END
    team = rosters.trial_team
    for place in range(len(team)):
        team[place], rosters.keys[place] = NOBODY, np.inf
    first = 0
    for need in range(units.need_offsets[requirement], units.need_offsets[requirement + 1]):
        stop = first + units.need_size[need]
        for candidate in range(units.candidate_offsets[need], units.candidate_offsets[need + 1]):
            unit = units.candidates[candidate]
            if rounds == 0 or rosters.free_from[unit] < ready:
                _first_gap(hours, units, rosters, work, unit, ready)
            start, end, slot = rosters.free_from[unit], rosters.would_end[unit], rosters.next_slot[unit]
            idle = start - (rosters.slot_end[slot - 1] if slot > rosters.first_slot[unit] else 0)
            key = (start if by_start else end) + idle / (idle + work.duration + 1)
            keep_if_among_best(team, rosters.keys, first, stop, unit, key)
        first = stop
    for place in range(first):
        ready = max(ready, rosters.free_from[team[place]])
    return ready


@inline
def end_of_collision(units: Units, rosters: Rosters, operator_end: int, end: int) -> int:
    """The end of the bookings that `trial_team` runs into if it works until these times, or -1 for none."""
    latest = -1
    for unit in rosters.trial_team:
        slot = rosters.next_slot[unit]
        if unit != NOBODY and slot < rosters.stop_slot[unit]:
            freed = end if units.is_tool[unit] else operator_end
            if freed > rosters.slot_start[slot]:
                latest = max(latest, rosters.slot_end[slot])
    return latest


@inline
def take_trial_team(rosters: Rosters | None, operation: int, start: int) -> None:
    if rosters is not None:
        rosters.start[operation], rosters.operator_end[operation] = start, rosters.trial_operator_end[0]
        for place in range(len(rosters.trial_team)):
            rosters.team[operation, place] = rosters.trial_team[place]


@inline
def copy_team(source: Rosters | None, target: Rosters | None, operation: int) -> None:
    if source is not None and target is not None:
        target.start[operation] = source.start[operation]
        target.operator_end[operation] = source.operator_end[operation]
        for place in range(source.team.shape[1]):
            target.team[operation, place] = source.team[operation, place]


@inline
def book_team(units: Units, rosters: Rosters, operation: int, end: int) -> None:
    start = rosters.start[operation]
    for unit in rosters.team[operation]:
        if unit == NOBODY:
            break
        freed = end if units.is_tool[unit] else rosters.operator_end[operation]
        slot = rosters.stop_slot[unit]
        rosters.stop_slot[unit] += 1
        while slot > rosters.first_slot[unit] and rosters.slot_end[unsigned(slot - 1)] > start:
            rosters.slot_start[unsigned(slot)] = rosters.slot_start[unsigned(slot - 1)]
            rosters.slot_end[unsigned(slot)] = rosters.slot_end[unsigned(slot - 1)]
            slot -= 1
        rosters.slot_start[slot], rosters.slot_end[slot] = start, freed


@inline
def cancel_team(units: Units | None, rosters: Rosters | None, operation: int, end: int) -> None:
    if units is None or rosters is None:
        return
    start = rosters.start[operation]
    for unit in rosters.team[operation]:
        if unit == NOBODY:
            break
        freed = end if units.is_tool[unit] else rosters.operator_end[operation]
        rosters.stop_slot[unit] -= 1
        slot = rosters.stop_slot[unit]
        # Each later booking moves down one slot, until the one that is taken out is the operation's own.
        taken_out = rosters.slot_start[slot], rosters.slot_end[slot]
        while taken_out[0] != start or taken_out[1] != freed:
            slot -= 1
            following = taken_out
            taken_out = rosters.slot_start[unsigned(slot)], rosters.slot_end[unsigned(slot)]
            rosters.slot_start[unsigned(slot)], rosters.slot_end[unsigned(slot)] = following
