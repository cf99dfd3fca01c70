"""Tabu search on the graph of an open shop.

A *block* is a stretch of the critical path within one sequence, of a machine or of a job. Blocks of the two
sides take turns, and each shares its last operation with the next. As in the N7 neighbourhood, an operation
moves to an end of its block, or from an end into the block.
"""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, kernel, routine, signed, unsigned
from jsspdist.kernels.local_search.graph import copy_into
from jsspdist.kernels.local_search.search import BEST, CURRENT, IMPROVED_AT, ITERATION, STUCK
from jsspdist.kernels.open_shop.graph import (
    CYCLE,
    JOB,
    MACHINE,
    Delays,
    Graph,
    delay,
    put_between,
    ready_on,
    tail_on,
    update_times,
)
from jsspdist.kernels.rng import random_below, random_bits
from jsspdist.model.quantities import Array

_MAX_TABU_CELLS = 2**18
_MAX_REACH = 12  # An operation passes at most this many others in one move.
_TABU_PENALTY = 2**61  # It ranks tabu moves behind all others.
_NO_MOVE = 2**62


class Search(NamedTuple):
    graph: Graph
    path: Array  # The operations of a critical path, from first to last.
    path_side: Array  # The side on which each of them follows the one before it.
    moved_ends: Array  # Room for the estimated ends of the operations that a move shifts.
    expiry: Array  # For a hash of each pair of operations, the iteration until which that order is tabu.
    best_order: Array
    status: Array  # The counters that `kernels/local_search/search.py` names.
    rng: Array


class _Move(NamedTuple):
    score: int
    source: int  # The place on the path of the operation that moves.
    target: int  # The place of the last operation that it passes.
    side: int


def new_search(graph: Graph, makespan: int, rng: Array) -> Search:
    size = len(graph.order)
    status = np.zeros(5, np.int64)
    status[CURRENT] = status[BEST] = makespan
    return Search(
        graph=graph,
        path=np.zeros(size, np.uint32),
        path_side=np.zeros(size, np.int64),
        moved_ends=np.zeros(_MAX_REACH + 1, np.int64),
        expiry=np.zeros(min(_MAX_TABU_CELLS, 1 << (size * size).bit_length()), np.int64),
        best_order=graph.order.copy(),
        status=status,
        rng=rng,
    )


@inline
def _cell(search: Search, first: int, second: int) -> int:
    return unsigned((signed(first) * (len(search.path) | 1) + second) & (len(search.expiry) - 1))


@inline
def _trace_critical_path(search: Search, delays: Delays | None) -> int:
    """Fills `search.path` with a random critical path, and returns the number of its operations."""
    graph, none = search.graph, len(search.path)
    operation = ties = 0
    for other in range(none):
        ready = max(
            graph.earliest[other],
            delay(delays, MACHINE, none, other) * (graph.before[MACHINE, other] == none),
        )
        if ready + graph.tail[other] == search.status[CURRENT]:
            ties += 1
            operation = operation if random_below(search.rng, ties) else other
    size = side = 0
    while operation != none:
        search.path[unsigned(size)], search.path_side[unsigned(size)] = operation, side
        size += 1
        by_machine, by_job = (
            tail_on(graph, delays, MACHINE, operation),
            tail_on(graph, delays, JOB, operation),
        )
        side = JOB if by_job + (random_bits(search.rng) & 1) > by_machine else MACHINE
        operation = signed(graph.after[side, operation])
    return size


@inline
def _moved_at(search: Search, source: int, target: int, index: int) -> int:
    """The operation at this index among those that a move shifts, in their order after the move."""
    if source < target:
        return search.path[unsigned(source if source + index == target else source + index + 1)]
    return search.path[unsigned(target + index - 1 if index else source)]


@inline
def _estimate(search: Search, delays: Delays | None, source: int, target: int, side: int) -> int:
    """The longest path through the operations that a move shifts, if all other times stay as they are."""
    graph, count = search.graph, abs(target - source) + 1
    previous = graph.before[side, search.path[unsigned(min(source, target))]]
    end = graph.end[previous]
    for index in range(count):
        operation = _moved_at(search, source, target, index)
        start = max(
            end + delay(delays, side, previous, operation), ready_on(graph, delays, 1 - side, operation)
        )
        previous, end = operation, start + graph.duration[operation]
        search.moved_ends[index] = end
    following = graph.after[side, search.path[unsigned(max(source, target))]]
    longest = end + delay(delays, side, previous, following) + graph.tail[following]
    for index in range(count):
        operation = _moved_at(search, source, target, index)
        longest = max(longest, search.moved_ends[index] + tail_on(graph, delays, 1 - side, operation))
    return longest


