"""Slow and obvious twins of the solvers, and random instances small enough for them."""

import math
import random
from itertools import pairwise, permutations, product

import numpy as np

from jsspdist import Instance, Job, Operation

FEATURES = ("setups", "min_lags", "max_lags", "no_wait", "open_shop", "releases", "due_dates")


def random_instance(seed, *features, jobs=3, machines=3, steps=3, longest=6):
    """Jobs are uneven, revisit machines, and have operations of length 0."""
    draw = random.Random(seed)

    def operation():
        least = draw.choice([0, 0, 1, 3]) if "min_lags" in features else 0
        most = least + draw.randint(0, 2) if "max_lags" in features and draw.random() < 0.8 else None
        most = least if "no_wait" in features else most
        duration = 0 if draw.random() < 0.15 else draw.randint(1, longest)
        return Operation(draw.randrange(machines), duration, draw.choice("abc"), least, most)

    def job():
        dates = {}
        if "due_dates" in features:
            dates = {
                "due": draw.randint(-3, 20),
                "earliness_cost": draw.randint(0, 3),
                "tardiness_cost": draw.randint(0, 3),
            }
        route = [operation() for _ in range(draw.randint(max(1, steps - 1), steps))]
        return Job(route, release=draw.randint(0, 8) if "releases" in features else 0, **dates)

    setups = {pair: draw.choice([0, 0, 1, 2, 9]) for pair in product([None, *"abc"], "abc")}
    return Instance.from_jobs(
        [job() for _ in range(jobs)],
        name=f"random-{seed}",
        setups=setups if "setups" in features else None,
        open_shop="open_shop" in features,
    )


def tiny_instances(count, *features):
    """Those that `optimum` can enumerate quickly."""
    seed = 0
    while count:
        seed += 1
        instance = random_instance(seed, *features, steps=2 if "open_shop" in features else 3)
        orders = math.prod(map(math.factorial, np.bincount(instance.machine)))
        if orders * (8 if instance.open_shop else 1) <= (150 if instance.costs else 400):
            count -= 1
            yield instance


def arcs_of(instance, on_machines, in_jobs):
    """(from, to, length) for given sequences. Node -1 is time 0."""
    duration, setups = instance.duration, instance.setups
    arcs = [(-1, o, instance.release[instance.job[o]]) for o in range(len(duration))]
    for sequence in on_machines:
        if setups and sequence:
            arcs.append((-1, sequence[0], setups.initial[setups.family[sequence[0]]]))
        for a, b in pairwise(sequence):
            arcs.append(
                (a, b, duration[a] + (setups.between[setups.family[a], setups.family[b]] if setups else 0))
            )
    for a, b in (pair for sequence in in_jobs for pair in pairwise(sequence)):
        arcs.append((a, b, duration[a] + instance.min_lag[a]))
        if instance.max_lag[a] >= 0:
            arcs.append((b, a, -duration[a] - instance.max_lag[a]))
    return arcs


def longest_paths(size, arcs):
    """Floyd and Warshall's; None if there is a positive cycle."""
    far = np.full((size + 1, size + 1), -np.inf)
    np.fill_diagonal(far, 0)
    for a, b, length in arcs:
        far[a, b] = max(far[a, b], length)
    for via in range(size + 1):
        far = np.maximum(far, far[:, [via]] + far[via])
    return None if (far.diagonal() > 0).any() else far


def members(labels):
    return [np.flatnonzero(labels == label).tolist() for label in np.unique(labels)]


def optimum(instance):
    """In ticks, by trying every sequence on every resource. None if there is no schedule."""
    jobs = members(instance.job)
    routes = list(product(*map(permutations, jobs))) if instance.open_shop else [jobs]
    values = []
    for on_machines, in_jobs in product(product(*map(permutations, members(instance.machine))), routes):
        far = longest_paths(instance.num_operations, arcs_of(instance, on_machines, in_jobs))
        if far is not None and instance.costs:
            values.append(_least_cost(instance, far, [route[-1] for route in in_jobs]))
        elif far is not None:
            values.append((far[-1, :-1] + instance.duration).max())
    return int(min(values)) if values else None


def _least_cost(instance, far, lasts):
    """Tries all start times of the jobs' last operations; the others fit if these fit each other."""
    costs = instance.costs
    starts = np.meshgrid(
        *(far[-1, last] + np.arange(max(costs.due.max(), 0) + 1) for last in lasts), sparse=True
    )
    fits, total = True, 0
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
