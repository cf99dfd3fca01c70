"""The method `open-tabu`: tabu search for the makespan of an open shop.

Good open shop schedules are nearly dense, and tabu search closes idle time only slowly. So most searches
start from a dense schedule, and are short.
"""

from functools import partial

import numpy as np

from jsspdist.kernels.open_shop.dense import dense_order
from jsspdist.kernels.open_shop.graph import load_times, new_graph
from jsspdist.kernels.open_shop.tabu import Search, new_search, run_tabu
from jsspdist.kernels.rng import new_rng
from jsspdist.methods.contract.abilities import OPEN_SHOP_FEATURES
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role
from jsspdist.methods.contract.pool_tuning import PoolTuning
from jsspdist.methods.contract.task import Sequencing
from jsspdist.methods.local_search.search import LocalSearch, run_local_search
from jsspdist.methods.local_search.tabu import TENURE, tenure_range
from jsspdist.model.instance import Instance

# A new search starts from a dense schedule that favours long operations. Their durations get noise of up to
# 2 ** x mean durations, with x drawn from this range.
_NOISE_EXPONENTS = -2, 2
# This share of the offspring are dispatched anew, with their order as the priority.
_SHARE_OF_DENSE_OFFSPRING = 0.9
_POOL_TUNING = PoolTuning(
    pool_size_factor=0.1, generations=400, distance_share=0.3, min_search_iterations=100
)
_SECONDS_PER_ITERATION = 1e-6
_SECONDS_PER_OPERATION = 1e-8


class OpenShopTabu(LocalSearch):
    search: Search

    def __init__(self, context: Context, start: Sequencing) -> None:
        super().__init__(context, start)
        instance, delays, order = context.instance, context.problem.open_shop_delays, start.order
        if len(context.task.parents) == 2 and context.random.random() < _SHARE_OF_DENSE_OFFSPRING:
            order = dense_order(
                instance,
                delays,
                -np.argsort(order) * min(int(instance.job_length.max()), 2**61 // len(order)),
            )
        graph = new_graph(instance, order)
        makespan = load_times(graph, delays)
        self.search = new_search(graph, makespan, new_rng(context.random))
        self.tenure = tenure_range(context)

    @classmethod
    def default_start(cls, context: Context) -> tuple[Sequencing, int]:
        instance, random = context.instance, context.random
        noise = context.problem.mean_duration * 2 ** random.uniform(*_NOISE_EXPONENTS)
        bonus = instance.duration + (noise * random.random(instance.num_operations)).astype(np.int64)
        return Sequencing(dense_order(instance, context.problem.open_shop_delays, bonus)), 0

    def advance(self, context: Context, last_iteration: int) -> None:
        delays = context.problem.open_shop_delays
        run_tabu(self.search, delays, self.tenure, last_iteration, self.patience, context.task.goal)

    def best(self, context: Context) -> tuple[int, Sequencing]:
        return self.value, Sequencing(self.search.best_order.copy())


def _speed(instance: Instance) -> float:
    return 1 / (_SECONDS_PER_ITERATION + _SECONDS_PER_OPERATION * instance.num_operations)


METHOD = Method(
    name="open-tabu",
    summary="Cooperating tabu searches for open shops, in which a job is one more machine.",
    run=partial(run_local_search, OpenShopTabu),
    role=Role.RECOMBINER,
    speed=_speed,
    handles=OPEN_SHOP_FEATURES,
    settings=(TENURE,),
    pool_tuning=lambda instance: _POOL_TUNING,
    limit=lambda instance: None if instance.open_shop else "is only for open shops",
)
