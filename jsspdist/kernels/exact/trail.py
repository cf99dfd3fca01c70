"""The changing state of an exact search, and how changes are made and taken back."""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, unsigned
from jsspdist.kernels.exact.network import Network
from jsspdist.model.quantities import Array

FALSE, OPEN, TRUE = -1, 0, 1
# Places in `State.counts`.
(
    LIMIT,  # the largest objective that is still of interest
    DEPTH,
    TRAILED,
    ASSIGNED,
    PROPAGATED,  # of the assigned literals
    OPEN_PAIRS,
    QUEUE_FRONT,
    QUEUE_BACK,
    EPOCH,
    CULPRIT,  # the literal whose arc failed last, or -1
    NODES,
    FAILURES,
    PATH_LENGTH,  # beyond DEPTH while an earlier path is followed again
) = range(13)


class State(NamedTuple):
    bound: Array
    truth: Array  # of each literal
    assigned: Array  # the true literals, in order
    open_pairs: Array  # a sparse set: the first counts[OPEN_PAIRS] are open
    open_index: Array
    queue: Array  # a ring of the bounds whose edges must be looked at
    queued: Array
    hops: Array  # the length of the chain of edges that raised a queued bound
    changed: Array  # for each machine: whether a bound moved since edge finding last ran
    trail: Array  # rows of a bound and its earlier value
    saved_in: Array  # the epoch in which a bound was last put on the trail
    levels: Array  # a row for each depth: TRAILED, ASSIGNED and OPEN_PAIRS before its decision
    place: Array  # scratch for usages
    counts: Array


def new_state(network: Network, depth: int, room: int) -> State:
    """For paths of up to `depth` decisions, and `room` saved values of each bound."""
    bounds, literals = 2 * len(network.span), len(network.arcs)
    return State(
        bound=np.zeros(bounds, np.int64),
        truth=np.zeros(literals + 1, np.int8),
        assigned=np.zeros(literals + 1, np.int64),
        open_pairs=np.arange(network.pairs),
        open_index=np.arange(network.pairs),
        queue=np.zeros(1 << bounds.bit_length(), np.int64),
        queued=np.zeros(bounds, np.uint8),
        hops=np.zeros(bounds, np.int64),
        changed=np.zeros(int(network.machine.max()) + 1, np.uint8),
        trail=np.empty((bounds * room, 2), np.int64),
        saved_in=np.zeros(bounds, np.int64),
        levels=np.empty((depth + 1, 3), np.int64),
        place=np.zeros(len(network.neighbours.first_place), np.int64),
        counts=np.zeros(13, np.int64),
    )


@inline
def enqueue(state: State, bound: int) -> None:
    if not state.queued[unsigned(bound)]:
        state.queued[unsigned(bound)] = 1
        state.queue[unsigned(state.counts[QUEUE_BACK] & (len(state.queue) - 1))] = bound
        state.counts[QUEUE_BACK] += 1


@inline
def raise_bound(state: State, bound: int, value: int, hops: int) -> bool:
    """False if the node is left without a start time."""
    index, counts = unsigned(bound), state.counts
    if value <= state.bound[index]:
        return True
    # A chain with more edges than there are nodes has gone round a cycle, and would go on for ever.
    if value + state.bound[unsigned(bound ^ 1)] > 0 or 2 * hops > len(state.bound):
        return False
    if state.saved_in[index] != counts[EPOCH]:
        state.saved_in[index] = counts[EPOCH]
        row = unsigned(counts[TRAILED])
        state.trail[row, 0], state.trail[row, 1] = bound, state.bound[index]
        counts[TRAILED] += 1
    state.bound[index], state.hops[index] = value, hops
    enqueue(state, bound)
    return True


@inline
def switch_on(state: State, literal: int) -> None:
    state.truth[unsigned(literal)] = TRUE
    state.assigned[unsigned(state.counts[ASSIGNED])] = literal
    state.counts[ASSIGNED] += 1


@inline
def assign(state: State, literal: int) -> None:
    """Order an open pair."""
    switch_on(state, literal)
    state.truth[unsigned(literal ^ 1)] = FALSE
    state.counts[OPEN_PAIRS] -= 1
    pair, last = unsigned(literal >> 1), unsigned(state.counts[OPEN_PAIRS])
    index, other = unsigned(state.open_index[pair]), unsigned(state.open_pairs[last])
    state.open_pairs[index], state.open_index[other] = other, index
    state.open_pairs[last], state.open_index[pair] = pair, last


@inline
def open_level(state: State) -> None:
    counts, depth = state.counts, state.counts[DEPTH]
    state.levels[depth, 0], state.levels[depth, 1] = counts[TRAILED], counts[ASSIGNED]
    state.levels[depth, 2] = counts[OPEN_PAIRS]
    counts[DEPTH] += 1
    counts[EPOCH] += 1
    counts[CULPRIT] = -1


@inline
def close_level(network: Network, state: State) -> None:
    """Take back all that happened since the last `open_level`."""
    counts = state.counts
    counts[DEPTH] -= 1
    counts[EPOCH] += 1
    trailed, assigned = state.levels[counts[DEPTH], 0], state.levels[counts[DEPTH], 1]
    for row in range(counts[TRAILED] - 1, trailed - 1, -1):
        state.bound[unsigned(state.trail[unsigned(row), 0])] = state.trail[unsigned(row), 1]
    for index in range(assigned, counts[ASSIGNED]):
        literal = state.assigned[unsigned(index)]
        if literal < 2 * network.pairs:
            state.truth[unsigned(literal)] = state.truth[unsigned(literal ^ 1)] = OPEN
        else:
            state.truth[literal] = FALSE
    for index in range(counts[QUEUE_FRONT], counts[QUEUE_BACK]):
        state.queued[unsigned(state.queue[unsigned(index & (len(state.queue) - 1))])] = 0
    counts[QUEUE_FRONT] = counts[QUEUE_BACK] = 0
    counts[TRAILED], counts[OPEN_PAIRS] = trailed, state.levels[counts[DEPTH], 2]
    counts[ASSIGNED] = counts[PROPAGATED] = assigned


@inline
def slack(network: Network, state: State, literal: int) -> int:
    """How much longer the literal's arc could be and still fit."""
    row = unsigned(literal)
    before, after, length = network.arcs[row, 0], network.arcs[row, 1], network.arcs[row, 2]
    return -state.bound[unsigned(2 * after + 1)] - state.bound[unsigned(2 * before)] - length
