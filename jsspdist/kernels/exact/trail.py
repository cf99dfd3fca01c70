"""The changing state of a tree search, and how changes are made and taken back.

A node's *domain* is the range of start times that are still possible for it. Each decision opens a *level*.
The *trail* keeps the earlier values of the bounds that change, so that closing the level can restore them.
`network.py` explains bounds, pairs and literals.
"""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, unsigned
from jsspdist.kernels.exact.network import Network
from jsspdist.model.quantities import Array

# The values in `State.truth`. An open literal is not decided yet.
FALSE, OPEN, TRUE = -1, 0, 1

# The indices of `State.counts`.
_NUM_COUNTS = 13
(
    LIMIT,  # The largest objective value that the search accepts.
    DEPTH,  # The number of levels that are open.
    TRAIL_LENGTH,  # The number of rows of `State.trail` in use.
    ASSIGNED,  # The number of literals in `State.assigned`.
    PROPAGATED,  # How many of the literals in `State.assigned` have been propagated.
    OPEN_PAIRS,  # The number of pairs that are not ordered yet.
    QUEUE_FRONT,  # Where the oldest entry of `State.queue` is, modulo the queue's length.
    QUEUE_BACK,  # Where the next entry of `State.queue` goes, modulo the queue's length.
    EPOCH,  # A stamp that changes whenever a level is opened or closed.
    CULPRIT,  # After a contradiction, the literal whose arc caused it, or -1.
    # The number of decisions made, including those that are only tried and taken back (probes). They count as
    # iterations.
    SEARCH_NODES,
    FAILURES,  # The number of contradictions that the search has backtracked from.
    # The number of decisions on the search's path from the root. It exceeds DEPTH while `explore` replays a
    # saved path.
    PATH_LENGTH,
) = range(_NUM_COUNTS)

# The columns of `State.levels`: three of the counts, as they were when the level was opened.
OLD_TRAIL_LENGTH, OLD_ASSIGNED, OLD_OPEN_PAIRS = range(3)


class State(NamedTuple):
    """The domains and the orders at one node of the search tree, and what is needed to backtrack."""

    bound: Array  # The earliest start of node x is at index 2x, and minus its latest start at 2x + 1.
    truth: Array  # FALSE, OPEN or TRUE for each literal.
    assigned: Array  # The true literals, in the order in which they became true.
    open_pairs: Array  # All pairs as a sparse set: the first `counts[OPEN_PAIRS]` are not ordered yet.
    open_index: Array  # The index of each pair in `open_pairs`.
    # A ring buffer of the bounds that have risen and whose rise has not been propagated yet. Its length is a
    # power of two, so that a mask wraps an index round.
    queue: Array
    queued: Array  # Whether each bound is in the queue.
    hops: Array  # For each queued bound, the number of edges in the chain of propagation that raised it.
    changed: Array  # For each machine, whether a bound of its operations has risen since edge finding ran.
    trail: Array  # A row (bound, earlier value) for each change that may have to be taken back.
    # The value of `counts[EPOCH]` when each bound was last put on the trail. While that value stays the same,
    # the bound need not be saved again.
    saved_in: Array
    levels: Array  # A row for each open level, with the counts that closing the level restores.
    place: Array  # Scratch space for the place of each usage in its resource's sequence.
    counts: Array  # The single numbers of the state, indexed by LIMIT, DEPTH and so on.


def new_state(network: Network, max_depth: int, trail_rows_per_bound: int) -> State:
    bounds = 2 * len(network.span)
    literals = len(network.arcs) + 1  # The literal that is always true has no row in `arcs`.
    return State(
        bound=np.zeros(bounds, np.int64),
        truth=np.zeros(literals, np.int8),
        assigned=np.zeros(literals, np.int64),
        open_pairs=np.arange(network.pairs),
        open_index=np.arange(network.pairs),
        queue=np.zeros(1 << bounds.bit_length(), np.int64),
        queued=np.zeros(bounds, np.uint8),
        hops=np.zeros(bounds, np.int64),
        changed=np.zeros(int(network.machine.max()) + 1, np.uint8),
        trail=np.empty((bounds * trail_rows_per_bound, 2), np.int64),
        saved_in=np.zeros(bounds, np.int64),
        levels=np.empty((max_depth + 1, 3), np.int64),
        place=np.zeros(len(network.neighbours.first_place), np.int64),
        counts=np.zeros(_NUM_COUNTS, np.int64),
    )


@inline
def enqueue(state: State, bound: int) -> None:
    if not state.queued[unsigned(bound)]:
        state.queued[unsigned(bound)] = 1
        state.queue[unsigned(state.counts[QUEUE_BACK] & (len(state.queue) - 1))] = bound
        state.counts[QUEUE_BACK] += 1


