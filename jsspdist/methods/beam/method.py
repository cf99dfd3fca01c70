"""Runs beam searches for the pool, forwards or backwards in time.

A beam compares partial schedules that hold different work, so all work has a *price*: the time that it is
expected to cost. Prices are also how parents steer an offspring. What they do early gets a higher price, so
the beam looks for a schedule in about their order.
"""

import numpy as np

from jsspdist.kernels.beam.frontier import EXPANDED
from jsspdist.kernels.beam.routes import fits_32_bits
from jsspdist.methods.beam import blocking, lags
from jsspdist.methods.contract.abilities import BEAM_FEATURES
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role
from jsspdist.methods.contract.pool_tuning import PoolTuning
from jsspdist.methods.contract.task import Outcome, Solution, value_of
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array

# With this probability, each job follows the second parent with the next probability.
_CROSSOVER_PROBABILITY = 0.5
_SECOND_PARENT_SHARE = 0.3
# Each search multiplies the pull of its parents by log-normal noise with this standard deviation.
_PULL_NOISE = 0.7
# In a shop with more operations times jobs than this, even a beam of width 1 takes seconds.
_MAX_OPERATIONS_TIMES_JOBS = 5_000_000
_QUICK_ITERATIONS = 100


def _lateness_in_parents(context: Context, parents: tuple[Solution, ...]) -> Array:
    """How late the parents do each operation, which is 0 for all if there are no parents."""
    instance, random = context.instance, context.random
    if not parents:
        return np.zeros(instance.num_operations)
    starts = parents[0].starts
    if random.random() < _CROSSOVER_PROBABILITY:
        follows_second = random.random(instance.num_jobs) < _SECOND_PARENT_SHARE
        starts = np.where(follows_second[instance.job], parents[-1].starts, starts)
    return (starts + instance.duration / 2) * random.lognormal(0, _PULL_NOISE)


def _search(context: Context, parents: tuple[Solution, ...], iterations: float) -> Solution | None:
    """The best schedule of one beam search of about this many iterations, or None if the run ends first."""
    instance, allowance, directions = context.instance, context.allowance, context.problem.beam_routes
    routes = directions[context.random.integers(len(directions))]
    lateness = _lateness_in_parents(context, parents)[routes.operation] * (-1 if routes.is_reversed else 1)
    new_beam = lags.new_beam if instance.blocking is None else blocking.new_beam
    beam = new_beam(context, routes, lateness, iterations)
    has_ended = False
    while not has_ended:
        if allowance.must_stop():
            return None
        expanded = int(beam.frontier.counts[EXPANDED])
        has_ended = beam.advance(expanded + allowance.next_chunk(_QUICK_ITERATIONS))
        allowance.spend(int(beam.frontier.counts[EXPANDED]) - expanded)
    return Solution.from_starts(instance, routes.starts_in_instance(beam.best_starts()))


def _run(context: Context) -> Outcome:
    """Does one search for each set of parents. A beam is too large to send, so it is never paused."""
    task, allowance = context.task, context.allowance
    iterations = min(2 * (task.patience or task.iterations), task.seconds * _speed(context.instance))
    offspring = []
    for parents in (task.parents, *task.more_parents):
        if found := _search(context, parents, min(iterations, task.iterations - allowance.spent)):
            offspring.append(found)
        if allowance.is_over() or value_of(found) <= task.goal:
            break
    return Outcome(min(offspring, key=value_of, default=None), offspring=offspring)


def _speed(instance: Instance) -> float:
    seconds = lags.seconds_per_iteration if instance.blocking is None else blocking.seconds_per_iteration
    return 1 / seconds(instance)


def _pool_tuning(instance: Instance) -> PoolTuning:
    # A wide beam gains as much as many narrow ones, so there are few generations. The pool grows with the
    # iterations, of which the search for blocking makes far more.
    has_blocking = instance.blocking is not None
    return PoolTuning(
        pool_size_factor=0.025 if has_blocking else 0.15,
        generations=6 if has_blocking else 8,
        distance_share=0.3,
        min_search_iterations=2,
    )


def _refusal(instance: Instance) -> str | None:
    if instance.has_max_lags and instance.blocking is not None:
        return "cannot handle blocking with maximum lags"
    if not instance.has_max_lags and instance.blocking is None:
        return "is only for shops with blocking, maximum lags or no-wait"
    if instance.num_operations * instance.num_jobs > _MAX_OPERATIONS_TIMES_JOBS:
        return f"cannot handle more than {_MAX_OPERATIONS_TIMES_JOBS:,} operations times jobs"
    return None if fits_32_bits(instance) else "cannot handle times with this many digits"


METHOD = Method(
    name="beam",
    summary="Cooperating beam searches for the makespan with blocking, maximum lags or no-wait.",
    run=_run,
    role=Role.RECOMBINER,
    speed=_speed,
    handles=BEAM_FEATURES,
    limit=_refusal,
    pool_tuning=_pool_tuning,
)
