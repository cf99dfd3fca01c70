"""Depth-first search for a schedule within a limit, shared by both exact methods.

All that a search must remember is its path. `enter` starts again from the root, with any tighter limit,
and `explore` then follows the path back to where it was, so nothing is searched twice.

A search has either `weights` or `amounts`; numba compiles away the code for the one that is None.
"""

from jsspdist.kernels.compiler import inline, kernel, signed
from jsspdist.kernels.exact.branching import (
    Amounts,
    Weights,
    blame,
    most_conflicted,
    most_propagating,
    observe,
)
from jsspdist.kernels.exact.edge_finding import propagate_machines
from jsspdist.kernels.exact.network import Network
from jsspdist.kernels.exact.nogoods import Clauses
from jsspdist.kernels.exact.propagation import join_neighbours, propagate
from jsspdist.kernels.exact.trail import (
    ASSIGNED,
    DEPTH,
    EPOCH,
    FAILURES,
    FALSE,
    LIMIT,
    NODES,
    OPEN,
    OPEN_PAIRS,
    PATH_LENGTH,
    PROPAGATED,
    QUEUE_BACK,
    QUEUE_FRONT,
    TRAILED,
    TRUE,
    State,
    assign,
    close_level,
    enqueue,
    open_level,
    raise_bound,
)
from jsspdist.model.quantities import Array

PAUSED, SOLVED, EXHAUSTED, OUT_OF_ROOM = range(4)
# The columns of a path. A decision is a literal, or ~bound for "this bound is at least VALUE".
DECISION, VALUE, IS_SECOND = range(3)


@kernel
def enter(network: Network, state: State, clauses: Clauses, limit: int) -> bool:
    """Reset to the root, where everything waits to be propagated. False if it is hopeless already."""
    counts = state.counts
    for counter in (DEPTH, TRAILED, ASSIGNED, PROPAGATED, QUEUE_FRONT, QUEUE_BACK):
        counts[counter] = 0
    counts[LIMIT], counts[OPEN_PAIRS], counts[EPOCH] = limit, network.pairs, counts[EPOCH] + 1
    for literal in range(len(network.arcs)):
        state.truth[literal] = OPEN if literal < 2 * network.pairs else FALSE
    state.truth[len(network.arcs)] = TRUE
    deadline = network.horizon if len(network.costs.node) else min(limit, network.horizon)
    for node in range(len(network.span)):
        latest = 0 if network.span[node] < 0 else deadline - network.span[node]
        if network.earliest[node] > latest:
            return False
        state.bound[2 * node], state.bound[2 * node + 1] = network.earliest[node], -latest
    for bound in range(len(state.bound)):
        state.queued[bound] = state.hops[bound] = 0
        enqueue(state, bound)
    for clause in range(len(clauses.offsets) - 1):
        literal = clauses.literals[clauses.offsets[clause]]
        if literal == clauses.literals[clauses.offsets[clause] + 1] and not _take(state, literal, signed(0)):
            return False
    return True


@inline
def _take(state: State, decision: int, value: int) -> bool:
    if decision < 0:
        return raise_bound(state, ~decision, value, signed(0))
    if state.truth[decision] == OPEN:
        assign(state, decision)
    return state.truth[decision] == TRUE


@inline
def _delay_a_job(network: Network, state: State, path: Array) -> bool:
    """With all pairs ordered, decide to end some early job later. False if none would gain by that."""
    costs, depth, most = network.costs, state.counts[DEPTH], 0
    for job in range(len(costs.node)):
        bound = 2 * costs.node[job]
        room = min(costs.due[job], -state.bound[bound + 1]) - state.bound[bound]
        if room * costs.earliness[job] > most:
            most = room * costs.earliness[job]
            path[depth, DECISION], path[depth, VALUE] = ~bound, state.bound[bound] + (room + 1) // 2
    return most > 0


@inline
def _backtrack(network: Network, state: State, path: Array) -> bool:
    """Go up to the deepest decision with an untried opposite, and put that on the path."""
    counts = state.counts
    while counts[DEPTH]:
        close_level(network, state)
        depth = counts[DEPTH]
        if not path[depth, IS_SECOND]:
            path[depth, DECISION] ^= 1
            path[depth, VALUE], path[depth, IS_SECOND] = 1 - path[depth, VALUE], 1
            counts[PATH_LENGTH] = depth + 1
            return True
    return False


@inline
def _propagate(network: Network, state: State, clauses: Clauses, amounts: Amounts | None) -> bool:
    if amounts is None:
        return propagate(network, state, clauses, depth_first=False)
    return propagate_machines(network, state, clauses, amounts.machines)


@inline
def _choose(
    network: Network,
    state: State,
    clauses: Clauses,
    path: Array,
    weights: Weights | None,
    amounts: Amounts | None,
) -> int:
    literal = 0
    if weights is not None:
        literal = most_conflicted(network, state, weights)
    if amounts is not None:
        if state.counts[DEPTH]:
            observe(state, amounts, path[state.counts[DEPTH] - 1, DECISION])
        literal = most_propagating(network, state, clauses, amounts)
    return literal


@kernel
def explore(
    network: Network,
    state: State,
    clauses: Clauses,
    path: Array,
    weights: Weights | None,
    amounts: Amounts | None,
    last_node: int,
    last_failure: int,
) -> int:
    counts, consistent = state.counts, True
    while True:
        consistent = consistent and _propagate(network, state, clauses, amounts)
        depth = counts[DEPTH]
        if consistent and counts[OPEN_PAIRS] == 0:
            consistent = join_neighbours(network, state)
            if consistent and counts[PROPAGATED] < counts[ASSIGNED]:
                continue
        if not consistent:
            counts[FAILURES] += 1
            if weights is not None:
                blame(network, state, weights)
            if not _backtrack(network, state, path):
                return EXHAUSTED
        elif depth == counts[PATH_LENGTH]:
            if counts[NODES] >= last_node or counts[FAILURES] >= last_failure:
                return PAUSED
            if depth + 1 >= len(path):
                return OUT_OF_ROOM
            if counts[OPEN_PAIRS]:
                path[depth, DECISION] = _choose(network, state, clauses, path, weights, amounts)
            elif not _delay_a_job(network, state, path):
                return SOLVED
            path[depth, IS_SECOND], counts[PATH_LENGTH] = 0, depth + 1
            counts[NODES] += 1
        # Room for this level and for a probe below it.
        if counts[TRAILED] + 2 * len(state.bound) > len(state.trail):
            return OUT_OF_ROOM
        open_level(state)
        consistent = _take(state, path[counts[DEPTH] - 1, DECISION], path[counts[DEPTH] - 1, VALUE])
