"""Taillard's tabu search (1994): N1, a random tenure, and a penalty on operations that move often."""

from typing import NamedTuple

from jsspdist.kernels.compiler import inline, kernel
from jsspdist.kernels.local_search.graph import Delays, trace_critical_path
from jsspdist.kernels.local_search.moves import NO_MOVE, list_swaps
from jsspdist.kernels.local_search.search import (
    BEST,
    CURRENT,
    ITERATION,
    STUCK,
    Search,
    goes_on,
    is_safe_move,
    make_move,
    nodes_of,
    random_safe_move,
)
from jsspdist.kernels.rng import random_below
from jsspdist.model.quantities import Array

TENURE, REDRAW_AT, LARGEST_RISE = range(3)  # places in `Memory.state`


class Memory(NamedTuple):
    expiry: Array  # until when an operation that was moved earlier may not be moved later
    times_moved: Array  # earlier
    shortest: int
    longest: int
    penalty: float  # of a move that was made at every iteration, in largest rises of the makespan
    state: Array


@inline
def _choose(search: Search, memory: Memory, count: int) -> int:
    status = search.status
    price = memory.penalty * memory.state[LARGEST_RISE] / (status[ITERATION] + 1)
    chosen, least = NO_MOVE, 1e300
    for move in range(count):
        first, second = nodes_of(search, move)
        estimate = search.moves.estimate[move]
        score = estimate + price * memory.times_moved[second]
        if (memory.expiry[first] > status[ITERATION]) & (estimate >= status[BEST]):
            score = 1e300
        if score < least and is_safe_move(search, move):
            chosen, least = move, score
    return random_safe_move(search, count) if chosen == NO_MOVE else chosen


@kernel
def run_taillard(
    search: Search, delays: Delays | None, memory: Memory, last_iteration: int, patience: int, goal: int
) -> None:
    graph, status, state = search.graph, search.status, memory.state
    while goes_on(search, last_iteration, patience, goal):
        if status[ITERATION] >= state[REDRAW_AT]:
            state[TENURE] = memory.shortest + random_below(search.rng, memory.longest - memory.shortest + 1)
            state[REDRAW_AT] = status[ITERATION] + 2 * memory.longest
        makespan = status[CURRENT]
        blocks = trace_critical_path(graph, delays, search.path, makespan, search.rng)
        count = list_swaps(graph, delays, search.path, blocks, search.moves, True, True, True)
        move = _choose(search, memory, count)
        if move == NO_MOVE:
            status[STUCK] = 1
            return
        advanced = nodes_of(search, move)[1]
        make_move(search, delays, move)
        memory.expiry[advanced] = status[ITERATION] + state[TENURE]
        memory.times_moved[advanced] += 1
        state[LARGEST_RISE] = max(state[LARGEST_RISE], status[CURRENT] - makespan)
