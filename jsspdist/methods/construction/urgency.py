"""Orders of whole jobs from due-date rules."""

from heapq import heappop, heappush

import numpy as np

from jsspdist.kernels.construction.priorities import by_apparent_cost
from jsspdist.methods.contract.problem import Problem
from jsspdist.model.objectives import Form
from jsspdist.model.quantities import Array


def urgent_first(problem: Problem, random: np.random.Generator, noise: float = 0.0) -> Array:
    """By apparent tardiness cost, with its parameters drawn at random. Busy machines' time counts most."""
    instance, costs = problem.instance, problem.instance.costs
    assert costs
    options = instance.options
    to_do = ~problem.shop.has_begun
    option = options.cheapest(problem.prices[options.machine] * options.duration)
    pace = np.ones(instance.num_machines)  # ticks on the clock for one of work
    if calendars := instance.calendars:
        pace = np.array([own.period / (own.work_in_period or 1) or 1 for own in calendars.each])[
            calendars.of_machine
        ]
    share = options.duration * pace[options.machine] / np.diff(options.offsets)[options.operation]
    load = np.bincount(options.machine, share, len(pace))
    price = ((load + 1e-9) / (load.max() + 1e-9)) ** 2 ** random.uniform(0, 3.5)
    work = (
        np.bincount(instance.job, (price * pace)[options.machine[option]] * to_do * options.duration[option])
        / price.sum()
    )
    length = np.bincount(
        instance.job, (instance.duration * pace[instance.machine] + instance.min_lag) * to_do
    )
    now = instance.progress.now if instance.progress else 0
    latest = costs.due - now - length * random.uniform(1, 2)
    weight = costs.tardiness_cost * random.lognormal(0, noise, instance.num_jobs)
    if costs.form is Form.COUNT:
        return _hopeless_last(weight / (work + 1e-9), work, latest)
    lookahead = (work.mean() or 1) * instance.num_jobs ** random.uniform(0, 0.9)
    return by_apparent_cost(weight, work, (instance.release - now).astype(float), latest, lookahead)


def _hopeless_last(worth: Array, work: Array, latest: Array) -> Array:
    """Moore and Hodgson's rule: by due date, and whenever one would be late, the least worthy is given up."""
    kept: list[tuple[float, int]] = []
    time, is_given_up, by_date = 0.0, np.zeros(len(work), bool), np.argsort(latest, kind="stable")
    for job in by_date.tolist():
        heappush(kept, (worth[job], job))
        time += work[job]
        while not is_given_up[job] and time - work[job] > max(latest[job], 0):
            _, dropped = heappop(kept)
            time, is_given_up[dropped] = time - work[dropped], True
    return by_date[np.argsort(is_given_up[by_date], kind="stable")]
