"""Simulated annealing for a sum over the jobs, with every move evaluated exactly.

Under calendars a minute's delay costs nothing or a night, which no estimate from tails foresees. But nights
also absorb most changes, so only the heads that do change are computed.
"""

import math
from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, kernel, signed, unsigned
from jsspdist.kernels.flexible.graph import Extras, Graph, job_ready, ready_elsewhere, update_head
from jsspdist.kernels.flexible.job_tails import JobTails, total_cost
from jsspdist.kernels.flexible.late_path import trace_late_job
from jsspdist.kernels.flexible.moves import may_follow, may_precede, move
from jsspdist.kernels.flexible.search import Search, age, machine_cost, note_value
from jsspdist.kernels.local_search.graph import copy_into
from jsspdist.kernels.local_search.search import BEST, CURRENT, ITERATION
from jsspdist.kernels.rng import random_below, random_bits
from jsspdist.model.quantities import Array

_TRIALS = 8  # in an iteration: half from one late job's critical path, and half from anywhere
_REACH = 4  # slots


class Cooling(NamedTuple):
    heat: float  # at first, in the objective's units. It falls to 0, and so does the machine_time_weight.
    machine_time_weight: float
    iterations: int


class Trail(NamedTuple):
    """What a move has overwritten."""

    times: Array  # a row for each change: node, end, end in working time, duration, calendar
    lane_ends: Array


def new_trail(graph: Graph, job_tails: JobTails) -> Trail:
    return Trail(np.zeros((len(graph.order) + 2, 5), graph.end.dtype), job_tails.end.copy())


@inline
def _remember(graph: Graph, trail: Trail, count: int, node: int) -> None:
    at = unsigned(count)
    trail.times[at, 0], trail.times[at, 1] = node, graph.end[node]
    trail.times[at, 2], trail.times[at, 3] = graph.row_end[graph.slot[node]], graph.duration[node]
    trail.times[at, 4] = graph.calendar[node]


@inline
def _restore(graph: Graph, trail: Trail, count: int) -> None:
    for index in range(count - 1, -1, -1):
        at = unsigned(index)
        node = unsigned(trail.times[at, 0])
        graph.end[node], graph.row_end[graph.slot[node]] = trail.times[at, 1], trail.times[at, 2]
        graph.duration[node], graph.calendar[node] = trail.times[at, 3], trail.times[at, 4]


@inline
def _mark(graph: Graph, node: int, last: int) -> int:
    """Returns the last place with a mark."""
    is_operation = node < len(graph.order)
    graph.marked[node] = is_operation
    return max(last, signed(graph.place[node]) * is_operation)


@inline
def _propagate(graph: Graph, extras: Extras | None, trail: Trail, moved: int, left: int, first: int) -> int:
    """After `moved` has gone from before `left`. Returns the size of the trail, whose first row is taken."""
    count, place, last = 1, signed(first), _mark(graph, moved, _mark(graph, left, 0))
    while place <= last:
        node = graph.order[unsigned(place)]
        place += 1
        if not graph.marked[node]:
            continue
        graph.marked[node], end = 0, graph.end[node]
        _remember(graph, trail, count, node)
        update_head(graph, extras, node)
        if graph.end[node] != end or node == moved:
            count += 1
            last = _mark(graph, graph.row[unsigned(graph.slot[node] + 1)], last)
            last = _mark(graph, graph.job_after[node], last)
            if extras is not None:
                for arc in range(extras.after_offsets[node], extras.after_offsets[unsigned(node + 1)]):
                    last = _mark(graph, extras.more_after[arc], last)
        else:
            count += graph.duration[node] != trail.times[unsigned(count), 3]
    return count


@inline
def _propose(search: Search, extras: Extras | None, node: int) -> tuple[int, int]:
    """An option and the slot to follow, which is -1 if the move is none or might make a cycle."""
    graph, rng = search.graph, search.rng
    first = signed(graph.option_offsets[node])
    option = first + random_below(rng, graph.option_offsets[unsigned(node + 1)] - first)
    machine, slot = graph.option_machine[option], signed(graph.slot[node])
    opening, closing = signed(graph.row_start[machine]), signed(graph.row_stop[machine])
    ready = ready_elsewhere(graph, extras, node, option, job_ready(graph, extras, node))[0]
    earliest = closing - 1
    while earliest > opening and graph.row_end[unsigned(earliest)] > ready:
        earliest -= 1
    reach = 1 + random_below(rng, _REACH)
    if option != graph.option[node]:
        behind = earliest + random_below(rng, reach + 1)
    elif random_bits(rng) & 1:
        behind = slot + 1 + random_below(rng, reach)
    else:
        behind = slot - 2 - random_below(rng, max(slot - 1 - earliest, 1))
    is_sound = (
        opening <= behind < closing
        and may_follow(graph, extras, node, graph.row[unsigned(behind)], False)
        and may_precede(graph, extras, node, graph.row[unsigned(behind + 1)], False)
    )
    return option, behind if is_sound else -1


@inline
def _try_move(
    search: Search,
    extras: Extras | None,
    job_tails: JobTails,
    trail: Trail,
    node: int,
    heat: float,
    machine_time_weight: float,
) -> None:
    graph, status = search.graph, search.status
    option, behind = _propose(search, extras, node)
    if behind < 0:
        return
    present, slot = signed(graph.option[node]), graph.slot[node]
    previous, left = graph.row[unsigned(slot - 1)], graph.row[unsigned(slot + 1)]
    _remember(graph, trail, 0, node)
    copy_into(trail.lane_ends, job_tails.end)
    first, _ = move(graph, extras, node, option, behind)
    count = _propagate(graph, extras, trail, node, left, first)
    value = total_cost(graph, extras, job_tails)
    loss = (
        value
        - status[CURRENT]
        + machine_time_weight * (machine_cost(search, option) - machine_cost(search, present))
    )
    if loss <= -heat * math.log((random_bits(search.rng) + 1) / 2**32):
        note_value(search, value)
        return
    back = signed(graph.slot[previous]) if previous < len(graph.order) else signed(slot) - 1
    move(graph, extras, node, present, back)
    _restore(graph, trail, count)
    copy_into(job_tails.end, trail.lane_ends)


@kernel
def anneal(
    search: Search,
    extras: Extras | None,
    job_tails: JobTails,
    trail: Trail,
    cooling: Cooling,
    last_iteration: int,
) -> None:
    status, rng = search.status, search.rng
    while status[ITERATION] < min(last_iteration, cooling.iterations) and status[BEST] > 0:
        size, left = trace_late_job(search, extras, job_tails), 1 - status[ITERATION] / cooling.iterations
        age(search, size)
        for trial in range(_TRIALS):
            node = signed(random_below(rng, len(search.graph.order)))
            if size and trial % 2:
                node = signed(search.path.node[unsigned(random_below(rng, size))])
            heat, machine_time_weight = cooling.heat * left * left, cooling.machine_time_weight * left
            _try_move(search, extras, job_tails, trail, unsigned(node), heat, machine_time_weight)
        status[ITERATION] += 1
