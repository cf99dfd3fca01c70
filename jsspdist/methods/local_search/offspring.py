"""Where a local search starts: somewhere new, near one schedule, or between two.

Any order of the operations that keeps the precedences is a feasible schedule, whatever their machines.
"""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.construction.dispatch import non_delay
from jsspdist.kernels.exact.relaxations import longest_paths
from jsspdist.kernels.local_search.relink import relink
from jsspdist.kernels.rng import new_rng
from jsspdist.methods.construction.entry_order import jobs_by_slope, start_from_entry_order
from jsspdist.methods.construction.insertion import schedule_of
from jsspdist.methods.construction.routing import MACHINE_TIME_WEIGHTS, routed
from jsspdist.methods.construction.urgency import urgent_first
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.sizes import LARGE
from jsspdist.methods.contract.task import Sequencing, Solution
from jsspdist.model.alternatives import Assignment
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array


class _Crossovers(NamedTuple):
    """How often each is taken. The rest is path relinking."""

    by_job: float
    by_time: float
    bias: float  # job by job, the first parent's share


_FOR_PATHS = _Crossovers(by_job=0.4, by_time=0.4, bias=0.5)
_FOR_SUMS = _Crossovers(by_job=0.8, by_time=0.2, bias=0.7)  # what a job costs depends on its place as a whole


def fresh_start(context: Context) -> Sequencing:
    """Dispatch or insert by a noisy order of the jobs."""
    problem, instance, random = context.problem, context.instance, context.random
    if problem.is_sum:
        inserted = schedule_of(context, urgent_first(problem, random, noise=random.uniform(0.1, 0.6)))
        assert inserted  # only maximum lags can be in the way
        return inserted.sequencing
    if instance.num_operations <= LARGE and problem.route_profile.anneals_entry_order:
        return Sequencing(start_from_entry_order(problem, random))
    if instance.num_operations > LARGE or problem.delivery_offset:
        work_left = instance.work_left if problem.fits_plain_graph else problem.tails + instance.duration
        urgency = work_left * random.uniform(0.97, 1.03, instance.num_jobs)[instance.job]
        priority = instance.duration - urgency.astype(np.int64)
    else:
        priority = _places(jobs_by_slope(problem, random))[instance.job]
    if problem.fits_plain_graph:
        return Sequencing(non_delay(problem.routes, priority)[0])
    return routed(problem, priority, MACHINE_TIME_WEIGHTS[0] * 60 ** random.random())


def kicked(context: Context, start: Sequencing) -> Sequencing:
    """A few steps in a random direction."""
    swaps = 2 + int(context.random.uniform(0.01, 0.1) * min(len(start.order), 1_000))
    keys = np.argsort(context.random.permutation(context.instance.job), kind="stable")
    return _relinked(context, start, _sorted_by(context, keys), swaps)


def between(context: Context, first: Solution, second: Solution) -> Sequencing:
    """A schedule on one of three kinds of path from one parent to the other.

    An operation takes its machine from the parent that gave it its place.
    """
    job, random = context.instance.job, context.random
    kind, places = random.random(), (_places(first.order), _places(second.order))
    mix = _FOR_SUMS if context.problem.is_sum else _FOR_PATHS
    if kind < mix.by_job:
        from_first = (random.random(context.instance.num_jobs) < mix.bias)[job]
        order = _sorted_by(context, np.where(from_first, *places))
    elif kind < mix.by_job + mix.by_time:
        from_first = places[0] < int(random.uniform(0.25, 0.75) * len(job))
        order = np.concatenate((first.order[: from_first.sum()], second.order[~from_first[second.order]]))
    else:
        machine = context.instance.options.machines(first.assignment)
        ranks = [_places(p.order[np.argsort(machine[p.order], kind="stable")]) for p in (first, second)]
        swaps = 2 + int(0.3 * np.abs(ranks[0] - ranks[1]).sum())
        order = _relinked(context, first.sequencing, second.order, swaps).order
        from_first = random.random(len(job) if context.instance.alternatives else 0) > 0.3
    if not context.instance.alternatives:
        return Sequencing(order)
    from_second = np.flatnonzero(~from_first)
    choices = aligned(context.instance, second.assignment, first.assignment).of(from_second)
    return Sequencing(order, first.assignment.updated(from_second, choices))


def aligned(instance: Instance, assignment: Assignment, model: Assignment) -> Assignment:
    """Rename identical machines among themselves, so that as many operations as can be agree with `model`."""
    kind, count = instance.machine_type, instance.num_machines
    if kind.max() == count - 1:
        return assignment
    options = instance.options
    machine, wanted = options.machines(assignment), options.machines(model)
    pairs, shared = np.unique((machine * count + wanted)[kind[machine] == kind[wanted]], return_counts=True)
    names, taken = {}, set()
    for old, new in zip(*divmod(pairs[np.argsort(-shared, kind="stable")], count), strict=True):
        if old not in names and new not in taken:
            names[old] = new
            taken.add(new)
    renamed, by_kind = np.arange(count), np.argsort(kind, kind="stable")
    renamed[by_kind[~np.isin(by_kind, list(names))]] = by_kind[~np.isin(by_kind, list(taken))]
    renamed[list(names)] = list(names.values())
    return options.assignment(options.on_machines(renamed[machine]))


def _relinked(context: Context, origin: Sequencing, destination: Array, swaps: int) -> Sequencing:
    order = origin.order.astype(np.int64)
    machine = context.instance.options.machines(origin.assignment)
    relink(order, _places(destination), machine, swaps, new_rng(context.random))
    return Sequencing(order, origin.assignment)


def _sorted_by(context: Context, keys: Array) -> Array:
    """The keys must rise along each plain route. Other predecessors push them up."""
    if context.instance.precedences:
        arcs = context.instance.sorted_arcs
        keys = longest_paths(keys, arcs.before, arcs.after, np.ones_like(arcs.before))
    return np.argsort(keys, kind="stable")


def _places(order: Array) -> Array:
    place = np.empty(len(order), np.int64)
    place[order] = np.arange(len(order))
    return place
