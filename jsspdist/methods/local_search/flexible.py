"""Tabu search on the flexible graph."""

from dataclasses import replace

from jsspdist.kernels.flexible import costs, makespan
from jsspdist.kernels.flexible.annealing import Cooling
from jsspdist.kernels.flexible.graph import Graph
from jsspdist.kernels.flexible.job_tails import load_tails
from jsspdist.kernels.flexible.job_tails_layout import copy_for_search
from jsspdist.kernels.flexible.search import Search, Tuning, new_search
from jsspdist.kernels.rng import new_rng
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.task import Sequencing, Solution
from jsspdist.methods.local_search.search import LocalSearch
from jsspdist.methods.local_search.timing import best_timing
from jsspdist.model.features import Feature

_MIN_MACHINE_TIME_WEIGHT, _MAX_MACHINE_TIME_WEIGHT = 0.15, 8.0
_REACH_IN_POOL = 6  # crossover moves jobs far, so the search need not


def draw_tuning(context: Context) -> Tuning:
    """No one setting suits all shops. The machine_time_weight matters most, so it evolves with the pool."""
    random, parents = context.random, context.task.parents
    machine_time_weight = (
        _MIN_MACHINE_TIME_WEIGHT * (_MAX_MACHINE_TIME_WEIGHT / _MIN_MACHINE_TIME_WEIGHT) ** random.random()
    )
    if parents and parents[0].machine_time_weight and random.random() < 0.9:
        machine_time_weight = min(
            max(parents[0].machine_time_weight * random.lognormal(0, 0.45), _MIN_MACHINE_TIME_WEIGHT),
            _MAX_MACHINE_TIME_WEIGHT,
        )
    tenures = (3, 9) if context.problem.is_sum else (4, 14)
    tenure = context.task.settings["tenure"] or int(random.integers(*tenures))
    penalty = random.uniform(0.02, 0.15) * context.problem.mean_duration
    return Tuning(tenure, int(random.integers(2, 8)), machine_time_weight, penalty)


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
        self.tuning, self.delivery_offset = draw_tuning(context), context.problem.delivery_offset

    def _evaluated(self, context: Context, start: Sequencing) -> tuple[Graph, int]:
        return context.problem.flexible_graph_of(start)

    def advance(self, context: Context, last_iteration: int) -> None:
        limits = last_iteration, self.patience, context.task.goal + self.delivery_offset
        makespan.run_tabu(self.search, context.problem.flexible_layout.extras, self.tuning, *limits)

    @property
    def value(self) -> int:
        return super().value - self.delivery_offset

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
        return replace(solution, machine_time_weight=self.tuning.machine_time_weight)


class CostTabu(FlexibleTabu):
    """For a sum over the jobs."""

    def _evaluated(self, context: Context, start: Sequencing) -> tuple[Graph, int]:
        graph, _ = context.problem.flexible_graph_of(start)
        self.job_tails = copy_for_search(context.problem.job_tails, draw_softness(context))
        return graph, load_tails(graph, context.problem.flexible_layout.extras, self.job_tails, 0)

    def advance(self, context: Context, last_iteration: int) -> None:
        extras = context.problem.flexible_layout.extras
        tuning = in_costs(self.tuning, context)._replace(reach=_REACH_IN_POOL)
        costs.run_tabu(
            self.search, extras, self.job_tails, tuning, last_iteration, self.patience, context.task.goal
        )


def draw_softness(context: Context) -> float:
    return max(1.0, context.problem.mean_duration * 2 ** context.random.uniform(-1, 3))


def in_costs(tuning: Tuning, context: Context) -> Tuning:
    """From ticks to the objective's units."""
    rate = context.problem.mean_weight
    return tuning._replace(
        machine_time_weight=tuning.machine_time_weight * rate, penalty=tuning.penalty * rate
    )


def draw_cooling(context: Context, tuning: Tuning, patience: int) -> Cooling:
    """It starts about as hot as it costs to delay a job by one operation. `tuning` must be in costs."""
    cost = context.problem.mean_duration * context.problem.mean_weight
    return Cooling(cost * 2 ** context.random.uniform(-2, 1), 1.5 * tuning.machine_time_weight, 3 * patience)
