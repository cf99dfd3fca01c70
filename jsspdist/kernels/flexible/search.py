"""The state and the bookkeeping that all searches on a flexible graph share, whatever they minimise."""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline
from jsspdist.kernels.flexible.graph import Graph, machine_of
from jsspdist.kernels.local_search.graph import Path, copy_into, new_path
from jsspdist.kernels.local_search.moves import Moves, new_moves
from jsspdist.kernels.local_search.search import BEST, CURRENT, IMPROVED_AT, ITERATION, ArcTable
from jsspdist.kernels.rng import random_below
from jsspdist.model.quantities import Array

# The size of the hash table of tabu arcs. Only a few dozen arcs are tabu at once, so they seldom collide.
_TABU_TABLE_CELLS = 2**13
# Knuth's multiplicative hash spreads the nodes over the tabu table. The product's low bits are dropped.
_HASH_MULTIPLIER = np.uint32(2654435761)
_HASH_DROPPED_BITS = np.uint32(12)

# The number of iterations between two updates of `Search.price` and `Search.recent_changes`.
_ITERATIONS_PER_UPDATE = 16
# Each update moves a machine's price this fraction of the way to a target, which is proportional to the
# machine's share of the work on the critical path.
_PRICE_UPDATE_RATE = 0.004
# Each update lowers every operation's count of recent machine changes by this fraction.
_CHANGE_DECAY_RATE = 0.15
# Added to each decaying count to keep it clear of denormal numbers, on which arithmetic is slow.
_DENORMAL_GUARD = 1e-9


class Tuning(NamedTuple):
    # The minimum number of iterations for which a reversed arc must not be restored. Each move draws its
    # tenure between this and twice this.
    tenure: int
    # The minimum number of iterations for which an operation stays on a machine that it has moved to. Each
    # move draws its tenure between this and twice this.
    machine_tenure: int
    # What a tick of work on a machine of average price adds to a move's score, in the objective's units.
    machine_time_weight: float
    # What each recent change of an operation's machine adds to the score of changing it again, in the
    # objective's units.
    penalty: float
    # The most operations that a move may pass when it takes an operation earlier on its machine. Going later,
    # it may pass half as many. Only the search in `costs.py` has this limit.
    reach: int = 12


class Search(NamedTuple):
    """The whole state of one search, which kernels change in place."""

    graph: Graph
    path: Path
    moves: Moves
    arc_expiry: ArcTable  # For each machine arc, the iteration from which a move may make it again.
    # For each operation, the iteration from which it may change machines again. All changes are tabu until
    # then, because forbidding only the way back would let it go round and round among identical machines.
    machine_expiry: Array
    recent_changes: Array  # How often each operation has changed machines. The counts decay over time.
    price: Array  # The price of a tick of each machine's time. The prices average 1.
    best_order: Array  # The topological order of the best schedule so far.
    best_option: Array  # Each operation's option in the best schedule so far.
    status: Array  # The search's counters and values, indexed by `ITERATION`, `CURRENT`, `BEST` and so on.
    rng: Array


def new_search(graph: Graph, value: int, horizon: int, price: Array, rng: Array) -> Search:
    """A search that starts from the schedule in `graph`, and that changes this graph as it goes.

    `value` is the objective value of that schedule.
    """
    nodes = np.arange(len(graph.end), dtype=np.uint32)
    hashed_nodes = (nodes * _HASH_MULTIPLIER) >> _HASH_DROPPED_BITS
    return Search(
        graph=graph,
        path=new_path(len(nodes)),
        moves=new_moves(len(graph.order), horizon),
        arc_expiry=ArcTable(np.zeros(_TABU_TABLE_CELLS, np.int64), hashed_nodes, nodes),
        machine_expiry=np.zeros(len(graph.order), np.int64),
        recent_changes=np.zeros(len(graph.order), np.float32),
        price=price * (len(price) / price.sum()),
        best_order=graph.order.copy(),
        best_option=graph.option.copy(),
        status=np.array([0, value, value, 0, 0], np.int64),  # `CURRENT` and `BEST` start at `value`.
        rng=rng,
    )


@inline
def draw_expiry(search: Search, tenure: int) -> int:
    """Draw the iteration at which a new tabu expires, between `tenure` and twice `tenure` from now."""
    return search.status[ITERATION] + tenure + random_below(search.rng, tenure + 1)


@inline
def machine_cost(search: Search, option: int) -> float:
    """An option's duration times the present price of its machine."""
    return search.price[search.graph.option_machine[option]] * search.graph.option_duration[option]


@inline
def update_prices_and_penalties(search: Search, path_size: int) -> None:
    """Every few iterations, decay the counts of recent machine changes and adjust the machines' prices.

    Each price moves towards the machine's share of the work on the critical path, so bottlenecks grow dear.
    `path_size` is the number of operations in `search.path`.
    """
    if search.status[ITERATION] % _ITERATIONS_PER_UPDATE:
        return
    changes = search.recent_changes
    for node in range(len(changes)):
        changes[node] = changes[node] * np.float32(1 - _CHANGE_DECAY_RATE) + np.float32(_DENORMAL_GUARD)
    price, path = search.price, search.path
    work = 0
    for place in range(path_size):
        work += path.duration[place]
    if work == 0:
        return
    # All prices fall, and those of the machines on the path rise by the same total, so the prices still
    # average 1.
    for machine in range(len(price)):
        price[machine] *= 1 - _PRICE_UPDATE_RATE
    rise_per_tick = _PRICE_UPDATE_RATE * len(price) / work
    for place in range(path_size):
        price[machine_of(search.graph, path.node[place])] += rise_per_tick * path.duration[place]


@inline
def note_change_of_machine(search: Search, tuning: Tuning, node: int) -> None:
    """Keep an operation on its new machine for a while, and raise its penalty for changing again."""
    search.machine_expiry[node] = draw_expiry(search, tuning.machine_tenure)
    search.recent_changes[node] += 1


@inline
def end_iteration(search: Search, value: int) -> None:
    """Count an iteration, and record `value` as the objective of the schedule that it led to."""
    search.status[ITERATION] += 1
    note_value(search, value)


@inline
def note_value(search: Search, value: int) -> None:
    """Record the objective of the graph's schedule, and keep that schedule if none so far was better."""
    status = search.status
    status[CURRENT] = value
    # An equally good schedule replaces the best too, so that the search makes its way across plateaus.
    if value <= status[BEST]:
        copy_into(search.best_order, search.graph.order)
        copy_into(search.best_option, search.graph.option)
        if value < status[BEST]:
            status[BEST] = value
            status[IMPROVED_AT] = status[ITERATION]
