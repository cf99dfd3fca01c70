"""Turns a list of operations, with their options and teams, into a schedule. `layout.py` explains fronts."""

import numpy as np

from jsspdist.kernels.compiler import inline, kernel, routine, unsigned
from jsspdist.kernels.construction.insertion import cost_with_job
from jsspdist.kernels.construction.timetable import Deadlines, work_of
from jsspdist.kernels.crew import NEVER, Units, keep_if_among_best, times_with_team
from jsspdist.kernels.lists.batches import batch_around, times_in_batch, times_of_batch
from jsspdist.kernels.lists.layout import END, OPERATOR_END, START, ListShop, Plan
from jsspdist.kernels.lists.timing import ready_with_team, ready_without_team, set_times, times_from
from jsspdist.kernels.local_search.graph import copy_into
from jsspdist.kernels.ovens import Ovens, times_of_begun
from jsspdist.model.crew import NOBODY

# Among units that would end an operation at the same time, a tick of idle time before it counts this much.
_IDLE_WEIGHT = 1e-4
_HASH_FACTOR = 0x9E3779B1  # Multiplying by this spreads neighbouring numbers over 32 bits.


@inline
def _occupy_team(lists: ListShop, units: Units | None, plan: Plan, operation: int) -> None:
    """Of each type in the team, takes the unit that came free last before the start, and keeps all sorted."""
    if units is None:
        return
    front, start = plan.front, plan.times[operation, START]
    for place in range(plan.team.shape[1]):
        unit = plan.team[operation, place]
        if unit == NOBODY:
            break
        freed = plan.times[operation, END if units.is_tool[unsigned(unit)] else OPERATOR_END]
        last = lists.first_unit + units.stop_of_type[unsigned(unit)] - 1
        if freed == start:
            # Such a unit is free again at once, so the rule below would take it twice for a crew of two.
            for index in range(last, lists.first_unit + unit - 1, -1):
                if front[index] <= start:
                    front[index - (unit - units.first_of_type[unit])] = start
                    break
            continue
        for index in range(lists.first_unit + units.first_of_type[unsigned(unit)], last):
            here, following = front[unsigned(index)], front[unsigned(index + 1)]
            front[unsigned(index)] = here if following <= start else min(max(here, freed), following)
        front[unsigned(last)] = max(front[unsigned(last)], freed)


@inline
def occupy(lists: ListShop, plan: Plan, operation: int) -> None:
    """Move the front past an operation that has its times."""
    shop, end = lists.shop, plan.times[operation, END]
    machine = shop.machine[unsigned(plan.option[operation])]
    plan.front[unsigned(machine)] = end
    if shop.longest_setup:
        plan.front[lists.first_family + machine] = shop.family[operation]
    if shop.open_shop:
        plan.front[lists.first_job + lists.job[operation]] = end + shop.min_lag[operation]
    _occupy_team(lists, shop.units, plan, operation)


@routine
def choose_team(
    lists: ListShop, units: Units | None, plan: Plan, operation: int, ready: int, noise: float, seed: int
) -> int:
    """Give an operation the units that could each end it first, and return when the last could start.

    Each type's end counts as later by a random share of `noise` ticks, which `seed` decides. If `noise` is
    negative, the units that could start first are taken.
    """
    if units is None:
        return ready
    shop, hours, option = lists.shop, lists.shop.hours, plan.option[operation]
    team, requirement = plan.team[operation], units.requirement[option]
    for place in range(len(team)):
        team[place], plan.keys[place] = NOBODY, np.inf
    work = work_of(shop, units, operation, option)
    first = 0
    for need in range(units.need_offsets[requirement], units.need_offsets[requirement + 1]):
        stop = first + units.need_size[need]
        for candidate in range(units.candidate_offsets[need], units.candidate_offsets[need + 1]):
            unit = plan.single[0] = units.candidates[candidate]
            first_of_type, free = units.first_of_type[unit], plan.front[lists.first_unit + unit]
            if unit - first_of_type >= stop - first:
                continue
            start, _, end = times_with_team(hours, units, plan.calendars, work, plan.single, max(ready, free))
            share = ((first_of_type + 1) * (seed | 1) * _HASH_FACTOR & 0xFFFFFFFF) / 2**32
            key = (
                float(start)
                if noise < 0
                else end
                + noise * share
                + _IDLE_WEIGHT * (start - plan.front[lists.first_unit + first_of_type])
            )
            keep_if_among_best(team, plan.keys, first, stop, unit, key)
        first = stop
    for place in range(first if noise < 0 else 0):
        ready = max(ready, int(plan.keys[place]))
    return ready


