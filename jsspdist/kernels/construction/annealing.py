"""Simulated annealing over the order in which whole jobs are inserted.

A trial changes the order at random, and books the jobs with `insertion.py`. Two things keep it cheap. The
jobs before the first place that it changes stay booked, and an order that already costs too much is rejected
before its last job is booked.
"""

import math
from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, kernel
from jsspdist.kernels.construction.booking import book
from jsspdist.kernels.construction.insertion import book_next, cancel_down_to
from jsspdist.kernels.construction.rosters import copy_team
from jsspdist.kernels.construction.timetable import Shop, Timetable, copy_of
from jsspdist.kernels.rng import random_below, random_bits
from jsspdist.model.quantities import Array

# The kinds of move between two places of the order of the jobs.
_SWAP = 0  # The jobs at the two places trade places.
_SHIFT_LATER = 1  # The job at the earlier place moves to the later place.
# The number of kinds. The third, which has no name, moves the job at the later place to the earlier place.
_MOVE_KINDS = 3


class Annealing(NamedTuple):
    """The state of an annealing over the order in which jobs are inserted."""

    # The timetable in which trials are built. Between trials it holds the first jobs of the current order.
    table: Timetable
    # The schedule of the current order, kept as a record from which its jobs can be booked again. Only its
    # entries for jobs and operations are kept up to date, and not its machines' rows of bookings.
    current: Timetable
    trial: Array  # The order of the jobs that is being tried.
    best_jobs: Array  # The best order of the jobs found so far.
    best: Array  # Two numbers: the cost of `best_jobs`, and the sum of its overruns, which counts first.
    rng: Array

    def has_reached(self, goal: int) -> bool:
        cost, overrun = self.best.tolist()
        return not overrun and cost <= goal


def new_annealing(table: Timetable, rng: Array) -> Annealing:
    """An annealing that starts from a timetable in which all jobs are booked, and changes that timetable."""
    jobs = table.jobs[:-1]
    return Annealing(
        table=table,
        current=copy_of(table),
        trial=jobs.copy(),
        best_jobs=jobs.copy(),
        best=np.array([table.cost[-1], table.overrun[-1]]),
        rng=rng,
    )


@inline
def _copy_job(shop: Shop, source: Timetable, target: Timetable, place: int) -> None:
    """Copy what `source` records about the job at a place of its order, without booking any machine."""
    job = target.jobs[place] = source.jobs[place]
    target.cost[place + 1] = source.cost[place + 1]
    target.last_end[place + 1] = source.last_end[place + 1]
    target.overrun[place + 1] = source.overrun[place + 1]
    # `route` and `slot` are indexed by step (see `Timetable`) and the others by operation. A job's steps have
    # the same range of numbers as its operations, so one loop copies both.
    for index in range(shop.job_offsets[job], shop.job_offsets[job + 1]):
        target.start[index] = source.start[index]
        target.option[index] = source.option[index]
        target.route[index] = source.route[index]
        target.slot[index] = source.slot[index]
        target.end[index] = source.end[index]
        copy_team(source.rosters, target.rosters, index)


@inline
def _restore(shop: Shop, state: Annealing, count: int) -> None:
    """Make `state.table` hold exactly the first `count` jobs of the current order.

    Missing jobs go back into the slots that `state.current` records, so no idle time has to be searched for.
    """
    table = state.table
    cancel_down_to(shop, table, count)
    for place in range(table.num_booked[0], count):
        _copy_job(shop, state.current, table, place)
        job = table.jobs[place]
        for step in range(shop.job_offsets[job], shop.job_offsets[job + 1]):
            operation = table.route[step]
            if not shop.has_begun[operation]:
                option, start = table.option[operation], table.start[operation]
                book(shop, table, operation, option, start, table.slot[step])
        table.is_booked[job] = True
        table.num_booked[0] = place + 1


@inline
def _propose(state: Annealing) -> tuple[int, int]:
    """Make `state.trial` the current order with two jobs swapped or one job shifted, at random.

    Returns the first and the last place that change. The places before the first are left stale, because
    the trial does not read them.
    """
    trial, rng = state.trial, state.rng
    num_jobs = len(trial)
    # The distance is uniform on a logarithmic scale, so most moves are short.
    distance = min(num_jobs - 1, int(num_jobs ** (random_bits(rng) / 2**32)))
    first = random_below(rng, num_jobs - distance)
    last = first + distance
    kind = random_below(rng, _MOVE_KINDS)
    for place in range(first, num_jobs):
        trial[place] = state.current.jobs[place]
    if kind == _SWAP:
        trial[first], trial[last] = trial[last], trial[first]
    else:
        for passed in range(distance):
            place = first + passed if kind == _SHIFT_LATER else last - 1 - passed
            trial[place], trial[place + 1] = trial[place + 1], trial[place]
    return first, last


@inline
def _book_trial(shop: Shop, state: Annealing, first: int, last: int, tolerance: int, recovery: float) -> bool:
    """Book the trial order from place `first` on, and return whether the trial is accepted.

    It is accepted if it costs at most `tolerance` more than the current order. Booking stops as soon as it
    costs more. `last` is the last place that the trial changes. From there on, booking also stops if the
    trial has fallen further behind the current order than `recovery` allows (see `anneal`).
    """
    table, current_cost = state.table, state.current.cost
    num_jobs = len(state.trial)
    for place in range(first, num_jobs):
        while not table.is_booked[state.trial[place]]:
            if not book_next(shop, table, state.trial[place]):
                return False
        booked = table.num_booked[0]
        if table.cost[booked] > current_cost[num_jobs] + tolerance:
            return False
        # Only past the changed places have both orders booked the same jobs, so that their costs compare.
        if place >= last:
            excess = table.cost[booked] - current_cost[booked] - tolerance
            if excess > recovery * math.sqrt(num_jobs - booked):
                return False
    return True


@kernel
def anneal(shop: Shop, state: Annealing, temperature: float, recovery: float, trials: int) -> int:
    """Try `trials` moves at one temperature. Returns the number of jobs booked, as a measure of the work.

    A trial that has fallen behind the current order is rejected early if the n jobs still to be booked would
    have to win back more than `recovery` * sqrt(n) of cost. An infinite `recovery` turns this rule off.
    """
    table = state.table
    num_jobs = len(state.trial)
    jobs_booked = 0
    for _ in range(trials):
        first, last = _propose(state)
        _restore(shop, state, first)
        # The largest acceptable rise in cost is drawn before booking, so that a hopeless trial can be
        # rejected early.
        tolerance = int(-temperature * math.log((random_bits(state.rng) + 1) / 2**32))
        is_accepted = _book_trial(shop, state, first, last, tolerance, recovery)
        jobs_booked += max(1, table.num_booked[0] - first)
        if not is_accepted:
            cancel_down_to(shop, table, first)
            continue
        for place in range(first, num_jobs):
            _copy_job(shop, table, state.current, place)
        if (table.overrun[num_jobs], table.cost[num_jobs]) < (state.best[1], state.best[0]):
            state.best[0], state.best[1] = table.cost[num_jobs], table.overrun[num_jobs]
            for place in range(num_jobs):
                state.best_jobs[place] = table.jobs[place]
    return jobs_booked
