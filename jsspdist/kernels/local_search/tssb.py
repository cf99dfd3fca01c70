"""The tabu search inside Pezzella and Merelli's TSSB (2000). It returns at each new best below `to_beat`."""

from typing import NamedTuple

from jsspdist.kernels.compiler import inline, kernel
from jsspdist.kernels.local_search.graph import Delays, trace_critical_path
from jsspdist.kernels.local_search.moves import NO_MOVE, list_n7, list_swaps, next_best, rank_moves
from jsspdist.kernels.local_search.search import (
    BEST,
    CURRENT,
    IMPROVED_AT,
    ITERATION,
    STUCK,
    ArcTable,
    Search,
    goes_on,
    is_safe_move,
    last_arc_made,
    make_move,
    stamp_reversed_arcs,
)
from jsspdist.model.quantities import Array


class Memory(NamedTuple):
    listed_at: ArcTable  # the count of exchanges when an arc was last reversed; 0 for never
    exchanges: Array  # that count now
    jobs: int
    intensify: int  # iterations on inner swaps after a new best


@inline
def list_length(jobs: int, stalled: int, patience: int) -> float:
    """The five phases: n, down to 2n/3, level, up to 2n, level."""
    phase = 5 * stalled / patience
    return jobs * (1 - min(max(phase - 1, 0.0), 1.0) / 3 + min(max(phase - 3, 0.0), 1.0) * 4 / 3)


@inline
def _listed_at(search: Search, memory: Memory, move: int) -> int:
    """Only the last exchange of a move is looked up."""
    return memory.listed_at.cell[last_arc_made(search, memory.listed_at, move)]


@inline
def _best_admissible(search: Search, memory: Memory, count: int, length: float) -> int:
    salt = rank_moves(search.moves, count, search.rng)
    forgotten = max(0, int(memory.exchanges[0] - length))
    for _ in range(count):
        move = next_best(search.moves, count, salt)
        aspires = search.moves.estimate[move] < search.status[BEST]
        if ((_listed_at(search, memory, move) <= forgotten) | aspires) and is_safe_move(search, move):
            return move
    return NO_MOVE


@inline
def _longest_forbidden(search: Search, memory: Memory, count: int) -> int:
    oldest, oldest_at = NO_MOVE, memory.exchanges[0] + 1
    for move in range(count):
        if _listed_at(search, memory, move) < oldest_at and is_safe_move(search, move):
            oldest, oldest_at = move, _listed_at(search, memory, move)
    return oldest


@kernel
def run_tssb(
    search: Search,
    delays: Delays | None,
    memory: Memory,
    to_beat: int,
    last_iteration: int,
    patience: int,
    goal: int,
) -> None:
    graph, path, status = search.graph, search.path, search.status
    while goes_on(search, last_iteration, patience, goal):
        stalled = status[ITERATION] - status[IMPROVED_AT]
        length = list_length(memory.jobs, stalled, patience)
        blocks = trace_critical_path(graph, delays, path, status[CURRENT], search.rng)
        move = NO_MOVE
        if stalled < memory.intensify:
            count = list_swaps(graph, delays, path, blocks, search.moves, True, False, False)
            move = _best_admissible(search, memory, count, length)
        if move == NO_MOVE:
            count = list_n7(graph, delays, path, blocks, search.moves, False)
            move = _best_admissible(search, memory, count, length)
            move = _longest_forbidden(search, memory, count) if move == NO_MOVE else move
        if move == NO_MOVE:
            status[STUCK] = 1
            return
        memory.exchanges[0] = stamp_reversed_arcs(search, memory.listed_at, move, memory.exchanges[0], 1)
        if make_move(search, delays, move) and status[BEST] < to_beat:
            return
