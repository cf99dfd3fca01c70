"""The state and the steps that all local searches share, whatever their neighbourhood and tabu list.

A move is an index into the search's list of moves. It is called safe if it is certain to make no cycle.
"""

from typing import NamedTuple, Protocol

import numpy as np

from jsspdist.kernels.compiler import inline, signed, unsigned
from jsspdist.kernels.local_search.graph import Delays, Graph, Path, apply_move, copy_into, is_safe, new_path
from jsspdist.kernels.local_search.moves import NO_MOVE, Moves, new_moves
from jsspdist.kernels.rng import random_below
from jsspdist.model.quantities import Array

# The indices into `Search.status`.
ITERATION = 0  # The number of iterations so far.
CURRENT = 1  # The objective value of the present schedule.
BEST = 2  # The objective value of the best schedule so far.
# The iteration from which patience is counted. Usually it is the one that found the last new best.
IMPROVED_AT = 3
STUCK = 4  # This is 1 once the search has no move left to make, and 0 until then.

_MAX_ARC_CELLS = 2**22  # The most cells that an `ArcTable` may have. It must be a power of two.


class Search(NamedTuple):
    """The state of one local search on the disjunctive graph."""

    graph: Graph  # The present schedule.
    path: Path  # The critical path that was traced last.
    moves: Moves  # The moves that were listed for the critical path.
    bucket_starts: Array  # Scratch space for `sort_by_time`.
    best_order: Array  # The topological order of the best schedule so far.
    status: Array  # The search's counters, at the indices ITERATION, CURRENT, BEST, IMPROVED_AT and STUCK.
    rng: Array


class AnySearch(Protocol):
    """The fields that `Search` has in common with the search on flexible shops, in `kernels.flexible`."""

    @property
    def path(self) -> Path: ...
    @property
    def moves(self) -> Moves: ...
    @property
    def status(self) -> Array: ...


class ArcTable(NamedTuple):
    """A number for each arc, that is, for each ordered pair of operations on one machine.

    Tabu searches keep their memory in it. For a large instance the table has fewer cells than there are arcs,
    and indices wrap around. Two arcs may then share a cell, which at worst forbids a move needlessly.
    """

    cell: Array  # The numbers, at the indices that `arc_cell` gives. The length is a power of two.
    row: Array  # For each node, the index in `cell` at which the row of the arcs from that node begins.
    column: Array  # For each node, the offset of the arc to that node within a row.


