"""Due-date rules that put whole jobs in order, treating the shop as a single machine."""

from heapq import heappop, heappush

import numpy as np

from jsspdist.kernels.construction.priorities import by_apparent_cost
from jsspdist.methods.contract.problem import Problem
from jsspdist.model.calendars import FOREVER
from jsspdist.model.instance import Instance
from jsspdist.model.objectives import Form
from jsspdist.model.quantities import Array

# In a job's work, the time on a machine is weighted by (its load / the highest load) ** (2 ** x), with x
# drawn from this range. The higher x is, the more the bottleneck alone counts.
_BOTTLENECK_EXPONENT_RANGE = (0, 3.5)
# A job is expected to stay in the shop for its length times a factor drawn from this range.
_FLOW_FACTOR_RANGE = (1, 2)
# The lookahead parameter of the rule "apparent tardiness cost" is the jobs' mean work times num_jobs ** x,
# with x from this range.
_LOOKAHEAD_EXPONENT_RANGE = (0, 0.9)


def urgent_first(problem: Problem, random: np.random.Generator, noise: float = 0.0) -> Array:
    """The jobs ordered by a due-date rule whose parameters are drawn at random.

    The rule is apparent tardiness cost or, if the objective counts late jobs, Moore and Hodgson's. Each job's
    weight is multiplied by a log-normal factor, whose logarithm has the standard deviation `noise`.
    """
    instance, costs = problem.instance, problem.instance.costs
    assert costs
    clock_per_work = _clock_ticks_per_working_tick(instance)
    work = _job_work(problem, clock_per_work, 2 ** random.uniform(*_BOTTLENECK_EXPONENT_RANGE))
    time_to_next = instance.duration * clock_per_work[instance.machine] + instance.min_lag
    length_left = np.bincount(instance.job, np.where(problem.shop.has_begun, 0, time_to_next))
    # When replanning, the due-date rules count time from the present, and not from 0.
    now = instance.progress.now if instance.progress else 0
    due, cost = costs.due, costs.tardiness_cost
    if deadlines := problem.shop.deadlines:
        has_deadline = deadlines.deadline < FOREVER
        due = np.where(has_deadline & (cost == 0), deadlines.deadline, np.minimum(due, deadlines.deadline))
        cost = np.where(has_deadline, deadlines.overrun_cost, cost)
    latest_start = due - now - length_left * random.uniform(*_FLOW_FACTOR_RANGE)
    weight = cost * random.lognormal(0, noise, instance.num_jobs)
    if costs.form is Form.COUNT:
        return _by_moore_hodgson(weight / (work + 1e-9), work, latest_start)
    lookahead = (work.mean() or 1) * instance.num_jobs ** random.uniform(*_LOOKAHEAD_EXPONENT_RANGE)
    release = (instance.release - now).astype(float)
    return by_apparent_cost(weight, work, release, latest_start, lookahead)


def _clock_ticks_per_working_tick(instance: Instance) -> Array:
    """For each machine, how many ticks pass on the clock for each tick that it works, in the long run."""
    calendars = instance.calendars
    if not calendars:
        return np.ones(instance.num_machines)
    of_calendar = [
        calendar.period / (calendar.work_in_period or 1) if calendar.period else 1.0
        for calendar in calendars.each
    ]
    return np.array(of_calendar)[calendars.of_machine]


def _job_work(problem: Problem, clock_per_work: Array, power: float) -> Array:
    """How long each job would occupy the shop if the shop were a single machine.

    That is a weighted mean, over the machines, of the clock time that the job still needs of each. A
    machine's weight is its load to the given `power`, so the time of busy machines counts most.
    """
    instance, options = problem.instance, problem.instance.options
    # For the loads, each operation is spread evenly over its options.
    num_options = np.diff(options.offsets)[options.operation]
    load_of_option = options.duration * clock_per_work[options.machine] / num_options
    load = np.bincount(options.machine, load_of_option, instance.num_machines)
    machine_weight = ((load + 1e-9) / (load.max() + 1e-9)) ** power
    # For the jobs' work, each operation takes the option that is cheapest at `Problem.prices`.
    option = options.cheapest(problem.prices[options.machine] * options.duration)
    weighted_time = (machine_weight * clock_per_work)[options.machine[option]] * options.duration[option]
    weighted_time_left = np.where(problem.shop.has_begun, 0, weighted_time)
    return np.bincount(instance.job, weighted_time_left) / machine_weight.sum()


def _by_moore_hodgson(weight_per_work: Array, work: Array, latest_start: Array) -> Array:
    """The jobs ordered by a weighted form of Moore and Hodgson's rule, which aims at few late jobs.

    The jobs go on one machine in the order of `latest_start`. Whenever a job would start too late, the job
    with the least `weight_per_work` among those taken so far is given up. The jobs that were given up go
    last.
    """
    by_latest_start = np.argsort(latest_start, kind="stable")
    is_given_up = np.zeros(len(work), bool)
    kept: list[tuple[float, int]] = []  # A heap of (weight per work, job).
    kept_work = 0.0
    for job in by_latest_start.tolist():
        heappush(kept, (weight_per_work[job], job))
        kept_work += work[job]
        while not is_given_up[job] and kept_work - work[job] > max(latest_start[job], 0):
            _, dropped = heappop(kept)
            kept_work -= work[dropped]
            is_given_up[dropped] = True
    return by_latest_start[np.argsort(is_given_up[by_latest_start], kind="stable")]
