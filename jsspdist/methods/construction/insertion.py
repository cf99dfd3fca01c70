"""Schedules by job insertion, and the method `insertion`, which anneals the order in which jobs are inserted.

Insertion books one whole job after another into the machines' idle time, and suits nearly every kind of shop.
"""

import math

import numpy as np

from jsspdist.kernels.construction.annealing import Annealing, anneal, new_annealing
from jsspdist.kernels.construction.booking import NO_SCHEDULE
from jsspdist.kernels.construction.insertion import insert_jobs
from jsspdist.kernels.construction.timetable import Shop, clears_machine, new_timetable
from jsspdist.kernels.rng import new_rng
from jsspdist.methods.contract.abilities import GRIMES_HEBRARD_FEATURES, LIST_FEATURES
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role
from jsspdist.methods.contract.task import Outcome, Solution
from jsspdist.model.features import Feature
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array

# Within a task, the temperature falls towards 0 through this many evenly spaced levels.
_TEMPERATURE_LEVELS = 16
# The temperature at which a task starts, as a share of the objective value per job, before a random factor.
_START_TEMPERATURE = 0.3
# Each task multiplies its start temperature by 10 ** x, with x drawn from this range.
_TEMPERATURE_EXPONENT_RANGE = (-1, 0.3)
# A task that tries fewer moves than this for each ordered pair of jobs starts cooler, in proportion.
_TRIALS_PER_JOB_PAIR_FOR_FULL_HEAT = 20

# The time that trying one order of the jobs takes for each option of the shop, apart from searching the
# machine's bookings for idle time.
_SECONDS_PER_OPTION = 1e-8
# What each job of the shop adds to `_SECONDS_PER_OPTION`, because its bookings have to be searched.
_SECONDS_PER_OPTION_AND_JOB = 3e-10
# Jobs beyond this number do not slow the search for idle time, as only a machine's last bookings are read.
_MAX_JOBS_SEARCHED = 100
# Trying an order takes about this many times as long under maximum lags, under blocking or in an open shop,
# where insertion looks for each operation's start more than once.
_REPEATED_SEARCH_SLOWDOWN = 4
CREW_SLOWDOWN = 5  # Inserting a job takes about this many times as long if teams have to be found.


def insert_in_order(context: Context, jobs: Array, shop: Shop | None = None) -> Solution | None:
    """The schedule from inserting the jobs in the order `jobs`, or None if some job cannot be inserted.

    If `shop` is given, it replaces `Problem.shop`, for example to change how machines are chosen.
    """
    shop = shop or context.problem.shop
    table = new_timetable(shop)
    if insert_jobs(shop, table, jobs) == NO_SCHEDULE:
        return None
    instance = context.instance
    starts = table.start
    if instance.calendars:
        starts = instance.calendars.clock_time(shop.machine[table.option], starts)
    assignment = context.problem.assignment_of(table.option, table.rosters and table.rosters.team)
    return Solution.from_starts(instance, starts, assignment)


def _refusal(instance: Instance) -> str | None:
    """The reason why job insertion cannot handle the instance's mix of features, or None if it can."""
    if instance.open_shop and len(instance.begun):
        return "cannot handle an open shop in which operations have begun"
    if instance.has_branches and instance.has_max_lags:
        return "cannot handle branching routes with maximum lags"
    if instance.has_branches and instance.blocking is not None:
        return "cannot handle branching routes with blocking"
    if instance.blocking is not None and (instance.blocking & instance.may_be_in_batch)[instance.begun].any():
        return "cannot handle a batch under way that blocks its oven"
    if instance.precedences and instance.blocking is not None:
        between_jobs = instance.arcs[len(instance.route_arcs.before) :]
        if (
            clears_machine(instance)[between_jobs.after] & ~np.isin(between_jobs.before, instance.begun)
        ).any():
            return "cannot handle a job under way that blocks machines until another job has ended"
    return None


