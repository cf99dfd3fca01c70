"""Tries out a changed list, and takes the change back if it is not wanted.

A trial decodes the list from the last kept front before the change. It ends as soon as it reaches a kept
front that is as it was, and no later operation waits for one whose end has changed.
"""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, routine, signed, unsigned
from jsspdist.kernels.crew import NEVER
from jsspdist.kernels.lists.batches import batch_around, times_in_batch, times_of_batch
from jsspdist.kernels.lists.decoding import choose_team, end_of_job, occupy, overrun_of
from jsspdist.kernels.lists.layout import END, READY, START, ListShop, Plan
from jsspdist.kernels.lists.timing import (
    first_pieces_done,
    num_time_columns,
    ready_with_team,
    ready_without_team,
    set_times,
    times_from,
)
from jsspdist.kernels.local_search.graph import copy_into
from jsspdist.kernels.ovens import Ovens, may_share
from jsspdist.model.quantities import Array

KEEP_TEAM = -1.0  # The value of `Change.team_noise` under which the operation keeps its team.
_NEVER_DONE = -1  # This stands in for the last affected place if an operation or a batch is impossible.
# The entries of `Trial.counts`.
_CHANGED = 0  # The number of operations whose times have changed.
_FRONTS_STOP = 1  # The row of `Trial.fronts` after the last one that has been written.
JOB_ENDS_CHANGED = 2  # How often the end of a job has changed.


class Trial(NamedTuple):
    """What a trial has changed in a plan."""

    counts: Array
    changed: Array  # The operations whose times have changed.
    old_times: Array  # For each of them, its row of `Plan.times` before the trial.
    fronts: Array  # The new fronts, which replace those of the plan if the trial is accepted.


class Change(NamedTuple):
    """A change that has been made to a plan's list, and perhaps to one operation's option."""

    first: int  # The first place that has changed. No batch reaches across either end of the change.
    last: int  # The last place that has changed.
    operation: int  # The operation that was moved.
    team_noise: float  # The `noise` with which it chooses a new team, or KEEP_TEAM.
    seed: int  # The `seed` for that choice.


class Prices(NamedTuple):
    """The terms of the *energy*, a smoothed objective by which the annealing judges trials."""

    # If the objective is a maximum, jobs count from this many ticks below the best value on. If it counts
    # late jobs, a job that is this late counts as half of one, beyond what any late job does.
    softness: float
    best_objective: int
    end_price: float  # What each tick until a job's end costs, whether or not the job is late.
    overrun_price: float  # What each tick by which a job misses its deadline costs.


def new_trial(plan: Plan) -> Trial:
    counts = np.zeros(JOB_ENDS_CHANGED + 1, np.int64)
    return Trial(counts, np.zeros_like(plan.order), np.zeros_like(plan.times), np.zeros_like(plan.fronts))


@inline
def _energy_of_job(lists: ListShop, prices: Prices, job: int, end: int) -> float:
    shop = lists.shop
    lateness, cost = float(end - shop.due[job]), shop.tardiness_cost[job]
    energy = prices.end_price * end + prices.overrun_price * overrun_of(shop.deadlines, job, end)
    if shop.takes_maximum:
        excess = max(lateness - prices.best_objective + prices.softness, 0.0)
        return energy + cost * excess * excess / (2 * prices.softness)
    if lateness <= 0:
        return energy - shop.earliness_cost[job] * lateness
    if shop.counts_late_jobs:
        return energy + cost * prices.softness * (1 + lateness / (lateness + prices.softness))
    return energy + cost * lateness


@inline
def _are_equal(one: Array, other: Array) -> bool:
    differences = 0
    for index in range(len(one)):
        differences |= one[index] ^ other[index]
    return differences == 0


@routine
def decode_trial(
    lists: ListShop, plan: Plan, trial: Trial, change: Change, prices: Prices, limit: float
) -> float:
    """Decode a changed list as far as is needed, and return by how much the energy rises.

    The trial is given up, with an infinite result, if the rise so far exceeds `limit` after the changed
    places.
    """
    shift, counts = lists.spacing_shift, trial.counts
    row = change.first >> shift
    copy_into(plan.front, plan.fronts[row])
    counts[_CHANGED] = counts[JOB_ENDS_CHANGED] = 0
    last_affected = change.last
    rise = 0.0
    while True:
        stop = min((row + 1) << shift, len(plan.order))
        for place in range(row << shift, stop):
            operation = unsigned(plan.order[unsigned(place)])
            if place >= change.first:
                if may_share(lists.shop.ovens, plan.option[operation]):
                    affected, more = _retime_batch(
                        lists, lists.shop.ovens, plan, trial, change, prices, place
                    )
                else:
                    affected, more = _retime_if_needed(lists, plan, trial, change, prices, operation)
                if affected == _NEVER_DONE:
                    return np.inf
                last_affected, rise = max(last_affected, affected), rise + more
            occupy(lists, plan, operation)
        row += 1
        counts[_FRONTS_STOP] = row
        if stop == len(plan.order) or (stop > last_affected and _are_equal(plan.front, plan.fronts[row])):
            return rise
        if stop > change.last and rise > limit:
            return np.inf
        copy_into(trial.fronts[row], plan.front)


