"""Simulated annealing on the list of operations, under every rule but maximum lags and for every objective.

A move takes one operation past a few others with which it competes for its machine or its team, and may give
it another option or team. Its predecessors or successors that are in the way go along with it. Every move is
judged by decoding the list.
"""

import math
from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, kernel, routine
from jsspdist.kernels.crew import Units
from jsspdist.kernels.lists.decoding import decode_all, objective_and_overrun
from jsspdist.kernels.lists.layout import START, ListShop, Plan
from jsspdist.kernels.lists.trials import (
    JOB_ENDS_CHANGED,
    KEEP_TEAM,
    Change,
    Prices,
    Trial,
    accept_trial,
    decode_trial,
    new_trial,
    restore_times,
)
from jsspdist.kernels.local_search.graph import copy_into
from jsspdist.kernels.rng import random_below, random_bits
from jsspdist.model.crew import NOBODY
from jsspdist.model.quantities import Array

# The entries of `Search.status`.
ITERATION = 0  # The number of moves tried so far.
BEST_OBJECTIVE = 1
BEST_OVERRUN = 2  # The overrun of the best schedule, which counts before its objective.
_OVERRUN = 3  # The overrun of the present schedule.
_OVERRUN_LEVEL = 4  # The price of overrun is `Tuning.overrun_price` times _OVERRUN_STEP to this power.

_NO_BEST = 2**63 - 1
_OVERRUN_STEP = 1.1
_MAX_OVERRUN_LEVEL = 100
_MAX_PLACES_MOVED = 400
_MIN_MOVES_BETWEEN_SORTS = 100


class Course(NamedTuple):
    """Where an annealing works, and how far it has cooled."""

    first: int  # Only the places of the list from `first` up to `stop` change.
    stop: int
    progress: float  # The cooling's progress, which runs from 0 to 1, at iteration 0.
    rate: float  # What each iteration adds to the progress.


class Tuning(NamedTuple):
    first_temperature: float
    last_temperature: float
    machine_time_price: float  # The energy of a tick of machine time at first. It falls with the temperature.
    softness: float  # See `Prices`.
    end_price: float
    overrun_price: float  # The lowest price of a tick of overrun. It rises while the schedule is late.
    recovery: float  # A trial is given up once its energy is this many temperatures more than is acceptable.
    team_noise: float  # The most ticks by which a team may end later than the quickest and still be chosen.


class Search(NamedTuple):
    plan: Plan
    trial: Trial
    status: Array
    best_order: Array
    best_option: Array
    best_team: Array
    old_order: Array  # The changed places of the list, as they were before the move.
    old_team: Array  # The moved operation's team before the move.
    is_carried: Array  # Whether each operation goes along with the moved one. False between moves.
    rng: Array


def new_search(plan: Plan, rng: Array) -> Search:
    """A search whose best schedule is a decoded plan. `return_to_best` must then work out its value."""
    return Search(
        plan=plan,
        trial=new_trial(plan),
        status=np.zeros(_OVERRUN_LEVEL + 1, np.int64),
        best_order=plan.order.copy(),
        best_option=plan.option.copy(),
        best_team=plan.team.copy(),
        old_order=plan.order.copy(),
        old_team=plan.team[0].copy(),
        is_carried=np.zeros(len(plan.order), bool),
        rng=rng,
    )


@inline
def _compete(lists: ListShop, units: Units | None, plan: Plan, one: int, other: int) -> bool:
    """Whether two operations need the same machine, type of unit or, in an open shop, job."""
    shop = lists.shop
    are_rivals = shop.machine[plan.option[one]] == shop.machine[plan.option[other]]
    are_rivals |= shop.open_shop and lists.job[one] == lists.job[other]
    if units is not None:
        for unit in plan.team[one]:
            for rival in plan.team[other]:
                are_rivals |= unit == rival and unit != NOBODY
    return are_rivals