def first_schedule(context: Context) -> Solution | None:
    """The schedule from inserting the most urgent job first, or None if insertion finds no schedule.

    The earliest due date goes first, or the earliest release date if the objective is the makespan. Among
    equal dates, the longer job goes first. Jobs with hard deadlines go before all others, by their deadlines.
    """
    instance = context.instance
    if _refusal(instance):
        return None
    date = instance.costs.due if instance.costs else instance.release
    return insert_in_order(context, np.lexsort((-instance.job_length, date, instance.latest_job_ends)))


def order_of_jobs(instance: Instance, solution: Solution) -> Array:
    """The jobs in the order in which they start in a solution."""
    job_starts = np.minimum.reduceat(solution.starts, instance.job_offsets[:-1])
    return np.argsort(job_starts, kind="stable")


def start_annealing(context: Context, shop: Shop, jobs: Array) -> Annealing | None:
    """A new annealing that starts from the order `jobs`, or None if that order gives no schedule."""
    table = new_timetable(shop)
    if insert_jobs(shop, table, jobs) == NO_SCHEDULE:
        return None
    return new_annealing(table, new_rng(context.random))


def _annealed(context: Context, jobs: Array, trials: int, relative_temperature: float) -> Solution | None:
    """The best schedule found by annealing from the order `jobs`, or None if that order gives no schedule.

    The temperature starts at `relative_temperature` times the objective value, and falls towards 0 over
    about `trials` moves. The annealing ends sooner if the task's allowance runs out or its goal is reached.
    """
    shop, allowance = context.problem.shop, context.allowance
    state = start_annealing(context, shop, jobs)
    if state is None:
        return None
    for level in range(_TEMPERATURE_LEVELS):
        trials_left = 1 + trials // _TEMPERATURE_LEVELS
        temperature = relative_temperature * float(state.best[0]) * (1 - level / _TEMPERATURE_LEVELS)
        while trials_left and not state.has_reached(context.task.goal) and not allowance.is_over():
            chunk = min(trials_left, allowance.next_chunk())
            anneal(shop, state, temperature, math.inf, chunk)
            allowance.spend(chunk)
            trials_left -= chunk
    return insert_in_order(context, state.best_jobs)


def _speed(instance: Instance) -> float:
    """Roughly how many iterations the method makes in a second. An iteration tries one order of the jobs."""
    searches_repeatedly = instance.has_max_lags or instance.blocking is not None or instance.open_shop
    slowdown = _REPEATED_SEARCH_SLOWDOWN if searches_repeatedly else 1
    slowdown *= CREW_SLOWDOWN if instance.crew else 1
    jobs_searched = min(instance.num_jobs, _MAX_JOBS_SEARCHED)
    seconds_per_option = _SECONDS_PER_OPTION + _SECONDS_PER_OPTION_AND_JOB * jobs_searched
    return 1 / (slowdown * len(instance.options.machine) * seconds_per_option)


def _run(context: Context) -> Outcome:
    instance, task = context.instance, context.task
    jobs = context.random.permutation(instance.num_jobs)
    if task.parents:
        jobs = order_of_jobs(instance, task.parents[0])
    trials = int(min(task.iterations, task.seconds * _speed(instance)))
    random_factor = 10 ** context.random.uniform(*_TEMPERATURE_EXPONENT_RANGE)
    short_task_factor = min(1.0, trials / instance.num_jobs**2 / _TRIALS_PER_JOB_PAIR_FOR_FULL_HEAT)
    relative_temperature = _START_TEMPERATURE / instance.num_jobs * random_factor * short_task_factor
    context.allowance.spend(1)
    return Outcome(_annealed(context, jobs, trials, relative_temperature))


METHOD = Method(
    name="insertion",
    summary="Annealing over the order in which jobs are inserted; for any variant.",
    run=_run,
    role=Role.IMPROVER,
    speed=_speed,
    handles=GRIMES_HEBRARD_FEATURES | LIST_FEATURES | {Feature.BLOCKING},
    limit=_refusal,
)
