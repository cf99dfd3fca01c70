"""Random instances with chosen features."""

import random
from dataclasses import replace
from itertools import product

import numpy as np

from jsspdist import Instance, Job, Operation

FEATURES = ("setups", "min_lags", "max_lags", "no_wait", "open_shop", "releases", "due_dates")
FLEXIBLE = ("alternatives", "assemblies", "branches", "not_before", "machine_setups")
# The objectives that never get worse when a job ends earlier, apart from the makespan.
REGULAR = ("tardiness", "late-jobs", "max-tardiness", "flow-time")


def random_instance(seed, *features, jobs=3, machines=3, steps=3, longest=6):
    """A random instance with the named `features`, one of which may be an objective from `REGULAR`.

    Its jobs differ in length, revisit machines, and have some operations of length 0.
    """
    draw = random.Random(seed)
    objective = next((name for name in features if name in REGULAR), None)

    def duration():
        return 0 if draw.random() < 0.15 else draw.randint(1, longest)

    def operation(job, step):
        min_lag = draw.choice([0, 0, 1, 3]) if "min_lags" in features else 0
        max_lag = min_lag + draw.randint(0, 2) if "max_lags" in features and draw.random() < 0.8 else None
        if "no_wait" in features:
            max_lag = min_lag
        time = duration()
        drawn = Operation(draw.randrange(machines), time, draw.choice("abc"), min_lag, max_lag)
        return replace(drawn, **flexible_fields(drawn, job, step))

    def flexible_fields(drawn, job, step):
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
            if number > 0 and draw.random() < 0.2:
                dates["due"] = None
        route = [operation(number, step) for step in range(draw.randint(max(1, steps - 1), steps))]
        return Job(route, release=draw.randint(0, 8) if "releases" in features else 0, **dates)

    setups = {pair: draw.choice([0, 0, 1, 2, 9]) for pair in product([None, *"abc"], "abc")}
    routes = list(map(job, range(jobs)))
    name = f"random-{seed}"
    open_shop = "open_shop" in features
    setups = setups if "setups" in features else {}
    if "machine_setups" in features:
        for machine in Instance.from_jobs(routes).machine_names[:2]:
            setups |= {(machine, *pair): draw.choice([0, 1, 2, 7]) for pair in product([None, *"abc"], "abc")}
    return Instance.from_jobs(routes, name=name, setups=setups, open_shop=open_shop, objective=objective)


def staged_shop(jobs, machines, stages, seed=0):
    """A random shop whose machines form `stages` groups, which every job passes in the same order."""
    random = np.random.default_rng(seed)
    groups = np.array_split(np.arange(machines), stages)
    routes = (np.concatenate([random.permutation(group) for group in groups]) for _ in range(jobs))
    return Instance.from_jobs([[(int(m), int(random.integers(1, 100))) for m in route] for route in routes])


def open_shop_with_equal_loads(size=7, seed=0):
    """An open shop in which all jobs and machines have the same amount of work, which makes it hard."""
    random = np.random.default_rng(seed)
    shares = (
        random.integers(60) * np.eye(size, dtype=int)[random.permutation(size)] for _ in range(3 * size)
    )
    return Instance.from_jobs([list(enumerate(row)) for row in sum(shares).tolist()], open_shop=True)


def random_one_machine_problems(count):
    """Yields `count` problems of up to six operations, each as arrays of heads, durations and tails."""
    random = np.random.default_rng(1)
    for _ in range(count):
        size = random.integers(1, 7)
        yield random.integers(0, 20, size), random.integers(0, 9, size), random.integers(0, 20, size)
