"""Where a local search starts: somewhere new, near one schedule, or between two.

Any order of the operations that keeps each job's own order is a feasible schedule, so nothing needs repair.
"""

import numpy as np

from jsspdist.kernels.construction.dispatch import non_delay
from jsspdist.kernels.local_search.relink import relink
from jsspdist.kernels.rng import new_rng
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.sizes import LARGE
from jsspdist.methods.contract.task import Solution
from jsspdist.model.quantities import Array


def fresh_order(context: Context) -> Array:
    """Dispatch by a noisy order of the jobs. Those with their work on late machines go first.

    That is Palmer's slope index. It matters where routes have a common drift, as in a shop of two stages.
    """
    problem, instance = context.problem, context.instance
    if instance.num_operations > LARGE:
        urgency = problem.work_left * context.random.uniform(0.97, 1.03, instance.num_jobs)[instance.job]
        return non_delay(problem.routes, instance.duration - urgency.astype(np.int64))[0]
    job_work = np.maximum(problem.work_before + problem.work_left, 1)
    stage = (problem.work_before + instance.duration / 2) / job_work
    machine_stage = np.bincount(instance.machine, stage) / np.maximum(np.bincount(instance.machine), 1)
    slope = np.bincount(instance.job, instance.duration * (machine_stage[instance.machine] - 0.5))
    lateness = context.random.normal(size=instance.num_jobs) - slope / (slope.std() or 1)
    return non_delay(problem.routes, _places(np.argsort(lateness))[instance.job])[0]


def kicked(context: Context, order: Array) -> Array:
    """A few steps from `order` in a random direction."""
    swaps = 2 + int(context.random.uniform(0.01, 0.1) * min(len(order), 1_000))
    return _relinked(context, order, _random_order(context), swaps)


def between(context: Context, first: Solution, second: Solution) -> Array:
    """A schedule on one of three kinds of path from one parent to the other."""
    job, random = context.instance.job, context.random
    kind = random.random()
    if kind < 0.4:  # job by job
        from_first = (random.random(context.instance.num_jobs) < 0.5)[job]
        return np.argsort(np.where(from_first, _places(first.order), _places(second.order)), kind="stable")
    if kind < 0.8:  # along the time axis
        early = first.order[: int(random.uniform(0.25, 0.75) * len(job))]
        return np.concatenate((early, second.order[_places(first.order)[second.order] >= len(early)]))
    machine = context.instance.machine
    ranks = [_places(p.order[np.argsort(machine[p.order], kind="stable")]) for p in (first, second)]
    return _relinked(context, first.order, second.order, 2 + int(0.3 * np.abs(ranks[0] - ranks[1]).sum()))


def _relinked(context: Context, origin: Array, destination: Array, swaps: int) -> Array:
    order = origin.astype(np.int64)
    relink(order, _places(destination), context.instance.machine, swaps, new_rng(context.random))
    return order


def _random_order(context: Context) -> Array:
    return np.argsort(context.random.permutation(context.instance.job), kind="stable").argsort()


def _places(order: Array) -> Array:
    place = np.empty(len(order), np.int64)
    place[order] = np.arange(len(order))
    return place