@inline
def _retime_if_needed(
    lists: ListShop, plan: Plan, trial: Trial, change: Change, prices: Prices, operation: int
) -> tuple[int, float]:
    """Like `_retime`, for an operation outside ovens, unless it is sure to keep its times."""
    units = lists.shop.units
    ready = ready_without_team(lists, plan, operation)
    is_moved = signed(operation) == change.operation
    if is_moved and change.team_noise != KEEP_TEAM:
        choose_team(lists, units, plan, operation, ready, change.team_noise, change.seed)
    ready = ready_with_team(lists, units, plan, operation, ready)
    if not is_moved and plan.times[operation, READY] <= ready <= plan.times[operation, START]:
        return 0, 0.0
    return _retime(
        lists, plan, trial, prices, operation, ready, times_from(lists, units, plan, operation, ready)
    )


@routine
def _retime_batch(
    lists: ListShop, ovens: Ovens | None, plan: Plan, trial: Trial, change: Change, prices: Prices, place: int
) -> tuple[int, float]:
    """Like `_retime`, for all operations of the batch that begins at a place, if one does."""
    if ovens is None:
        return 0, 0.0
    if plan.joins[plan.order[place]]:
        return 0, 0.0
    units = lists.shop.units
    _, stop = batch_around(plan, place)
    for operation in plan.order[place:stop]:
        if operation == change.operation and change.team_noise != KEEP_TEAM:
            ready = ready_without_team(lists, plan, operation)
            choose_team(lists, units, plan, operation, ready, change.team_noise, change.seed)
    start, end = times_of_batch(lists, ovens, plan, place, stop)
    if end >= NEVER:
        return _NEVER_DONE, 0.0
    last_affected, rise = stop - 1, 0.0
    for operation in plan.order[place:stop]:
        times = times_in_batch(lists, units, plan, operation, start, end)
        affected, more = _retime(lists, plan, trial, prices, operation, start, times)
        last_affected, rise = max(last_affected, affected), rise + more
    return last_affected, rise


@inline
def _retime(
    lists: ListShop,
    plan: Plan,
    trial: Trial,
    prices: Prices,
    operation: int,
    ready: int,
    times: tuple[int, int, int],
) -> tuple[int, float]:
    """Give an operation new times, and remember the old.

    Returns the last place of the list that this affects, or _NEVER_DONE, and by how much the energy rises.
    """
    lots, count = lists.shop.lots, unsigned(trial.counts[_CHANGED])
    trial.counts[_CHANGED] += 1
    trial.changed[count] = operation
    for column in range(num_time_columns(lots)):
        trial.old_times[count, column] = plan.times[operation, column]
    old_end, old_first_pieces_done = plan.times[operation, END], first_pieces_done(lots, plan, operation)
    set_times(lists, plan, operation, ready, times)
    end = plan.times[operation, END]
    if end >= NEVER:
        return _NEVER_DONE, 0.0
    if end == old_end and first_pieces_done(lots, plan, operation) == old_first_pieces_done:
        return 0, 0.0
    return _last_place_of_successors(lists, plan, operation), _update_job_end(
        lists, plan, trial, prices, operation
    )


@inline
def _last_place_of_successors(lists: ListShop, plan: Plan, operation: int) -> int:
    last = 0
    for arc in range(lists.successor_offsets[operation], lists.successor_offsets[unsigned(operation + 1)]):
        last = max(last, plan.place[unsigned(lists.successors[unsigned(arc)])])
    return last


@inline
def _update_job_end(lists: ListShop, plan: Plan, trial: Trial, prices: Prices, operation: int) -> float:
    """If an operation may end its job, update the job's end. Returns by how much the energy rises."""
    if not lists.is_last[operation]:
        return 0.0
    job = lists.job[operation]
    old_end, end = plan.job_end[job], end_of_job(lists, plan, job)
    plan.job_end[job] = end
    trial.counts[JOB_ENDS_CHANGED] += 1
    return _energy_of_job(lists, prices, job, end) - _energy_of_job(lists, prices, job, old_end)


@inline
def accept_trial(lists: ListShop, plan: Plan, trial: Trial, change: Change) -> None:
    for row in range((change.first >> lists.spacing_shift) + 1, trial.counts[_FRONTS_STOP]):
        copy_into(plan.fronts[row], trial.fronts[row])
    for place in range(change.first, change.last + 1):
        plan.place[plan.order[place]] = place


@inline
def restore_times(lists: ListShop, plan: Plan, trial: Trial) -> None:
    for index in range(trial.counts[_CHANGED]):
        operation = unsigned(trial.changed[index])
        for column in range(num_time_columns(lists.shop.lots)):
            plan.times[operation, column] = trial.old_times[index, column]
        if lists.is_last[operation]:
            job = lists.job[operation]
            plan.job_end[job] = end_of_job(lists, plan, job)
