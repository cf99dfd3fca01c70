"""Job insertion, for every kind of shop: a first schedule, and annealing over the order of the jobs."""

import math

import numpy as np

from jsspdist.kernels.construction.annealing import Annealing, anneal, new_annealing
from jsspdist.kernels.construction.insertion import NO_SCHEDULE, insert_jobs
from jsspdist.kernels.construction.timetable import Shop, new_timetable
from jsspdist.kernels.rng import new_rng
from jsspdist.methods.contract.abilities import SEARCHABLE_FEATURES, SIX_TYPES
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role
from jsspdist.methods.contract.task import Outcome, Solution
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array

_STAGES = 16


def schedule_of(context: Context, jobs: Array, shop: Shop | None = None) -> Solution | None:
    shop = shop or context.problem.shop
    table = new_timetable(shop)
    if insert_jobs(shop, table, jobs) == NO_SCHEDULE:
        return None
    instance, starts = context.instance, table.start
    if instance.calendars:
        starts = instance.calendars.clock_time(shop.machine[table.option], starts)
    return Solution.from_starts(instance, starts, instance.options.assignment(table.option))


def _limit(instance: Instance) -> str | None:
    if instance.open_shop and len(instance.begun):
        return "cannot handle an open shop in which operations have begun"
    is_beyond = instance.has_branches and instance.has_max_lags
    return "cannot handle branching routes with maximum lags" if is_beyond else None


def first_schedule(context: Context) -> Solution | None:
    """The most urgent job first: by due date, or else by release date and length."""
    instance = context.instance
    if _limit(instance):
        return None
    length = instance.job_length
    return schedule_of(
        context, np.lexsort((-length, instance.costs.due if instance.costs else instance.release))
    )


def order_of_jobs(instance: Instance, solution: Solution) -> Array:
    return np.argsort(np.minimum.reduceat(solution.starts, instance.job_offsets[:-1]), kind="stable")


def start_annealing(context: Context, shop: Shop, jobs: Array) -> Annealing | None:
    table = new_timetable(shop)
    return (
        None
        if insert_jobs(shop, table, jobs) == NO_SCHEDULE
        else new_annealing(table, new_rng(context.random))
    )


def _annealed(context: Context, jobs: Array, steps: int, heat: float) -> Solution | None:
    """Cool down from `heat`, a share of the objective, within `steps` or the task's allowance."""
    shop, allowance = context.problem.shop, context.allowance
    if not (state := start_annealing(context, shop, jobs)):
        return None
    for stage in range(_STAGES):
        left, temperature = 1 + steps // _STAGES, heat * float(state.best[0]) * (1 - stage / _STAGES)
        while left and state.best[0] > context.task.goal and not allowance.is_over():
            chunk = min(left, allowance.next_chunk())
            anneal(shop, state, temperature, math.inf, chunk)
            allowance.spend(chunk)
            left -= chunk
    return schedule_of(context, state.best_jobs)


def _speed(instance: Instance) -> float:
    retreats = 4 if instance.has_max_lags or instance.open_shop else 1
    return 1 / (retreats * len(instance.options.machine) * (1e-8 + 3e-10 * min(instance.num_jobs, 100)))


def _run(context: Context) -> Outcome:
    instance, task = context.instance, context.task
    jobs = context.random.permutation(instance.num_jobs)
    if task.parents:
        jobs = order_of_jobs(instance, task.parents[0])
    steps = int(min(task.iterations, task.seconds * _speed(instance)))
    heat = (
        0.3
        / instance.num_jobs
        * 10 ** context.random.uniform(-1, 0.3)
        * min(1.0, steps / instance.num_jobs**2 / 20)
    )
    context.allowance.spend(1)
    return Outcome(_annealed(context, jobs, steps, heat))


METHOD = Method(
    "insertion",
    "Annealing over the order in which jobs are inserted; for any variant.",
    _run,
    Role.IMPROVER,
    _speed,
    SIX_TYPES | SEARCHABLE_FEATURES,
    limit=_limit,
)
