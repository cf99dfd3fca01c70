"""The method `lw`: the "light weighted" approach of Grimes and Hebrard (2015).

It is a tree search that propagates little, and branches on the pairs of operations that have caused the most
failures (dead ends).

A *dichotomy* first bisects the range between the lower bound and the best schedule's value, with few failures
allowed for each step. Branch and bound then closes what is left. Both restart often, and learn nogoods when
they do. With the aim "bound", the search instead refutes one limit after another from the lower bound up.
"""

from dataclasses import dataclass, field

import numpy as np

from jsspdist.kernels.exact.branching import BY_NODE, BY_PAIR, UNWEIGHTED, Weights
from jsspdist.kernels.exact.network import Network
from jsspdist.kernels.exact.tree_search import EXHAUSTED, SOLVED
from jsspdist.kernels.rng import new_rng
from jsspdist.methods.contract.abilities import (
    FIXED_ARC_FEATURES,
    GRIMES_HEBRARD_FEATURES,
    refuses_branches_with_earliness,
)
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role
from jsspdist.methods.contract.settings import Setting
from jsspdist.methods.contract.subproblem import AIM
from jsspdist.methods.contract.task import UNLIMITED, Outcome, Solution, value_of
from jsspdist.methods.exact.tree import ROOT, Tree, refuses_too_many_pairs, tree_speed
from jsspdist.model.features import Feature
from jsspdist.model.quantities import Array

# For each value of the setting `variables`: how pairs of operations are weighted, and whether their domains
# count. The names are from Grimes and Hebrard (2015): "tdom" is the size of the two operations' domains,
# "twt" counts the failures of the two operations, and "bwt" those of the pair itself.
_ORDERINGS = {
    "tdom/twt": (BY_NODE, True),
    "tdom/bwt": (BY_PAIR, True),
    "tdom": (UNWEIGHTED, True),
    "twt": (BY_NODE, False),
    "bwt": (BY_PAIR, False),
}
# At a restart, only this many of the shortest nogoods are kept.
_MAX_NOGOODS = 2_000
# Luby restarts allow this many failures, times the terms of the sequence 1, 1, 2, 1, 1, 2, 4, ...
_LUBY_UNIT_FAILURES = 4096
# Geometric restarts allow this many failures before the first restart.
_GEOMETRIC_FIRST_FAILURES = 256
# Each geometric restart multiplies the failures allowed by this factor.
_GEOMETRIC_GROWTH = 1.3
# After this many geometric restarts the failures allowed stop growing, so that they fit an integer.
_MAX_GROWING_RESTARTS = 100
# With the aim "bound", the first limit is above the lower bound by this share of the gap.
_FIRST_STRIDE = 1 / 8


def new_weights(context: Context, network: Network, ordering: str = "auto") -> Weights:
    """The branching weights before any failure. `ordering` is a value of the setting `variables`."""
    if ordering == "auto":
        # These are the orderings that Grimes and Hebrard (2015) found best for each type of problem.
        instance = context.instance
        ordering = "tdom/bwt" if instance.open_shop or Feature.MAX_LAGS in instance.features else "tdom/twt"
    weighting, uses_domains = _ORDERINGS[ordering]
    pairs_of_node = np.bincount(network.arcs[: 2 * network.pairs, 0], minlength=len(network.span))
    return Weights(
        of_pair=np.ones(network.pairs),
        of_node=pairs_of_node.astype(float),
        weighting=weighting,
        uses_domains=uses_domains,
        guide=np.full(network.pairs, -1),
        rng=new_rng(context.random),
    )


