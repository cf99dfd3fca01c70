"""What every local search holds and does, whatever its neighbourhood and its memory."""

from typing import NamedTuple, Protocol

import numpy as np

from jsspdist.kernels.compiler import inline, signed, unsigned
from jsspdist.kernels.local_search.graph import Delays, Graph, Path, apply_move, copy_into, is_safe, new_path
from jsspdist.kernels.local_search.moves import NO_MOVE, Moves, new_moves
from jsspdist.kernels.rng import random_below
from jsspdist.model.quantities import Array

# Places in `Search.status`.
ITERATION, CURRENT, BEST, IMPROVED_AT, STUCK = range(5)

_MAX_ARCS = 2**22


class Search(NamedTuple):
    graph: Graph
    path: Path
    moves: Moves
    bucket_starts: Array  # Scratch space for `sort_by_time`.
    best_order: Array
    status: Array
    rng: Array


class AnySearch(Protocol):
    """A search on either kind of graph."""

    @property
    def path(self) -> Path: ...
    @property
    def moves(self) -> Moves: ...
    @property
    def status(self) -> Array: ...


class ArcTable(NamedTuple):
    """A number for each ordered pair of operations on a machine.

    The table of a large instance wraps around. Two arcs then share a cell, which at worst forbids a move.
    """

    cell: Array
    row: Array
    column: Array


def new_search(graph: Graph, makespan: int, horizon: int, rng: Array) -> Search:
    status = np.array([0, makespan, makespan, 0, 0], np.int64)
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
    machine = graph.machine + 1
    load = np.bincount(machine)
    column = np.empty(len(machine), np.int64)
    by_machine = np.argsort(machine.astype(np.min_scalar_type(len(load))), kind="stable")  # a radix sort
    column[by_machine] = np.arange(len(machine)) - np.repeat(load.cumsum() - load, load)
    load[0] = 0
    row = np.cumsum(load[machine]) - load[machine]
    size = min(_MAX_ARCS, 1 << int(row[-1]).bit_length())
    return ArcTable(np.zeros(size, np.int64), (row % size).astype(np.uint32), column.astype(np.uint32))


@inline
def arc_cell(arcs: ArcTable, before: int, after: int) -> int:
    return unsigned((arcs.row[before] + arcs.column[after]) & (len(arcs.cell) - 1))


@inline
def goes_on(search: AnySearch, last_iteration: int, patience: int, goal: int) -> bool:
    status = search.status
    waited = status[ITERATION] - status[IMPROVED_AT]
    return (
        status[ITERATION] < last_iteration and waited < patience and status[BEST] > goal and not status[STUCK]
    )


@inline
def places_of(search: AnySearch, move: int) -> tuple[int, int]:
    """A move's source and target."""
    return signed(search.moves.source[move]), signed(search.moves.target[move])


@inline
def nodes_of(search: AnySearch, move: int) -> tuple[int, int]:
    """The operation that a move moves, and the last one that it passes."""
    source, target = places_of(search, move)
    return search.path.node[source], search.path.node[target]


@inline
def is_safe_move(search: Search, move: int) -> bool:
    moved, passed = nodes_of(search, move)
    return is_safe(search.graph, moved, passed)


@inline
def last_arc_made(search: AnySearch, arcs: ArcTable, move: int) -> int:
    """The cell of the arc that a move makes between its operation and the last one that it passes."""
    source, target = places_of(search, move)
    node = search.path.node
    return arc_cell(arcs, node[unsigned(max(source, target))], node[unsigned(min(source, target))])


@inline
def stamp_reversed_arcs(search: AnySearch, arcs: ArcTable, move: int, stamp: int, step: int) -> int:
    """Write to the cell of each arc that a move reverses, `step` more each time. Returns the last stamp."""
    node, (source, target) = search.path.node, places_of(search, move)
    for passed in range(source + 1, target + 1):
        stamp += step
        arcs.cell[arc_cell(arcs, node[unsigned(source)], node[unsigned(passed)])] = stamp
    for passed in range(source - 1, target - 1, -1):
        stamp += step
        arcs.cell[arc_cell(arcs, node[unsigned(passed)], node[unsigned(source)])] = stamp
    return stamp


@inline
def random_safe_move(search: Search, count: int) -> int:
    offset = random_below(search.rng, count)
    for index in range(count):
        move = (index + offset) % count
        if is_safe_move(search, move):
            return move
    return NO_MOVE


@inline
def make_move(search: Search, delays: Delays | None, move: int) -> bool:
    """One iteration's move. Returns whether it led to a new best."""
    moved, passed = nodes_of(search, move)
    search.status[ITERATION] += 1
    return note_makespan(search, apply_move(search.graph, delays, moved, passed))


@inline
def note_makespan(search: Search, makespan: int) -> bool:
    """That of the graph as it is now. Returns whether it is a new best."""
    status = search.status
    status[CURRENT] = makespan
    if status[CURRENT] > status[BEST]:
        return False
    # An equal schedule is kept too, so that a search that goes on from the best drifts across plateaus.
    copy_into(search.best_order, search.graph.order)
    if status[CURRENT] == status[BEST]:
        return False
    status[BEST] = status[CURRENT]
    status[IMPROVED_AT] = status[ITERATION]
    return True
