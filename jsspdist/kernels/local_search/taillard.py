"""Taillard's tabu search (1994).

It swaps neighbours in critical blocks (N1). An operation that a swap has moved earlier must not move later
until a random tenure has passed. Each swap moves one operation earlier, and is penalised by how many past
swaps have moved that operation earlier.
"""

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

# The indices into `Memory.state`.
TENURE = 0  # The present tenure, in iterations.
REDRAW_AT = 1  # The iteration at which the next tenure is drawn.
LARGEST_RISE = 2  # The most that one move has added to the makespan so far.

_FORBIDDEN = 1e300  # The score of a tabu move, which is above every real score.


class Memory(NamedTuple):
    """The tabu memory, the frequency memory and the settings of Taillard's search."""

    expiry: Array  # For each node, the iteration from which a swap may move it later again.
    times_moved: Array  # For each node, how many swaps have moved it earlier.
    shortest: int  # The shortest tenure that may be drawn, in iterations.
    longest: int  # The longest tenure that may be drawn, in iterations.
    # The weight of the frequency penalty. An operation that had moved earlier in every iteration would be
    # penalised by this many times the largest rise of the makespan.
    penalty: float
    state: Array  # The numbers that change during the search, at the indices TENURE, REDRAW_AT, LARGEST_RISE.


@inline
def _choose(search: Search, memory: Memory, count: int) -> int:
    """The swap with the lowest estimate plus penalty among those that are allowed.

    A swap is allowed if it is safe (certain to make no cycle), and either is not tabu or promises a new best
    makespan. If none is allowed, the result is a random safe swap, or NO_MOVE if none is safe.
    """
    status = search.status
    penalty_per_move = memory.penalty * memory.state[LARGEST_RISE] / (status[ITERATION] + 1)
    chosen = NO_MOVE
    min_score = _FORBIDDEN
    for move in range(count):
        first, second = nodes_of(search, move)
        estimate = search.moves.estimate[move]
        score = estimate + penalty_per_move * memory.times_moved[second]
        if (memory.expiry[first] > status[ITERATION]) & (estimate >= status[BEST]):
            score = _FORBIDDEN
        if score < min_score and is_safe_move(search, move):
            chosen, min_score = move, score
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
        count = list_swaps(
            graph, delays, search.path, blocks, search.moves, inner=True, borders=True, path_ends=True
        )
        move = _choose(search, memory, count)
        if move == NO_MOVE:
            status[STUCK] = 1
            return
        moved_earlier = nodes_of(search, move)[1]
        make_move(search, delays, move)
        memory.expiry[moved_earlier] = status[ITERATION] + state[TENURE]
        memory.times_moved[moved_earlier] += 1
        state[LARGEST_RISE] = max(state[LARGEST_RISE], status[CURRENT] - makespan)