@inline
def raise_bound(state: State, bound: int, value: int, hops: int) -> bool:
    """Raise a bound to at least `value`, and queue it. Returns False on a contradiction.

    `hops` is the number of edges in the chain that led to the value. A caller that begins a chain passes
    `signed(0)`, since numba would compile the function once more for the constant 0.
    """
    index = unsigned(bound)
    counts = state.counts
    if value <= state.bound[index]:
        return True
    # The first test finds an empty domain. The second finds a chain with more edges than there are
    # nodes. Such a chain has gone round a cycle of positive length, so it would go on until a domain is
    # empty.
    if value + state.bound[unsigned(bound ^ 1)] > 0 or 2 * hops > len(state.bound):
        return False
    if state.saved_in[index] != counts[EPOCH]:
        state.saved_in[index] = counts[EPOCH]
        row = unsigned(counts[TRAIL_LENGTH])
        state.trail[row, 0], state.trail[row, 1] = bound, state.bound[index]
        counts[TRAIL_LENGTH] += 1
    state.bound[index] = value
    state.hops[index] = hops
    enqueue(state, bound)
    return True


@inline
def set_true(state: State, literal: int) -> None:
    """Make a literal true, and list it for propagation. For the literal of a pair, call `assign`."""
    state.truth[unsigned(literal)] = TRUE
    state.assigned[unsigned(state.counts[ASSIGNED])] = literal
    state.counts[ASSIGNED] += 1


@inline
def assign(state: State, literal: int) -> None:
    """Order an open pair: make `literal` true and its opposite false."""
    set_true(state, literal)
    state.truth[unsigned(literal ^ 1)] = FALSE
    # In `open_pairs`, the pair trades places with the last open pair. So `close_level` can reopen it just by
    # restoring the count.
    state.counts[OPEN_PAIRS] -= 1
    pair = unsigned(literal >> 1)
    last_index = unsigned(state.counts[OPEN_PAIRS])
    index = unsigned(state.open_index[pair])
    last_pair = unsigned(state.open_pairs[last_index])
    state.open_pairs[index], state.open_index[last_pair] = last_pair, index
    state.open_pairs[last_index], state.open_index[pair] = pair, last_index


@inline
def open_level(state: State) -> None:
    """Mark the point to which the next `close_level` takes the state back."""
    counts = state.counts
    depth = counts[DEPTH]
    state.levels[depth, OLD_TRAIL_LENGTH] = counts[TRAIL_LENGTH]
    state.levels[depth, OLD_ASSIGNED] = counts[ASSIGNED]
    state.levels[depth, OLD_OPEN_PAIRS] = counts[OPEN_PAIRS]
    counts[DEPTH] += 1
    counts[EPOCH] += 1
    counts[CULPRIT] = -1


@inline
def close_level(network: Network, state: State) -> None:
    """Take back all that happened since the last `open_level`."""
    counts = state.counts
    counts[DEPTH] -= 1
    counts[EPOCH] += 1
    trail_length = state.levels[counts[DEPTH], OLD_TRAIL_LENGTH]
    assigned = state.levels[counts[DEPTH], OLD_ASSIGNED]
    for row in range(counts[TRAIL_LENGTH] - 1, trail_length - 1, -1):
        state.bound[unsigned(state.trail[unsigned(row), 0])] = state.trail[unsigned(row), 1]
    for index in range(assigned, counts[ASSIGNED]):
        literal = state.assigned[unsigned(index)]
        if literal < 2 * network.pairs:
            state.truth[unsigned(literal)] = state.truth[unsigned(literal ^ 1)] = OPEN
        else:
            # This literal is of an arc that holds only between direct neighbours on a resource. It is never
            # open, but false until `join_neighbours` makes it true.
            state.truth[literal] = FALSE
    for index in range(counts[QUEUE_FRONT], counts[QUEUE_BACK]):
        state.queued[unsigned(state.queue[unsigned(index & (len(state.queue) - 1))])] = 0
    counts[QUEUE_FRONT] = counts[QUEUE_BACK] = 0
    counts[TRAIL_LENGTH] = trail_length
    counts[OPEN_PAIRS] = state.levels[counts[DEPTH], OLD_OPEN_PAIRS]
    counts[ASSIGNED] = counts[PROPAGATED] = assigned


@inline
def slack(network: Network, state: State, literal: int) -> int:
    """How much longer the literal's arc could be and still fit the domains of its two nodes."""
    row = unsigned(literal)
    before, after, length = network.arcs[row, 0], network.arcs[row, 1], network.arcs[row, 2]
    return -state.bound[unsigned(2 * after + 1)] - state.bound[unsigned(2 * before)] - length
