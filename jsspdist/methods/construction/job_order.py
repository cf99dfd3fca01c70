"""One long annealing of the order of the jobs on each worker. With many jobs that order decides most."""

from dataclasses import dataclass

import numpy as np

from jsspdist.kernels.construction.annealing import Annealing, anneal
from jsspdist.methods.construction.insertion import order_of_jobs, schedule_of, start_annealing
from jsspdist.methods.construction.urgency import urgent_first
from jsspdist.methods.contract.abilities import SEARCHABLE_FEATURES
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role
from jsspdist.methods.contract.settings import Setting
from jsspdist.methods.contract.task import Outcome
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array

_CHUNK = 200_000  # options tried, at most, at one temperature
_RULE_WORK = 1_000_000  # options, summed over the rules that are tried
_HEAT, _HOPE = 0.1, 0.1  # in mean costs of a job
_HEAT_WITH_CALENDARS = 0.9  # a small change of order may cost a job a night


@dataclass
class _Memory:
    state: Annealing
    machine_time_weight: float


def _by_rule(context: Context) -> Array:
    if context.problem.is_sum:
        return urgent_first(context.problem, context.random)
    return np.argsort(-context.problem.tails[context.instance.job_offsets[:-1]])


def _from_order(context: Context, jobs: Array) -> _Memory:
    machine_time_weight = 2 ** context.random.uniform(-2, 4)
    state = start_annealing(
        context, context.problem.shop._replace(machine_time_weight=machine_time_weight), jobs
    )
    assert state  # only maximum lags can be in the way
    return _Memory(state, machine_time_weight)


def _begin(context: Context) -> _Memory:
    rules = int(np.clip(_RULE_WORK // len(context.instance.options.machine), 1, 100))
    orders = [order_of_jobs(context.instance, parent) for parent in context.task.parents]
    orders += [_by_rule(context) for _ in range(rules)]
    return min((_from_order(context, jobs) for jobs in orders), key=lambda start: start.state.best[0])


def _run(context: Context) -> Outcome:
    task, allowance, instance = context.task, context.allowance, context.instance
    memory: _Memory = task.memory or _begin(context)
    shop, state = context.problem.shop._replace(machine_time_weight=memory.machine_time_weight), memory.state
    scale, cooled = float(state.best[0]) / instance.num_jobs, 0.0
    heat = scale * (_HEAT_WITH_CALENDARS if instance.calendars else _HEAT)
    while state.best[0] > task.goal and not allowance.is_over():
        if (cooled := allowance.progress / task.settings["until"]) >= 1:
            break
        steps = 1 + _CHUNK // len(instance.options.machine)
        allowance.spend(anneal(shop, state, heat * (1 - cooled), _HOPE * scale, steps))
    allowance.spend(1)
    return Outcome(schedule_of(context, state.best_jobs, shop), memory=memory, finished=cooled >= 1)


def _speed(instance: Instance) -> float:
    """An iteration books one job."""
    return instance.num_jobs / (5e-8 * len(instance.options.machine))


METHOD = Method(
    "job-order",
    "One long annealing of the order in which jobs are inserted, from the best of some due-date rules.",
    _run,
    Role.INDEPENDENT,
    _speed,
    SEARCHABLE_FEATURES,
    (
        Setting(
            "until", 1.0, "The share of the run's budget by which it has cooled down.", least=0.01, most=1
        ),
    ),
)
