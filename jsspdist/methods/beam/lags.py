"""The prices and weights of the beam search for maximum lags and no-wait."""

from functools import partial
from typing import NamedTuple

import numpy as np

from jsspdist.kernels.beam import whole_jobs
from jsspdist.kernels.beam.frontier import MAX_TIME
from jsspdist.kernels.beam.routes import Routes
from jsspdist.kernels.beam.ways import Estimates
from jsspdist.methods.beam.contract import Beam, varied, width_for
from jsspdist.methods.contract.context import Context
from jsspdist.model.features import NO_LIMIT
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array

# A job's price is this times its work, over the number of machines.
_PRICE_OF_WORK = 3.25
# The standard deviation of a random amount on each price, in mean durations.
_PRICE_NOISE = 0.3
# Jobs count as rigid if `leeway` is below this.
_MAX_RIGID_LEEWAY = 0.1


class _Tuning(NamedTuple):
    weights: whole_jobs.Weights
    estimates: tuple[Estimates, ...]  # Each search draws one of these. Their times are in mean durations.
    alike_operations: int
    ways_per_child: int
    pull_of_parents: float  # What a job's price loses for each tick by which the parents do it later.
    seconds_per_operation: float  # An iteration takes this long for each operation of the shop.


_RIGID = _Tuning(
    whole_jobs.Weights(now=0.39, machine_bound=0.05, longest_job=0.45),
    (
        Estimates(now=0.39, furthest_push=0.8, all_pushes=0.3, reach_back=3, max_slack=1.3, max_push=0.45),
        # Long pushes mostly fail, but some of the best schedules cannot be built without one.
        Estimates(now=0.39, furthest_push=0.5, all_pushes=0.1, reach_back=3, max_slack=1.3, max_push=0.75),
    ),
    alike_operations=2,
    ways_per_child=4,
    pull_of_parents=0.025,
    seconds_per_operation=6e-8,
)
_STRETCHING = _Tuning(
    whole_jobs.Weights(now=0.39, machine_bound=0.3, longest_job=0.9),
    (Estimates(now=0.39, furthest_push=0.8, all_pushes=0.7, reach_back=1.5, max_slack=1, max_push=1),),
    alike_operations=1,
    ways_per_child=8,
    pull_of_parents=0.08,
    seconds_per_operation=2.5e-7,
)


def leeway(instance: Instance) -> float:
    """The median of the ranges between minimum and maximum lag, in mean durations. It may be infinite."""
    arcs = instance.route_arcs
    ranges = np.where(arcs.max_lag == NO_LIMIT, np.inf, arcs.max_lag - arcs.min_lag)
    return float(np.sort(ranges)[len(ranges) // 2] / max(instance.duration.mean(), 1)) if len(ranges) else 0.0


def _tuning_for(instance: Instance) -> _Tuning:
    return _RIGID if leeway(instance) < _MAX_RIGID_LEEWAY else _STRETCHING


def new_beam(context: Context, routes: Routes, lateness: Array, iterations: float) -> Beam:
    duration, random, tuning = context.problem.mean_duration, context.random, _tuning_for(context.instance)
    prices = _PRICE_OF_WORK * np.bincount(routes.job, routes.duration) / routes.num_machines
    prices -= tuning.pull_of_parents * np.bincount(routes.job, lateness) / routes.num_steps
    prices += random.normal(0, _PRICE_NOISE * duration, len(prices))
    estimates = varied(tuning.estimates[random.integers(len(tuning.estimates))], random)
    # With the limit on these amounts, no time in a kernel overflows.
    reach_back, max_slack, max_push = (min(amount * duration, MAX_TIME // 2) for amount in estimates[-3:])
    estimates = estimates._replace(
        reach_back=float(reach_back), max_slack=float(max_slack), max_push=float(max_push)
    )
    width = width_for(iterations, len(prices), whole_jobs.bytes_per_width(routes))
    search = whole_jobs.new_search(routes, width, tuning.ways_per_child, tuning.alike_operations)
    weights = varied(tuning.weights, random)
    advance = partial(whole_jobs.advance, routes, search, weights, estimates, prices)
    return Beam(search.frontier, advance, partial(whole_jobs.best_starts, routes, search))


def seconds_per_iteration(instance: Instance) -> float:
    return _tuning_for(instance).seconds_per_operation * instance.num_operations