def new_search(graph: Graph, makespan: int, horizon: int, rng: Array) -> Search:
    """A search that starts from the schedule in `graph`, and that changes this graph as it goes."""
    status = np.zeros(5, np.int64)
    status[CURRENT] = status[BEST] = makespan
    return Search(
        graph=graph,
        path=new_path(len(graph.end)),
        moves=new_moves(len(graph.order), horizon),
        bucket_starts=np.empty(len(graph.order) // 2 + 3, np.uint32),
        best_order=graph.order.copy(),
        status=status,
        rng=rng,
    )


def new_arc_table(graph: Graph) -> ArcTable:
    # The nodes are grouped by machine, with the sentinels as group 0. A node's column is its index within its
    # group.
    group = graph.machine + 1
    group_size = np.bincount(group)
    group_start = group_size.cumsum() - group_size
    # On small integer types, numpy's stable sort is a radix sort.
    by_group = np.argsort(group.astype(np.min_scalar_type(len(group_size))), kind="stable")
    column = np.empty(len(group), np.int64)
    column[by_group] = np.arange(len(group)) - np.repeat(group_start, group_size)
    # An operation's row has a cell for each operation of its machine, and a sentinel's row is empty.
    row_length = np.where(group > 0, group_size[group], 0)
    row = np.cumsum(row_length) - row_length
    arcs = int(row[-1])  # The last node is a sentinel, so its row begins after all cells.
    size = min(_MAX_ARC_CELLS, 1 << arcs.bit_length())
    return ArcTable(
        cell=np.zeros(size, np.int64), row=(row % size).astype(np.uint32), column=column.astype(np.uint32)
    )


@inline
def arc_cell(arcs: ArcTable, before: int, after: int) -> int:
    """The index in `arcs.cell` of the arc from the node `before` to the node `after`."""
    return unsigned((arcs.row[before] + arcs.column[after]) & (len(arcs.cell) - 1))


@inline
def goes_on(search: AnySearch, last_iteration: int, patience: int, goal: int) -> bool:
    """Whether a search should make another iteration.

    It stops at `last_iteration`, after `patience` iterations without a new best, when its best value is at
    most `goal`, and when it is stuck.
    """
    status = search.status
    waited = status[ITERATION] - status[IMPROVED_AT]
    return (
        status[ITERATION] < last_iteration and waited < patience and status[BEST] > goal and not status[STUCK]
    )


@inline
def places_of(search: AnySearch, move: int) -> tuple[int, int]:
    """The places on the critical path of the operation that moves, and of the last one that it passes."""
    return signed(search.moves.source[move]), signed(search.moves.target[move])


@inline
def nodes_of(search: AnySearch, move: int) -> tuple[int, int]:
    """The node of the operation that moves, and the node of the last operation that it passes."""
    source, target = places_of(search, move)
    return search.path.node[source], search.path.node[target]


@inline
def is_safe_move(search: Search, move: int) -> bool:
    """Whether the move is certain to make no cycle."""
    moved, passed = nodes_of(search, move)
    return is_safe(search.graph, moved, passed)


@inline
def last_arc_made(search: AnySearch, arcs: ArcTable, move: int) -> int:
    """The index in `arcs.cell` of the arc that a move makes between its operation and the last one passed."""
    source, target = places_of(search, move)
    node = search.path.node
    return arc_cell(arcs, node[unsigned(max(source, target))], node[unsigned(min(source, target))])


@inline
def stamp_reversed_arcs(search: AnySearch, arcs: ArcTable, move: int, stamp: int, step: int) -> int:
    """Write a number to the cell of each arc that a move reverses, and return the last number written.

    The arcs are taken in the order in which the moved operation passes the others. The first gets
    `stamp + step`, the second `stamp + 2 * step`, and so on.
    """
    node = search.path.node
    source, target = places_of(search, move)
    # The first loop is for a move to a later place, and the second for a move to an earlier place.
    for passed in range(source + 1, target + 1):
        stamp += step
        arcs.cell[arc_cell(arcs, node[unsigned(source)], node[unsigned(passed)])] = stamp
    for passed in range(source - 1, target - 1, -1):
        stamp += step
        arcs.cell[arc_cell(arcs, node[unsigned(passed)], node[unsigned(source)])] = stamp
    return stamp


@inline
def random_safe_move(search: Search, count: int) -> int:
    """Scan the `count` moves from a random index on, and return the first that makes no cycle, or NO_MOVE."""
    offset = random_below(search.rng, count)
    for index in range(count):
        move = (index + offset) % count
        if is_safe_move(search, move):
            return move
    return NO_MOVE


@inline
def make_move(search: Search, delays: Delays | None, move: int) -> bool:
    """Apply a move and count it as an iteration. Return whether it led to a new best makespan."""
    moved, passed = nodes_of(search, move)
    search.status[ITERATION] += 1
    return note_makespan(search, apply_move(search.graph, delays, moved, passed))


@inline
def note_makespan(search: Search, makespan: int) -> bool:
    """Record the present schedule's makespan, and keep the schedule if it is no worse than the best.

    Returns whether the makespan is a new best.
    """
    status = search.status
    status[CURRENT] = makespan
    if status[CURRENT] > status[BEST]:
        return False
    # A schedule as good as the best replaces it, so that a search restarted from the best crosses plateaus.
    copy_into(search.best_order, search.graph.order)
    if status[CURRENT] == status[BEST]:
        return False
    status[BEST] = status[CURRENT]
    status[IMPROVED_AT] = status[ITERATION]
    return True