@inline
def _may_close_cycle(search: Search, source: int, target: int, side: int) -> bool:
    """Whether the moving operation's other sequence may lead round to the last one that it passes."""
    graph = search.graph
    moved, passed = search.path[unsigned(source)], search.path[unsigned(target)]
    if source < target:
        other = graph.after[1 - side, moved]
        return graph.tail[other] - graph.duration[other] >= graph.tail[passed] > 0
    other = graph.before[1 - side, moved]
    return graph.end[other] - graph.duration[other] >= graph.end[passed] > 0


@routine
def _better(search: Search, delays: Delays | None, best: _Move, source: int, target: int, side: int) -> _Move:
    """The better of `best` and another move. Ties, and the choice among tabu moves, are left to chance."""
    if abs(target - source) > _MAX_REACH or _may_close_cycle(search, source, target, side):
        return best
    score = _estimate(search, delays, source, target, side)
    first, second = search.path[unsigned(max(source, target))], search.path[unsigned(min(source, target))]
    if (
        search.expiry[_cell(search, first, second)] > search.status[ITERATION]
        and score >= search.status[BEST]
    ):
        score = _TABU_PENALTY + random_bits(search.rng)
    is_better = score < best.score or (score == best.score and random_bits(search.rng) & 1)
    return _Move(score, source, target, side) if is_better else best


@inline
def _best_move(search: Search, delays: Delays | None, size: int) -> _Move:
    best = _Move(signed(_NO_MOVE), signed(0), signed(0), signed(0))
    first = signed(0)
    while first + 1 < size:
        last, side = first + 1, search.path_side[unsigned(first + 1)]
        while last + 1 < size and search.path_side[unsigned(last + 1)] == side:
            last += 1
        for place in range(first + 1, last + 1):
            best = _better(search, delays, best, place, first, side)
            if place > first + 1:
                best = _better(search, delays, best, first, place, side)
        for place in range(first + 1, last):
            best = _better(search, delays, best, place, last, side)
            if place < last - 1:
                best = _better(search, delays, best, last, place, side)
        first = last
    return best


@inline
def _make(search: Search, delays: Delays | None, move: _Move, expires_at: int) -> None:
    """Makes a move, and forbids undoing it. A move that closes a cycle is taken back and forbidden."""
    graph, side = search.graph, move.side
    moved, passed = search.path[unsigned(move.source)], search.path[unsigned(move.target)]
    old_previous, old_following = graph.before[side, moved], graph.after[side, moved]
    if move.source < move.target:
        put_between(graph, side, moved, passed, graph.after[side, passed])
    else:
        put_between(graph, side, moved, graph.before[side, passed], passed)
    for place in range(move.source + 1, move.target + 1):
        search.expiry[_cell(search, moved, search.path[unsigned(place)])] = expires_at
    for place in range(move.target, move.source):
        search.expiry[_cell(search, search.path[unsigned(place)], moved)] = expires_at
    makespan = update_times(graph, delays)
    if makespan == CYCLE:
        put_between(graph, side, moved, old_previous, old_following)
        makespan = update_times(graph, delays)
        search.expiry[_cell(search, moved, passed)] = search.expiry[_cell(search, passed, moved)] = expires_at
    search.status[CURRENT] = makespan


@kernel
def run_tabu(
    search: Search,
    delays: Delays | None,
    tenure: tuple[int, int],
    last_iteration: int,
    patience: int,
    goal: int,
) -> None:
    """Goes on up to `last_iteration`, or for `patience` iterations without a new best, or down to `goal`."""
    status = search.status
    while status[ITERATION] < min(last_iteration, status[IMPROVED_AT] + patience) and status[BEST] > goal:
        move = _best_move(search, delays, _trace_critical_path(search, delays))
        status[ITERATION] += 1
        if move.score == _NO_MOVE:
            status[STUCK] = 1
            return
        _make(
            search,
            delays,
            move,
            status[ITERATION] + tenure[0] + random_below(search.rng, tenure[1] - tenure[0] + 1),
        )
        if status[CURRENT] < status[BEST]:
            status[BEST], status[IMPROVED_AT] = status[CURRENT], status[ITERATION]
            copy_into(search.best_order, search.graph.order)
