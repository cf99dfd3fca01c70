"""Which pair an exact search orders next, and which way first. Each rule returns a literal."""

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
    NODES,
    OPEN,
    OPEN_PAIRS,
    TRAILED,
    State,
    assign,
    close_level,
    open_level,
    slack,
)
from jsspdist.kernels.rng import random_below
from jsspdist.model.quantities import Array

UNWEIGHTED, BY_PAIR, BY_TASK = range(3)
SLACK, FULL, PARTIAL, OBSERVED, KICK_STARTED = range(5)
UNKNOWN = -1.0
_KICK_START_DEPTH = 5


class Weights(NamedTuple):
    """Grimes and Hebrard's rule: small time windows over many failures."""

    of_pair: Array
    of_node: Array
    kind: int
    uses_windows: bool
    guide: Array  # the literal to try first for each pair, or -1 for the more promising one
    rng: Array


class Amounts(NamedTuple):
    """Sleutjes's rules: the least slack, or the most propagation."""

    rule: int
    most_first: bool  # of a pair's two orders
    observed: Array  # for each literal, a running mean of what ordering it has propagated
    pair_offsets: Array  # each machine has a range of the pairs
    machines: Machines


@inline
def _window(state: State, node: int) -> int:
    return 1 - state.bound[unsigned(2 * node)] - state.bound[unsigned(2 * node + 1)]


@inline
def _squeeze(network: Network, state: State, literal: int) -> int:
    """How many start times the literal's arc takes from its two nodes at once."""
    room = slack(network, state, literal) + 1
    before, after = network.arcs[literal, 0], network.arcs[literal, 1]
    return max(0, _window(state, before) - room) + max(0, _window(state, after) - room)


@inline
def most_conflicted(network: Network, state: State, weights: Weights) -> int:
    chosen, ties, least_size, least_weight = -1, 0, 1.0, 0.0
    for index in range(state.counts[OPEN_PAIRS]):
        pair = state.open_pairs[index]
        first, second = network.arcs[unsigned(2 * pair), 0], network.arcs[unsigned(2 * pair), 1]
        size = float(_window(state, first) + _window(state, second)) if weights.uses_windows else 1.0
        weight = weights.of_pair[unsigned(pair)] if weights.kind == BY_PAIR else 1.0
        if weights.kind == BY_TASK:
            weight = weights.of_node[unsigned(first)] + weights.of_node[unsigned(second)]
        if size * least_weight <= least_size * weight:
            ties = ties + 1 if size * least_weight == least_size * weight else 1
            if ties == 1 or random_below(weights.rng, ties) == 0:
                chosen, least_size, least_weight = pair, size, weight
    if weights.guide[chosen] >= 0:
        return weights.guide[chosen]
    return 2 * chosen + (_squeeze(network, state, 2 * chosen + 1) < _squeeze(network, state, 2 * chosen))


@inline
def blame(network: Network, state: State, weights: Weights) -> None:
    literal = state.counts[CULPRIT]
    if 0 <= literal < 2 * network.pairs:
        weights.of_pair[literal >> 1] += 1
        weights.of_node[network.arcs[literal, 0]] += 1
        weights.of_node[network.arcs[literal, 1]] += 1


@inline
def observe(state: State, amounts: Amounts, literal: int) -> float:
    """Note and return the current level's propagation amount: pairs ordered plus time gained on bounds."""
    level = state.counts[DEPTH] - 1
    amount = float(state.counts[ASSIGNED] - state.levels[level, 1])
    for row in range(state.levels[level, 0], state.counts[TRAILED]):
        amount += state.bound[unsigned(state.trail[row, 0])] - state.trail[row, 1]
    earlier = amounts.observed[literal]
    amounts.observed[literal] = amount if earlier == UNKNOWN else 0.9 * earlier + 0.1 * amount
    return amount


@routine
def _probe(network: Network, state: State, clauses: Clauses, amounts: Amounts, literal: int) -> float:
    """The propagation amount of a literal, or UNKNOWN if it leads to a contradiction."""
    state.counts[NODES] += 1
    open_level(state)
    assign(state, literal)
    if amounts.rule == PARTIAL:
        consistent = propagate(network, state, clauses, depth_first=True)
    else:
        consistent = propagate_machines(network, state, clauses, amounts.machines)
    amount = observe(state, amounts, literal) if consistent else UNKNOWN
    close_level(network, state)
    return amount


@inline
def _least_slack(network: Network, state: State) -> int:
    tightest, least = signed(0), 2**62
    for index in range(state.counts[OPEN_PAIRS]):
        for literal in (2 * state.open_pairs[index], 2 * state.open_pairs[index] + 1):
            if slack(network, state, literal) < least:
                tightest, least = literal, slack(network, state, literal)
    return tightest ^ 1


@inline
def _machine_of(network: Network, pair: int) -> int:
    return network.machine[unsigned(network.arcs[unsigned(2 * pair), 0])]


@inline
def most_propagating(network: Network, state: State, clauses: Clauses, amounts: Amounts) -> int:
    if amounts.rule == SLACK:
        return _least_slack(network, state)
    pressure, critical = amounts.machines.pressure, _machine_of(network, state.open_pairs[0])
    for index in range(state.counts[OPEN_PAIRS]):
        machine = _machine_of(network, state.open_pairs[index])
        critical = machine if pressure[machine] > pressure[critical] else critical
    measures = amounts.rule in (FULL, PARTIAL) or (
        amounts.rule == KICK_STARTED and state.counts[DEPTH] < _KICK_START_DEPTH
    )
    chosen, most = -1, -1.0
    for pair in range(amounts.pair_offsets[critical], amounts.pair_offsets[critical + 1]):
        if state.truth[2 * pair] != OPEN:
            continue
        one_way = other_way = 0.0
        for literal in (2 * pair, 2 * pair + 1):
            one_way, other_way = other_way, amounts.observed[literal]
            if measures or other_way == UNKNOWN:
                other_way = _probe(network, state, clauses, amounts, literal)
                if other_way == UNKNOWN:
                    return literal  # it fails again at once, which fixes the pair the other way
        if one_way + other_way > most:
            chosen, most = 2 * pair + ((other_way > one_way) == amounts.most_first), one_way + other_way
    return chosen
