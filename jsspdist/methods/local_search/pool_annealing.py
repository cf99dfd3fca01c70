"""What the annealings of lists share: how long each runs for the pool, and how hot it begins."""

import math
from abc import abstractmethod
from functools import partial

from jsspdist.kernels.local_search.search import ITERATION
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.pool_tuning import PoolTuning
from jsspdist.methods.contract.task import Sequencing
from jsspdist.methods.local_search.cooling import Cooling
from jsspdist.methods.local_search.search import LocalSearch
from jsspdist.model.instance import Instance

_FIRST_PROGRESS_OF_OFFSPRING = 0.7
# An offspring's annealing must be this long for it to rival its parents.
_MIN_ITERATIONS_PER_OPERATION = 20
# The initial elites' share of the budget is the square root of this over its iterations per operation.
_ITERATIONS_PER_OPERATION_AT_FULL_SHARE = 2_000
_MAX_SHARE_OF_INITIAL_ELITES = 0.95


def _share_of_initial_elites(iterations_per_operation: float) -> float:
    share = math.sqrt(_ITERATIONS_PER_OPERATION_AT_FULL_SHARE / iterations_per_operation)
    return min(share, _MAX_SHARE_OF_INITIAL_ELITES)


def tuning_for_annealings(instance: Instance) -> PoolTuning:
    return PoolTuning(
        pool_size_factor=0.05,
        generations=100,
        distance_share=0.3,
        min_elites=2,
        min_elites_on_tiny_budget=2,
        min_search_iterations=_MIN_ITERATIONS_PER_OPERATION * instance.num_operations,
        annealing_share=_share_of_initial_elites,
    )


class PoolAnnealing(LocalSearch):
    """One annealing, whose progress runs up to 1. A subclass supplies the kernel.

    An initial elite is annealed from progress 0, for the time that its task states. An offspring has much to
    keep, so it begins cooler. It gets twice its task's patience in iterations, as a tabu search would take.
    """

    def __init__(self, context: Context, start: Sequencing, speed: float) -> None:
        super().__init__(context, start)
        self.cooling = Cooling(context.task, speed) if context.task.annealing_seconds else None
        self.iterations = 2 * self.patience
        self.first_progress = _FIRST_PROGRESS_OF_OFFSPRING if context.task.parents else 0.0

    @abstractmethod
    def anneal(self, context: Context, progress: float, last_iteration: int, rate: float = 0.0) -> None:
        """Runs the kernel up to `last_iteration`. The progress at iteration i is `progress + rate * i`."""

    def advance(self, context: Context, last_iteration: int) -> None:
        if self.cooling:
            self.cooling.advance(self.search.status, last_iteration, partial(self.anneal, context))
        else:
            rate = (1 - self.first_progress) / self.iterations
            self.anneal(context, self.first_progress, min(last_iteration, self.iterations), rate)

    @property
    def has_ended(self) -> bool:
        if self.cooling:
            return self.cooling.has_ended
        return bool(self.search.status[ITERATION] >= self.iterations)
