"""TSAB, Nowicki and Smutnicki's tabu search algorithm with back jumps.

The search follows the descriptions by Christensen, Pedersen and Vejlin (2008) and by Sleutjes (2024). It
swaps the first two or the last two operations of a critical block, and saves each new best schedule with its
tabu list. When it stalls or cycles, it jumps back to the newest saved schedule, and makes a swap that it has
not yet tried from there.
"""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, kernel, unsigned
from jsspdist.kernels.local_search.graph import Delays, copy_into, load_order, trace_critical_path
from jsspdist.kernels.local_search.moves import NO_MOVE, add_move, list_swaps, next_best, rank_moves
from jsspdist.kernels.local_search.search import (
    BEST,
    CURRENT,
    IMPROVED_AT,
    ITERATION,
    STUCK,
    Search,
    goes_on,
    is_safe_move,
    make_move,
    nodes_of,
    places_of,
)
from jsspdist.model.quantities import Array

# The indices into `Memory.state`.
NEWEST = 0  # The row of `saved_orders` that holds the newest saved schedule.
SAVED_COUNT = 1  # How many saved schedules are left to jump back to.
AT_SAVED = 2  # This is 1 while the present schedule is the newest saved one, and otherwise 0.
PERIOD = 3  # The length, in iterations, of the cycle that the search is suspected to be in.
REPEATS = 4  # For how many iterations in a row the makespan has been the same as one period earlier.

_LONGEST_CYCLE = 100  # The longest period that is detected, in iterations.
_CYCLE_REPEATS = 2 * _LONGEST_CYCLE  # After this many repeated makespans in a row, the search is cycling.
_HISTORY_SIZE = 128  # How many of the latest makespans are kept: a power of two above `_LONGEST_CYCLE`.
_LAST_SEEN_SIZE = 1024  # The length of `Memory.last_seen`. It must be a power of two.
# The patience for `goes_on`. It never runs out, because a stalled search jumps back instead of ending.
_ENDLESS_PATIENCE = 2**62


class Memory(NamedTuple):
    """The tabu list, the schedules to jump back to, and the records by which the search detects cycles."""

    tabu: Array  # The forbidden swaps, each as its `swap_code`, with the oldest first.
    saved_orders: Array  # A ring buffer of the latest best schedules, with a topological order in each row.
    saved_tabu: Array  # For each saved schedule, the tabu list at the time when it was saved.
    # `tried[row, node]` is 1 once the search has left the saved schedule in that row by swapping `node` with
    # its successor on the machine.
    tried: Array
    history: Array  # A ring buffer of the latest makespans, indexed by the iteration.
    # The last iteration that had each makespan, indexed by the makespan modulo the array's length.
    last_seen: Array
    path_ends: bool  # Whether the first two and the last two operations of the critical path may be swapped.
    state: Array  # The search's counters, at the indices NEWEST, SAVED_COUNT, AT_SAVED, PERIOD and REPEATS.


def new_memory(search: Search, length: int, jumps: int, path_ends: bool) -> Memory:
    """An empty memory, with a tabu list of `length` swaps and room for `jumps` schedules to jump back to."""
    graph = search.graph
    return Memory(
        tabu=np.zeros(length, np.int64),
        saved_orders=np.zeros((jumps, len(graph.order)), np.uint32),
        saved_tabu=np.zeros((jumps, length), np.int64),
        tried=np.zeros((jumps, len(graph.end)), np.uint8),
        history=np.zeros(_HISTORY_SIZE, np.int64),
        last_seen=np.zeros(_LAST_SEEN_SIZE, np.int64),
        path_ends=path_ends,
        state=np.zeros(5, np.int64),
    )


@inline
def swap_code(first: int, second: int) -> int:
    """One number that stands for the swap of the node `first` with its machine successor `second`."""
    return first * 2**32 + second


@inline
def append(tabu: Array, code: int) -> None:
    """Put a swap at the end of the tabu list, and drop the oldest entry."""
    for index in range(1, len(tabu)):
        tabu[index - 1] = tabu[index]
    tabu[len(tabu) - 1] = code


@inline
def _last_index(tabu: Array, code: int) -> int:
    """The index of a swap's newest entry in the tabu list, or -1 if the swap is not on the list."""
    index = len(tabu) - 1
    while index >= 0 and tabu[unsigned(index)] != code:
        index -= 1
    return index


@inline
def choose(search: Search, tabu: Array, count: int) -> int:
    """The best swap that is safe (makes no cycle), and either is not tabu or promises a new best makespan.

    If there is no such swap, it returns the safe swap that was forbidden longest ago, or NO_MOVE if none is
    safe. Unless that swap was the only candidate, the oldest entries of the tabu list are then dropped, up to
    and including that swap.
    """
    salt = rank_moves(search.moves, count, search.rng)
    oldest = NO_MOVE
    oldest_index = len(tabu)
    for _ in range(count):
        move = next_best(search.moves, count, salt)
        if not is_safe_move(search, move):
            continue
        first, second = nodes_of(search, move)
        index = _last_index(tabu, swap_code(first, second))
        if index < 0 or search.moves.estimate[move] < search.status[BEST]:
            return move
        if index < oldest_index:
            oldest, oldest_index = move, index
    if count > 1:
        # Each copy of the newest entry pushes the oldest entry off the list.
        for _ in range(oldest_index + 1):
            append(tabu, tabu[len(tabu) - 1])
    return oldest