@dataclass
class _Memory:
    weights: Weights
    limit: int = -1  # The largest objective value that the search under way accepts.
    # The largest limit that the bisection gave up on, having neither met nor refuted it.
    undecided_limit: int = -1
    path: Array = field(default_factory=ROOT.copy)  # The decisions from the root to where the search stopped.
    # Each nogood is a clause: at least one of its literals must hold.
    nogoods: list[list[int]] = field(default_factory=list)
    restarts: int = 0  # The number of restarts so far, which sets the failures allowed before the next.
    failures_since_restart: int = 0
    failures_under_limit: int = 0  # The failures since `limit` was set.
    earlier_failures: int = 0  # The failures before that.
    stride: float = _FIRST_STRIDE  # With the aim "bound", the share of the gap that a limit is to close.

    def set_limit(self, limit: int, keep_path: bool) -> None:
        # What was learned under a tighter limit does not hold under a looser one.
        is_looser = limit > self.limit
        if is_looser:
            self.nogoods = []
        if is_looser or not keep_path:
            self.path = ROOT
            self.restarts = self.failures_since_restart = 0
        self.limit = limit
        self.earlier_failures += self.failures_under_limit
        self.failures_under_limit = 0

    def restart(self, learns_nogoods: bool) -> None:
        if learns_nogoods:
            self.nogoods = sorted(self.nogoods + _nogoods_of(self.path), key=len)[:_MAX_NOGOODS]
        self.path = ROOT
        self.restarts += 1
        self.failures_since_restart = 0


def _nogoods_of(path: Array) -> list[list[int]]:
    """Clauses that rule out the branches that a search has refuted on its way along `path`.

    A decision's second branch is taken only once its first is refuted. So a second branch must hold wherever
    the first branches above it on the path do. If the path has the first branches a and b, and then the
    second branch c, the clause is "c, or not b, or not a".
    """
    nogoods = []
    negated_first_branches: list[int] = []
    for decision, _, is_second in path.tolist():
        if decision < 0:
            break  # This decision splits a domain, and a clause can only state orders of pairs.
        if is_second:
            nogoods.append([decision, *reversed(negated_first_branches)])
        else:
            negated_first_branches.append(decision ^ 1)
    return nogoods


def _luby(index: int) -> int:
    """The term at `index`, counted from 1, of Luby's sequence 1, 1, 2, 1, 1, 2, 4, ..."""
    # At the index 2**k - 1 the term is 2**(k - 1). After such an index, the sequence repeats from its start.
    while index & (index + 1):
        index -= (1 << (index.bit_length() - 1)) - 1
    return (index + 1) // 2


def _cutoff(policy: str, restarts: int) -> int:
    """How many failures a restart `policy` allows before the next restart, after `restarts` earlier ones."""
    if policy == "luby":
        return _LUBY_UNIT_FAILURES * _luby(restarts + 1)
    if policy == "geometric":
        return int(_GEOMETRIC_FIRST_FAILURES * _GEOMETRIC_GROWTH ** min(restarts, _MAX_GROWING_RESTARTS))
    return UNLIMITED


def gini(values: Array) -> float:
    """The Gini coefficient: 0 if all values are equal, and near 1 if one value makes up the whole sum."""
    if not values.any():
        return 0.0
    cumulative_share = np.cumsum(np.sort(values)) / values.sum()
    return float((len(values) + 1 - 2 * cumulative_share.sum()) / len(values))


