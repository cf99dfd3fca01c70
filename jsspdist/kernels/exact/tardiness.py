"""A Lagrangian bound on weighted tardiness that adds up the delays that all machines cause.

Split each job's weight into parts, one for each of its operations. The job's cost is then at least the sum
over its operations of part * (end + tail - due date), where the tail counts from the operation's end. So each
machine's terms can be minimised on their own. On one machine such a sum is least if the operation with the
highest weight per unit of work always runs, and preempts others (Goemans 1997). Any split gives a bound, and
the split is tuned to make the bound high.
"""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import kernel, signed
from jsspdist.kernels.heap import Heap, new_heap, pop, push
from jsspdist.model.quantities import Array

# The bound is lowered by this share of the sum of its terms' absolute values, so that rounding cannot make it
# too high.
_ROUNDING_MARGIN = 1e-9
# A small number that keeps shares and divisors above 0.
_TINY = 1e-9
# The size of the steps that tune the split of the weights falls quadratically. It would reach 0 after this
# many times the number of iterations.
_STEP_VANISHES_AT = 1.05
# In one iteration, a share of a job's weight shrinks by at most this fraction.
_MAX_LOSS = 0.5
# In one iteration, a share of a job's weight grows by at most this fraction.
_MAX_GAIN = 1.0


class Demands(NamedTuple):
    """The work that operations need of resources, sorted by resource and then by head.

    A demand is one operation on one resource. All times are floats.
    """

    offsets: Array  # The demands on resource r are those from `offsets[r]` up to the next offset.
    job: Array  # The job of each demand's operation.
    head: Array  # The earliest time at which each demand's work can begin.
    work: Array  # How long each demand occupies its resource.
    tail: Array  # The least time from the end of each demand's operation to the end of its job.
    # The least time from each demand's mean busy time to the end of its job. The mean busy time is the mean
    # of the moments at which the demand is worked on.
    lead: Array


def tardiness_bound(demands: Demands, weight: Array, due: Array, late_alone: Array, iterations: int) -> float:
    """A lower bound on the total weighted tardiness: the best of `iterations` tries at splitting the weights.

    `late_alone` is how late each job is even if it never waits. Each job's weight is split among its demands
    and this lateness.
    """
    job = demands.job
    jobs = len(weight)
    share = np.ones(len(job))  # Each demand's share of its job's weight.
    alone_share = np.ones(jobs)  # The share of each job's weight that goes to `late_alone`.
    mean_busy_time, remaining = np.zeros(len(job)), np.zeros(len(job))
    heap = new_heap(len(job))
    best = 0.0
    for iteration in range(iterations):
        total = np.bincount(job, share, jobs) + alone_share
        share, alone_share = share / total[job], alone_share / total
        part = weight[job] * share
        # The heap takes integer keys, and positive floats keep their order if their bits are read as
        # integers.
        priority = (part / demands.work).view(np.int64)
        _mean_busy_times(demands, -priority, mean_busy_time, remaining, heap)
        lateness = mean_busy_time + demands.lead - due[job]
        bound = part @ lateness + (weight * alone_share) @ late_alone
        magnitude = part @ (np.abs(mean_busy_time) + demands.lead + np.abs(due[job])) + weight @ late_alone
        best = max(best, bound - _ROUNDING_MARGIN * magnitude)

        # To raise the bound, a share grows if its lateness is above its job's weighted mean lateness, and
        # shrinks if it is below.
        mean_lateness = np.bincount(job, share * lateness, jobs) + alone_share * late_alone
        excess = lateness - mean_lateness[job]
        step = (_STEP_VANISHES_AT - iteration / iterations) ** 2 / (np.abs(excess).mean() + _TINY) / 2
        share = _changed(share, step * excess)
        alone_share = _changed(alone_share, step * (late_alone - mean_lateness))
    return best


def _changed(share: Array, relative_change: Array) -> Array:
    return share * (1 + np.clip(relative_change, -_MAX_LOSS, _MAX_GAIN)) + _TINY


@kernel
def _mean_busy_times(
    demands: Demands, key: Array, mean_busy_time: Array, remaining: Array, released: Heap
) -> None:
    """Fill in `mean_busy_time` for the preemptive schedules that always run the demand with the least `key`.

    A demand's mean busy time is the mean of the moments at which it runs. `remaining` and `released` are
    scratch space.
    """
    heap_base = num_released = signed(0)
    for resource in range(len(demands.offsets) - 1):
        upcoming, stop = demands.offsets[resource], demands.offsets[resource + 1]
        time = -np.inf
        while upcoming < stop or num_released:
            if not num_released:
                time = max(time, demands.head[upcoming])
            while upcoming < stop and demands.head[upcoming] <= time:
                mean_busy_time[upcoming] = 0.0
                remaining[upcoming] = demands.work[upcoming]
                num_released = push(released, heap_base, num_released, key[upcoming], upcoming)
                upcoming += 1
            running = released.item[0]
            next_release = demands.head[upcoming] if upcoming < stop else np.inf
            is_done = time + remaining[running] <= next_release
            worked = remaining[running] if is_done else next_release - time
            mean_busy_time[running] += (time + worked / 2) * worked / demands.work[running]
            remaining[running] -= worked
            time = time + worked if is_done else next_release
            if is_done:
                num_released = pop(released, heap_base, num_released)
