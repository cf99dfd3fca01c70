"""Sleutjes's constraint solver: edge finding, and branching on what propagates most."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from jsspdist.kernels.exact import branching
from jsspdist.kernels.exact.edge_finding import new_machines
from jsspdist.kernels.exact.tree_search import EXHAUSTED, SOLVED
from jsspdist.methods.contract.abilities import GRAPH_FEATURES, MORE_ARCS
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role
from jsspdist.methods.contract.settings import Setting
from jsspdist.methods.contract.task import UNLIMITED, Outcome, value_of
from jsspdist.methods.exact.tree import ROOT, Tree, refuses_quadratic, tree_speed
from jsspdist.model.features import Feature
from jsspdist.model.quantities import Array, exact

_RULES = {
    "observed": branching.OBSERVED,
    "kick-started": branching.KICK_STARTED,
    "full": branching.FULL,
    "partial": branching.PARTIAL,
    "slack": branching.SLACK,
}
_EASY = 100  # failures


@dataclass
class _Memory:
    observed: Array
    path: Array
    limit: int = UNLIMITED  # under which the path was searched
    stride: int = 0  # from the lower bound to the next limit, when the aim is the bound


def _run(context: Context) -> Outcome:
    task, encoding = context.task, context.problem.encoding(merge_jobs=False)
    network = encoding.network
    memory = task.memory or _Memory(np.full(2 * network.pairs, branching.UNKNOWN), ROOT)
    pair_machine = network.machine[network.arcs[: 2 * network.pairs : 2, 0]]
    pair_offsets = np.searchsorted(pair_machine, np.arange(context.instance.num_machines + 1))
    rule = _RULES[task.settings["branching"]], task.settings["first"] == "most"
    tree = Tree(
        context, encoding, branching.Amounts(*rule, memory.observed, pair_offsets, new_machines(network))
    )

    promised = math.floor(Fraction(exact(task.settings["upper_bound"])) / context.instance.tick)
    best, bound = task.best, task.lower_bound
    while max(bound, task.goal) < value_of(best) and not context.allowance.is_over():
        # A promise that has been proved false counts no longer.
        limit = min(value_of(best) - 1, promised if promised >= max(bound, 1) else UNLIMITED)
        if task.settings["aim"] == "bound":
            limit = min(limit, memory.limit if bound <= memory.limit < UNLIMITED else bound + memory.stride)
        failures = tree.failures
        resumed = memory.path if limit <= memory.limit else ROOT
        tree.begin(limit, resumed)
        verdict = tree.explore()
        memory.path, memory.limit = tree.path, limit
        if verdict == SOLVED:
            best = tree.solution()
        elif verdict == EXHAUSTED:
            bound, was_easy = limit + 1, len(resumed) == 0 and tree.failures - failures < _EASY
            memory.stride = 2 * memory.stride + 1 if was_easy else memory.stride // 2
    return Outcome(None if best is task.best else best, bound, memory, finished=False)


METHOD = Method(
    "edge-finding",
    "Exact: branch and bound with edge finding and learned branching (Sleutjes).",
    _run,
    Role.SINGLE,
    lambda instance: tree_speed(instance) / 4,
    GRAPH_FEATURES | MORE_ARCS | {Feature.MAX_LAGS, Feature.NO_WAIT},
    (
        Setting("branching", "kick-started", "By slack, or by which propagation amount.", tuple(_RULES)),
        Setting("first", "least", "Try first the order that propagates least, or most.", ("least", "most")),
        Setting("aim", "solve", "Work down from the best, or up from the lower bound.", ("solve", "bound")),
        Setting("upper_bound", 0.0, "Look first for a makespan of at most this; 0 for none."),
    ),
    refuses_quadratic,
    role_in_portfolio=Role.PROVER,
)
