"""The tabu search inside Pezzella and Merelli's TSSB (2000). It returns at each new best below `to_beat`."""

from typing import NamedTuple

from jsspdist.kernels.compiler import inline, kernel
from jsspdist.kernels.graph import Delays, trace_critical_path
from jsspdist.kernels.moves import NO_MOVE, list_n7, list_swaps, next_best, rank_moves
from jsspdist.kernels.search import (
    BEST,
    CURRENT,
    IMPROVED_AT,
    ITERATION,
    STUCK,
    Arcs,
    Search,
    arc,
    goes_on,
    is_safe_move,
    last_arc_made,
    make_move,
    places_of,
)
from jsspdist.model.quantities import Array


class Memory(NamedTuple):
    listed_at: Arcs  # the count of exchanges when an arc was last reversed; 0 for never
    exchanges: Array  # that count now
    jobs: int
    intensify: int  # iterations on inner swaps after a new best


@inline
def list_length(jobs: int, stalled: int, patience: int) -> float:
    """The five phases: n, down to 2n/3, level, up to 2n, level."""
    phase = 5 * stalled / patience
    return jobs * (1 - min(max(phase - 1, 0.0), 1.0) / 3 + min(max(phase - 3, 0.0), 1.0) * 4 / 3)


@inline
def _choose(search: Search, memory: Memory, count: int, length: float) -> tuple[int, bool]:
    """The best admissible move, or else the one forbidden longest ago; and whether it is admissible."""
    salt = rank_moves(search.moves, count, search.rng)
    oldest, oldest_at = NO_MOVE, memory.exchanges[0] + 1
    for _ in range(count):
        move = next_best(search.moves, count, salt)
        if not is_safe_move(search, move):
            continue
        listed_at = memory.listed_at.cell[last_arc_made(search, memory.listed_at, move)]
        is_free = listed_at == 0 or memory.exchanges[0] - listed_at >= length
        if is_free or search.moves.estimate[move] < search.status[BEST]:
            return move, True
        if listed_at < oldest_at:
            oldest, oldest_at = move, listed_at
    return oldest, False


@inline
def _list_exchanges(search: Search, memory: Memory, move: int) -> None:
    node, (source, target) = search.path.node, places_of(search, move)
    direction = 1 if source < target else -1
    for passed in range(source + direction, target + direction, direction):
        memory.exchanges[0] += 1
        reversed_arc = arc(memory.listed_at, node[min(source, passed)], node[max(source, passed)])
        memory.listed_at.cell[reversed_arc] = memory.exchanges[0]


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
        for intensifying in (stalled < memory.intensify, False):
            if intensifying:
                count = list_swaps(graph, delays, path, blocks, search.moves, True, False, False)
            else:
                count = list_n7(graph, delays, path, blocks, search.moves, False)
            move, admissible = _choose(search, memory, count, length)
            if admissible or not intensifying:
                break
        if move == NO_MOVE:
            status[STUCK] = 1
            return
        _list_exchanges(search, memory, move)
        if make_move(search, delays, move) and status[BEST] < to_beat:
            return
