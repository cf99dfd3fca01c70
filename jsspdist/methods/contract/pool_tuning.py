"""How a method that starts from the pool's elites wants the pool to evolve."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from jsspdist.methods.contract.abilities import GRAPH_FEATURES
from jsspdist.methods.contract.route_profile import route_profile
from jsspdist.methods.contract.sizes import PROVABLE_PAIRS
from jsspdist.model.disjunctions import Disjunctions
from jsspdist.model.instance import Instance

# With a budget of this many iterations per operation, annealing's share of the budget would be 1, before it
# is capped at `RouteProfile.max_annealing_share`.
_ITERATIONS_PER_OPERATION_AT_FULL_SHARE = 100
# Annealing's share of the budget is inversely proportional to the budget raised to this power.
_SHARE_EXPONENT = 0.3
# If the objective is a sum over the jobs, `PoolTuning.distance_share` is (this / the number of jobs) ** 2,
# kept between its value in `_SUM_OVER_JOBS` and `_MAX_DISTANCE_SHARE`.
_JOBS_AT_FULL_DISTANCE_SHARE = 13
_MAX_DISTANCE_SHARE = 0.8


class PoolTuning(NamedTuple):
    """The parameters of the memetic algorithm for one method on one kind of instance."""

    # The pool's size is this factor times the square root of the run's iterations per operation.
    pool_size_factor: float
    # The number of generations that the pool should go through in one run.
    generations: int
    # The minimum distance between elites at first, as a share of the first generation's mean distance.
    distance_share: float
    # The smallest size of the pool, unless the budget is too small to search that many elites.
    min_elites: int = 4
    # The smallest size of the pool on any budget.
    min_elites_on_tiny_budget: int = 4
    # The shortest length planned for a search. A much shorter one spends as long in Python as in kernels.
    min_search_iterations: int = 1_400
    # Given the budget's iterations per operation, the share of it that goes to annealing the initial elites.
    # None if they are not annealed.
    annealing_share: Callable[[float], float] | None = None
    # That annealing is skipped once the best value is at most this multiple of the lower bound.
    near_bound_ratio: float = 1.0


_WITH_ANNEALED_ELITES = PoolTuning(
    pool_size_factor=0.1,
    generations=150,
    distance_share=0.5,
    min_elites=2,
    min_elites_on_tiny_budget=2,
    near_bound_ratio=1.02,  # From there, tabu search reaches the bound sooner than annealing does.
)
_FIXED_MACHINES = PoolTuning(pool_size_factor=0.1, generations=40, distance_share=0.3)
_ALTERNATIVE_MACHINES = PoolTuning(pool_size_factor=0.08, generations=75, distance_share=0.3)
_SUM_OVER_JOBS = PoolTuning(
    pool_size_factor=0.16, generations=400, distance_share=0.3, min_elites=16, min_search_iterations=700
)


def _share_of_annealing(instance: Instance, iterations_per_operation: float) -> float:
    share = (_ITERATIONS_PER_OPERATION_AT_FULL_SHARE / iterations_per_operation) ** _SHARE_EXPONENT
    return min(share, route_profile(instance).max_annealing_share)


def tuning_for_tabu_searches(instance: Instance) -> PoolTuning:
    # On a small shop a proof is likely, and needs a good schedule at once, so annealing would only delay it.
    if GRAPH_FEATURES.issuperset(instance.features) and Disjunctions(instance).count > PROVABLE_PAIRS:
        return _WITH_ANNEALED_ELITES._replace(annealing_share=partial(_share_of_annealing, instance))
    if not instance.is_sum:
        return _ALTERNATIVE_MACHINES if instance.alternatives else _FIXED_MACHINES
    # With few jobs the pool has time to spare, and would soon settle on which jobs are to be late. So the
    # fewer jobs there are, the further apart the elites are kept.
    share = (_JOBS_AT_FULL_DISTANCE_SHARE / instance.num_jobs) ** 2
    share = min(max(share, _SUM_OVER_JOBS.distance_share), _MAX_DISTANCE_SHARE)
    return _SUM_OVER_JOBS._replace(distance_share=share)