@inline
def _is_tied_to_carried(lists: ListShop, search: Search, operation: int, step: int) -> bool:
    """Whether an operation must stay on its side of one that is being carried in the direction `step`."""
    offsets = lists.predecessor_offsets if step > 0 else lists.successor_offsets
    neighbours = lists.predecessors if step > 0 else lists.successors
    for arc in range(offsets[operation], offsets[operation + 1]):
        if search.is_carried[neighbours[arc]]:
            return True
    return False


@inline
def _shift(lists: ListShop, search: Search, place: int, border: int, step: int, rivals: int) -> int:
    """Move the operation at `place` in the direction `step` past some rivals, but not onto `border`.

    Returns the furthest place that has changed. `old_order` then holds the changed places as they were.
    """
    plan = search.plan
    moved = search.old_order[place] = plan.order[place]
    search.is_carried[moved] = True
    furthest = free_place = place
    while rivals > 0 and furthest + step != border and abs(furthest - place) < _MAX_PLACES_MOVED:
        furthest += step
        passed = search.old_order[furthest] = plan.order[furthest]
        if _is_tied_to_carried(lists, search, passed, step):
            search.is_carried[passed] = True
        else:
            plan.order[free_place] = passed
            free_place += step
            rivals -= _compete(lists, lists.shop.units, plan, moved, passed)
    for old_place in range(place, furthest + step, step):
        carried = search.old_order[old_place]
        if search.is_carried[carried]:
            search.is_carried[carried] = False
            plan.order[free_place] = carried
            free_place += step
    return furthest


@inline
def _is_workable(units: Units | None, option: int) -> bool:
    return True if units is None else units.is_workable[option]


@inline
def _move(lists: ListShop, search: Search, tuning: Tuning, course: Course, place: int) -> Change:
    """Change the list at random around a place, and perhaps the option of the operation there."""
    shop, plan, rng = lists.shop, search.plan, search.rng
    operation, old_option = plan.order[place], plan.option[plan.order[place]]
    first_option = shop.option_offsets[operation]
    num_options = shop.option_offsets[operation + 1] - first_option
    if num_options > 1 and random_bits(rng) & 1:
        # The lower of two draws favours the quick options.
        rank = min(random_below(rng, num_options), random_below(rng, num_options))
        option = lists.quickest_first[first_option + rank]
        if _is_workable(shop.units, option):
            plan.option[operation] = option
    has_new_option = plan.option[operation] != old_option
    team_noise = KEEP_TEAM
    if plan.team.shape[1] and (has_new_option or random_bits(rng) & 1):
        team_noise = tuning.team_noise * (random_bits(rng) & 1)
    rivals = max(random_below(rng, 5) - 1, 0 if has_new_option or team_noise > 0 else 1)
    step = 1 if random_bits(rng) & 1 else -1
    furthest = _shift(lists, search, place, course.stop if step > 0 else course.first - 1, step, rivals)
    return Change(min(place, furthest), max(place, furthest), operation, team_noise, random_bits(rng))


@inline
def _note_if_best(lists: ListShop, search: Search, first: int, stop: int) -> None:
    plan, status = search.plan, search.status
    objective, overrun = objective_and_overrun(lists, plan)
    status[_OVERRUN] = overrun
    if (overrun, objective) < (status[BEST_OVERRUN], status[BEST_OBJECTIVE]):
        status[BEST_OVERRUN], status[BEST_OBJECTIVE] = overrun, objective
        for place in range(first, stop):
            operation = search.best_order[place] = plan.order[place]
            search.best_option[operation] = plan.option[operation]
            copy_into(search.best_team[operation], plan.team[operation])


@inline
def _sort_by_start(plan: Plan, first: int, stop: int) -> None:
    """Sort a part of the list by the starts, which delays no operation. It is nearly sorted already."""
    for place in range(first + 1, stop):
        operation = plan.order[place]
        while place > first and plan.times[plan.order[place - 1], START] > plan.times[operation, START]:
            plan.order[place] = plan.order[place - 1]
            place -= 1
        plan.order[place] = operation


