"""Steepest descent by swaps of neighbours in critical blocks (N1), as in Wagener and Chevalaz (2023)."""

from jsspdist.kernels.compiler import kernel
from jsspdist.kernels.local_search.graph import Delays, apply_move, trace_critical_path
from jsspdist.kernels.local_search.moves import NO_MOVE, list_swaps, next_best, rank_moves
from jsspdist.kernels.local_search.search import (
    CURRENT,
    STUCK,
    Search,
    goes_on,
    is_safe_move,
    make_move,
    nodes_of,
)


@kernel
def run_descent(search: Search, delays: Delays | None, last_iteration: int, goal: int) -> None:
    """Make the swap that shortens the makespan most, again and again. At a local optimum, set STUCK."""
    graph, path, moves, status = search.graph, search.path, search.moves, search.status
    while goes_on(search, last_iteration, patience=1, goal=goal):
        blocks = trace_critical_path(graph, delays, path, status[CURRENT], search.rng)
        count = list_swaps(graph, delays, path, blocks, moves, inner=True, borders=True, path_ends=True)
        salt = rank_moves(moves, count, search.rng)
        best_move = NO_MOVE
        best_makespan = status[CURRENT]
        for _ in range(count):
            move = next_best(moves, count, salt)
            if moves.estimate[move] >= best_makespan:
                break
            if is_safe_move(search, move):
                # The estimate is only a lower bound, so the swap is tried and taken back.
                first, second = nodes_of(search, move)
                makespan = apply_move(graph, delays, first, second)
                apply_move(graph, delays, second, first)
                if makespan < best_makespan:
                    best_move, best_makespan = move, makespan
        if best_move == NO_MOVE:
            status[STUCK] = 1
            return
        make_move(search, delays, best_move)
