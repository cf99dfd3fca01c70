"""A Lagrangian bound on weighted tardiness that sees every overloaded machine at once.

Split each job's weight among its operations. Its cost is then at least the sum of those parts, each times the
operation's end plus its tail less the due date. On one machine such a sum is least when the operation with
the highest part for its work always runs, and preempts others (Goemans 1997). The split is then tuned.
"""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import kernel, signed
from jsspdist.kernels.heap import Heap, new_heap, pop, push
from jsspdist.model.quantities import Array


class Demands(NamedTuple):
    """What operations need of resources, sorted by resource and head. All times are floats."""

    offsets: Array  # of each resource
    job: Array
    head: Array
    work: Array
    tail: Array  # within the job
    lead: Array  # from the mean of the moments at which the operation runs, to its job's end


def tardiness_bound(demands: Demands, weight: Array, due: Array, alone: Array, rounds: int) -> float:
    """`alone` is how late each job is even if it never waits."""
    job, jobs = demands.job, len(weight)
    share, spare = np.ones(len(job)), np.ones(jobs)
    busy, left, heap, best = np.zeros(len(job)), np.zeros(len(job)), new_heap(len(job)), 0.0
    for done in range(rounds):
        total = np.bincount(job, share, jobs) + spare
        share, spare = share / total[job], spare / total
        part = weight[job] * share
        rank = (part / demands.work).view(np.int64)  # floats above 0 sort as their bits do
        _mean_busy_times(demands, -rank, busy, left, heap)
        late = busy + demands.lead - due[job]
        rounding = 1e-9 * (part @ (np.abs(busy) + demands.lead + np.abs(due[job])) + weight @ alone)
        best = max(best, part @ late + (weight * spare) @ alone - rounding)
        # Weight flows to where the job is latest.
        mean = np.bincount(job, share * late, jobs) + spare * alone
        step = (1.05 - done / rounds) ** 2 / (np.abs(late - mean[job]).mean() + 1e-9) / 2
        share = share * (1 + np.clip(step * (late - mean[job]), -0.5, 1)) + 1e-9
        spare = spare * (1 + np.clip(step * (alone - mean), -0.5, 1)) + 1e-9
    return best


@kernel
def _mean_busy_times(demands: Demands, key: Array, busy: Array, left: Array, released: Heap) -> None:
    top = waiting = signed(0)
    for resource in range(len(demands.offsets) - 1):
        coming, stop, time = demands.offsets[resource], demands.offsets[resource + 1], -np.inf
        while coming < stop or waiting:
            if not waiting:
                time = max(time, demands.head[coming])
            while coming < stop and demands.head[coming] <= time:
                busy[coming], left[coming] = 0.0, demands.work[coming]
                waiting = push(released, top, waiting, key[coming], coming)
                coming += 1
            running, until = released.item[0], demands.head[coming] if coming < stop else np.inf
            is_done = time + left[running] <= until
            worked = left[running] if is_done else until - time
            busy[running] += (time + worked / 2) * worked / demands.work[running]
            left[running], time = left[running] - worked, time + worked if is_done else until
            if is_done:
                waiting = pop(released, top, waiting)
