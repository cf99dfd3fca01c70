"""The method `edge-finding`: the constraint solver of Sleutjes (2024).

It is a tree search with edge finding, which branches on the pair of operations whose order propagates most.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from jsspdist.kernels.exact import branching
from jsspdist.kernels.exact.edge_finding import new_machines
from jsspdist.kernels.exact.network import Network
from jsspdist.kernels.exact.tree_search import EXHAUSTED, SOLVED
from jsspdist.methods.contract.abilities import FIXED_ARC_FEATURES, GRAPH_FEATURES
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role
from jsspdist.methods.contract.settings import Setting
from jsspdist.methods.contract.task import UNLIMITED, Outcome, value_of
from jsspdist.methods.exact.tree import ROOT, Tree, refuses_too_many_pairs, tree_speed
from jsspdist.model.features import Feature
from jsspdist.model.quantities import Array, exact

# The kernel's rule for each value of the setting `branching`.
_RULES = {
    "observed": branching.OBSERVED,
    "kick-started": branching.KICK_STARTED,
    "full": branching.FULL,
    "partial": branching.PARTIAL,
    "slack": branching.SLACK,
}
# If a limit on the makespan is refuted in fewer failures (dead ends) than this, `_Memory.stride` doubles, so
# that the next limit lies further above the lower bound.
_EASY_PROOF_FAILURES = 100
# Roughly how many times as long a node of the search tree takes with edge finding as without.
_SLOWDOWN = 4


@dataclass
class _Memory:
    # For each order of each pair of operations, a running mean of how much choosing it has propagated, or
    # UNKNOWN. `kernels/exact/branching.py` says how that is measured.
    observed: Array
    path: Array  # The decisions from the root to where the search stopped.
    limit: int = UNLIMITED  # The limit on the makespan under which `path` was searched.
    stride: int = 0  # With `aim=bound`, how many ticks above the lower bound the next limit lies.


def _new_amounts(context: Context, network: Network, observed: Array) -> branching.Amounts:
    settings = context.task.settings
    pair_machine = network.machine[network.arcs[: 2 * network.pairs : 2, 0]]
    return branching.Amounts(
        rule=_RULES[settings["branching"]],
        most_first=settings["first"] == "most",
        observed=observed,
        pair_offsets=np.searchsorted(pair_machine, np.arange(context.instance.num_machines + 1)),
        machines=new_machines(network),
    )


def _next_limit(context: Context, memory: _Memory, lower_bound: int, best_value: int) -> int:
    """The largest makespan that the next search accepts."""
    settings = context.task.settings
    limit = best_value - 1
    given_limit = math.floor(Fraction(exact(settings["upper_bound"])) / context.instance.tick)
    # The setting `upper_bound` is ignored if it is 0, and once it has been proved too low.
    if given_limit >= max(lower_bound, 1):
        limit = min(limit, given_limit)
    if settings["aim"] == "bound":
        is_under_way = lower_bound <= memory.limit < UNLIMITED
        limit = min(limit, memory.limit if is_under_way else lower_bound + memory.stride)
    return limit


def _run(context: Context) -> Outcome:
    task = context.task
    encoding = context.problem.encoding(merge_jobs=False)
    network = encoding.network
    memory = task.memory or _Memory(observed=np.full(2 * network.pairs, branching.UNKNOWN), path=ROOT)
    tree = Tree(context, encoding, _new_amounts(context, network, memory.observed))
    best, lower_bound = task.best, task.lower_bound
    while max(lower_bound, task.goal) < value_of(best) and not context.allowance.is_over():
        limit = _next_limit(context, memory, lower_bound, value_of(best))
        earlier_failures = tree.failures
        # Under a looser limit the search starts again, since the branches already refuted may hold schedules.
        path = memory.path if limit <= memory.limit else ROOT
        tree.begin(limit, path)
        verdict = tree.explore()
        memory.path, memory.limit = tree.path, limit
        if verdict == SOLVED:
            best = tree.solution()
        elif verdict == EXHAUSTED:
            lower_bound = limit + 1
            was_easy = len(path) == 0 and tree.failures - earlier_failures < _EASY_PROOF_FAILURES
            memory.stride = 2 * memory.stride + 1 if was_easy else memory.stride // 2
    found = None if best is task.best else best
    return Outcome(solution=found, lower_bound=lower_bound, memory=memory, finished=False)


METHOD = Method(
    name="edge-finding",
    summary="Exact: branch and bound with edge finding and learned branching (Sleutjes).",
    run=_run,
    role=Role.SINGLE,
    speed=lambda instance: tree_speed(instance) / _SLOWDOWN,
    handles=GRAPH_FEATURES | FIXED_ARC_FEATURES | {Feature.MAX_LAGS, Feature.NO_WAIT},
    settings=(
        Setting(
            "branching",
            "kick-started",
            "How to choose the next pair: by its slack, or by how much it propagates.",
            tuple(_RULES),
        ),
        Setting("first", "least", "Try first the order that propagates least, or most.", ("least", "most")),
        Setting("aim", "solve", "Look for better schedules, or raise the lower bound.", ("solve", "bound")),
        Setting("upper_bound", 0.0, "Look first for a makespan of at most this; 0 for none."),
    ),
    limit=refuses_too_many_pairs,
    role_in_portfolio=Role.PROVER,
)
