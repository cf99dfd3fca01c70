"""Large-neighbourhood search around an elite: free some operations, keep the order of the rest, and solve.

The methods `lns` and `cpsat-lns` share this loop, and differ in how they solve a neighbourhood.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from jsspdist.kernels.exact.network import MAX_PAIRS
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.task import Outcome, Solution
from jsspdist.model.disjunctions import Pairs
from jsspdist.model.quantities import Array

# A function that solves one neighbourhood. It takes the context, the current schedule, the `Pairs` of
# operations whose order is fixed or open, and the largest objective value wanted. It returns the best
# schedule found, if any, and whether it has proved that the neighbourhood holds no better one.
Repair: TypeAlias = Callable[[Context, Solution, Pairs, int], tuple[Solution | None, bool]]

# The factor by which a kind of neighbourhood grows or shrinks after each search.
_SIZE_FACTOR = 1.06
_MIN_FREE_OPERATIONS = 4.0
_MAX_FREE_OPERATIONS = 400
# In `_concurrent_jobs`, the time between two jobs' starts is changed at random by up to this share.
_DISTANCE_NOISE = 0.5


def _time_window(context: Context, current: Solution, size: int) -> Array:
    """A mask of `size` operations that start one after another, at a random place in the schedule."""
    order = np.lexsort((current.schedule(context.instance).held_until_ticks, current.starts))
    # The draw overshoots both ends, or the first and the last operations would seldom be freed.
    first = context.random.integers(-size // 2, len(order) - size // 2)
    first = np.clip(first, 0, len(order) - size)
    is_free = np.zeros(len(order), bool)
    is_free[order[first : first + size]] = True
    return is_free


def _nearest_jobs(context: Context, distance: Array, size: int) -> Array:
    """A mask of whole jobs' operations, adding jobs by rising `distance` until it has at least `size`."""
    instance = context.instance
    nearest = np.argsort(distance)
    operations_so_far = np.diff(instance.job_offsets)[nearest].cumsum()
    count = 1 + np.searchsorted(operations_so_far, size)
    return np.isin(instance.job, nearest[:count])


def _random_jobs(context: Context, current: Solution, size: int) -> Array:
    """A mask of about `size` operations, which make up whole jobs drawn at random."""
    return _nearest_jobs(context, context.random.random(context.instance.num_jobs), size)


def _concurrent_jobs(context: Context, current: Solution, size: int) -> Array:
    """A mask of about `size` operations, which make up whole jobs that start at about the same time."""
    job_starts = np.minimum.reduceat(current.starts, context.instance.job_offsets[:-1])
    noise = context.random.uniform(1 - _DISTANCE_NOISE, 1 + _DISTANCE_NOISE, len(job_starts))
    distance = np.abs(job_starts - context.random.choice(job_starts))
    return _nearest_jobs(context, distance * noise, size)


# The kinds of neighbourhood, each with the number of operations that it frees at first.
_INITIAL_SIZES = {
    _time_window: 40.0,
    _random_jobs: 15.0,
    _concurrent_jobs: 20.0,
}


def search_around(context: Context, repair: Repair) -> Outcome:
    """Improve the task's parent by solving one random neighbourhood after another with `repair`.

    A kind of neighbourhood grows when `repair` searches it to the end, and shrinks when `repair` gives up.
    The outcome's memory holds the sizes, for the next task.
    """
    task, disjunctions = context.task, context.problem.disjunctions
    operations = context.instance.num_operations
    sizes = task.memory or list(_INITIAL_SIZES.values())
    # A freed job forms a pair with every other operation on its machines, which is too many in a large shop.
    kinds = list(_INITIAL_SIZES) if disjunctions.count <= MAX_PAIRS else [_time_window]
    current = task.parents[0]
    while current.value > task.goal and not context.allowance.is_over():
        kind = int(context.random.integers(len(kinds)))
        is_free = kinds[kind](context, current, min(int(sizes[kind]), operations))
        stay_in_place = kinds[kind] is _time_window
        pairs = disjunctions.pairs_around(current.schedule(context.instance), is_free, stay_in_place)
        # Half of the time an equally good schedule will do, so that the search can move sideways.
        limit = current.value - int(context.random.integers(2))
        found, is_complete = repair(context, current, pairs, limit)
        context.allowance.spend(1)
        current = found or current
        size = sizes[kind] * (_SIZE_FACTOR if is_complete else 1 / _SIZE_FACTOR)
        sizes[kind] = min(max(size, _MIN_FREE_OPERATIONS), operations, _MAX_FREE_OPERATIONS)
    return Outcome(current, memory=sizes)
