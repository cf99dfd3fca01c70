"""Tabu search on the N7 neighbourhood.

For a while after a move, no move may end by restoring an arc that it reversed. Testing every arc that a
move would restore is slower, and finds no better schedules.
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

_ITERATIONS_BETWEEN_SORTS = 512


@inline
def _choose(search: Search, expiry: ArcTable, count: int) -> int:
    """The best move that is not tabu or promises a new best; failing that, any."""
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
    shortest, longest = tenure
    graph, path, status = search.graph, search.path, search.status
    while goes_on(search, last_iteration, patience, goal):
        blocks = trace_critical_path(graph, delays, path, status[CURRENT], search.rng)
        move = _choose(search, expiry, list_n7(graph, delays, path, blocks, search.moves, True))
        if move == NO_MOVE:
            status[STUCK] = 1
            return
        until = status[ITERATION] + shortest + random_below(search.rng, longest - shortest + 1)
        stamp_reversed_arcs(search, expiry, move, until, 0)
        make_move(search, delays, move)
        if status[ITERATION] % _ITERATIONS_BETWEEN_SORTS == 0:
            sort_by_time(graph, search.bucket_starts)
