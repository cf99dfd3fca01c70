"""Dense schedules for an open shop, in which no machine idles while a job that needs it is free."""

import numpy as np

from jsspdist.kernels.compiler import inline, kernel
from jsspdist.kernels.open_shop.graph import JOB, MACHINE, Delays, delay
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array

_NEVER = 2**62
# The columns of the arrays that describe each machine and each job.
(
    _FREE_AT,
    _LAST,  # The latest operation, or the number of operations if there is none.
    _WORK_LEFT,
    _NEXT_START,  # For a machine, a time before which none of its operations can start.
    _FIRST,  # For a machine, where its operations that are left begin in the list `by_machine`.
    _STOP,  # Where they end.
) = range(6)


def dense_order(instance: Instance, delays: Delays | None, bonus: Array) -> Array:
    """The operations of a dense schedule, by start.

    Of the operations that could start first, the one goes whose job and machine have the most work left. Each
    operation's `bonus` counts as work too.
    """
    machines, jobs = (np.zeros((count, 6), np.int64) for count in (instance.num_machines, instance.num_jobs))
    machines[:, _LAST] = jobs[:, _LAST] = instance.num_operations
    np.add.at(machines[:, _WORK_LEFT], instance.machine, instance.duration)
    jobs[:, _WORK_LEFT] = instance.job_length
    counts = np.bincount(instance.machine, minlength=instance.num_machines)
    machines[:, _STOP] = counts.cumsum()
    machines[:, _FIRST] = machines[:, _STOP] - counts
    operations = np.column_stack((instance.job, instance.duration, instance.earliest, bonus))
    order = np.zeros(instance.num_operations, np.int64)
    _dispatch(operations, delays, np.argsort(instance.machine, kind="stable"), machines, jobs, order)
    return order


@inline
def _next_machine(machines: Array) -> int:
    """The machine that may be able to start first. Of several, it is the one with the most work left."""
    best = 0
    for other in range(len(machines)):
        lead = machines[best, _NEXT_START] - machines[other, _NEXT_START]
        if lead > 0 or (lead == 0 and machines[other, _WORK_LEFT] > machines[best, _WORK_LEFT]):
            best = other
    return best


@kernel
def _dispatch(
    operations: Array, delays: Delays | None, by_machine: Array, machines: Array, jobs: Array, order: Array
) -> None:
    count = 0
    while count < len(order):
        machine = machines[_next_machine(machines)]
        best_place, best_start, best_priority = 0, _NEVER, 0
        for place in range(machine[_FIRST], machine[_STOP]):
            operation = by_machine[place]
            number, _, earliest, bonus = operations[operation]
            job = jobs[number]
            by_job = job[_FREE_AT] + delay(delays, JOB, job[_LAST], operation)
            start = max(
                earliest, by_job, machine[_FREE_AT] + delay(delays, MACHINE, machine[_LAST], operation)
            )
            if start < best_start or (start == best_start and job[_WORK_LEFT] + bonus > best_priority):
                best_place, best_start, best_priority = place, start, job[_WORK_LEFT] + bonus
        if best_start > machine[_NEXT_START]:
            machine[_NEXT_START] = best_start
            continue
        operation = order[count] = by_machine[best_place]
        count += 1
        by_machine[best_place] = by_machine[machine[_FIRST]]
        machine[_FIRST] += 1
        number, duration, _, _ = operations[operation]
        for owner in (machine, jobs[number]):
            owner[_FREE_AT] = owner[_NEXT_START] = best_start + duration
            owner[_LAST] = operation
            owner[_WORK_LEFT] -= duration
