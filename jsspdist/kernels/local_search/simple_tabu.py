"""The plain tabu search of Wagener and Chevalaz (2023): N1, no aspiration, four ways to size the list."""

from typing import NamedTuple

from jsspdist.kernels.compiler import inline, kernel
from jsspdist.kernels.local_search.graph import Delays, trace_critical_path
from jsspdist.kernels.local_search.moves import NO_MOVE, list_swaps, next_best, rank_moves
from jsspdist.kernels.local_search.search import (
    CURRENT,
    IMPROVED_AT,
    ITERATION,
    STUCK,
    ArcTable,
    Search,
    arc_cell,
    goes_on,
    is_safe_move,
    make_move,
    nodes_of,
    random_safe_move,
)
from jsspdist.model.quantities import Array

FIXED, DELL_AMICO, HALVING = range(3)
LENGTH, FORGOTTEN = range(2)  # places in `TabuList.state`
_STALL = 20  # iterations without a new best, after which HALVING halves the list


class TabuList(NamedTuple):
    moves: ArcTable  # the iteration that put a swap on the list
    tasks: Array  # the same for an operation
    by_task: bool
    policy: int
    usual_length: int
    state: Array


@inline
def _is_tabu(search: Search, tabu: TabuList, move: int) -> bool:
    first, second = nodes_of(search, move)
    if tabu.by_task:
        return max(tabu.tasks[first], tabu.tasks[second]) > tabu.state[FORGOTTEN]
    return tabu.moves.cell[arc_cell(tabu.moves, first, second)] > tabu.state[FORGOTTEN]


@inline
def _next_length(search: Search, tabu: TabuList, previous_makespan: int) -> int:
    usual, length = tabu.usual_length, tabu.state[LENGTH]
    stalled = search.status[ITERATION] - search.status[IMPROVED_AT]
    if tabu.policy == HALVING:
        return usual if stalled < _STALL else max(1, usual // 2)
    if tabu.policy == DELL_AMICO:
        if stalled == 0:
            return 1
        if search.status[CURRENT] < previous_makespan:
            return length - (length > max(1, usual // 2))
        return length + (length < usual + usual // 2)
    return usual


@kernel
def run_simple_tabu(
    search: Search,
    delays: Delays | None,
    tabu: TabuList,
    persists: bool,
    last_iteration: int,
    patience: int,
    goal: int,
) -> None:
    """When all moves are tabu the search ends, or, if it `persists`, takes any."""
    graph, status = search.graph, search.status
    while goes_on(search, last_iteration, patience, goal):
        makespan = status[CURRENT]
        blocks = trace_critical_path(graph, delays, search.path, makespan, search.rng)
        count = list_swaps(graph, delays, search.path, blocks, search.moves, True, True, True)
        salt = rank_moves(search.moves, count, search.rng)
        for _ in range(count):
            move = next_best(search.moves, count, salt)
            if not _is_tabu(search, tabu, move) and is_safe_move(search, move):
                break
        else:
            move = random_safe_move(search, count) if persists else NO_MOVE
        if move == NO_MOVE:
            status[STUCK] = 1
            return
        first, second = nodes_of(search, move)
        make_move(search, delays, move)
        tabu.tasks[second] = tabu.moves.cell[arc_cell(tabu.moves, second, first)] = status[ITERATION]
        tabu.state[LENGTH] = _next_length(search, tabu, makespan)
        tabu.state[FORGOTTEN] = max(tabu.state[FORGOTTEN], status[ITERATION] - tabu.state[LENGTH])
