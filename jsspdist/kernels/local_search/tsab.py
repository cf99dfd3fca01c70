"""Nowicki and Smutnicki's tabu search with back jumps, as Christensen et al. and Sleutjes describe it."""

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

# Places in `Memory.state`.
NEWEST, SAVED, AT_SAVED, PERIOD, REPEATS = range(5)
_LONGEST_CYCLE = 100
_CYCLE_REPEATS = 2 * _LONGEST_CYCLE
_HISTORY = 128


class Memory(NamedTuple):
    tabu: Array  # swap codes, oldest first
    saved_orders: Array  # a ring of the latest best schedules to jump back to
    saved_tabu: Array
    tried: Array  # [saved, node]: the swap with this first operation was taken from there
    history: Array  # a ring of the latest makespans
    last_seen: Array  # the iteration of each makespan, modulo the size
    path_ends: bool
    state: Array


def new_memory(search: Search, length: int, jumps: int, path_ends: bool) -> Memory:
    graph = search.graph
    return Memory(
        tabu=np.zeros(length, np.int64),
        saved_orders=np.zeros((jumps, len(graph.order)), np.uint32),
        saved_tabu=np.zeros((jumps, length), np.int64),
        tried=np.zeros((jumps, len(graph.end)), np.uint8),
        history=np.zeros(_HISTORY, np.int64),
        last_seen=np.zeros(1024, np.int64),
        path_ends=path_ends,
        state=np.zeros(5, np.int64),
    )


@inline
def swap_code(first: int, second: int) -> int:
    return first * 2**32 + second


@inline
def append(tabu: Array, code: int) -> None:
    for place in range(1, len(tabu)):
        tabu[place - 1] = tabu[place]
    tabu[len(tabu) - 1] = code


@inline
def last_place(tabu: Array, code: int) -> int:
    """Where a swap stands on the list, or -1."""
    place = len(tabu) - 1
    while place >= 0 and tabu[unsigned(place)] != code:
        place -= 1
    return place


@inline
def choose(search: Search, tabu: Array, count: int) -> int:
    """The best move that is unforbidden or profitable; failing that, the one forbidden longest ago."""
    salt = rank_moves(search.moves, count, search.rng)
    oldest, oldest_place = NO_MOVE, len(tabu)
    for _ in range(count):
        move = next_best(search.moves, count, salt)
        if not is_safe_move(search, move):
            continue
        first, second = nodes_of(search, move)
        place = last_place(tabu, swap_code(first, second))
        if place < 0 or search.moves.estimate[move] < search.status[BEST]:
            return move
        if place < oldest_place:
            oldest, oldest_place = move, place
    if count > 1:
        for _ in range(oldest_place + 1):
            append(tabu, tabu[len(tabu) - 1])
    return oldest


@inline
def _is_cycling(memory: Memory, iteration: int, makespan: int) -> bool:
    """Whether the makespans have repeated with one short period for a long time."""
    state, cell = memory.state, makespan & (len(memory.last_seen) - 1)
    earlier = memory.history[(iteration - state[PERIOD]) & (_HISTORY - 1)]
    if 0 < state[PERIOD] <= _LONGEST_CYCLE and earlier == makespan:
        state[REPEATS] += 1
    else:
        state[PERIOD], state[REPEATS] = iteration - memory.last_seen[cell], 0
    memory.history[iteration & (_HISTORY - 1)], memory.last_seen[cell] = makespan, iteration
    return state[REPEATS] >= _CYCLE_REPEATS


@inline
def _save(search: Search, memory: Memory) -> None:
    state, room = memory.state, len(memory.saved_orders)
    state[NEWEST], state[SAVED], state[AT_SAVED] = (state[NEWEST] + 1) % room, min(state[SAVED] + 1, room), 1
    copy_into(memory.saved_orders[state[NEWEST]], search.graph.order)
    copy_into(memory.saved_tabu[state[NEWEST]], memory.tabu)
    for node in range(memory.tried.shape[1]):
        memory.tried[state[NEWEST], node] = 0


@inline
def _jump_back(search: Search, delays: Delays | None, memory: Memory) -> None:
    state, status = memory.state, search.status
    if state[SAVED] == 0:
        status[STUCK] = 1
        return
    status[CURRENT] = load_order(search.graph, delays, memory.saved_orders[state[NEWEST]])
    copy_into(memory.tabu, memory.saved_tabu[state[NEWEST]])
    status[IMPROVED_AT], state[AT_SAVED], state[REPEATS] = status[ITERATION], 1, 0


@inline
def _keep_untried(search: Search, tried: Array, count: int) -> int:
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
    graph, status, state = search.graph, search.status, memory.state
    while goes_on(search, last_iteration, 2**62, goal):
        blocks = trace_critical_path(graph, delays, search.path, status[CURRENT], search.rng)
        count = list_swaps(graph, delays, search.path, blocks, search.moves, False, True, memory.path_ends)
        if state[AT_SAVED]:
            count = _keep_untried(search, memory.tried[state[NEWEST]], count)
        move = choose(search, memory.tabu, count)
        ends_here = move == NO_MOVE
        if ends_here and state[AT_SAVED]:
            room = len(memory.saved_orders)
            state[NEWEST], state[SAVED] = (state[NEWEST] + room - 1) % room, state[SAVED] - 1
        elif not ends_here:
            first, second = nodes_of(search, move)
            if state[AT_SAVED]:
                memory.tried[state[NEWEST], first], state[AT_SAVED] = 1, 0
            append(memory.tabu, swap_code(second, first))
            if make_move(search, delays, move) and len(memory.saved_orders):
                _save(search, memory)
            ends_here = _is_cycling(memory, status[ITERATION], status[CURRENT])
        if ends_here or status[ITERATION] - status[IMPROVED_AT] >= jump_after:
            _jump_back(search, delays, memory)
