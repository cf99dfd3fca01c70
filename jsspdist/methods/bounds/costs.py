"""Lower bounds on objectives that add up over the jobs: tardiness, earliness, flow time and late jobs."""

import math
from heapq import heappop, heappush
from itertools import pairwise

import numpy as np

from jsspdist.kernels.exact.tardiness import Demands, tardiness_bound
from jsspdist.methods.bounds.workloads import crew_workloads, least_machine_times
from jsspdist.methods.contract.problem import Problem
from jsspdist.model.calendars import ALWAYS, Calendar
from jsspdist.model.objectives import Costs
from jsspdist.model.quantities import Array

# `tardiness_bound` raises its bound in iterations. Their number is this budget divided by the number of
# demands (a demand is one operation's work on one resource), within the two limits below.
_DEMANDS_FOR_TUNING = 1_000_000
_MIN_TUNING_ITERATIONS = 5
_MAX_TUNING_ITERATIONS = 200
# Shops with more operations get no bound from overloaded machines, as even the fewest iterations are slow.
_MAX_OPERATIONS = _DEMANDS_FOR_TUNING // _MIN_TUNING_ITERATIONS
# No further group of people or tools is added once there are this many demands.
_MAX_DEMANDS_WITH_GROUPS = 2 * _MAX_OPERATIONS


def each_job_alone(problem: Problem) -> int:
    """What the jobs would cost if each had the shop to itself.

    No job can end sooner than it would alone. A job that could be early is taken to end on its due date, so
    that it is charged no earliness.
    """
    costs = problem.instance.costs
    return costs.of(np.maximum(problem.earliest_job_ends, costs.due)) if costs else 0


def overloads_in_time(problem: Problem) -> int:
    """A bound on weighted tardiness from all the resources that have more work than time.

    Each job's weight is split among its operations. A job is at least as late as each operation's end and
    tail imply, so the cost is at least a sum of independent one-machine problems, which `tardiness_bound`
    solves with preemption. Earliness costs are left out, since they can only add to the objective.
    """
    costs = problem.instance.costs
    if not costs or not (demands := _demands(problem)):
        return 0
    weight = costs.tardiness_cost.astype(float)
    due = costs.due.astype(float)
    tardiness_alone = np.maximum(problem.earliest_job_ends - costs.due, 0).astype(float)
    affordable_iterations = _DEMANDS_FOR_TUNING // len(demands.job)
    iterations = min(max(affordable_iterations, _MIN_TUNING_ITERATIONS), _MAX_TUNING_ITERATIONS)
    return math.ceil(tardiness_bound(demands, weight, due, tardiness_alone, iterations))


def overloads_in_late_jobs(problem: Problem) -> int:
    """A bound on the weight of the late jobs.

    Some jobs are late even with the shop to themselves. Among the others, a resource with more work than
    time forces further jobs to be late. Two resources might be relieved by the same jobs, so only the
    resource that forces the most weight is counted.
    """
    costs = problem.instance.costs
    if not costs or not (demands := _demands(problem)):
        return 0
    forced_weight = max(
        _weight_forced_late(demands, slice(first, stop), costs, problem.earliest_job_ends)
        for first, stop in pairwise(demands.offsets.tolist())
    )
    # Weights are whole numbers, so the bound rounds up, but an error in the floats must not carry it higher.
    rounding_margin = 1e-6 * (1 + forced_weight)
    return each_job_alone(problem) + max(0, math.ceil(forced_weight - rounding_margin))


