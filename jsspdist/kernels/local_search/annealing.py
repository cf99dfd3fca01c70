"""Simulated annealing in sweeps, which judge each swap in constant time.

A sweep is one pass through the topological order. It recomputes the heads as it goes, so behind it the heads
are up to date. Its swaps change no path that starts ahead of it, so the tails ahead of it stay up to date:

    order:     . . previous . . first . . second . . following . .
               ---- heads are up to date ---->|<---- tails are up to date ----

    machine:   previous -> first -> second -> following
    swapped:   previous -> second -> first -> following

So at each operation (`second`), the sweep knows the longest paths through that operation and through its
predecessor on the machine (`first`), both as they are and as they would be after a swap. It swaps the two,
critical or not, unless those paths grow by more than a random tolerance. The next sweep runs backwards, with
the roles of heads and tails exchanged.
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

# A sweep counts as this many iterations, because it takes about as long as that many moves of a tabu search.
ITERATIONS_PER_SWEEP = 4
SWEEPS_PER_SORT = 12  # How many sweeps `anneal` makes between two sorts of the topological order.
_SWEEPS_IN_TABU_SEARCH = 4  # How many sweeps `run_tabu_with_sweeps` makes in each pause of its tabu search.
_LONGER_PATH_WEIGHT = 2  # In `_cost`, the longer of the two paths counts this many times.
# `Sweeps.draws` has this many more numbers than one sweep reads, so that sweeps can start at random offsets.
_SPARE_DRAWS = 4_096


class Sweeps(NamedTuple):
    """The random tolerances that sweeps read, and the record of which nodes a sweep has passed."""

    # Exponential random numbers with mean 1. They are drawn once, and each sweep reads them from a random
    # offset on.
    draws: Array
    # The draws, scaled to the temperature. A swap is made only if it raises `_cost` by less than its entry
    # here.
    tolerance: Array
    # The direction (1 or -1) of the last sweep that passed each node. It stays 0 for a sentinel.
    last_direction: Array

    def set_temperature(self, ticks: float) -> None:
        """Set the mean number of ticks by which a swap may lengthen the paths through both its operations."""
        total_weight = _LONGER_PATH_WEIGHT + 1
        # Because of the added 1, a swap that does not change the cost is accepted at any temperature.
        self.tolerance[:] = 1 + self.draws * (total_weight * ticks)


def new_sweeps(graph: Graph, random: np.random.Generator, temperature: float) -> Sweeps:
    draws = random.standard_exponential(len(graph.order) + _SPARE_DRAWS)
    sweeps = Sweeps(
        draws=draws,
        tolerance=np.empty(len(draws), np.int64),
        last_direction=np.zeros(len(graph.end), np.int8),
    )
    sweeps.set_temperature(temperature)
    return sweeps


@inline
def _setup(delays: Delays | None, direction: int, behind: int, ahead: int) -> int:
    """The setup time between two nodes, of which a sweep in `direction` meets `behind` before `ahead`."""
    return setup_between(delays, behind, ahead) if direction > 0 else setup_between(delays, ahead, behind)


@inline
def _via_job(times: Array, delays: Delays | None, node: int, direction: int) -> int:
    """The entry in `times` of the node's job successor (`direction` 1) or predecessor (-1), plus the lag."""
    neighbour = unsigned(node + direction)
    return times[neighbour] + lag_after(delays, node if direction > 0 else neighbour)


@inline
def _cost(one_path: int, other_path: int) -> int:
    """What a sweep minimises for two operations: a weighted sum of the longest paths through each."""
    return _LONGER_PATH_WEIGHT * max(one_path, other_path) + min(one_path, other_path)


@inline
def _carry_past(order: Array, node: int, place: int, direction: int) -> None:
    """Bring a node that the sweep has passed up to `place`, and shift the nodes between back by one place."""
    displaced = order[unsigned(place)]
    order[unsigned(place)] = node
    while displaced != node:
        place -= direction
        order[unsigned(place)], displaced = displaced, order[unsigned(place)]


