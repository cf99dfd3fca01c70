"""What the tabu searches on a flexible graph hold and do, whatever they minimise."""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline
from jsspdist.kernels.flexible.graph import Graph, machine_of
from jsspdist.kernels.local_search.graph import Path, copy_into, new_path
from jsspdist.kernels.local_search.moves import Moves, new_moves
from jsspdist.kernels.local_search.search import BEST, CURRENT, IMPROVED_AT, ITERATION, ArcTable
from jsspdist.kernels.rng import random_below
from jsspdist.model.quantities import Array

_ARC_CELLS = 2**13  # a few dozen arcs are tabu at once, so they seldom share a cell
_PERIOD = 16  # iterations, after which prices drift and changes fade by these shares:
_PRICE_DRIFT, _FADING = 0.004, 0.15


class Tuning(NamedTuple):
    tenure: int  # of a reversed arc: from this up to twice it
    machine_tenure: int  # likewise, for which an operation stays on the machine that it has moved to
    machine_time_weight: (
        float  # what a tick of an averagely priced machine is worth, in ticks of the objective
    )
    penalty: float  # for each of an operation's recent changes of machine, in the same
    reach: int = 12  # under a sum: how many operations one may jump ahead of; it falls back half as far


class Search(NamedTuple):
    graph: Graph
    path: Path
    moves: Moves
    arc_expiry: ArcTable
    machine_expiry: (
        Array  # of each operation. Forbidding only the way back would let it tour identical machines.
    )
    changes: Array  # of machine, by each operation; they fade
    price: Array  # of each machine's time; 1 on average
    best_order: Array
    best_option: Array
    status: Array
    rng: Array


def new_search(graph: Graph, value: int, horizon: int, price: Array, rng: Array) -> Search:
    nodes = np.arange(len(graph.end), dtype=np.uint32)
    return Search(
        graph=graph,
        path=new_path(len(nodes)),
        moves=new_moves(len(graph.order), horizon),
        arc_expiry=ArcTable(
            np.zeros(_ARC_CELLS, np.int64), nodes * np.uint32(2654435761) >> np.uint32(12), nodes
        ),
        machine_expiry=np.zeros(len(graph.order), np.int64),
        changes=np.zeros(len(graph.order), np.float32),
        price=price * (len(price) / price.sum()),
        best_order=graph.order.copy(),
        best_option=graph.option.copy(),
        status=np.array([0, value, value, 0, 0], np.int64),
        rng=rng,
    )


@inline
def expiry_after(search: Search, tenure: int) -> int:
    return search.status[ITERATION] + tenure + random_below(search.rng, tenure + 1)


@inline
def machine_cost(search: Search, option: int) -> float:
    """The machine time that an option takes, at the present prices."""
    return search.price[search.graph.option_machine[option]] * search.graph.option_duration[option]


@inline
def age(search: Search, size: int) -> None:
    """Now and then, prices drift towards each machine's share of the critical path of `size` nodes."""
    if search.status[ITERATION] % _PERIOD:
        return
    for node in range(len(search.changes)):  # the floor keeps them clear of slow, denormal numbers
        search.changes[node] = search.changes[node] * np.float32(1 - _FADING) + np.float32(1e-9)
    price, path, work = search.price, search.path, 0
    for place in range(size):
        work += path.duration[place]
    for machine in range(len(price) if work else 0):
        price[machine] *= 1 - _PRICE_DRIFT
    for place in range(size if work else 0):
        price[machine_of(search.graph, path.node[place])] += (
            _PRICE_DRIFT * len(price) / work * path.duration[place]
        )


@inline
def note_change_of_machine(search: Search, tuning: Tuning, node: int) -> None:
    search.machine_expiry[node] = expiry_after(search, tuning.machine_tenure)
    search.changes[node] += 1


@inline
def end_iteration(search: Search, value: int) -> None:
    search.status[ITERATION] += 1
    note_value(search, value)


@inline
def note_value(search: Search, value: int) -> None:
    status = search.status
    status[CURRENT] = value
    if value <= status[BEST]:  # an equal schedule too, so that the search drifts across plateaus
        copy_into(search.best_order, search.graph.order)
        copy_into(search.best_option, search.graph.option)
        if value < status[BEST]:
            status[BEST], status[IMPROVED_AT] = value, status[ITERATION]
