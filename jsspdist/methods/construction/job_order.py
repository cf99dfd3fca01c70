"""The method `job-order`: each worker runs one long annealing of the order in which jobs are inserted.

In a shop with many jobs, that order decides most of the objective.
"""

from dataclasses import dataclass

import numpy as np

from jsspdist.kernels.construction.annealing import Annealing, anneal
from jsspdist.methods.construction.insertion import (
    CREW_SLOWDOWN,
    insert_in_order,
    order_of_jobs,
    start_annealing,
)
from jsspdist.methods.construction.urgency import urgent_first
from jsspdist.methods.contract.abilities import PLANT_FEATURES, SEARCHABLE_FEATURES
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role
from jsspdist.methods.contract.settings import Setting
from jsspdist.methods.contract.task import Outcome
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array

# The temperature is updated, and the task's time checked, between chunks of annealing moves. A chunk is sized
# so that its moves times the shop's options come to about this number.
_OPTIONS_PER_CHUNK = 200_000
# The annealing starts from the best of several orders from priority rules. The number of those orders is
# this budget divided by the shop's number of options, from 1 up to `_MAX_RULE_ORDERS`.
_OPTIONS_FOR_RULE_ORDERS = 1_000_000
_MAX_RULE_ORDERS = 100
# When insertion chooses a machine, a weight says how much delay it accepts to save machine time. Each
# starting order gets the weight 2 ** x, with x drawn from this range.
_MACHINE_TIME_WEIGHT_EXPONENT_RANGE = (-2, 4)
# The temperature at the start of the run, as a share of the objective value per job.
_START_TEMPERATURE = 0.1
# With calendars the run starts hotter, because a small change of order may cost a job a whole night.
_START_TEMPERATURE_WITH_CALENDARS = 0.9
# A new order is rejected part way if the n jobs still to be inserted would have to lower the cost by more
# than this times sqrt(n), in units of the objective value per job.
_RECOVERY = 0.1
# The rough time that inserting a job takes, for each option of its operations.
_SECONDS_PER_OPTION = 5e-8


@dataclass
class _Memory:
    """What a worker slot keeps between tasks: its annealing, and how much it values saving machine time."""

    state: Annealing
    machine_time_weight: float


def _order_by_rule(context: Context) -> Array:
    """An order of the jobs from a priority rule.

    If the objective is a sum over the jobs, the rule is a due-date rule with random parameters. Otherwise the
    job with the earliest deadline goes first, and then the one whose first operation has the longest tail.
    """
    if context.problem.is_sum:
        return urgent_first(context.problem, context.random)
    first_operations = context.instance.job_offsets[:-1]
    by_tail = np.argsort(-context.problem.tails[first_operations])
    return by_tail[np.argsort(context.instance.latest_job_ends[by_tail], kind="stable")]


def _start_from(context: Context, jobs: Array) -> _Memory:
    """A new annealing that starts from the order `jobs`, with a random `Shop.machine_time_weight`."""
    machine_time_weight = 2 ** context.random.uniform(*_MACHINE_TIME_WEIGHT_EXPONENT_RANGE)
    shop = context.problem.shop._replace(machine_time_weight=machine_time_weight)
    state = start_annealing(context, shop, jobs)
    assert state  # Only maximum lags can make an insertion fail, and this method does not take them.
    return _Memory(state, machine_time_weight)


def _best_start(context: Context) -> _Memory:
    """A new annealing from the best of several orders of the jobs: the parents' and some priority rules'."""
    num_options = len(context.instance.options.machine) * (CREW_SLOWDOWN if context.instance.crew else 1)
    num_rule_orders = int(np.clip(_OPTIONS_FOR_RULE_ORDERS // num_options, 1, _MAX_RULE_ORDERS))
    orders = [order_of_jobs(context.instance, parent) for parent in context.task.parents]
    orders += [_order_by_rule(context) for _ in range(num_rule_orders)]
    return min(
        (_start_from(context, jobs) for jobs in orders), key=lambda start: start.state.best.tolist()[::-1]
    )


def _run(context: Context) -> Outcome:
    task, allowance, instance = context.task, context.allowance, context.instance
    memory: _Memory = task.memory or _best_start(context)
    state = memory.state
    shop = context.problem.shop._replace(machine_time_weight=memory.machine_time_weight)
    cost_per_job = float(state.best[0]) / instance.num_jobs
    relative_temperature = _START_TEMPERATURE_WITH_CALENDARS if instance.calendars else _START_TEMPERATURE
    start_temperature = cost_per_job * relative_temperature
    trials_per_chunk = 1 + _OPTIONS_PER_CHUNK // len(instance.options.machine)
    cooling_progress = 0.0
    while not state.has_reached(task.goal) and not allowance.is_over():
        cooling_progress = allowance.progress / task.settings["until"]
        if cooling_progress >= 1:
            break
        temperature = start_temperature * (1 - cooling_progress)
        jobs_booked = anneal(shop, state, temperature, _RECOVERY * cost_per_job, trials_per_chunk)
        allowance.spend(jobs_booked)
    allowance.spend(1)
    solution = insert_in_order(context, state.best_jobs, shop)
    return Outcome(solution, memory=memory, finished=cooling_progress >= 1)


def _speed(instance: Instance) -> float:
    """Roughly how many iterations the method makes in a second. An iteration inserts one job."""
    slowdown = CREW_SLOWDOWN if instance.crew else 1
    return instance.num_jobs / (slowdown * _SECONDS_PER_OPTION * len(instance.options.machine))


_UNTIL = Setting(
    "until", 1.0, "The share of the run's budget after which the annealing ends.", minimum=0.01, maximum=1
)

METHOD = Method(
    name="job-order",
    summary=(
        "One long annealing of the order in which jobs are inserted, from the best of some due-date rules."
    ),
    run=_run,
    role=Role.INDEPENDENT,
    speed=_speed,
    handles=SEARCHABLE_FEATURES | PLANT_FEATURES,
    settings=(_UNTIL,),
)