@inline
def _find_workable_team(lists: ListShop, units: Units | None, plan: Plan, operation: int) -> None:
    """Give an operation an option and a team that are sure to get it done."""
    if units is None:
        return
    if not units.is_workable[plan.option[operation]]:
        plan.option[operation] = lists.shop.option_offsets[operation]
        while not units.is_workable[plan.option[operation]]:
            plan.option[operation] += 1
    time = ready = ready_without_team(lists, plan, operation)
    while True:
        time = max(choose_team(lists, units, plan, operation, time, -1.0, 0), time + 1)
        with_team = ready_with_team(lists, units, plan, operation, ready)
        if times_from(lists, units, plan, operation, with_team)[0] < NEVER:
            return


@inline
def end_of_job(lists: ListShop, plan: Plan, job: int) -> int:
    end = 0
    for index in range(lists.last_offsets[job], lists.last_offsets[job + 1]):
        end = max(end, plan.times[lists.last_operations[index], END])
    return end


@inline
def overrun_of(deadlines: Deadlines | None, job: int, end: int) -> int:
    return 0 if deadlines is None else max(end - deadlines.deadline[job], 0)


@routine
def objective_and_overrun(lists: ListShop, plan: Plan) -> tuple[int, int]:
    shop = lists.shop
    objective = overrun = 0
    for job in range(len(plan.job_end)):
        end = min(plan.job_end[job], shop.horizon)  # Costs are known to fit in 64 bits only up to there.
        objective = cost_with_job(shop, objective, job, end, 0)
        overrun += overrun_of(shop.deadlines, job, end)
    return objective, overrun


@inline
def _decode_alone(lists: ListShop, plan: Plan, operation: int, chooses_team: bool) -> None:
    """Work out the times of an operation that has begun, or that is in no batch with others."""
    units = lists.shop.units
    if lists.shop.has_begun[operation]:
        ready = lists.earliest[operation]
        start, operator_end, end = times_from(lists, units, plan, operation, ready)
        operator_end, end = times_of_begun(lists.shop.ovens, operation, operator_end, end)
        set_times(lists, plan, operation, ready, (start, operator_end, end))
        return
    ready = ready_without_team(lists, plan, operation)
    if chooses_team:
        choose_team(lists, units, plan, operation, ready, 0.0, 0)
    ready = ready_with_team(lists, units, plan, operation, ready)
    times = times_from(lists, units, plan, operation, ready)
    if times[0] >= NEVER:
        _find_workable_team(lists, units, plan, operation)
        ready = ready_with_team(lists, units, plan, operation, ready_without_team(lists, plan, operation))
        times = times_from(lists, units, plan, operation, ready)
    set_times(lists, plan, operation, ready, times)


@inline
def _decode_batch(lists: ListShop, ovens: Ovens | None, plan: Plan, first: int, chooses_teams: bool) -> int:
    """Work out the times of as many operations of the batch that begins at a place as can stay together.

    Returns the place after them. It is `first` if the operation there has to run alone, and has no times yet.
    """
    if ovens is None:
        return first
    units, opener = lists.shop.units, plan.order[first]
    plan.joins[opener] = False
    if lists.shop.has_begun[opener] or not ovens.may_share[plan.option[opener]]:
        return first
    _, planned_stop = batch_around(plan, first)
    for operation in plan.order[first : planned_stop if chooses_teams else first]:
        choose_team(lists, units, plan, operation, ready_without_team(lists, plan, operation), 0.0, 0)
    for stop in range(planned_stop, first + 1, -1):
        start, end = times_of_batch(lists, ovens, plan, first, stop)
        if end < NEVER:
            for operation in plan.order[first:stop]:
                set_times(
                    lists, plan, operation, start, times_in_batch(lists, units, plan, operation, start, end)
                )
            return stop
    return first


@routine
def decode_all(lists: ListShop, plan: Plan, chooses_teams: bool) -> None:
    """Work out all times of a plan.

    With `chooses_teams`, each operation gets the team that ends it first. An operation whose team would never
    get it done gets another in any case, and a batch that breaks a rule is split.
    """
    shift = lists.spacing_shift
    copy_into(plan.front, lists.empty_front)
    batch_stop = 0
    for place in range(len(plan.order)):
        if place >> shift << shift == place:
            copy_into(plan.fronts[place >> shift], plan.front)
        operation = plan.order[place]
        plan.place[operation] = place
        if place >= batch_stop:
            batch_stop = _decode_batch(lists, lists.shop.ovens, plan, place, chooses_teams)
            if batch_stop == place:
                _decode_alone(lists, plan, operation, chooses_teams)
        occupy(lists, plan, operation)
    for job in range(len(plan.job_end)):
        plan.job_end[job] = end_of_job(lists, plan, job)


@kernel
def decode(lists: ListShop, plan: Plan, chooses_teams: bool) -> tuple[int, int]:
    """Call `decode_all`, and return the plan's objective value and overrun."""
    decode_all(lists, plan, chooses_teams)
    return objective_and_overrun(lists, plan)
