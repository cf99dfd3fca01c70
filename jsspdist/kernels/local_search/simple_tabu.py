"""The plain tabu search of Wagener and Chevalaz (2023).

It swaps neighbours in critical blocks (N1), has no aspiration, and has several policies for the length of its
tabu list.
"""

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

# The policies for the length of the tabu list.
FIXED = 0  # The list always has its usual length.
# The length is 1 after a new best. Otherwise it falls after a move that shortens the makespan, and rises
# after any other move.
DELL_AMICO = 1
HALVING = 2  # The list has half its usual length while the search finds no new best for a long time.

# The indices into `TabuList.state`.
LENGTH = 0  # The present length of the tabu list, in iterations.
FORGOTTEN = 1  # The entries made up to and including this iteration have left the tabu list.

# After this many iterations without a new best, the policy HALVING halves the tabu list.
_ITERATIONS_BEFORE_HALVING = 20


class TabuList(NamedTuple):
    """A tabu list, kept as the iteration at which each swap and each operation last entered it."""

    # For each arc, the last iteration at which a swap made it. Reversing the arc is tabu while that iteration
    # is later than `state[FORGOTTEN]`.
    moves: ArcTable
    operations: Array  # For each node, the last iteration at which a swap moved it earlier.
    # Whether a swap is tabu by its entries in `operations`, rather than by its entry in `moves`.
    by_operation: bool
    policy: int  # How the length of the list changes: FIXED, DELL_AMICO or HALVING.
    usual_length: int  # The length from which the policy starts, in iterations.
    state: Array  # The numbers that change during the search, at the indices LENGTH and FORGOTTEN.


@inline
def _is_tabu(search: Search, tabu: TabuList, move: int) -> bool:
    first, second = nodes_of(search, move)
    if tabu.by_operation:
        return max(tabu.operations[first], tabu.operations[second]) > tabu.state[FORGOTTEN]
    return tabu.moves.cell[arc_cell(tabu.moves, first, second)] > tabu.state[FORGOTTEN]


@inline
def _next_length(search: Search, tabu: TabuList, previous_makespan: int) -> int:
    """The length that the policy gives the tabu list after a move that started from `previous_makespan`."""
    usual, length = tabu.usual_length, tabu.state[LENGTH]
    stalled = search.status[ITERATION] - search.status[IMPROVED_AT]
    if tabu.policy == HALVING:
        return usual if stalled < _ITERATIONS_BEFORE_HALVING else max(1, usual // 2)
    if tabu.policy == DELL_AMICO:
        if stalled == 0:
            return 1
        if search.status[CURRENT] < previous_makespan:
            may_shrink = length > max(1, usual // 2)
            return length - may_shrink  # A flag counts as 1 or 0, which avoids a branch.
        may_grow = length < usual + usual // 2
        return length + may_grow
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
    """Make the best swap that is not tabu, for as long as `goes_on` allows.

    When all swaps are tabu, the search makes a random one if `persists` is set, and otherwise sets STUCK and
    stops.
    """
    graph, status = search.graph, search.status
    while goes_on(search, last_iteration, patience, goal):
        makespan = status[CURRENT]
        blocks = trace_critical_path(graph, delays, search.path, makespan, search.rng)
        count = list_swaps(
            graph, delays, search.path, blocks, search.moves, inner=True, borders=True, path_ends=True
        )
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
        iteration = status[ITERATION]
        tabu.operations[second] = iteration
        tabu.moves.cell[arc_cell(tabu.moves, second, first)] = iteration
        tabu.state[LENGTH] = _next_length(search, tabu, makespan)
        # An entry that has left the list does not come back when the list grows.
        tabu.state[FORGOTTEN] = max(tabu.state[FORGOTTEN], status[ITERATION] - tabu.state[LENGTH])
