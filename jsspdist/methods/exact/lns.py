"""Large-neighbourhood search with `lw`'s kernel as the solver inside."""

from functools import partial

import numpy as np

from jsspdist.kernels.exact.network import encode
from jsspdist.kernels.exact.tree_search import EXHAUSTED, SOLVED
from jsspdist.methods.contract.abilities import MORE_ARCS, SIX_TYPES, refuses_early_branches
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role
from jsspdist.methods.contract.settings import Setting
from jsspdist.methods.contract.task import Solution
from jsspdist.methods.exact.lw import new_weights
from jsspdist.methods.exact.neighbourhoods import search_around
from jsspdist.methods.exact.tree import ROOT, Tree
from jsspdist.model.disjunctions import Disjunctions, Pairs
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array

_LOOSE = 8  # at most, the mean number of jobs whose cost may rise


def _completion_windows(context: Context, current: Solution) -> Array | None:
    """All but a few jobs must end no further from their due dates than now.

    The sum of costs alone propagates too little: the search would be lost in timing the jobs.
    """
    instance, costs = context.instance, context.instance.costs
    if costs is None:
        return None
    end = np.maximum.reduceat(current.starts + instance.duration, instance.job_offsets[:-1])
    is_loose = (
        context.random.random(instance.num_jobs) < context.random.uniform(0, _LOOSE) / instance.num_jobs
    )
    earliest = np.where(is_loose | (costs.earliness_cost == 0), 0, np.minimum(end, costs.due))
    return np.stack((earliest, np.where(is_loose, instance.horizon, np.maximum(end, costs.due))))


def _repair(context: Context, current: Solution, pairs: Pairs, limit: int) -> tuple[Solution | None, bool]:
    encoding = encode(context.problem.disjunctions, pairs, ends=_completion_windows(context, current))
    weights = new_weights(context, encoding.network)
    if limit < current.value:  # a guide would lead a sideways move straight back
        weights.guide[:] = encoding.literals_of(current.starts)
    tree, found, path, leap = Tree(context, encoding, weights), None, ROOT, 0
    while not context.allowance.is_over():
        tree.begin(limit - leap, path)
        verdict = tree.explore(context.task.settings["failures"] - tree.failures)
        if verdict == SOLVED:
            found = tree.solution()
            # A cost falls in tiny steps unless each success asks for twice the gain.
            leap = min(2 * (limit + 1 - found.value), found.value // 2) if context.instance.costs else 0
            limit, path = found.value - 1, tree.path
        elif verdict == EXHAUSTED and leap:
            leap, path = leap // 4, ROOT
        else:
            return found, verdict == EXHAUSTED
    return found, False


def refuses_neighbours(instance: Instance) -> str | None:
    disjunctions = Disjunctions(instance)
    needs_all_pairs = disjunctions.setups_need_neighbours or disjunctions.jobs_need_neighbours
    if needs_all_pairs or (instance.open_shop and instance.costs):
        return "cannot handle rules that depend on which operation follows directly"
    return refuses_early_branches(instance)


METHOD = Method(
    "lns",
    "Cooperating large-neighbourhood searches on lw's kernel, for the variants.",
    partial(search_around, repair=_repair),
    Role.IMPROVER,
    lambda instance: 100_000,
    SIX_TYPES | MORE_ARCS,
    (Setting("failures", 200, "Failures allowed in one neighbourhood.", least=1),),
    refuses_neighbours,
    needs_schedule=True,
)
