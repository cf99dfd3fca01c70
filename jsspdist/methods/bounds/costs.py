"""Lower bounds on sums over the jobs."""

import math
from heapq import heappop, heappush
from itertools import pairwise

import numpy as np

from jsspdist.kernels.exact.tardiness import Demands, tardiness_bound
from jsspdist.methods.contract.problem import Problem
from jsspdist.model.calendars import ALWAYS, Calendar
from jsspdist.model.objectives import Costs
from jsspdist.model.quantities import Array

_WORK = 1_000_000  # demands times rounds


def each_job_alone(problem: Problem) -> int:
    """What the jobs cost even if each has the shop to itself."""
    costs = problem.instance.costs
    return costs.of(np.maximum(problem.earliest_job_ends, costs.due)) if costs else 0


def overloads_in_time(problem: Problem) -> int:
    """A bound on weighted tardiness from all the machines that have more work than time."""
    costs = problem.instance.costs
    if not costs or not (demands := _demands(problem)):
        return 0
    late_alone = np.maximum(problem.earliest_job_ends - costs.due, 0)
    weight, due, late_alone = (
        column.astype(float) for column in (costs.tardiness_cost, costs.due, late_alone)
    )
    rounds = min(max(_WORK // len(demands.job), 5), 200)
    return math.ceil(tardiness_bound(demands, weight, due, late_alone, rounds))


def overloads_in_late_jobs(problem: Problem) -> int:
    """The weight of the jobs that are late even alone, plus those that the worst machine must give up."""
    costs = problem.instance.costs
    if not costs or not (demands := _demands(problem)):
        return 0
    spans = pairwise(demands.offsets.tolist())
    worst = max(_given_up(demands, span, costs, problem.earliest_job_ends) for span in spans)
    return each_job_alone(problem) + max(0, math.ceil(worst - 1e-6 * (1 + worst)))


def _demands(problem: Problem) -> Demands | None:
    """What the operations need of each group of machines. None if the shop is too large or has no work.

    Each machine is a group, for the operations that have no other. So is each work centre, for all of its
    operations: it counts as one fast machine, on which each real machine's time counts by its price.
    """
    instance, options = problem.instance, problem.instance.options
    if instance.num_operations > _WORK // 5:
        return None
    operation = np.flatnonzero(np.diff(options.offsets) == 1)
    group, work = instance.machine[operation], instance.duration[operation].astype(float)
    machines_of = {machine: [machine] for machine in range(instance.num_machines)}
    if instance.alternatives:
        centre, price = _work_centres(problem), problem.prices
        cheapest = np.minimum.reduceat(price[options.machine] * options.duration, options.offsets[:-1])
        centre_of = centre[instance.machine]
        shared = np.flatnonzero(np.bincount(centre)[centre_of] > 1)
        first_centre = len(machines_of)
        for machine, number in enumerate(centre.tolist()):
            machines_of.setdefault(first_centre + number, []).append(machine)
        operation = np.append(operation, shared)
        group = np.append(group, first_centre + centre_of[shared])
        work = np.append(work, (cheapest / np.bincount(centre, price)[centre_of])[shared])
    kept = np.flatnonzero(work > 0)
    if not len(kept):
        return None
    kept = kept[np.lexsort((problem.heads[operation[kept]], group[kept]))]
    operation, group, work = operation[kept], group[kept], work[kept]
    offsets = np.append(0, np.unique(group, return_counts=True)[1].cumsum())
    head, tail = problem.heads[operation].astype(float), _tails_in_job(problem)[operation].astype(float)
    half = instance.duration[operation] / 2
    for first, stop in pairwise(offsets.tolist()) if instance.calendars else ():
        span = slice(first, stop)
        calendar = _covering(
            [instance.calendars[machine] for machine in machines_of[group[first]] if instance.calendars]
        )
        # No work ends before this line through its working time does.
        slope = calendar.period / calendar.work_in_period if calendar.period else 1.0
        lead = (calendar.closes - slope * calendar.before[1:]).min() if calendar.period else calendar.opens[0]
        head[span] = slope * calendar.working_time(problem.heads[operation[span]]) + lead
        work[span] *= slope
        half[span] *= slope
    return Demands(offsets, instance.job[operation], head, work, tail, tail + half)


def _covering(calendars: list[Calendar]) -> Calendar:
    """One that works whenever any of these does."""
    for candidates in (calendars, [calendar.usual for calendar in calendars]):
        if len({calendar.key for calendar in candidates}) == 1:
            return candidates[0]
    return ALWAYS


def _tails_in_job(problem: Problem) -> Array:
    instance = problem.instance
    if not instance.precedences:
        return problem.tails
    return problem.tails_along(instance.route_arcs, np.zeros_like(instance.duration))


def _work_centres(problem: Problem) -> Array:
    """A number that machines share if they can take work from each other, directly or through others."""
    options, centre = problem.instance.options, np.arange(problem.instance.num_machines)
    while True:
        merged = centre.copy()
        least = np.minimum.reduceat(centre[options.machine], options.offsets[:-1])
        np.minimum.at(merged, options.machine, least[options.operation])
        if (merged == centre).all():
            return centre
        centre = merged[merged]


def _given_up(demands: Demands, own: tuple[int, int], costs: Costs, job_end: Array) -> float:
    """The least weight of further jobs, or parts of them, that must be late for one resource to keep up."""
    job, head, work, tail, _ = (column[slice(*own)] for column in demands[1:])
    work = work * (job_end <= costs.due)[job]
    jobs, index = np.unique(job, return_inverse=True)
    deadline = np.full(len(jobs), -np.inf)
    np.maximum.at(deadline, index, costs.due[job] - tail)
    total, kept, time, lost = np.bincount(index, work), list[tuple[float, float]](), head[0], 0.0
    for place in np.argsort(deadline).tolist():
        if total[place]:
            heappush(kept, (costs.tardiness_cost[jobs[place]] / total[place], total[place]))
            time += total[place]
        while kept and (excess := time - deadline[place] - 1e-9 * abs(time)) > 0:
            worth, size = heappop(kept)
            time, lost = time - min(size, excess), lost + worth * min(size, excess)
            if size > excess:
                heappush(kept, (worth, size - excess))
                break
    return lost
