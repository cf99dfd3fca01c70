"""Bounds consistency on arcs, pairs, nogoods and costs.

`network.py` explains bounds, edges, pairs and literals. Each function here that returns a bool returns False
on a contradiction.
"""

from jsspdist.kernels.compiler import inline, routine, signed, unsigned
from jsspdist.kernels.exact.network import Network
from jsspdist.kernels.exact.nogoods import Clauses, propagate_clauses
from jsspdist.kernels.exact.trail import (
    ASSIGNED,
    CULPRIT,
    LIMIT,
    OPEN,
    PROPAGATED,
    QUEUE_BACK,
    QUEUE_FRONT,
    TRUE,
    State,
    assign,
    raise_bound,
    set_true,
)


@inline
def _post_arc(network: Network, state: State, literal: int) -> bool:
    """Narrow the domains of an arc's two nodes once its literal is true.

    Returns False on a contradiction.
    """
    row = unsigned(literal)
    before, after, length = network.arcs[row, 0], network.arcs[row, 1], network.arcs[row, 2]
    state.counts[CULPRIT] = literal
    earliest = state.bound[unsigned(2 * before)]
    minus_latest = state.bound[unsigned(2 * after + 1)]
    if not raise_bound(state, 2 * after, earliest + length, hops=signed(0)):
        return False
    return raise_bound(state, 2 * before + 1, minus_latest + length, hops=signed(0))


@inline
def _follow_edges(network: Network, state: State, source: int) -> bool:
    """Pass the rise of the bound `source` on along its edges. Returns False on a contradiction.

    An edge whose literal is true raises its target. If an edge's literal is undecided and the edge would
    empty its target's domain, the opposite literal is made true.
    """
    value = state.bound[unsigned(source)]
    hops = state.hops[unsigned(source)] + 1
    for edge in range(network.edge_offsets[unsigned(source)], network.edge_offsets[unsigned(source + 1)]):
        row = unsigned(edge)
        target = network.edges[row, 0]
        implied = value + network.edges[row, 1]
        literal = network.edges[row, 2]
        truth = state.truth[unsigned(literal)]
        # Both cases share one test, with `&` for `and`, so that this hot loop has one branch, seldom taken.
        max_value = -state.bound[unsigned(target ^ 1)]
        threshold = state.bound[unsigned(target)] if truth == TRUE else max_value
        if (implied > threshold) & (truth >= OPEN):
            if truth == OPEN:
                assign(state, literal ^ 1)
            elif not raise_bound(state, target, implied, hops):
                state.counts[CULPRIT] = literal
                return False
    return True


@inline
def _min_cost(network: Network, state: State, job: int) -> int:
    """The least that a job can cost within the domain of its completion."""
    costs = network.costs
    late = state.bound[2 * costs.node[job]] - costs.due[job]
    early = costs.due[job] + state.bound[2 * costs.node[job] + 1]
    return max(0, late) * costs.tardiness[job] + max(0, early) * costs.earliness[job]


@inline
def _limit_costs(network: Network, state: State) -> bool:
    """Narrow the domain of each job's completion, so that the total cost can stay within the limit.

    A job may cost at most the limit less the least costs of all other jobs. Returns False on a contradiction.
    """
    costs = network.costs
    spare = state.counts[LIMIT]
    for job in range(len(costs.node)):
        spare -= _min_cost(network, state, job)
    if spare < 0:
        return False
    for job in range(len(costs.node)):
        max_cost = spare + _min_cost(network, state, job)
        # Earliness limits the earliest completion (side 0), and tardiness the latest, which is held negated.
        for side, rate, due in (
            (0, costs.earliness[job], costs.due[job]),
            (1, costs.tardiness[job], -costs.due[job]),
        ):
            bound = 2 * costs.node[job] + side
            if rate and not raise_bound(state, bound, due - max_cost // rate, hops=signed(0)):
                return False
    return True


@routine
def propagate(network: Network, state: State, clauses: Clauses, depth_first: bool) -> bool:
    """Propagate new literals, risen bounds and costs until nothing changes.

    Returns False on a contradiction. With `depth_first`, the bound that was queued last is taken first.
    """
    counts = state.counts
    mask = len(state.queue) - 1
    while True:
        if counts[PROPAGATED] < counts[ASSIGNED]:
            literal = state.assigned[unsigned(counts[PROPAGATED])]
            counts[PROPAGATED] += 1
            if not _post_arc(network, state, literal):
                return False
            if literal < 2 * network.pairs and not propagate_clauses(clauses, state, literal ^ 1):
                return False
        elif counts[QUEUE_FRONT] < counts[QUEUE_BACK]:
            # Take a bound from the back of the queue or from its front. The arithmetic saves a branch.
            counts[QUEUE_BACK] -= depth_first
            source = state.queue[unsigned(counts[QUEUE_BACK if depth_first else QUEUE_FRONT] & mask)]
            counts[QUEUE_FRONT] += not depth_first
            state.queued[unsigned(source)] = 0
            state.changed[unsigned(network.machine[unsigned(source >> 1)])] = 1
            if not _follow_edges(network, state, source):
                return False
        else:
            counts[CULPRIT] = -1  # No single arc is to blame if the costs exceed the limit.
            if not _limit_costs(network, state):
                return False
            if counts[QUEUE_FRONT] == counts[QUEUE_BACK]:
                return True


@inline
def join_neighbours(network: Network, state: State) -> bool:
    """Once all pairs are ordered, switch on the arcs that hold only between direct neighbours.

    The caller has to propagate those arcs. Returns False if the orders on some resource form a cycle.
    """
    neighbours, place = network.neighbours, state.place
    if neighbours.usages.shape[1] == 0:
        return True
    for usage in range(len(place)):
        place[usage] = neighbours.first_place[usage]
    # Each true literal adds 1 to the place of the usage that it puts second. Adding the comparison's result,
    # 1 or 0, avoids a branch.
    for literal in range(2 * network.pairs):
        place[neighbours.pair_usages[literal ^ 1]] += state.truth[literal] == TRUE
    for literal in range(2 * network.pairs):
        first, second = neighbours.pair_usages[literal], neighbours.pair_usages[literal ^ 1]
        if state.truth[literal] == TRUE and place[first] >= place[second]:
            return False  # Operations of length 0 can form a cycle that empties no domain.
    for index in range(neighbours.usages.shape[1]):
        literal = 2 * network.pairs + index
        are_neighbours = place[neighbours.usages[0, index]] + 1 == place[neighbours.usages[1, index]]
        if are_neighbours and state.truth[literal] != TRUE:
            set_true(state, literal)
    return True
