"""Annealing in sweeps, which judge a swap in constant time.

A sweep goes through the topological order. Behind it the heads are up to date, and ahead of it the tails
still are. So where it stands, it knows the longest paths through two neighbours on a machine, either way
round. It swaps them unless those paths grow by more than a random tolerance, critical or not. The next sweep
comes back, and heads and tails trade places.
"""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, kernel, routine, unsigned
from jsspdist.kernels.local_search.graph import (
    Delays,
    Graph,
    lag_after,
    makespan,
    setup_between,
    sort_by_time,
    update_times,
)
from jsspdist.kernels.local_search.search import BEST, ITERATION, ArcTable, Search, goes_on, note_makespan
from jsspdist.kernels.local_search.tabu import run_tabu
from jsspdist.kernels.rng import random_below
from jsspdist.model.quantities import Array

ITERATIONS_PER_SWEEP = 4  # it takes about as long as that many moves of a tabu search
SWEEPS_PER_SORT, _SWEEPS_IN_TABU_SEARCH = 12, 4  # sweeps between two sorts of the order
_LONGER_PATH = 2  # how much more it counts than the shorter of the two
_SPARE_DRAWS = 4_096


class Sweeps(NamedTuple):
    draws: Array  # exponential, with mean 1; each sweep reads them from a random offset
    tolerance: Array  # those at the present temperature
    last_step: Array  # of the sweep that last passed a node; 0 for a job_sentinel

    def set_temperature(self, ticks: float) -> None:
        self.tolerance[:] = 1 + self.draws * ((_LONGER_PATH + 1) * ticks)


def new_sweeps(graph: Graph, random: np.random.Generator, temperature: float) -> Sweeps:
    draws = random.standard_exponential(len(graph.order) + _SPARE_DRAWS)
    sweeps = Sweeps(
        draws,
        np.empty(len(draws), np.int64),
        np.zeros(len(graph.end), np.int8),
    )
    sweeps.set_temperature(temperature)
    return sweeps


@inline
def _setup(delays: Delays | None, step: int, behind: int, ahead: int) -> int:
    return setup_between(delays, behind, ahead) if step > 0 else setup_between(delays, ahead, behind)


@inline
def _by_job(times: Array, delays: Delays | None, node: int, step: int) -> int:
    """The time of the node's neighbour in its job, with the lag between them."""
    neighbour = unsigned(node + step)
    return times[neighbour] + lag_after(delays, node if step > 0 else neighbour)


@inline
def _cost(one_path: int, other_path: int) -> int:
    return _LONGER_PATH * max(one_path, other_path) + min(one_path, other_path)


@inline
def _carry_past(order: Array, node: int, place: int, step: int) -> None:
    """Bring `node` to `place` from behind it."""
    carried = order[unsigned(place)]
    order[unsigned(place)] = node
    while carried != node:
        place -= step
        order[unsigned(place)], carried = carried, order[unsigned(place)]


@inline
def _sweep(
    graph: Graph, delays: Delays | None, sweeps: Sweeps, rng: Array, step: int, view: tuple[Array, ...]
) -> None:
    """The names suit a `step` of 1. On the machine it finds: previous, first, second, following."""
    end, tail, before, after = view
    order, duration = graph.order, graph.duration
    tolerance = sweeps.tolerance[random_below(rng, _SPARE_DRAWS) :]
    for count in range(len(order)):
        place = count if step > 0 else len(order) - 1 - count
        second = order[unsigned(place)]
        first, ready = before[second], _by_job(end, delays, second, -step)
        machine_free = end[first] + _setup(delays, step, first, second)
        second_end = max(machine_free, ready) + duration[second]
        end[second], sweeps.last_step[second] = second_end, step
        if first >= graph.first_machine_sentinel:
            continue
        previous, following = before[first], after[second]
        first_rest, second_rest = _by_job(tail, delays, first, step), _by_job(tail, delays, second, step)
        present = _cost(
            max(end[first] + first_rest, machine_free + tail[second]),
            second_end + tail[second] - duration[second],
        )

        early_end = max(end[previous] + _setup(delays, step, previous, second), ready) + duration[second]
        late_free = early_end + _setup(delays, step, second, first)
        late_end = max(late_free, _by_job(end, delays, first, -step)) + duration[first]
        late_rest = max(first_rest, tail[following] + _setup(delays, step, first, following))
        swapped = _cost(
            max(early_end + second_rest, late_free + duration[first] + late_rest), late_end + late_rest
        )

        # Each of these is negative where the swap may be made, so that one branch tests all three.
        is_tolerated = swapped - present - tolerance[count]
        waits_for_machine = ready - machine_free - 1
        # Then nothing behind the sweep depends on `first`, and there can be no cycle.
        is_job_ahead = sweeps.last_step[unsigned(first + step)] * step - 1
        if is_tolerated & waits_for_machine & is_job_ahead < 0:
            end[second], end[first] = early_end, late_end
            after[previous], after[second], after[first] = second, first, following
            before[second], before[first], before[following] = previous, second, first
            _carry_past(order, first, place, step)


@routine
def _sort_and_sweep(search: Search, delays: Delays | None, sweeps: Sweeps, count: int) -> None:
    graph = search.graph
    sort_by_time(graph, search.bucket_starts)
    for _ in range(count // 2):
        _sweep(graph, delays, sweeps, search.rng, 1, (graph.end, graph.tail, graph.before, graph.after))
        _sweep(graph, delays, sweeps, search.rng, -1, (graph.tail, graph.end, graph.after, graph.before))
        note_makespan(search, makespan(graph, delays))
    update_times(graph, delays, 0, -1)
    for place in range(len(graph.order)):
        graph.place[graph.order[place]] = place


@kernel
def anneal(search: Search, delays: Delays | None, sweeps: Sweeps, last_iteration: int, goal: int) -> None:
    status = search.status
    while status[ITERATION] < last_iteration and status[BEST] > goal:
        if status[ITERATION] % (SWEEPS_PER_SORT * ITERATIONS_PER_SWEEP) == 0:
            _sort_and_sweep(search, delays, sweeps, SWEEPS_PER_SORT)
        status[ITERATION] += 1


@kernel
def run_tabu_with_sweeps(
    search: Search,
    delays: Delays | None,
    expiry: ArcTable,
    tenure: tuple[int, int],
    sweeps: Sweeps,
    every: int,
    last_iteration: int,
    patience: int,
    goal: int,
) -> None:
    """Sweeps make slack among the operations that are nearly critical, which tabu search never moves."""
    while goes_on(search, last_iteration, patience, goal):
        iteration = search.status[ITERATION]
        if iteration % every == 0:
            _sort_and_sweep(search, delays, sweeps, _SWEEPS_IN_TABU_SEARCH)
        next_bout = iteration - iteration % every + every
        run_tabu(search, delays, expiry, tenure, min(next_bout, last_iteration), patience, goal)
