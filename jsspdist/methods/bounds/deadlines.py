"""Proofs without search that some hard deadlines cannot all be kept."""

from itertools import chain

import numpy as np

from jsspdist.methods.bounds.workloads import (
    Workload,
    crew_workloads,
    machine_workload,
    single_machine_workloads,
)
from jsspdist.methods.contract.problem import Problem
from jsspdist.model.features import NO_LIMIT
from jsspdist.model.quantities import Array

_MAX_WINDOW_STARTS = 30  # For each workload, the time windows that are tested begin at up to this many heads.


def clashing_jobs(problem: Problem) -> tuple[int, ...]:
    """A few jobs whose deadlines cannot all be kept, or none if that cannot be seen without search.

    Either one job is late even with the shop to itself, or some jobs need more of a set of resources
    within a time window than the set can work there.
    """
    instance, deadline = problem.instance, problem.instance.deadline
    if deadline is None:
        return ()
    has_deadline = deadline != NO_LIMIT
    if len(hopeless := np.flatnonzero(has_deadline & (problem.earliest_job_ends > deadline))):
        return (int(hopeless[0]),)
    latest_end = deadline[instance.job] - problem.tails_in_job
    centres = problem.work_centres
    workloads = chain(
        single_machine_workloads(instance),
        (
            machine_workload(instance, centres == centre)
            for centre in np.flatnonzero(np.bincount(centres) > 1)
        ),
        crew_workloads(instance),
    )
    clashes = (_overload(problem, workload, has_deadline[instance.job], latest_end) for workload in workloads)
    return min(filter(None, clashes), key=len, default=())


def _overload(problem: Problem, workload: Workload, is_bound: Array, latest_end: Array) -> tuple[int, ...]:
    """The fewest jobs found to need more of a workload's resources in some time window than there is."""
    instance = problem.instance
    freed_by = latest_end[workload.operation] - workload.time_after
    order = np.argsort(freed_by, kind="stable")
    order = order[is_bound[workload.operation[order]]]
    operation, work, freed_by = workload.operation[order], workload.work[order], freed_by[order]
    head = problem.heads[operation]

    def offered_until(time: Array) -> Array:
        # Floats cannot overflow, and hold exactly every sum that is small enough to be exceeded.
        calendars = instance.calendars
        worked = (
            calendars.each[index].working_time(time) if calendars else time for index in workload.calendar
        )
        return sum(worked, np.zeros(time.shape))

    heads = np.unique(head)
    window_starts = heads[:: len(heads) // _MAX_WINDOW_STARTS + 1]
    offered_by_end = offered_until(freed_by)
    clashes = []
    for start, offered_before in zip(window_starts, offered_until(window_starts), strict=True):
        work_inside = np.where(head >= start, work, 0)
        offered = np.maximum(offered_by_end - offered_before, 0)
        if len(overloaded := np.flatnonzero(work_inside.cumsum() > offered)):
            stop = overloaded[0] + 1
            job_work = np.bincount(instance.job[operation[:stop]], work_inside[:stop])
            largest_first = np.argsort(-job_work, kind="stable")
            count = np.argmax(job_work[largest_first].cumsum() > offered[stop - 1]) + 1
            clashes.append(tuple(sorted(largest_first[:count].tolist())))
    return min(clashes, key=len, default=())
