"""Simulated annealing on the list of operations, under every rule but maximum lags and for every objective.

A move takes one operation past a few others with which it competes for its machine or its team, and may give
it another option or team. Its predecessors or successors that are in the way go along with it. In ovens, the
moves are those of `batch_moves.py`. Every move is judged by decoding the list.
"""

import math
from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, kernel, routine
from jsspdist.kernels.crew import Units
from jsspdist.kernels.lists.batch_moves import move_in_ovens
from jsspdist.kernels.lists.decoding import decode_all, objective_and_overrun
from jsspdist.kernels.lists.layout import START, ListShop, Plan
from jsspdist.kernels.lists.shifting import (
    MAX_PLACES_MOVED,
    Backup,
    back_up_batches,
    new_backup,
    restore_places,
    shift,
)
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
from jsspdist.kernels.ovens import Ovens, may_share
from jsspdist.kernels.rng import random_below, random_bits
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
    best_joins: Array
    backup: Backup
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
        best_joins=plan.joins.copy(),
        backup=new_backup(plan),
        rng=rng,
    )


@inline
def _is_workable(units: Units | None, option: int) -> bool:
    return True if units is None else units.is_workable[option]


@inline
def _draw_option(lists: ListShop, search: Search, operation: int) -> int:
    """The option that an operation is to take after a move. It is its present one at least half the time."""
    shop, rng = lists.shop, search.rng
    first_option = shop.option_offsets[operation]
    num_options = shop.option_offsets[operation + 1] - first_option
    if num_options > 1 and random_bits(rng) & 1:
        # The lower of two draws favours the quick options.
        rank = min(random_below(rng, num_options), random_below(rng, num_options))
        option = lists.quickest_first[first_option + rank]
        if _is_workable(shop.units, option):
            return option
    return search.plan.option[operation]


@inline
def _move(lists: ListShop, search: Search, tuning: Tuning, course: Course, place: int) -> tuple[Change, int]:
    """Change the list at random around a place, and perhaps the option of the operation there.

    Returns the change, and by how much the machines' time has grown.
    """
    shop, plan, backup, rng = lists.shop, search.plan, search.backup, search.rng
    operation = plan.order[place]
    old_option, option = plan.option[operation], _draw_option(lists, search, operation)
    team_noise = KEEP_TEAM
    if plan.team.shape[1] and (option != old_option or random_bits(rng) & 1):
        team_noise = tuning.team_noise * (random_bits(rng) & 1)
    rivals = max(random_below(rng, 5) - 1, 0 if option != old_option or team_noise > 0 else 1)
    step = 1 if random_bits(rng) & 1 else -1
    if may_share(shop.ovens, old_option) or may_share(shop.ovens, option):
        window = course.first, course.stop
        first, last, added_time = move_in_ovens(
            lists, shop.ovens, plan, backup, rng, place, option, step, window
        )
    else:
        plan.option[operation] = option
        border = (
            min(course.stop, place + MAX_PLACES_MOVED + 1)
            if step > 0
            else max(course.first, place - MAX_PLACES_MOVED) - 1
        )
        furthest = shift(lists, plan, backup.order, place, border, step, rivals)
        first, last = min(place, furthest), max(place, furthest)
        added_time = shop.duration[option] - shop.duration[old_option]
        back_up_batches(shop.ovens, plan, backup, first, last + 1)
    return Change(first, last, operation, team_noise, random_bits(rng)), added_time


@inline
def _keep_joins(ovens: Ovens | None, search: Search, operation: int) -> None:
    if ovens is not None:
        search.best_joins[operation] = search.plan.joins[operation]


@inline
def _with_whole_batches(ovens: Ovens | None, plan: Plan, course: Course) -> Course:
    """The course without the batches that reach across its ends."""
    first, stop = course.first, course.stop
    if ovens is not None:
        while first < stop and plan.joins[plan.order[first]]:
            first += 1
        while first < stop < len(plan.order) and plan.joins[plan.order[stop]]:
            stop -= 1
    return Course(first, stop, course.progress, course.rate)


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
            _keep_joins(lists.shop.ovens, search, operation)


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
    plan, trial = search.plan, search.trial
    place = course.first + random_below(search.rng, course.stop - course.first)
    operation = plan.order[place]
    old_option = plan.option[operation]
    copy_into(search.backup.team, plan.team[operation])
    change, added_machine_time = _move(lists, search, tuning, course, place)
    tolerance = -temperature * math.log((random_bits(search.rng) + 1) / 2**32)
    machine_time_price = tuning.machine_time_price * temperature / tuning.first_temperature
    tolerance -= machine_time_price * added_machine_time
    if (
        decode_trial(lists, plan, trial, change, prices, tolerance + tuning.recovery * temperature)
        <= tolerance
    ):
        accept_trial(lists, plan, trial, change)
        if trial.counts[JOB_ENDS_CHANGED]:
            _note_if_best(lists, search, course.first, course.stop)
        return
    restore_times(lists, plan, trial)
    restore_places(lists.shop.ovens, plan, search.backup, change.first, change.last + 1)
    plan.option[operation] = old_option
    copy_into(plan.team[operation], search.backup.team)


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
    course = _with_whole_batches(lists.shop.ovens, search.plan, course)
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
    copy_into(plan.joins, search.best_joins)
    for operation in range(len(plan.order)):
        copy_into(plan.team[operation], search.best_team[operation])
    decode_all(lists, plan, False)
    status[ITERATION], status[BEST_OVERRUN] = 0, _NO_BEST
    _note_if_best(lists, search, 0, len(plan.order))
