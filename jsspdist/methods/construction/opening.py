"""A run's first task: a lower bound and a first schedule, almost at once at any size."""

from collections.abc import Iterator

import numpy as np

from jsspdist.kernels.construction.dispatch import non_delay
from jsspdist.methods.bounds.registry import lower_bound
from jsspdist.methods.construction import insertion
from jsspdist.methods.construction.dispatch import non_delay_order
from jsspdist.methods.construction.entry_order import jobs_by_slope, operations_by_turn
from jsspdist.methods.construction.insertion import first_schedule, schedule_of
from jsspdist.methods.construction.routing import MACHINE_TIME_WEIGHTS, routed
from jsspdist.methods.construction.urgency import urgent_first
from jsspdist.methods.contract.abilities import SEARCHABLE_FEATURES
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role, graph_speed
from jsspdist.methods.contract.settings import Setting
from jsspdist.methods.contract.task import Outcome, Solution, value_of
from jsspdist.model.features import Feature
from jsspdist.model.instance import Instance

_RULE_WORK = 100_000  # options, summed over the rules that are tried


def builder_for(instance: Instance) -> str:
    """The value of the setting `schedule` that can build a first schedule under the instance's rules."""
    if SEARCHABLE_FEATURES.issuperset(instance.features):
        return "dispatch"
    return "insertion" if insertion.METHOD.handles.issuperset(instance.features) else "none"


def _by_due_date_rules(context: Context) -> Iterator[Solution]:
    problem, instance = context.problem, context.instance
    for _ in range(int(np.clip(_RULE_WORK // len(instance.options.machine), 1, 12))):
        jobs = urgent_first(problem, context.random)
        yield problem.solution_of(
            *routed(problem, np.argsort(jobs)[instance.job], MACHINE_TIME_WEIGHTS[context.random.integers(2)])
        )
        is_quick = len(instance.options.machine) <= _RULE_WORK
        if (is_quick or instance.calendars) and (inserted := schedule_of(context, jobs)):
            yield inserted


def _job_by_job(context: Context) -> Iterator[Solution]:
    """Where routes drift, favouring the most work left would starve the late machines."""
    problem = context.problem
    priority = np.argsort(operations_by_turn(problem, jobs_by_slope(problem, context.random)))
    if problem.fits_plain_graph:
        yield problem.solution_of(non_delay(problem.routes, priority)[0])
    else:
        yield from (
            problem.solution_of(*routed(problem, priority, machine_time_weight))
            for machine_time_weight in MACHINE_TIME_WEIGHTS
        )


def _candidates(context: Context) -> Iterator[Solution]:
    problem = context.problem
    for guess in context.task.parents if context.instance.progress else ():
        yield problem.solution_of(*guess.sequencing)
    if problem.fits_plain_graph:
        yield problem.solution_of(non_delay_order(context))
    elif problem.is_sum:
        yield from _by_due_date_rules(context)
    else:
        yield from (
            problem.solution_of(*routed(problem, -problem.tails, machine_time_weight))
            for machine_time_weight in MACHINE_TIME_WEIGHTS
        )
        if context.instance.calendars and (inserted := first_schedule(context)):  # dispatching ignores them
            yield inserted
    if not problem.is_sum and problem.route_profile.dispatches_job_by_job:
        yield from _job_by_job(context)


def _dispatch(context: Context) -> Solution:
    return min(_candidates(context), key=value_of)


def _run(context: Context) -> Outcome:
    build = {"dispatch": _dispatch, "insertion": first_schedule}.get(context.task.settings["schedule"])
    return Outcome(build(context) if build else None, lower_bound(context.problem))


METHOD = Method(
    "opening",
    "A lower bound and a first schedule.",
    _run,
    Role.OPENING,
    graph_speed,
    frozenset(Feature),  # It takes any shop, because it uses only the bounds and builders that hold there.
    (Setting("schedule", "dispatch", "How to build the schedule.", ("dispatch", "insertion", "none")),),
)