@inline
def _is_cycling(memory: Memory, iteration: int, makespan: int) -> bool:
    """Record an iteration's makespan, and return whether makespans have long repeated with a short period."""
    state = memory.state
    cell = makespan & (len(memory.last_seen) - 1)
    one_period_ago = memory.history[(iteration - state[PERIOD]) & (_HISTORY_SIZE - 1)]
    if 0 < state[PERIOD] <= _LONGEST_CYCLE and one_period_ago == makespan:
        state[REPEATS] += 1
    else:
        # The next guess at the period is the number of iterations since this makespan was last seen.
        state[PERIOD] = iteration - memory.last_seen[cell]
        state[REPEATS] = 0
    memory.history[iteration & (_HISTORY_SIZE - 1)] = makespan
    memory.last_seen[cell] = iteration
    return state[REPEATS] >= _CYCLE_REPEATS


@inline
def _save(search: Search, memory: Memory) -> None:
    """Save the present schedule and tabu list to jump back to. In a full buffer they replace the oldest."""
    state = memory.state
    capacity = len(memory.saved_orders)
    state[NEWEST] = (state[NEWEST] + 1) % capacity
    state[SAVED_COUNT] = min(state[SAVED_COUNT] + 1, capacity)
    state[AT_SAVED] = 1
    copy_into(memory.saved_orders[state[NEWEST]], search.graph.order)
    copy_into(memory.saved_tabu[state[NEWEST]], memory.tabu)
    for node in range(memory.tried.shape[1]):
        memory.tried[state[NEWEST], node] = 0


@inline
def _jump_back(search: Search, delays: Delays | None, memory: Memory) -> None:
    """Restore the newest saved schedule and its tabu list. If none is left, mark the search as stuck."""
    state, status = memory.state, search.status
    if state[SAVED_COUNT] == 0:
        status[STUCK] = 1
        return
    status[CURRENT] = load_order(search.graph, delays, memory.saved_orders[state[NEWEST]])
    copy_into(memory.tabu, memory.saved_tabu[state[NEWEST]])
    status[IMPROVED_AT] = status[ITERATION]
    state[AT_SAVED] = 1
    state[REPEATS] = 0


@inline
def _keep_untried(search: Search, tried: Array, count: int) -> int:
    """Drop from the list of moves each swap whose first node is flagged in `tried`. Return the new count."""
    kept = 0
    for move in range(count):
        if not tried[nodes_of(search, move)[0]]:
            source, target = places_of(search, move)
            kept = add_move(search.moves, kept, source, target, search.moves.estimate[move])
    return kept


@kernel
def run_tsab(
    search: Search,
    delays: Delays | None,
    memory: Memory,
    jump_after: int,
    last_iteration: int,
    goal: int,
) -> None:
    """Search until `last_iteration`, a makespan of at most `goal`, or no schedule is left to jump back to.

    The search jumps back when it has no move, when it cycles, and after `jump_after` iterations without a new
    best or a jump.
    """
    graph, path, status, state = search.graph, search.path, search.status, memory.state
    while goes_on(search, last_iteration, _ENDLESS_PATIENCE, goal):
        blocks = trace_critical_path(graph, delays, path, status[CURRENT], search.rng)
        count = list_swaps(
            graph, delays, path, blocks, search.moves, inner=False, borders=True, path_ends=memory.path_ends
        )
        if state[AT_SAVED]:
            count = _keep_untried(search, memory.tried[state[NEWEST]], count)
        move = choose(search, memory.tabu, count)
        is_dead_end = move == NO_MOVE
        if is_dead_end and state[AT_SAVED]:
            # No swap is left to try from the newest saved schedule, so that schedule is dropped.
            capacity = len(memory.saved_orders)
            state[NEWEST] = (state[NEWEST] + capacity - 1) % capacity
            state[SAVED_COUNT] -= 1
        elif not is_dead_end:
            first, second = nodes_of(search, move)
            if state[AT_SAVED]:
                memory.tried[state[NEWEST], first] = 1
                state[AT_SAVED] = 0
            append(memory.tabu, swap_code(second, first))
            is_new_best = make_move(search, delays, move)
            if is_new_best and len(memory.saved_orders):
                _save(search, memory)
            is_dead_end = _is_cycling(memory, status[ITERATION], status[CURRENT])
        if is_dead_end or status[ITERATION] - status[IMPROVED_AT] >= jump_after:
            _jump_back(search, delays, memory)
