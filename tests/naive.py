"""Slow and obvious twins of the solvers, and random instances small enough for them."""

import math
import random
from dataclasses import replace
from fractions import Fraction
from itertools import islice, pairwise, permutations, product

import numpy as np

from jsspdist import Instance, Job, Operation

FEATURES = ("setups", "min_lags", "max_lags", "no_wait", "open_shop", "releases", "due_dates")
FLEXIBLE = ("alternatives", "assemblies", "branches", "not_before", "machine_setups")
REGULAR = ("tardiness", "late-jobs", "max-tardiness", "flow-time")


def random_instance(seed, *features, jobs=3, machines=3, steps=3, longest=6):
    """Jobs are uneven, revisit machines, and have operations of length 0."""
    draw, objective = random.Random(seed), next((name for name in features if name in REGULAR), None)

    def duration():
        return 0 if draw.random() < 0.15 else draw.randint(1, longest)

    def operation(job, step):
        least = draw.choice([0, 0, 1, 3]) if "min_lags" in features else 0
        most = least + draw.randint(0, 2) if "max_lags" in features and draw.random() < 0.8 else None
        most = least if "no_wait" in features else most
        time = duration()
        drawn = Operation(draw.randrange(machines), time, draw.choice("abc"), least, most)
        return replace(drawn, **flexible(drawn, job, step))

    def flexible(drawn, job, step):
        fields = {}
        if "alternatives" in features:
            others = {machine: duration() for machine in range(machines) if draw.random() < 0.3}
            fields |= {"machine": others | {drawn.machine: drawn.duration}, "duration": None}
        if "assemblies" in features:
            earlier = sorted(range(jobs), key=lambda other: (other + seed) % jobs)[: (job + seed) % jobs]
            fields["after"] = [other for other in earlier if draw.random() < 0.25]
        if "branches" in features and "open_shop" not in features:
            fields["follows"] = [place for place in range(step) if draw.random() < 0.5]
        if "not_before" in features:
            fields["not_before"] = draw.choice([0, 0, 4, 9])
        return fields

    def job(number):
        dates = {}
        if "due_dates" in features:
            dates = {
                "due": draw.randint(-3, 20),
                "earliness_cost": draw.randint(0, 3),
                "tardiness_cost": draw.randint(0, 3),
            }
        if objective:
            dates = {
                "weight": draw.choice([None, 0, 1, 2, 2.5]),
                "due": draw.randint(-2, longest * (1 + jobs // 2 + steps // 2)),
            }
            dates["due"] = None if number and draw.random() < 0.2 else dates["due"]
        route = [operation(number, step) for step in range(draw.randint(max(1, steps - 1), steps))]
        return Job(route, release=draw.randint(0, 8) if "releases" in features else 0, **dates)

    setups = {pair: draw.choice([0, 0, 1, 2, 9]) for pair in product([None, *"abc"], "abc")}
    routes, name, open_shop = list(map(job, range(jobs))), f"random-{seed}", "open_shop" in features
    setups = setups if "setups" in features else {}
    if "machine_setups" in features:
        for machine in Instance.from_jobs(routes).machine_names[:2]:
            setups |= {(machine, *pair): draw.choice([0, 1, 2, 7]) for pair in product([None, *"abc"], "abc")}
    return Instance.from_jobs(routes, name=name, setups=setups, open_shop=open_shop, objective=objective)


def tiny_instances(count, *features, seed=0):
    """Those that `optimum` can enumerate quickly."""
    while count:
        seed += 1
        instance = random_instance(seed, *features, steps=2 if "open_shop" in features else 3)
        choices = islice(assignments(instance), 13)
        orders = [math.prod(map(math.factorial, np.bincount(own.machine))) for own in choices]
        orders = sum(orders) if len(orders) < 13 else math.inf
        if orders * (8 if instance.open_shop else 1) <= (150 if instance.costs else 400):
            count -= 1
            yield instance


def assignments(instance):
    """The instance with each choice of machines."""
    options = instance.options
    for chosen in map(list, product(*(range(*own) for own in pairwise(options.offsets)))):
        yield replace(
            instance, machine=options.machine[chosen], duration=options.duration[chosen], alternatives=None
        )


def arcs_of(instance, on_machines, in_jobs):
    """(from, to, length) for given sequences. Node -1 is time 0."""
    duration, setups, precedences = instance.duration, instance.setups, instance.precedences
    arcs = [(-1, o, instance.release[instance.job[o]]) for o in range(len(duration))]
    arcs += [
        (-1, o, date) for o, date in enumerate(() if instance.not_before is None else instance.not_before)
    ]
    for sequence in filter(None, on_machines):
        matrix = setups and setups.matrices[setups.matrix_of[instance.machine[sequence[0]]]]
        if setups:
            arcs.append((-1, sequence[0], matrix[-1, setups.family[sequence[0]]]))
        for a, b in pairwise(sequence):
            arcs.append((a, b, duration[a] + (matrix[setups.family[a], setups.family[b]] if setups else 0)))
    routes = [pair for sequence in in_jobs for pair in pairwise(sequence)]
    for a, b in precedences.within_jobs.T if precedences and not instance.open_shop else routes:
        arcs.append((a, b, duration[a] + instance.min_lag[a]))
        if instance.max_lag[a] >= 0:
            arcs.append((b, a, -duration[a] - instance.max_lag[a]))
    for job, b in precedences.awaited.T if precedences else ():
        arcs += [(a, b, duration[a] + instance.min_lag[a]) for a in np.flatnonzero(instance.job == job)]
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
    """In ticks, by trying every choice of machines and sequences. None if there is no schedule."""
    return min((value for own in assignments(instance) for value in _values(own)), default=None)


def _values(instance):
    jobs = members(instance.job)
    routes = list(product(*map(permutations, jobs))) if instance.open_shop else [jobs]
    for on_machines, in_jobs in product(product(*map(permutations, members(instance.machine))), routes):
        far = longest_paths(instance.num_operations, arcs_of(instance, on_machines, in_jobs))
        if far is not None and instance.objective in REGULAR:
            yield _regular_cost(instance, [(far[-1, :-1] + instance.duration)[own].max() for own in jobs])
        elif far is not None and instance.costs:
            lasts = [[route[-1]] for route in in_jobs] if not instance.has_branches else jobs
            yield int(min(_least_cost(instance, *choice) for choice in _enders(instance, far, lasts)))
        elif far is not None:
            yield int((far[-1, :-1] + instance.duration).max())


def _regular_cost(instance, ends):
    """From the input's own numbers."""
    draft, total = instance.to_draft(), []
    for job, ticks in enumerate(ends):
        end, weight = int(ticks) * instance.tick, Fraction(draft.weight[job]) if draft.weight else 1
        late = 0 if not draft.due or draft.due[job] is None else max(0, end - Fraction(draft.due[job]))
        by_objective = {"tardiness": weight * late, "late-jobs": weight * (late > 0), "max-tardiness": late}
        total.append(by_objective.get(instance.objective, weight * (end - int(draft.release[job]))))
    return int((max if instance.objective == "max-tardiness" else sum)(total) / instance.objective_unit)


def _enders(instance, far, candidates):
    """Each choice of the operations with which the jobs end, and the longest paths under it."""
    duration, size = instance.duration, instance.num_operations
    known = [(a, b, far[a, b]) for a, b in np.argwhere(far > -np.inf)]
    for lasts in product(*candidates):
        ends_last = [
            (o, last, duration[o] - duration[last])
            for last, own in zip(lasts, candidates, strict=True)
            for o in own
        ]
        paths = longest_paths(size, known + ends_last) if instance.has_branches else far
        if paths is not None:
            yield paths, lasts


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