@routine
def _sort_and_decode(lists: ListShop, search: Search, first: int, stop: int) -> None:
    _sort_by_start(search.plan, first, stop)
    change = Change(first, stop - 1, -1, KEEP_TEAM, 0)
    decode_trial(lists, search.plan, search.trial, change, Prices(1.0, 0, 0.0, 0.0), np.inf)
    accept_trial(lists, search.plan, search.trial, change)
    _note_if_best(lists, search, first, stop)


@inline
def _try_move(
    lists: ListShop, search: Search, tuning: Tuning, course: Course, temperature: float, prices: Prices
) -> None:
    plan, trial, duration = search.plan, search.trial, lists.shop.duration
    place = course.first + random_below(search.rng, course.stop - course.first)
    operation = plan.order[place]
    old_option = plan.option[operation]
    copy_into(search.old_team, plan.team[operation])
    change = _move(lists, search, tuning, course, place)
    tolerance = -temperature * math.log((random_bits(search.rng) + 1) / 2**32)
    machine_time_price = tuning.machine_time_price * temperature / tuning.first_temperature
    tolerance -= machine_time_price * (duration[plan.option[operation]] - duration[old_option])
    if (
        decode_trial(lists, plan, trial, change, prices, tolerance + tuning.recovery * temperature)
        <= tolerance
    ):
        accept_trial(lists, plan, trial, change)
        if trial.counts[JOB_ENDS_CHANGED]:
            _note_if_best(lists, search, course.first, course.stop)
        return
    restore_times(lists, plan, trial)
    for place in range(change.first, change.last + 1):
        plan.order[place] = search.old_order[place]
    plan.option[operation] = old_option
    copy_into(plan.team[operation], search.old_team)


@kernel
def anneal(
    lists: ListShop,
    search: Search,
    tuning: Tuning,
    course: Course,
    last_iteration: int,
    goal: int,
) -> None:
    """Anneal until `last_iteration`, or until a schedule is on time and has a value of at most `goal`."""
    status = search.status
    moves_between_sorts = max(course.stop - course.first, _MIN_MOVES_BETWEEN_SORTS)
    cooled_by = math.log(tuning.last_temperature / tuning.first_temperature)
    while status[ITERATION] < last_iteration:
        if status[ITERATION] % moves_between_sorts == 0:
            _sort_and_decode(lists, search, course.first, course.stop)
            level = status[_OVERRUN_LEVEL] + (1 if status[_OVERRUN] else -1)
            status[_OVERRUN_LEVEL] = min(max(level, 0), _MAX_OVERRUN_LEVEL)
        if status[BEST_OVERRUN] == 0 and status[BEST_OBJECTIVE] <= goal:
            return
        temperature = tuning.first_temperature * math.exp(
            cooled_by * (course.progress + course.rate * status[ITERATION])
        )
        overrun_price = tuning.overrun_price * _OVERRUN_STEP ** status[_OVERRUN_LEVEL]
        prices = Prices(tuning.softness, status[BEST_OBJECTIVE], tuning.end_price, overrun_price)
        if course.first < course.stop:
            _try_move(lists, search, tuning, course, temperature, prices)
        status[ITERATION] += 1


@kernel
def return_to_best(lists: ListShop, search: Search) -> None:
    """Make the best schedule the present one, and ready the search for another annealing."""
    plan, status = search.plan, search.status
    copy_into(plan.order, search.best_order)
    copy_into(plan.option, search.best_option)
    for operation in range(len(plan.order)):
        copy_into(plan.team[operation], search.best_team[operation])
    decode_all(lists, plan, False)
    status[ITERATION], status[BEST_OVERRUN] = 0, _NO_BEST
    _note_if_best(lists, search, 0, len(plan.order))