@inline
def _sweep(
    graph: Graph, delays: Delays | None, sweeps: Sweeps, rng: Array, direction: int, view: tuple[Array, ...]
) -> None:
    """Pass once through the order, and try to swap each operation with its predecessor on the machine.

    The names suit a forward sweep, whose `direction` is 1 and whose `view` is the graph's (end, tail, before,
    after). A backward sweep is the mirror image, with -1 and (tail, end, after, before). A sweep leaves
    `graph.place` out of date.
    """
    end, tail, before, after = view
    order, duration = graph.order, graph.duration
    tolerance = sweeps.tolerance[random_below(rng, _SPARE_DRAWS) :]
    for count in range(len(order)):
        place = count if direction > 0 else len(order) - 1 - count
        second = order[unsigned(place)]
        first = before[second]
        second_ready = _via_job(end, delays, second, -direction)
        machine_free = end[first] + _setup(delays, direction, first, second)
        second_end = max(machine_free, second_ready) + duration[second]
        end[second] = second_end
        sweeps.last_direction[second] = direction
        if first >= graph.first_machine_sentinel:
            continue

        # The cost of the machine's present sequence: previous, first, second, following.
        previous, following = before[first], after[second]
        first_tail_via_job = _via_job(tail, delays, first, direction)
        second_tail_via_job = _via_job(tail, delays, second, direction)
        present_cost = _cost(
            max(end[first] + first_tail_via_job, machine_free + tail[second]),
            second_end + tail[second] - duration[second],
        )

        # The cost after the swap: previous, second, first, following.
        free_for_second = end[previous] + _setup(delays, direction, previous, second)
        new_second_end = max(free_for_second, second_ready) + duration[second]
        free_for_first = new_second_end + _setup(delays, direction, second, first)
        new_first_end = max(free_for_first, _via_job(end, delays, first, -direction)) + duration[first]
        after_first = max(first_tail_via_job, tail[following] + _setup(delays, direction, first, following))
        swapped_cost = _cost(
            max(new_second_end + second_tail_via_job, free_for_first + duration[first] + after_first),
            new_first_end + after_first,
        )

        # The swap has three conditions. Each is a number that is negative where the condition holds, so that
        # one branch on the sign of their bitwise AND tests all three.
        is_tolerated = swapped_cost - present_cost - tolerance[count]
        # `second` is ready in its job by the time that the machine is free.
        waits_for_machine = second_ready - machine_free - 1
        # The sweep has not yet passed the successor of `first` in its job. Then nothing behind the sweep
        # depends on `first`, and the swap cannot make a cycle.
        is_job_ahead = sweeps.last_direction[unsigned(first + direction)] * direction - 1
        if (is_tolerated & waits_for_machine & is_job_ahead) < 0:
            end[second], end[first] = new_second_end, new_first_end
            after[previous], after[second], after[first] = second, first, following
            before[second], before[first], before[following] = previous, second, first
            _carry_past(order, first, place, direction)


@routine
def _sort_and_sweep(search: Search, delays: Delays | None, sweeps: Sweeps, count: int) -> None:
    """Call `sort_by_time`, then make `count` sweeps, forwards and backwards in turn. `count` must be even.

    After each backward sweep, the schedule is kept as the best if its makespan is no worse. At the end, the
    whole graph is up to date.
    """
    graph = search.graph
    sort_by_time(graph, search.bucket_starts)
    for _ in range(count // 2):
        _sweep(graph, delays, sweeps, search.rng, 1, (graph.end, graph.tail, graph.before, graph.after))
        _sweep(graph, delays, sweeps, search.rng, -1, (graph.tail, graph.end, graph.after, graph.before))
        note_makespan(search, makespan(graph, delays))
    update_times(graph, delays, 0, -1)  # Only the heads are updated, as the last sweep left the tails right.
    for place in range(len(graph.order)):
        graph.place[graph.order[place]] = place


@kernel
def anneal(search: Search, delays: Delays | None, sweeps: Sweeps, last_iteration: int, goal: int) -> None:
    """Sweep at the present temperature, until `last_iteration` or a makespan of at most `goal` is reached.

    Each sweep counts as `ITERATIONS_PER_SWEEP` iterations. The sweeps are made in batches of
    `SWEEPS_PER_SORT`: a batch's first iteration does all of its work, and its other iterations are only
    counted.
    """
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
    """Run the N7 tabu search, and pause it for a few sweeps whenever the iteration is a multiple of `every`.

    The sweeps make slack among the operations that are nearly critical, which tabu search never moves.
    """
    while goes_on(search, last_iteration, patience, goal):
        iteration = search.status[ITERATION]
        if iteration % every == 0:
            _sort_and_sweep(search, delays, sweeps, _SWEEPS_IN_TABU_SEARCH)
        next_pause = iteration - iteration % every + every
        run_tabu(search, delays, expiry, tenure, min(next_pause, last_iteration), patience, goal)
