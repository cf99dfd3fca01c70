"""The tabu search inside TSSB, Pezzella and Merelli's tabu search guided by shifting bottleneck (2000).

A move takes an operation to a border of its critical block or, just after a new best, swaps two neighbours
inside a block. It counts as one exchange for each operation that is passed, and the tabu list holds the arcs
that the latest exchanges have reversed.
"""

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
    """The tabu list and the settings of Pezzella and Merelli's tabu search."""

    # For each arc, the value that the count `exchanges` reached when the arc was last reversed, or 0 if it
    # never was.
    listed_at: ArcTable
    exchanges: Array  # An array of one number: how many exchanges, or reversals of an arc, have been made.
    jobs: int  # The number of jobs, to which the length of the tabu list is proportional.
    intensify: int  # For this many iterations after a new best, swaps inside blocks are tried first.


@inline
def list_length(jobs: int, stalled: int, patience: int) -> float:
    """The length of the tabu list, in reversed arcs, after `stalled` iterations without a new best.

    The patience is cut into five equal phases. With n jobs, the length is n in the first phase, falls to 2n/3
    in the second, stays there in the third, rises to 2n in the fourth, and stays there in the fifth.
    """
    phase = 5 * stalled / patience
    share_of_fall = min(max(phase - 1, 0.0), 1.0)
    share_of_rise = min(max(phase - 3, 0.0), 1.0)
    return jobs * (1 - share_of_fall / 3 + share_of_rise * 4 / 3)


@inline
def _listed_at(search: Search, memory: Memory, move: int) -> int:
    """When a move became tabu: the entry in `memory.listed_at` of the last arc that it makes, or 0."""
    return memory.listed_at.cell[last_arc_made(search, memory.listed_at, move)]


@inline
def _best_admissible(search: Search, memory: Memory, count: int, length: float) -> int:
    """The best move that makes no cycle and either is not tabu or promises a new best, or else NO_MOVE."""
    salt = rank_moves(search.moves, count, search.rng)
    # An arc whose entry in `listed_at` is at most this has left the tabu list.
    forgotten = max(0, int(memory.exchanges[0] - length))
    for _ in range(count):
        move = next_best(search.moves, count, salt)
        aspires = search.moves.estimate[move] < search.status[BEST]
        if ((_listed_at(search, memory, move) <= forgotten) | aspires) and is_safe_move(search, move):
            return move
    return NO_MOVE


@inline
def _longest_forbidden(search: Search, memory: Memory, count: int) -> int:
    """Of the moves that surely make no cycle, the one that has been tabu longest, or NO_MOVE if none."""
    oldest = NO_MOVE
    oldest_at = memory.exchanges[0] + 1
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
    """Make tabu search moves for as long as `goes_on` allows, or until a new best is below `to_beat`.

    The early return lets the caller re-optimise the new best schedule with shifting bottleneck.
    """
    graph, path, status = search.graph, search.path, search.status
    while goes_on(search, last_iteration, patience, goal):
        stalled = status[ITERATION] - status[IMPROVED_AT]
        length = list_length(memory.jobs, stalled, patience)
        blocks = trace_critical_path(graph, delays, path, status[CURRENT], search.rng)
        move = NO_MOVE
        if stalled < memory.intensify:
            count = list_swaps(
                graph, delays, path, blocks, search.moves, inner=True, borders=False, path_ends=False
            )
            move = _best_admissible(search, memory, count, length)
        if move == NO_MOVE:
            count = list_n7(graph, delays, path, blocks, search.moves, with_inward_moves=False)
            move = _best_admissible(search, memory, count, length)
            if move == NO_MOVE:
                move = _longest_forbidden(search, memory, count)
        if move == NO_MOVE:
            status[STUCK] = 1
            return
        memory.exchanges[0] = stamp_reversed_arcs(search, memory.listed_at, move, memory.exchanges[0], step=1)
        is_new_best = make_move(search, delays, move)
        if is_new_best and status[BEST] < to_beat:
            return
