"""The branching rules of the tree search: which pair to order next, and which order to try first.

`network.py` explains pairs and literals. A rule returns the literal of the order to try first. The
*propagation amount* of a literal measures how much follows from making it true: the number of pairs that get
ordered, plus the ticks by which domains shrink. A *probe* measures it by making the literal true,
propagating, and taking all that back.
"""

from typing import NamedTuple

from jsspdist.kernels.compiler import inline, routine, signed, unsigned
from jsspdist.kernels.exact.edge_finding import Machines, propagate_machines
from jsspdist.kernels.exact.network import Network
from jsspdist.kernels.exact.nogoods import Clauses
from jsspdist.kernels.exact.propagation import propagate
from jsspdist.kernels.exact.trail import (
    ASSIGNED,
    CULPRIT,
    DEPTH,
    OLD_ASSIGNED,
    OLD_TRAIL_LENGTH,
    OPEN,
    OPEN_PAIRS,
    SEARCH_NODES,
    TRAIL_LENGTH,
    State,
    assign,
    close_level,
    open_level,
    slack,
)
from jsspdist.kernels.rng import random_below
from jsspdist.model.quantities import Array

# The values of `Weights.weighting`.
(
    UNWEIGHTED,  # In `choose_by_weights`, every pair has the weight 1.
    BY_PAIR,  # A pair's weight counts the failures that the pair itself has caused.
    BY_NODE,  # A pair's weight is the sum of the weights of its two nodes.
) = range(3)

# The values of `Amounts.rule`.
(
    SLACK,  # Branch on the pair that has the order with the least slack, and measure no propagation amounts.
    FULL,  # Measure the propagation amounts anew at each decision, by probes with edge finding.
    PARTIAL,  # Measure the propagation amounts anew at each decision, by probes without edge finding.
    OBSERVED,  # Use the propagation amounts seen so far, and probe only a literal that has none yet.
    KICK_STARTED,  # Follow the rule FULL near the root, and the rule OBSERVED below.
) = range(5)

# The entry in `Amounts.observed` of a literal whose propagation amount has never been measured.
UNKNOWN = -1.0
# What a probe returns in place of a propagation amount if it meets a contradiction.
_CONTRADICTION = -1.0
# The number of levels, from the root down, in which the rule KICK_STARTED measures every amount anew.
_KICK_START_DEPTH = 5
# The weight of the latest measurement in the running mean of a literal's propagation amount.
_LATEST_AMOUNT_WEIGHT = 0.1


class Weights(NamedTuple):
    """The data for branching on pairs with small domains and many failures (Grimes and Hebrard 2015)."""

    of_pair: Array  # For each pair, 1 plus the number of failures that it has caused.
    of_node: Array  # For each node, the number of its pairs plus the failures that they have caused.
    weighting: int  # How a pair's weight is found: UNWEIGHTED, BY_PAIR or BY_NODE.
    uses_domains: bool  # Whether the sizes of the domains count in the choice of a pair.
    # For each pair, the literal to try first. With -1, the literal that rules out fewer start times goes
    # first.
    guide: Array
    rng: Array  # The state of the random generator that breaks ties.


class Amounts(NamedTuple):
    """The data for branching on the pair with the least slack or the most propagation (Sleutjes 2024)."""

    rule: int  # SLACK, FULL, PARTIAL, OBSERVED or KICK_STARTED.
    most_first: bool  # Whether a pair is first ordered the way that propagates more.
    observed: Array  # For each literal, a running mean of its propagation amounts, or UNKNOWN.
    pair_offsets: Array  # The pairs of machine m are those from `pair_offsets[m]` up to the next offset.
    machines: Machines


@inline
def _domain_size(state: State, node: int) -> int:
    """The number of start times that are left to a node."""
    return 1 - state.bound[unsigned(2 * node)] - state.bound[unsigned(2 * node + 1)]


@inline
def _starts_ruled_out(network: Network, state: State, literal: int) -> int:
    """How many start times the literal's arc would take from its two nodes, before any propagation."""
    max_size = slack(network, state, literal) + 1
    before, after = network.arcs[literal, 0], network.arcs[literal, 1]
    return max(0, _domain_size(state, before) - max_size) + max(0, _domain_size(state, after) - max_size)


@inline
def choose_by_weights(network: Network, state: State, weights: Weights) -> int:
    """Choose the open pair with the least ratio of domain sizes to weight, and return a literal of it.

    That is the pair's entry in `weights.guide` or, without one, the literal that rules out fewer start times.
    """
    chosen = -1
    ties = 0
    # The best ratio begins as 1 / 0, which is infinite. Ratios are compared by cross-multiplying.
    best_size, best_weight = 1.0, 0.0
    for index in range(state.counts[OPEN_PAIRS]):
        pair = state.open_pairs[index]
        first, second = network.arcs[unsigned(2 * pair), 0], network.arcs[unsigned(2 * pair), 1]
        size = 1.0
        if weights.uses_domains:
            size = float(_domain_size(state, first) + _domain_size(state, second))
        weight = weights.of_pair[unsigned(pair)] if weights.weighting == BY_PAIR else 1.0
        if weights.weighting == BY_NODE:
            weight = weights.of_node[unsigned(first)] + weights.of_node[unsigned(second)]
        if size * best_weight <= best_size * weight:
            # Each of the pairs that tie for the best ratio has the same chance.
            ties = ties + 1 if size * best_weight == best_size * weight else 1
            if ties == 1 or random_below(weights.rng, ties) == 0:
                chosen, best_size, best_weight = pair, size, weight
    if weights.guide[chosen] >= 0:
        return weights.guide[chosen]
    literal = 2 * chosen
    if _starts_ruled_out(network, state, literal + 1) < _starts_ruled_out(network, state, literal):
        return literal + 1
    return literal


