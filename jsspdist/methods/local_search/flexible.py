"""Tabu search on the flexible graph."""

from dataclasses import replace

from jsspdist.kernels.flexible.graph import Graph
from jsspdist.kernels.flexible.makespan import run_tabu
from jsspdist.kernels.flexible.search import Search, Tuning, new_search
from jsspdist.kernels.local_search.search import BEST
from jsspdist.kernels.rng import new_rng
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.task import Sequencing, Solution
from jsspdist.methods.local_search.search import LocalSearch

_LEAST_THRIFT, _MOST_THRIFT = 0.15, 8.0


def draw_tuning(context: Context) -> Tuning:
    """No one setting suits all shops. The thrift matters most, so it evolves with the pool."""
    random, parents = context.random, context.task.parents
    thrift = _LEAST_THRIFT * (_MOST_THRIFT / _LEAST_THRIFT) ** random.random()
    if parents and parents[0].thrift and random.random() < 0.9:
        thrift = min(max(parents[0].thrift * random.lognormal(0, 0.45), _LEAST_THRIFT), _MOST_THRIFT)
    tenure = context.task.settings["tenure"] or int(random.integers(4, 14))
    penalty = random.uniform(0.02, 0.15) * float(context.instance.duration.mean())
    return Tuning(tenure, int(random.integers(2, 8)), thrift, penalty)


def start_search(context: Context, graph: Graph, value: int) -> Search:
    """The prices only estimate scarcity, so no machine's time is quite free."""
    price = context.problem.prices + context.random.uniform(0, 1) * context.problem.prices.mean()
    return new_search(graph, value, context.instance.horizon, price, new_rng(context.random))


class FlexibleTabu(LocalSearch):
    search: Search

    def __init__(self, context: Context, start: Sequencing) -> None:
        super().__init__(context, start)
        self.search = start_search(context, *context.problem.flexible_graph_of(start))
        self.tuning = draw_tuning(context)

    def advance(self, context: Context, last_iteration: int) -> None:
        limits = last_iteration, self.patience, context.task.goal
        run_tabu(self.search, context.problem.flexible_layout.extras, self.tuning, *limits)

    def best(self, context: Context) -> tuple[int, Sequencing]:
        search = self.search
        return int(search.status[BEST]), context.problem.sequencing_of(search.best_order, search.best_option)

    def with_genes(self, solution: Solution) -> Solution:
        return replace(solution, thrift=self.tuning.thrift)
