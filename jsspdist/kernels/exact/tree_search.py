"""Depth-first search for a schedule whose objective value is within a limit.

It is shared by the methods `lw` (light weighted), `edge-finding` and `lns` (large neighbourhood search).

All that a search must remember is its *path*, the decisions from the root to where it is. `reset_to_root`
starts again, perhaps with a tighter limit, and `explore` then replays the path, so nothing is searched twice.

A search branches either by `weights` or by `amounts`, which `branching.py` describes. The other argument is
None, and numba compiles away the code for it.
"""

from jsspdist.kernels.compiler import inline, kernel, signed
from jsspdist.kernels.exact.branching import (
    Amounts,
    Weights,
    choose_by_amounts,
    choose_by_weights,
    record_amount,
    record_failure,
)
from jsspdist.kernels.exact.edge_finding import propagate_machines
from jsspdist.kernels.exact.network import SPAN_OF_TIME_ZERO, Network
from jsspdist.kernels.exact.nogoods import Clauses
from jsspdist.kernels.exact.propagation import join_neighbours, propagate
from jsspdist.kernels.exact.trail import (
    ASSIGNED,
    DEPTH,
    EPOCH,
    FAILURES,
    FALSE,
    LIMIT,
    OPEN,
    OPEN_PAIRS,
    PATH_LENGTH,
    PROPAGATED,
    QUEUE_BACK,
    QUEUE_FRONT,
    SEARCH_NODES,
    TRAIL_LENGTH,
    TRUE,
    State,
    assign,
    close_level,
    enqueue,
    open_level,
    raise_bound,
)
from jsspdist.model.quantities import Array

# The verdicts of `explore`.
(
    PAUSED,  # The limit on search nodes or on failures is reached. Another call goes on from there.
    SOLVED,  # The earliest starts in the state are a schedule within the limit.
    EXHAUSTED,  # The rest of the tree holds no schedule within the limit.
    OUT_OF_ROOM,  # The path or the trail is full. The caller must replay the path with larger arrays.
) = range(4)

# The columns of a path, which has a row for each decision from the root of the search tree down.
PATH_COLUMNS = 3
(
    DECISION,  # A literal to make true, or the negative number `~bound` for a bound to raise.
    VALUE,  # The value to raise the bound to, if the decision is about a bound.
    IS_SECOND,  # Whether the decision is the second branch, taken because its opposite was refuted.
) = range(PATH_COLUMNS)


@kernel
def reset_to_root(network: Network, state: State, clauses: Clauses, limit: int) -> bool:
    """Set up the root of a search for an objective of at most `limit`, without propagating anything yet.

    Returns False if it is plain already that no schedule is within the limit.
    """
    counts = state.counts
    for counter in (DEPTH, TRAIL_LENGTH, ASSIGNED, PROPAGATED, QUEUE_FRONT, QUEUE_BACK):
        counts[counter] = 0
    counts[LIMIT] = limit
    counts[OPEN_PAIRS] = network.pairs
    counts[EPOCH] += 1
    for literal in range(len(network.arcs)):
        state.truth[literal] = OPEN if literal < 2 * network.pairs else FALSE
    state.truth[len(network.arcs)] = TRUE
    # Only a limit on the makespan is a time by which everything must end.
    latest_end = network.horizon if len(network.costs.node) else min(limit, network.horizon)
    for node in range(len(network.span)):
        latest = 0 if network.span[node] == SPAN_OF_TIME_ZERO else latest_end - network.span[node]
        if network.earliest[node] > latest:
            return False
        state.bound[2 * node], state.bound[2 * node + 1] = network.earliest[node], -latest
    for bound in range(len(state.bound)):
        state.queued[bound] = state.hops[bound] = 0
        enqueue(state, bound)
    # A clause of one literal makes that literal true at the root. `new_clauses` stores such a literal twice.
    for clause in range(len(clauses.offsets) - 1):
        literal = clauses.literals[clauses.offsets[clause]]
        is_unit = literal == clauses.literals[clauses.offsets[clause] + 1]
        if is_unit and not _apply_decision(state, literal, signed(0)):
            return False
    return True


@inline
def _apply_decision(state: State, decision: int, value: int) -> bool:
    """Make a literal true, or raise the bound `~decision` to `value`. Returns False on a contradiction."""
    if decision < 0:
        return raise_bound(state, ~decision, value, hops=signed(0))
    if state.truth[decision] == OPEN:
        assign(state, decision)
    return state.truth[decision] == TRUE