@inline
def record_failure(network: Network, state: State, weights: Weights) -> None:
    """If a pair's arc caused the last contradiction, add 1 to the weights of the pair and its two nodes."""
    literal = state.counts[CULPRIT]
    if 0 <= literal < 2 * network.pairs:
        weights.of_pair[literal >> 1] += 1
        weights.of_node[network.arcs[literal, 0]] += 1
        weights.of_node[network.arcs[literal, 1]] += 1


@inline
def record_amount(state: State, amounts: Amounts, literal: int) -> float:
    """Return the propagation amount of the deepest level, and add it to the running mean of its `literal`.

    The amount is the number of pairs that the level has ordered, plus the ticks by which bounds have risen.
    """
    level = state.counts[DEPTH] - 1
    amount = float(state.counts[ASSIGNED] - state.levels[level, OLD_ASSIGNED])
    for row in range(state.levels[level, OLD_TRAIL_LENGTH], state.counts[TRAIL_LENGTH]):
        amount += state.bound[unsigned(state.trail[row, 0])] - state.trail[row, 1]
    mean = amounts.observed[literal]
    if mean == UNKNOWN:
        amounts.observed[literal] = amount
    else:
        amounts.observed[literal] = (1 - _LATEST_AMOUNT_WEIGHT) * mean + _LATEST_AMOUNT_WEIGHT * amount
    return amount


@routine
def _probe(network: Network, state: State, clauses: Clauses, amounts: Amounts, literal: int) -> float:
    """Try a literal and take it back. Returns its propagation amount, or _CONTRADICTION."""
    state.counts[SEARCH_NODES] += 1
    open_level(state)
    assign(state, literal)
    if amounts.rule == PARTIAL:
        consistent = propagate(network, state, clauses, depth_first=True)
    else:
        consistent = propagate_machines(network, state, clauses, amounts.machines)
    amount = record_amount(state, amounts, literal) if consistent else _CONTRADICTION
    close_level(network, state)
    return amount


@inline
def _choose_by_slack(network: Network, state: State) -> int:
    """The opposite of the open literal that has the least slack."""
    tightest = signed(0)
    min_slack = 2**62
    for index in range(state.counts[OPEN_PAIRS]):
        for literal in (2 * state.open_pairs[index], 2 * state.open_pairs[index] + 1):
            if slack(network, state, literal) < min_slack:
                tightest, min_slack = literal, slack(network, state, literal)
    return tightest ^ 1


@inline
def _machine_of(network: Network, pair: int) -> int:
    return network.machine[unsigned(network.arcs[unsigned(2 * pair), 0])]


@inline
def _most_critical_machine(network: Network, state: State, machines: Machines) -> int:
    """Among the machines with pairs still to be ordered, the one with the highest `machines.max_lateness`."""
    lateness = machines.max_lateness
    critical = _machine_of(network, state.open_pairs[0])
    for index in range(state.counts[OPEN_PAIRS]):
        machine = _machine_of(network, state.open_pairs[index])
        critical = machine if lateness[machine] > lateness[critical] else critical
    return critical


@inline
def choose_by_amounts(network: Network, state: State, clauses: Clauses, amounts: Amounts) -> int:
    """Choose an open pair by the rule `amounts.rule`, and return the literal to try first.

    Every rule but SLACK looks only at the pairs of `_most_critical_machine`, and chooses the pair whose two
    literals have the largest sum of propagation amounts.
    """
    if amounts.rule == SLACK:
        return _choose_by_slack(network, state)
    machine = _most_critical_machine(network, state, amounts.machines)
    always_probes = amounts.rule in (FULL, PARTIAL) or (
        amounts.rule == KICK_STARTED and state.counts[DEPTH] < _KICK_START_DEPTH
    )
    chosen = -1
    max_total = -1.0
    for pair in range(amounts.pair_offsets[machine], amounts.pair_offsets[machine + 1]):
        if state.truth[2 * pair] != OPEN:
            continue
        first_amount = second_amount = 0.0
        for literal in (2 * pair, 2 * pair + 1):
            amount = amounts.observed[literal]
            if always_probes or amount == UNKNOWN:
                amount = _probe(network, state, clauses, amounts, literal)
                if amount == _CONTRADICTION:
                    # The search will try this literal, fail at once, and so order the pair the other way.
                    return literal
            # After both turns, `first_amount` is that of the first literal, and `second_amount` that of the
            # second.
            first_amount, second_amount = second_amount, amount
        if first_amount + second_amount > max_total:
            max_total = first_amount + second_amount
            prefers_second = (second_amount > first_amount) == amounts.most_first
            chosen = 2 * pair + 1 if prefers_second else 2 * pair
    return chosen
