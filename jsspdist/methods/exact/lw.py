"""Grimes and Hebrard's light weighted approach: a light model, and search that follows its conflicts."""

from dataclasses import dataclass, field

import numpy as np

from jsspdist.kernels.exact.branching import BY_PAIR, BY_TASK, UNWEIGHTED, Weights
from jsspdist.kernels.exact.network import Network
from jsspdist.kernels.exact.tree_search import EXHAUSTED, SOLVED
from jsspdist.kernels.rng import new_rng
from jsspdist.methods.contract.abilities import MORE_ARCS, SIX_TYPES, refuses_early_branches
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role
from jsspdist.methods.contract.settings import Setting
from jsspdist.methods.contract.task import UNLIMITED, Outcome, Solution, value_of
from jsspdist.methods.exact.tree import ROOT, Tree, refuses_quadratic, tree_speed
from jsspdist.model.features import Feature
from jsspdist.model.quantities import Array

_ORDERINGS = {
    "tdom/twt": (BY_TASK, True),
    "tdom/bwt": (BY_PAIR, True),
    "tdom": (UNWEIGHTED, True),
    "twt": (BY_TASK, False),
    "bwt": (BY_PAIR, False),
}
_MAX_NOGOODS = 2_000


def new_weights(context: Context, network: Network, ordering: str = "auto") -> Weights:
    if ordering == "auto":  # as the paper found best for each type of problem
        instance = context.instance
        ordering = "tdom/bwt" if instance.open_shop or Feature.MAX_LAGS in instance.features else "tdom/twt"
    degree = np.bincount(network.arcs[: 2 * network.pairs, 0], minlength=len(network.span)).astype(float)
    guide = np.full(network.pairs, -1)
    return Weights(np.ones(network.pairs), degree, *_ORDERINGS[ordering], guide, new_rng(context.random))


@dataclass
class _Memory:
    weights: Weights
    limit: int = -1
    given_up: int = -1  # the largest limit that the dichotomy has left undecided
    path: Array = field(default_factory=ROOT.copy)
    nogoods: list[list[int]] = field(default_factory=list)
    restarts: int = 0
    failures: int = 0  # since the last restart
    step_failures: int = 0  # under this limit

    def aim_at(self, limit: int, keep_path: bool) -> None:
        """What was learned under a tighter limit does not hold under a looser one."""
        if limit > self.limit:
            self.nogoods = []
        if limit > self.limit or not keep_path:
            self.path, self.restarts, self.failures = ROOT, 0, 0
        self.limit, self.step_failures = limit, 0

    def restart(self, learns: bool) -> None:
        """Each refuted decision is impossible together with the first choices above it."""
        undone: list[int] = []
        for decision, _, is_second in self.path.tolist() if learns else ():
            if decision < 0:
                break
            if is_second:
                self.nogoods.append([decision, *reversed(undone)])
            else:
                undone.append(decision ^ 1)
        self.nogoods = sorted(self.nogoods, key=len)[:_MAX_NOGOODS]
        self.path, self.restarts, self.failures = ROOT, self.restarts + 1, 0


def _cutoff(policy: str, restarts: int) -> int:
    if policy == "luby":
        term = restarts + 1
        while term & (term + 1):
            term -= (1 << (term.bit_length() - 1)) - 1
        return 4096 * (term + 1) // 2
    return int(256 * 1.3 ** min(restarts, 100)) if policy == "geometric" else UNLIMITED


def gini(values: Array) -> float:
    """0 where all values are equal, and near 1 where one has it all."""
    if not values.any():
        return 0.0
    share = np.cumsum(np.sort(values)) / values.sum()
    return float((len(values) + 1 - 2 * share.sum()) / len(values))


def _choose_limit(memory: _Memory, best: Solution | None, bound: int, step: int) -> bool:
    """Halve the range while steps are decided quickly, then ask for just better. True while halving."""
    low, high = max(bound, memory.given_up + 1), value_of(best) - 1
    halving = best is not None and step > 0 and low < high
    if halving and not low <= memory.limit < high:
        memory.aim_at((low + high) // 2, keep_path=False)
    elif not halving and memory.limit != high:
        memory.aim_at(high, keep_path=True)
    return halving


def _run(context: Context) -> Outcome:
    task, settings = context.task, context.task.settings
    encoding = context.problem.encoding(settings["merge_jobs"])
    memory = task.memory or _Memory(new_weights(context, encoding.network, settings["variables"]))
    tree, guide = Tree(context, encoding, memory.weights), memory.weights.guide
    best, bound, step = task.best, task.lower_bound, settings["dichotomy"]
    while max(bound, task.goal) < value_of(best) and not context.allowance.is_over():
        halving = _choose_limit(memory, best, bound, step)
        if settings["values"] == "lexical":
            guide[:] = 2 * np.arange(len(guide))
        elif settings["values"] == "guided" and best:
            guide[:] = encoding.literals_of(best.starts)
        cutoff, earlier = _cutoff(settings["restarts"], memory.restarts), tree.failures
        tree.begin(memory.limit, memory.path, memory.nogoods)
        verdict = tree.explore(
            min(cutoff - memory.failures, step - memory.step_failures if halving else cutoff)
        )
        context.allowance.spend(1)
        memory.path = tree.path
        memory.failures += tree.failures - earlier
        memory.step_failures += tree.failures - earlier
        if verdict == SOLVED:
            best = tree.solution()
        elif verdict == EXHAUSTED:
            bound = memory.limit + 1
        elif halving and memory.step_failures >= step:
            memory.given_up = memory.limit
        elif memory.failures >= cutoff:
            memory.restart(settings["nogoods"])
    statistics = {"gini": gini(memory.weights.of_pair - 1)}
    return Outcome(None if best is task.best else best, bound, memory, finished=False, statistics=statistics)


METHOD = Method(
    "lw",
    "Exact: conflict-directed search with restarts, for all six problem types (Grimes and Hebrard).",
    _run,
    Role.INDEPENDENT,
    tree_speed,
    SIX_TYPES | MORE_ARCS,
    (
        Setting("variables", "auto", "Which pair to order next.", ("auto", *_ORDERINGS)),
        Setting("values", "guided", "Which order to try first.", ("guided", "promise", "lexical")),
        Setting("restarts", "geometric", "When to start again from the root.", ("geometric", "luby", "none")),
        Setting("nogoods", True, "Learn nogoods at each restart."),
        Setting("dichotomy", 10_000, "Failures allowed for each step of the dichotomy; 0 skips it."),
        Setting("merge_jobs", True, "Treat each job of a no-wait shop as one block."),
    ),
    lambda instance: refuses_early_branches(instance) or refuses_quadratic(instance),
    role_in_portfolio=Role.PROVER,
)
