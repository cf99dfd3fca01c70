"""Bounds consistency on arcs, pairs, nogoods and costs. Every function returns False on a contradiction."""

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
    switch_on,
)


@inline
def _post_arc(network: Network, state: State, literal: int) -> bool:
    row = unsigned(literal)
    before, after, length = network.arcs[row, 0], network.arcs[row, 1], network.arcs[row, 2]
    state.counts[CULPRIT] = literal
    head, tail = state.bound[unsigned(2 * before)], state.bound[unsigned(2 * after + 1)]
    fresh = signed(0)
    return raise_bound(state, 2 * after, head + length, fresh) and raise_bound(
        state, 2 * before + 1, tail + length, fresh
    )


@inline
def _follow_edges(network: Network, state: State, source: int) -> bool:
    value, hops = state.bound[unsigned(source)], state.hops[unsigned(source)] + 1
    for edge in range(network.edge_offsets[unsigned(source)], network.edge_offsets[unsigned(source + 1)]):
        row = unsigned(edge)
        target, reach, literal = network.edges[row, 0], value + network.edges[row, 1], network.edges[row, 2]
        truth = state.truth[unsigned(literal)]
        # An arc that holds matters if it lifts the target, an open one if it would lift it too far.
        too_far = -state.bound[unsigned(target ^ 1)]
        threshold = state.bound[unsigned(target)] if truth == TRUE else too_far
        if (reach > threshold) & (truth >= OPEN):
            if truth == OPEN:
                assign(state, literal ^ 1)
            elif not raise_bound(state, target, reach, hops):
                state.counts[CULPRIT] = literal
                return False
    return True


@inline
def _least_cost(network: Network, state: State, job: int) -> int:
    costs = network.costs
    late = state.bound[2 * costs.node[job]] - costs.due[job]
    early = costs.due[job] + state.bound[2 * costs.node[job] + 1]
    return max(0, late) * costs.tardiness[job] + max(0, early) * costs.earliness[job]


@inline
def _limit_costs(network: Network, state: State) -> bool:
    """No job may cost more than the others leave over."""
    costs, spare = network.costs, state.counts[LIMIT]
    for job in range(len(costs.node)):
        spare -= _least_cost(network, state, job)
    if spare < 0:
        return False
    for job in range(len(costs.node)):
        allowed = spare + _least_cost(network, state, job)
        for side, rate, due in (
            (0, costs.earliness[job], costs.due[job]),
            (1, costs.tardiness[job], -costs.due[job]),
        ):
            if rate and not raise_bound(state, 2 * costs.node[job] + side, due - allowed // rate, signed(0)):
                return False
    return True


@routine
def propagate(network: Network, state: State, clauses: Clauses, depth_first: bool) -> bool:
    counts, mask = state.counts, len(state.queue) - 1
    while True:
        if counts[PROPAGATED] < counts[ASSIGNED]:
            literal = state.assigned[unsigned(counts[PROPAGATED])]
            counts[PROPAGATED] += 1
            if not _post_arc(network, state, literal):
                return False
            if literal < 2 * network.pairs and not propagate_clauses(clauses, state, literal ^ 1):
                return False
        elif counts[QUEUE_FRONT] < counts[QUEUE_BACK]:
            counts[QUEUE_BACK] -= depth_first
            source = state.queue[unsigned(counts[QUEUE_BACK if depth_first else QUEUE_FRONT] & mask)]
            counts[QUEUE_FRONT] += not depth_first
            state.queued[unsigned(source)] = 0
            state.changed[unsigned(network.machine[unsigned(source >> 1)])] = 1
            if not _follow_edges(network, state, source):
                return False
        else:
            counts[CULPRIT] = -1
            if not _limit_costs(network, state):
                return False
            if counts[QUEUE_FRONT] == counts[QUEUE_BACK]:
                return True


@inline
def join_neighbours(network: Network, state: State) -> bool:
    """With all pairs ordered, switch on the arcs between direct neighbours. They remain to be propagated."""
    neighbours, place = network.neighbours, state.place
    if neighbours.usages.shape[1] == 0:
        return True
    for usage in range(len(place)):
        place[usage] = neighbours.first_place[usage]
    for literal in range(2 * network.pairs):
        place[neighbours.pair_usages[literal ^ 1]] += state.truth[literal] == TRUE
    for literal in range(2 * network.pairs):
        first, second = neighbours.pair_usages[literal], neighbours.pair_usages[literal ^ 1]
        if state.truth[literal] == TRUE and place[first] >= place[second]:
            return False  # a cycle of operations of length 0 is no sequence
    for index in range(neighbours.usages.shape[1]):
        literal = 2 * network.pairs + index
        adjacent = place[neighbours.usages[0, index]] + 1 == place[neighbours.usages[1, index]]
        if adjacent and state.truth[literal] != TRUE:
            switch_on(state, literal)
    return True
