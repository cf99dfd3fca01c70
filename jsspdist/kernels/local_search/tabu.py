"""Tabu search on the N7 neighbourhood, which `moves.py` describes.

A move reverses the arcs between its operation and each operation that it passes. Those arcs are then tabu for
a random tenure. A later move is forbidden if it would restore a tabu arc between its operation and the last
operation that it passes. Testing the arcs to all the passed operations is slower, and finds no better
schedules.
"""

from jsspdist.kernels.compiler import inline, kernel
from jsspdist.kernels.local_search.graph import Delays, sort_by_time, trace_critical_path
from jsspdist.kernels.local_search.moves import NO_MOVE, list_n7, next_best, rank_moves
from jsspdist.kernels.local_search.search import (
    BEST,
    CURRENT,
    ITERATION,
    STUCK,
    ArcTable,
    Search,
    goes_on,
    is_safe_move,
    last_arc_made,
    make_move,
    random_safe_move,
    stamp_reversed_arcs,
)
from jsspdist.kernels.rng import random_below

_ITERATIONS_BETWEEN_SORTS = 512  # How often the topological order is sorted, which keeps its updates quick.


@inline
def _choose(search: Search, expiry: ArcTable, count: int) -> int:
    """The move with the lowest estimate among those that are allowed.

    A move is allowed if it is safe (certain to make no cycle), and either is not tabu or promises a new best
    makespan. If none is allowed, the result is a random safe move, or NO_MOVE if none is safe.
    """
    salt = rank_moves(search.moves, count, search.rng)
    for _ in range(count):
        move = next_best(search.moves, count, salt)
        is_free = expiry.cell[last_arc_made(search, expiry, move)] <= search.status[ITERATION]
        aspires = search.moves.estimate[move] < search.status[BEST]
        if (is_free | aspires) and is_safe_move(search, move):
            return move
    return random_safe_move(search, count)


@kernel
def run_tabu(
    search: Search,
    delays: Delays | None,
    expiry: ArcTable,
    tenure: tuple[int, int],
    last_iteration: int,
    patience: int,
    goal: int,
) -> None:
    """Make tabu search moves for as long as `goes_on` allows.

    `expiry` holds, for each arc, the iteration from which a move may restore it. `tenure` is a pair of the
    shortest and the longest tenure, in iterations.
    """
    min_tenure, max_tenure = tenure
    graph, path, status = search.graph, search.path, search.status
    while goes_on(search, last_iteration, patience, goal):
        blocks = trace_critical_path(graph, delays, path, status[CURRENT], search.rng)
        count = list_n7(graph, delays, path, blocks, search.moves, with_inward_moves=True)
        move = _choose(search, expiry, count)
        if move == NO_MOVE:
            status[STUCK] = 1
            return
        tabu_until = status[ITERATION] + min_tenure + random_below(search.rng, max_tenure - min_tenure + 1)
        stamp_reversed_arcs(search, expiry, move, stamp=tabu_until, step=0)
        make_move(search, delays, move)
        if status[ITERATION] % _ITERATIONS_BETWEEN_SORTS == 0:
            sort_by_time(graph, search.bucket_starts)
