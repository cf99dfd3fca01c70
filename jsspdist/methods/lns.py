"""Large-neighbourhood search with `lw`'s kernel as the solver inside."""

from functools import partial

from jsspdist.kernels.network import encode
from jsspdist.kernels.tree_search import EXHAUSTED, SOLVED
from jsspdist.methods.context import Context
from jsspdist.methods.lw import new_weights
from jsspdist.methods.method import Method, Role, Setting
from jsspdist.methods.neighbourhoods import search_around
from jsspdist.methods.task import Solution
from jsspdist.methods.tree import ROOT, Tree
from jsspdist.model.disjunctions import Disjunctions, Pairs
from jsspdist.model.instance import Instance


def _repair(context: Context, current: Solution, pairs: Pairs, limit: int) -> tuple[Solution | None, bool]:
    encoding = encode(context.problem.disjunctions, pairs)
    weights = new_weights(context, encoding.network)
    if limit < current.value:  # a guide would lead a sideways move straight back
        weights.guide[:] = encoding.literals_of(current.starts)
    tree, found, path = Tree(context, encoding, weights), None, ROOT
    while True:
        tree.begin(limit, path)
        verdict = tree.explore(context.task.settings["failures"] - tree.failures)
        if verdict != SOLVED:
            return found, verdict == EXHAUSTED
        found, path = tree.solution(), tree.path
        limit = found.value - 1


def refuses_neighbours(instance: Instance) -> str | None:
    disjunctions = Disjunctions(instance)
    needs_all_pairs = disjunctions.setups_need_neighbours or disjunctions.jobs_need_neighbours
    if needs_all_pairs or (instance.open_shop and instance.costs):
        return "cannot handle rules that depend on which operation follows directly"
    return None


METHOD = Method(
    "lns",
    "Cooperating large-neighbourhood searches on lw's kernel, for the variants.",
    partial(search_around, repair=_repair),
    Role.IMPROVER,
    lambda instance: 100_000,
    (Setting("failures", 200, "Failures allowed in one neighbourhood.", least=1),),
    refuses_neighbours,
)
