"""Large-neighbourhood search around an elite: free some operations, keep the order of the rest, solve."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from jsspdist.kernels.exact.network import MAX_PAIRS
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.task import Outcome, Solution
from jsspdist.model.disjunctions import Pairs
from jsspdist.model.quantities import Array

# (context, current, pairs, limit) -> the best schedule found within the limit, and whether none is better
Repair: TypeAlias = Callable[[Context, Solution, Pairs, int], tuple[Solution | None, bool]]

_GROWTH = 1.06
_MAX_FREE = 400  # operations


def _window(context: Context, current: Solution, size: int) -> Array:
    order = np.lexsort((current.schedule(context.instance).end_ticks, current.starts))
    first = np.clip(context.random.integers(-size // 2, len(order) - size // 2), 0, len(order) - size)
    free = np.zeros(len(order), bool)
    free[order[first : first + size]] = True
    return free


def _whole_jobs(context: Context, distance: Array, size: int) -> Array:
    """The nearest jobs that have `size` operations between them."""
    instance, nearest = context.instance, np.argsort(distance)
    count = 1 + np.searchsorted(np.diff(instance.job_offsets)[nearest].cumsum(), size)
    return np.isin(instance.job, nearest[:count])


def _random_jobs(context: Context, current: Solution, size: int) -> Array:
    return _whole_jobs(context, context.random.random(context.instance.num_jobs), size)


def _concurrent_jobs(context: Context, current: Solution, size: int) -> Array:
    begins = np.minimum.reduceat(current.starts, context.instance.job_offsets[:-1])
    noise = context.random.uniform(0.5, 1.5, len(begins))
    return _whole_jobs(context, np.abs(begins - context.random.choice(begins)) * noise, size)


_KINDS = (_window, _random_jobs, _concurrent_jobs)


def search_around(context: Context, repair: Repair) -> Outcome:
    """Each kind of neighbourhood grows while it is searched out in time, and shrinks while it is not."""
    task, disjunctions = context.task, context.problem.disjunctions
    operations = context.instance.num_operations
    sizes = task.memory or [40.0, 15.0, 20.0]
    kinds = len(_KINDS) if disjunctions.count <= MAX_PAIRS else 1  # whole jobs meet every other operation
    current = task.parents[0]
    while current.value > task.goal and not context.allowance.is_over():
        kind = int(context.random.integers(kinds))
        free = _KINDS[kind](context, current, min(int(sizes[kind]), operations))
        pairs = disjunctions.pairs_around(current.schedule(context.instance), free, _KINDS[kind] is _window)
        # Half of the time an equal schedule will do: the search moves sideways.
        found, is_complete = repair(context, current, pairs, current.value - int(context.random.integers(2)))
        context.allowance.spend(1)
        current = found or current
        grown = sizes[kind] * (_GROWTH if is_complete else 1 / _GROWTH)
        sizes[kind] = min(max(grown, 4.0), operations, _MAX_FREE)
    return Outcome(current, memory=sizes)
