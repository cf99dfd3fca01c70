"""Tries out a changed list, and takes the change back if it is not wanted.

A trial decodes the list from the last kept front before the change. It ends as soon as it reaches a kept
front that is as it was, and no later operation waits for one whose end has changed.
"""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, routine, signed, unsigned
from jsspdist.kernels.crew import NEVER
from jsspdist.kernels.lists.decoding import (
    choose_team,
    end_of_job,
    occupy,
    overrun_of,
    ready_with_team,
    ready_without_team,
    set_times,
    times_from,
)
from jsspdist.kernels.lists.layout import END, READY, START, ListShop, Plan
from jsspdist.kernels.local_search.graph import copy_into
from jsspdist.model.quantities import Array

KEEP_TEAM = -1.0  # The value of `Change.team_noise` under which the operation keeps its team.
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

    first: int  # The first place that has changed.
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
    units, shift, counts = lists.shop.units, lists.spacing_shift, trial.counts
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
                ready = ready_without_team(lists, plan, operation)
                is_moved = signed(operation) == change.operation
                if is_moved and change.team_noise != KEEP_TEAM:
                    choose_team(lists, units, plan, operation, ready, change.team_noise, change.seed)
                ready = ready_with_team(lists, units, plan, operation, ready)
                if is_moved or not plan.times[operation, READY] <= ready <= plan.times[operation, START]:
                    old_end = plan.times[operation, END]
                    if not _retime(lists, plan, trial, operation, ready):
                        return np.inf
                    if plan.times[operation, END] != old_end:
                        last_affected = max(last_affected, _last_place_of_successors(lists, plan, operation))
                        rise += _update_job_end(lists, plan, trial, prices, operation)
            occupy(lists, plan, operation)
        row += 1
        counts[_FRONTS_STOP] = row
        if stop == len(plan.order) or (stop > last_affected and _are_equal(plan.front, plan.fronts[row])):
            return rise
        if stop > change.last and rise > limit:
            return np.inf
        copy_into(trial.fronts[row], plan.front)


@inline
def _retime(lists: ListShop, plan: Plan, trial: Trial, operation: int, ready: int) -> bool:
    """Give an operation new times, and remember the old. Returns whether it is ever done."""
    count = unsigned(trial.counts[_CHANGED])
    trial.counts[_CHANGED] += 1
    trial.changed[count] = operation
    for column in range(END + 1):
        trial.old_times[count, column] = plan.times[operation, column]
    set_times(plan, operation, ready, times_from(lists, lists.shop.units, plan, operation, ready))
    return plan.times[operation, END] < NEVER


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
        for column in range(END + 1):
            plan.times[operation, column] = trial.old_times[index, column]
        if lists.is_last[operation]:
            job = lists.job[operation]
            plan.job_end[job] = end_of_job(lists, plan, job)