def _choose_limit(memory: _Memory, best: Solution | None, lower_bound: int, failures_per_step: int) -> bool:
    """Set the next search's limit on the objective in `memory`, and return whether it is a bisection step.

    The bisection, or dichotomy, tries the middle of the limits that it has neither decided nor given up on.
    Once none is left, the limit is just below the best schedule's value.
    """
    low = max(lower_bound, memory.undecided_limit + 1)
    high = value_of(best) - 1
    in_dichotomy = best is not None and failures_per_step > 0 and low < high
    if in_dichotomy and not low <= memory.limit < high:
        memory.set_limit((low + high) // 2, keep_path=False)
    elif not in_dichotomy and memory.limit != high:
        memory.set_limit(high, keep_path=True)
    return in_dichotomy


def _choose_limit_for_bound(memory: _Memory, best: Solution, lower_bound: int, failures_per_step: int) -> int:
    """Set the next search's limit in `memory`, and return the failures after which it is to be given up.

    A limit may take the failures of all earlier limits and of one step of the dichotomy. If that is not
    enough, the next limit is half as far above the lower bound.
    """

    def max_failures() -> int:
        return memory.earlier_failures + failures_per_step + 1 if memory.limit > lower_bound else UNLIMITED

    is_hopeless = memory.failures_under_limit >= max_failures()
    if is_hopeless or not lower_bound <= memory.limit < best.value:
        memory.stride /= 2 if is_hopeless else 1
        memory.set_limit(lower_bound + int(memory.stride * (best.value - lower_bound)), keep_path=False)
    return max_failures()


def _run(context: Context) -> Outcome:
    task, settings = context.task, context.task.settings
    encoding = context.problem.encoding(settings["merge_jobs"])
    memory = task.memory or _Memory(new_weights(context, encoding.network, settings["variables"]))
    tree = Tree(context, encoding, memory.weights)
    guide = memory.weights.guide
    failures_per_step = settings["dichotomy"]
    best, lower_bound = task.best, task.lower_bound
    while max(lower_bound, task.goal) < value_of(best) and not context.allowance.is_over():
        if best and settings["aim"] == "bound":
            failures_for_limit = _choose_limit_for_bound(memory, best, lower_bound, failures_per_step)
        else:
            in_dichotomy = _choose_limit(memory, best, lower_bound, failures_per_step)
            failures_for_limit = failures_per_step if in_dichotomy else UNLIMITED
        if settings["values"] == "lexical":
            guide[:] = 2 * np.arange(len(guide))  # For pair p, try the order numbered 2p first.
        elif settings["values"] == "guided" and best:
            guide[:] = encoding.literals_of(best.starts)
        cutoff = _cutoff(settings["restarts"], memory.restarts)
        max_failures = min(
            cutoff - memory.failures_since_restart, failures_for_limit - memory.failures_under_limit
        )

        earlier_failures = tree.failures
        tree.begin(memory.limit, memory.path, memory.nogoods)
        verdict = tree.explore(max_failures)
        context.allowance.spend(1)  # Even a search that makes no decision must use up some of the allowance.
        memory.path = tree.path
        memory.failures_since_restart += tree.failures - earlier_failures
        memory.failures_under_limit += tree.failures - earlier_failures

        if verdict == SOLVED:
            best = tree.solution()
        elif verdict == EXHAUSTED:
            lower_bound = memory.limit + 1
        elif memory.failures_under_limit >= failures_for_limit:
            memory.undecided_limit = memory.limit
        elif memory.failures_since_restart >= cutoff:
            memory.restart(settings["nogoods"])
    failures_of_pair = memory.weights.of_pair - 1
    return Outcome(
        solution=None if best is task.best else best,
        lower_bound=lower_bound,
        memory=memory,
        finished=False,
        statistics={"gini": gini(failures_of_pair)},
    )


METHOD = Method(
    name="lw",
    summary="Exact: conflict-directed search with restarts, for all six problem types (Grimes and Hebrard).",
    run=_run,
    role=Role.INDEPENDENT,
    speed=tree_speed,
    handles=GRIMES_HEBRARD_FEATURES | FIXED_ARC_FEATURES,
    settings=(
        Setting("variables", "auto", "Which pair to order next.", ("auto", *_ORDERINGS)),
        Setting("values", "guided", "Which order to try first.", ("guided", "promise", "lexical")),
        Setting("restarts", "geometric", "When to start again from the root.", ("geometric", "luby", "none")),
        Setting("nogoods", True, "Learn nogoods at each restart."),
        Setting("dichotomy", 10_000, "Failures allowed for each step of the dichotomy; 0 skips it."),
        Setting("merge_jobs", True, "Treat each job of a no-wait shop as one block."),
        AIM,
    ),
    limit=lambda instance: refuses_branches_with_earliness(instance) or refuses_too_many_pairs(instance),
    role_in_portfolio=Role.PROVER,
)
