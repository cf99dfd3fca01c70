"""Tabu search on the flexible graph."""

from dataclasses import replace

from jsspdist.kernels.flexible import costs, makespan
from jsspdist.kernels.flexible.annealing import Cooling
from jsspdist.kernels.flexible.graph import Graph
from jsspdist.kernels.flexible.job_lanes import own_lanes
from jsspdist.kernels.flexible.lanes import load_tails
from jsspdist.kernels.flexible.search import Search, Tuning, new_search
from jsspdist.kernels.rng import new_rng
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.task import Sequencing, Solution
from jsspdist.methods.local_search.search import LocalSearch
from jsspdist.methods.local_search.timing import best_timing
from jsspdist.model.features import Feature

_LEAST_THRIFT, _MOST_THRIFT = 0.15, 8.0
_REACH_IN_POOL = 6  # crossover moves jobs far, so the search need not


def draw_tuning(context: Context) -> Tuning:
    """No one setting suits all shops. The thrift matters most, so it evolves with the pool."""
    random, parents = context.random, context.task.parents
    thrift = _LEAST_THRIFT * (_MOST_THRIFT / _LEAST_THRIFT) ** random.random()
    if parents and parents[0].thrift and random.random() < 0.9:
        thrift = min(max(parents[0].thrift * random.lognormal(0, 0.45), _LEAST_THRIFT), _MOST_THRIFT)
    tenures = (3, 9) if context.problem.is_sum else (4, 14)
    tenure = context.task.settings["tenure"] or int(random.integers(*tenures))
    penalty = random.uniform(0.02, 0.15) * context.problem.mean_duration
    return Tuning(tenure, int(random.integers(2, 8)), thrift, penalty)


def start_search(context: Context, graph: Graph, value: int) -> Search:
    """The prices only estimate scarcity, so no machine's time is quite free."""
    prices = context.problem.prices
    price = prices + context.random.random() * prices.sum() / len(prices)
    return new_search(graph, value, context.instance.horizon, price, new_rng(context.random))


class FlexibleTabu(LocalSearch):
    """For a longest path."""

    search: Search

    def __init__(self, context: Context, start: Sequencing) -> None:
        super().__init__(context, start)
        self.search = start_search(context, *self._evaluated(context, start))
        self.tuning, self.offset = draw_tuning(context), context.problem.offset

    def _evaluated(self, context: Context, start: Sequencing) -> tuple[Graph, int]:
        return context.problem.flexible_graph_of(start)

    def advance(self, context: Context, last_iteration: int) -> None:
        limits = last_iteration, self.patience, context.task.goal + self.offset
        makespan.run_tabu(self.search, context.problem.flexible_layout.extras, self.tuning, *limits)

    @property
    def value(self) -> int:
        return super().value - self.offset

    def best(self, context: Context) -> tuple[int, Sequencing]:
        return self.value, context.problem.sequencing_of(self.search.best_order, self.search.best_option)

    def polished(self, context: Context, solution: Solution) -> Solution:
        features = context.instance.features
        if (
            Feature.EARLINESS in features
            and Feature.CALENDARS not in features
            and Feature.BEGUN not in features
        ):
            solution = best_timing(context.instance, solution)
        return replace(solution, thrift=self.tuning.thrift)


class CostTabu(FlexibleTabu):
    """For a sum over the jobs."""

    def _evaluated(self, context: Context, start: Sequencing) -> tuple[Graph, int]:
        graph, _ = context.problem.flexible_graph_of(start)
        self.lanes = own_lanes(context.problem.lanes, draw_softness(context))
        return graph, load_tails(graph, context.problem.flexible_layout.extras, self.lanes, 0)

    def advance(self, context: Context, last_iteration: int) -> None:
        extras = context.problem.flexible_layout.extras
        tuning = in_costs(self.tuning, context)._replace(reach=_REACH_IN_POOL)
        costs.run_tabu(
            self.search, extras, self.lanes, tuning, last_iteration, self.patience, context.task.goal
        )


def draw_softness(context: Context) -> float:
    return max(1.0, context.problem.mean_duration * 2 ** context.random.uniform(-1, 3))


def in_costs(tuning: Tuning, context: Context) -> Tuning:
    """From ticks to the objective's units."""
    rate = context.problem.mean_weight
    return tuning._replace(thrift=tuning.thrift * rate, penalty=tuning.penalty * rate)


def draw_cooling(context: Context, tuning: Tuning, patience: int) -> Cooling:
    """It starts about as hot as it costs to delay a job by one operation. `tuning` must be in costs."""
    cost = context.problem.mean_duration * context.problem.mean_weight
    return Cooling(cost * 2 ** context.random.uniform(-2, 1), 1.5 * tuning.thrift, 3 * patience)
