"""A run's first task: a lower bound and a first schedule, almost at once at any size."""

import numpy as np

from jsspdist.kernels.exact.one_machine import carlier, preemptive_bound
from jsspdist.methods.construction.dispatch import non_delay_order
from jsspdist.methods.construction.insertion import first_schedule
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import GRAPH_FEATURES, SIX_TYPES, Method, Role, graph_pace
from jsspdist.methods.contract.problem import Problem
from jsspdist.methods.contract.settings import Setting
from jsspdist.methods.contract.task import Outcome, Solution
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array

_EXACT_UP_TO = 5_000  # operations
_NODE_LIMIT = 100


def lower_bound(problem: Problem) -> int:
    """From each job alone, and from each machine alone with heads and tails."""
    instance = problem.instance
    job_end = instance.release + _job_lengths(problem)
    if costs := instance.costs:
        return int((np.maximum(job_end - costs.due, 0) * costs.tardiness_cost).sum())
    head, tail = instance.release[instance.job], 0 * instance.duration
    if not instance.open_shop:
        head, tail = head + problem.work_before, problem.work_left - instance.duration
    bound = max(int(job_end.max()), preemptive_bound(instance.machine, head, instance.duration, tail))
    if instance.num_operations <= _EXACT_UP_TO:
        for machine in np.unique(instance.machine):
            on = np.flatnonzero(instance.machine == machine)
            _, makespan, proved = carlier(head[on], instance.duration[on], tail[on], _NODE_LIMIT)
            bound = max(bound, makespan * proved, _bound_with_setups(instance, on, tail))
    return bound


def _job_lengths(problem: Problem) -> Array:
    instance, firsts = problem.instance, problem.instance.job_offsets[:-1]
    # Any operation of an open shop's job may come last, and then its lag does not count.
    return problem.work_left[firsts] - instance.open_shop * np.maximum.reduceat(instance.min_lag, firsts)


def _bound_with_setups(instance: Instance, on_machine: Array, tail: Array) -> int:
    """The machine must change to each of its families at least once."""
    if not instance.setups:
        return 0
    families = np.unique(instance.setups.family[on_machine])
    ways_in = instance.setups.between[np.ix_(families, families)].copy()
    np.fill_diagonal(ways_in, instance.setups.initial[families])
    return int(ways_in.min(axis=0).sum() + instance.duration[on_machine].sum() + tail[on_machine].min())


def builder_for(instance: Instance) -> str:
    return "dispatch" if GRAPH_FEATURES.issuperset(instance.features) else "insertion"


def _dispatch(context: Context) -> Solution:
    return context.problem.solution_of(non_delay_order(context))


def _run(context: Context) -> Outcome:
    build = {"dispatch": _dispatch, "insertion": first_schedule}.get(context.task.settings["schedule"])
    return Outcome(build(context) if build else None, lower_bound(context.problem))


METHOD = Method(
    "opening",
    "A lower bound and a first schedule.",
    _run,
    Role.OPENING,
    graph_pace,
    SIX_TYPES,
    (Setting("schedule", "dispatch", "How to build the schedule.", ("dispatch", "insertion", "none")),),
)
