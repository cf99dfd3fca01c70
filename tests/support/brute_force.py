"""Tiny problems, and their optima as found by trying everything."""

import math
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, islice, pairwise, permutations, product

import numpy as np

from tests.support.naive import arcs_of, longest_paths, members
from tests.support.random_shops import REGULAR, random_instance


def tiny_instances(count, *features, seed=0):
    """Yields `count` random instances that are small enough for the brute force in `optimum`."""
    while count:
        seed += 1
        instance = random_instance(seed, *features, steps=2 if "open_shop" in features else 3)
        if _suits_brute_force(instance):
            count -= 1
            yield instance


def _suits_brute_force(instance):
    max_assignments = 12
    choices = list(islice(assignments(instance), max_assignments + 1))
    if len(choices) > max_assignments:
        return False
    orders = sum(math.prod(map(math.factorial, np.bincount(choice.machine))) for choice in choices)
    if instance.open_shop:
        orders *= 8  # Each of the three jobs may take its two operations in either order.
    max_orders = 150 if instance.costs else 400
    return orders <= max_orders


def optimum(instance):
    """The best objective in ticks over all choices of machines and sequences, or None if none is feasible."""
    return min((value for assigned in assignments(instance) for value in _values(assigned)), default=None)


def assignments(instance):
    """Yields a copy of the instance for each way to give every operation one of its machines."""
    options = instance.options
    for chosen in map(list, product(*(range(*span) for span in pairwise(options.offsets)))):
        yield replace(
            instance, machine=options.machine[chosen], duration=options.duration[chosen], alternatives=None
        )


def _values(instance):
    """Yields the objective in ticks of each feasible choice of sequences, with the machines as they are."""
    jobs = members(instance.job)
    routes = list(product(*map(permutations, jobs))) if instance.open_shop else [jobs]
    for on_machines, in_jobs in product(product(*map(permutations, members(instance.machine))), routes):
        far = longest_paths(instance.num_operations, arcs_of(instance, on_machines, in_jobs))
        if far is None:
            continue
        if instance.objective in REGULAR:
            yield _regular_cost(instance, [(far[-1, :-1] + instance.duration)[job].max() for job in jobs])
        elif instance.costs:
            lasts = [[route[-1]] for route in in_jobs] if not instance.has_branches else jobs
            yield int(
                min(_least_cost(instance, *choice) for choice in _last_operations(instance, far, lasts))
            )
        else:
            yield int((far[-1, :-1] + instance.duration).max())


def _regular_cost(instance, ends):
    """A regular objective in ticks, given the jobs' ends.

    It is worked out from the input's weights and dates, so as not to rely on `instance.costs`.
    """
    draft = instance.to_draft()
    total = []
    for job, ticks in enumerate(ends):
        end = int(ticks) * instance.tick
        weight = Fraction(draft.weight[job]) if draft.weight else 1
        late = 0 if not draft.due or draft.due[job] is None else max(0, end - Fraction(draft.due[job]))
        by_objective = {"tardiness": weight * late, "late-jobs": weight * (late > 0), "max-tardiness": late}
        release = Fraction(draft.release[job]) if draft.release else 0
        total.append(by_objective.get(instance.objective, weight * (end - release)))
    return int((max if instance.objective == "max-tardiness" else sum)(total) / instance.objective_unit)


def _last_operations(instance, far, candidates):
    """Yields (longest paths, last operations) for each feasible choice of the operations that end the jobs.

    `candidates` lists, for each job, the operations that could be its last.
    """
    duration = instance.duration
    size = instance.num_operations
    known = [(a, b, far[a, b]) for a, b in np.argwhere(far > -np.inf)]
    for lasts in product(*candidates):
        ends_last = [
            (o, last, duration[o] - duration[last])
            for last, of_job in zip(lasts, candidates, strict=True)
            for o in of_job
        ]
        paths = longest_paths(size, known + ends_last) if instance.has_branches else far
        if paths is not None:
            yield paths, lasts


def _least_cost(instance, far, lasts):
    """The least cost of earliness and tardiness over all start times of the jobs' last operations.

    If those starts respect the longest paths `far` between them, the other operations fit too.
    """
    costs = instance.costs
    starts = np.meshgrid(
        *(far[-1, last] + np.arange(max(costs.due.max(), 0) + 1) for last in lasts), sparse=True
    )
    fits = True
    total = 0
    for job, (last, start) in enumerate(zip(lasts, starts, strict=True)):
        for other, other_start in zip(lasts, starts, strict=True):
            fits = fits & (other_start - start >= far[last, other])
        late = start + instance.duration[last] - costs.due[job]
        total = total + np.maximum(late * costs.tardiness_cost[job], -late * costs.earliness_cost[job])
    return total[fits].min()


def one_machine_optimum(head, duration, tail):
    return min(one_machine_makespan(head, duration, tail, order) for order in permutations(range(len(head))))


def one_machine_makespan(head, duration, tail, order):
    time = longest = 0
    for operation in order:
        time = max(time, head[operation]) + duration[operation]
        longest = max(longest, time + tail[operation])
    return longest


def subsets(items):
    """All subsets of `items` but the empty one, as lists."""
    return [list(subset) for size in range(1, len(items) + 1) for subset in combinations(items, size)]


def subset_bound(head, duration, tail):
    """The largest sum of least head, total duration and least tail over all subsets of operations."""
    return max(head[s].min() + duration[s].sum() + tail[s].min() for s in subsets(range(len(head))))