def _demands(problem: Problem) -> Demands | None:
    """The work that the operations need of each resource. None if the shop is too large or has no work.

    Each machine is a resource for the operations that can run nowhere else. Each work centre (a set of
    machines that can take work from each other) is a resource for all its operations. It counts as one fast
    machine, whose speed is the sum of its machines' `Problem.prices`. An operation's work there is the least
    price times duration among its options. The real machines together can never work faster than that. A
    group of people or tools is one fast machine too, and so is an oven.
    """
    instance, options = problem.instance, problem.instance.options
    if instance.num_operations > _MAX_OPERATIONS:
        return None
    # The arrays `operation`, `resource` and `work` have one entry for each demand.
    operation = np.flatnonzero(instance.has_one_machine)
    resource = instance.machine[operation]
    work = least_machine_times(instance)[operation].astype(float)
    # Maps each resource to the indices of its calendars.
    of_machine = instance.resources.calendar.tolist()
    calendars_of = {machine: [of_machine[machine]] for machine in range(instance.num_machines)}
    if instance.alternatives:
        price = problem.prices
        centre_of_machine = problem.work_centres
        centre_of_operation = centre_of_machine[instance.machine]
        # As resources, the work centres are numbered after the machines.
        first_centre = instance.num_machines
        for machine, centre in enumerate(centre_of_machine.tolist()):
            calendars_of.setdefault(first_centre + centre, []).append(of_machine[machine])
        priced_work = np.minimum.reduceat(
            price[options.machine] * instance.machine_time, options.offsets[:-1]
        )
        work_in_centre = priced_work / np.bincount(centre_of_machine, price)[centre_of_operation]
        # A work centre of one machine would only repeat that machine's demands.
        in_larger_centre = np.flatnonzero(np.bincount(centre_of_machine)[centre_of_operation] > 1)
        operation = np.append(operation, in_larger_centre)
        resource = np.append(resource, first_centre + centre_of_operation[in_larger_centre])
        work = np.append(work, work_in_centre[in_larger_centre])
    time, time_after = instance.duration[operation], np.zeros_like(operation)
    for group, workload in enumerate(crew_workloads(instance), 2 * instance.num_machines):
        if len(operation) > _MAX_DEMANDS_WITH_GROUPS:
            break
        calendars_of[group] = workload.calendar.tolist()
        operation = np.append(operation, workload.operation)
        resource = np.append(resource, np.full(len(workload.operation), group))
        work = np.append(work, workload.work / len(workload.calendar))
        time, time_after = np.append(time, workload.time), np.append(time_after, workload.time_after)
    kept = np.flatnonzero(work > 0)
    if not len(kept):
        return None
    kept = kept[np.lexsort((problem.heads[operation[kept]], resource[kept]))]
    operation, resource, work = operation[kept], resource[kept], work[kept]
    _, demands_per_resource = np.unique(resource, return_counts=True)
    offsets = np.append(0, demands_per_resource.cumsum())
    head = problem.heads[operation].astype(float)
    tail = (problem.tails_in_job[operation] + time_after[kept]).astype(float)
    # An operation ends at least this long after its mean busy time, the mean of the moments at which it runs.
    half_duration = time[kept] / 2
    if calendars := instance.calendars:
        # A resource with breaks is relaxed to one that works without breaks, but more slowly.
        for first, stop in pairwise(offsets.tolist()):
            span = slice(first, stop)
            calendar = _covering_calendar([calendars.each[index] for index in calendars_of[resource[first]]])
            slope, intercept = _line_below_clock_time(calendar)
            head[span] = slope * calendar.working_time(problem.heads[operation[span]]) + intercept
            work[span] *= slope
            half_duration[span] *= slope
    return Demands(
        offsets=offsets,
        job=instance.job[operation],
        head=head,
        work=work,
        tail=tail,
        lead=tail + half_duration,
    )


def _line_below_clock_time(calendar: Calendar) -> tuple[float, float]:
    """The slope and the intercept of a line that estimates clock time from working time, from below.

    Work that ends at the working time w cannot end before the clock time slope * w + intercept.
    """
    if not calendar.period:
        return 1.0, calendar.opens[0]
    slope = calendar.period / calendar.work_in_period
    # While the machine works, the line rises faster than the clock, so it is closest where a working interval
    # ends.
    return slope, (calendar.closes - slope * calendar.cumulative_work[1:]).min()


def _covering_calendar(calendars: list[Calendar]) -> Calendar:
    """A calendar that works whenever any of `calendars` does.

    It is their common calendar if they are all equal, or else their common shifts if they differ only in
    downtime, or else the calendar without breaks.
    """
    without_downtime = [calendar.without_downtime for calendar in calendars]
    for candidates in (calendars, without_downtime):
        if len({calendar.key for calendar in candidates}) == 1:
            return candidates[0]
    return ALWAYS


def _weight_forced_late(demands: Demands, span: slice, costs: Costs, job_end_alone: Array) -> float:
    """The least weight of jobs that must be late for one resource to do the other jobs' work in time.

    `span` selects the resource's demands. Jobs that are late even alone are left out. The problem is relaxed
    so that all work is ready at the resource's earliest head, and so that a part of a job may be given up
    for that part of its weight. Moore and Hodgson's rule solves this exactly: take the jobs in the order in
    which their work must end, and whenever time runs short, give up the work that has the least weight for
    each tick.
    """
    job = demands.job[span]
    can_be_on_time = job_end_alone <= costs.due
    work = np.where(can_be_on_time[job], demands.work[span], 0.0)
    jobs, place_of_job = np.unique(job, return_inverse=True)
    job_work = np.bincount(place_of_job, work)
    # A job is on time only if all its work on the resource has ended by this time.
    latest_end = np.full(len(jobs), -np.inf)
    np.maximum.at(latest_end, place_of_job, costs.due[job] - demands.tail[span])
    # The work that has not been given up so far. Each job's entry is its weight per tick and its ticks of
    # work, and the heap puts first the work that is cheapest to give up.
    kept: list[tuple[float, float]] = []
    time = demands.head[span.start]
    weight_given_up = 0.0
    for place in np.argsort(latest_end).tolist():
        if job_work[place]:
            heappush(kept, (costs.tardiness_cost[jobs[place]] / job_work[place], job_work[place]))
            time += job_work[place]
        # The small margin keeps an error in the floats from counting as an overload.
        while kept and (excess := time - latest_end[place] - 1e-9 * abs(time)) > 0:
            weight_per_tick, ticks = heappop(kept)
            ticks_given_up = min(ticks, excess)
            time -= ticks_given_up
            weight_given_up += weight_per_tick * ticks_given_up
            if ticks > excess:
                heappush(kept, (weight_per_tick, ticks - excess))
                break
    return weight_given_up
