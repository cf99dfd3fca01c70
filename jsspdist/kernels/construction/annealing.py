"""Simulated annealing over the order in which whole jobs are inserted.

The jobs before a change stay booked, and a change that costs too much is given up before the last job.
"""

import math
from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, kernel
from jsspdist.kernels.construction.insertion import book, book_next, cancel_down_to
from jsspdist.kernels.construction.timetable import Shop, Timetable
from jsspdist.kernels.rng import random_below, random_bits
from jsspdist.model.quantities import Array


class Annealing(NamedTuple):
    table: Timetable  # holds the first jobs of `current`
    current: Timetable  # only its lists by operation and by job count
    trial: Array  # an order of the jobs
    best_jobs: Array
    best: Array  # one number
    rng: Array


def new_annealing(table: Timetable, rng: Array) -> Annealing:
    """From a timetable that has all jobs."""
    jobs = table.jobs[:-1]
    return Annealing(
        table, Timetable(*map(np.copy, table)), jobs.copy(), jobs.copy(), table.cost[-1:].copy(), rng
    )


@inline
def _copy_job(shop: Shop, source: Timetable, target: Timetable, place: int) -> None:
    job = target.jobs[place] = source.jobs[place]
    target.cost[place + 1], target.latest[place + 1] = source.cost[place + 1], source.latest[place + 1]
    for own in range(shop.job_offsets[job], shop.job_offsets[job + 1]):
        target.start[own], target.option[own] = source.start[own], source.option[own]
        target.route[own], target.slot[own], target.end[own] = (
            source.route[own],
            source.slot[own],
            source.end[own],
        )


@inline
def _restore(shop: Shop, state: Annealing, count: int) -> None:
    """Have exactly the first `count` jobs of the current order booked. It takes no search for gaps."""
    table = state.table
    cancel_down_to(shop, table, count)
    for place in range(table.booked[0], count):
        _copy_job(shop, state.current, table, place)
        job = table.jobs[place]
        for step in range(shop.job_offsets[job], shop.job_offsets[job + 1]):
            operation = table.route[step]
            if not shop.has_begun[operation]:
                book(
                    shop, table, operation, table.option[operation], table.start[operation], table.slot[step]
                )
        table.is_booked[job], table.booked[0] = True, place + 1


@inline
def _propose(state: Annealing) -> tuple[int, int]:
    """Shift a job or swap two, mostly near each other. Returns the first and the last place that change."""
    trial, rng, count = state.trial, state.rng, len(state.trial)
    distance = min(count - 1, int(count ** (random_bits(rng) / 2**32)))
    first = random_below(rng, count - distance)
    last, kind = first + distance, random_below(rng, 3)
    for place in range(first, count):
        trial[place] = state.current.jobs[place]
    if kind == 0:
        trial[first], trial[last] = trial[last], trial[first]
    for steps in range(distance if kind else 0):
        place = first + steps if kind == 1 else last - 1 - steps
        trial[place], trial[place + 1] = trial[place + 1], trial[place]
    return first, last


@inline
def _is_accepted(shop: Shop, state: Annealing, first: int, last: int, tolerance: int, hope: float) -> bool:
    table, cost, count = state.table, state.current.cost, len(state.trial)
    for place in range(first, count):
        while not table.is_booked[state.trial[place]]:
            if not book_next(shop, table, state.trial[place]):
                return False
        booked = table.booked[0]
        if table.cost[booked] > cost[count] + tolerance:
            return False
        if place >= last and table.cost[booked] - cost[booked] - tolerance > hope * math.sqrt(count - booked):
            return False
    return True


@kernel
def anneal(shop: Shop, state: Annealing, heat: float, hope: float, steps: int) -> int:
    """Returns how many jobs it booked. Those to come may make up `hope` times the root of their number."""
    table, count, booked = state.table, len(state.trial), 0
    for _ in range(steps):
        first, last = _propose(state)
        _restore(shop, state, first)
        # Drawn before the schedule is built, so that a hopeless one is given up early.
        tolerance = int(-heat * math.log((random_bits(state.rng) + 1) / 2**32))
        is_accepted = _is_accepted(shop, state, first, last, tolerance, hope)
        booked += max(1, table.booked[0] - first)
        if not is_accepted:
            cancel_down_to(shop, table, first)
            continue
        for place in range(first, count):
            _copy_job(shop, table, state.current, place)
        if table.cost[count] < state.best[0]:
            state.best[0] = table.cost[count]
            for place in range(count):
                state.best_jobs[place] = table.jobs[place]
    return booked