@inline
def _delay_a_job(network: Network, state: State, path: Array) -> bool:
    """Once all pairs are ordered, add to the path a decision that delays a job that would end early.

    A job's useful delay reaches up to its due date or its latest completion, whichever is earlier. The job
    that could save the most earliness cost is delayed by half of that. Returns False if no job could save
    anything.
    """
    costs = network.costs
    depth = state.counts[DEPTH]
    max_saving = 0
    for job in range(len(costs.node)):
        bound = 2 * costs.node[job]
        useful_delay = min(costs.due[job], -state.bound[bound + 1]) - state.bound[bound]
        if useful_delay * costs.earliness[job] > max_saving:
            max_saving = useful_delay * costs.earliness[job]
            path[depth, DECISION] = ~bound
            path[depth, VALUE] = state.bound[bound] + (useful_delay + 1) // 2
    return max_saving > 0


@inline
def _backtrack(network: Network, state: State, path: Array) -> bool:
    """Go up to the deepest decision whose opposite is untried, and put that opposite on the path.

    Returns False if every decision on the path has been tried both ways.
    """
    counts = state.counts
    while counts[DEPTH]:
        close_level(network, state)
        depth = counts[DEPTH]
        if not path[depth, IS_SECOND]:
            # This negates a decision on a bound too: "start >= 7" becomes "-start >= -6".
            path[depth, DECISION] ^= 1
            path[depth, VALUE] = 1 - path[depth, VALUE]
            path[depth, IS_SECOND] = 1
            counts[PATH_LENGTH] = depth + 1
            return True
    return False


@inline
def _propagate(network: Network, state: State, clauses: Clauses, amounts: Amounts | None) -> bool:
    """Propagate, with edge finding if the search branches by `amounts`. Returns False on a contradiction."""
    if amounts is None:
        return propagate(network, state, clauses, depth_first=False)
    return propagate_machines(network, state, clauses, amounts.machines)


@inline
def _choose_literal(
    network: Network,
    state: State,
    clauses: Clauses,
    path: Array,
    weights: Weights | None,
    amounts: Amounts | None,
) -> int:
    literal = 0
    if weights is not None:
        literal = choose_by_weights(network, state, weights)
    if amounts is not None:
        if state.counts[DEPTH]:
            # Before choosing, record how much the previous decision has propagated.
            record_amount(state, amounts, path[state.counts[DEPTH] - 1, DECISION])
        literal = choose_by_amounts(network, state, clauses, amounts)
    return literal


@kernel
def explore(
    network: Network,
    state: State,
    clauses: Clauses,
    path: Array,
    weights: Weights | None,
    amounts: Amounts | None,
    max_search_nodes: int,
    max_failures: int,
) -> int:
    """Replay what is left of `path`, and search on. Returns SOLVED, EXHAUSTED, PAUSED or OUT_OF_ROOM.

    The search pauses once the count SEARCH_NODES or FAILURES in the state has reached its given maximum.
    """
    counts = state.counts
    consistent = True
    while True:
        consistent = consistent and _propagate(network, state, clauses, amounts)
        depth = counts[DEPTH]
        if consistent and counts[OPEN_PAIRS] == 0:
            consistent = join_neighbours(network, state)
            if consistent and counts[PROPAGATED] < counts[ASSIGNED]:
                continue  # Propagate the conditional arcs that have become true.
        if not consistent:
            counts[FAILURES] += 1
            if weights is not None:
                record_failure(network, state, weights)
            if not _backtrack(network, state, path):
                return EXHAUSTED
        elif depth == counts[PATH_LENGTH]:
            # Nothing is left to replay, so the path needs a new decision.
            if counts[SEARCH_NODES] >= max_search_nodes or counts[FAILURES] >= max_failures:
                return PAUSED
            if depth + 1 >= len(path):
                return OUT_OF_ROOM
            if counts[OPEN_PAIRS]:
                path[depth, DECISION] = _choose_literal(network, state, clauses, path, weights, amounts)
            elif not _delay_a_job(network, state, path):
                return SOLVED
            path[depth, IS_SECOND] = 0
            counts[PATH_LENGTH] = depth + 1
            counts[SEARCH_NODES] += 1
        # The trail needs room to save every bound twice: for the next decision, and for a literal that the
        # branching rule then tries and takes back.
        if counts[TRAIL_LENGTH] + 2 * len(state.bound) > len(state.trail):
            return OUT_OF_ROOM
        open_level(state)
        row = counts[DEPTH] - 1
        consistent = _apply_decision(state, path[row, DECISION], path[row, VALUE])
