"""The method `opening`, a run's first task: a lower bound and a first schedule, quickly at any size."""

from collections.abc import Iterator

import numpy as np

from jsspdist.kernels.construction.dispatch import non_delay
from jsspdist.methods.bounds.registry import clashing_jobs, lower_bound
from jsspdist.methods.construction import insertion
from jsspdist.methods.construction.dispatch import non_delay_order
from jsspdist.methods.construction.entry_order import jobs_by_slope, operations_by_turn
from jsspdist.methods.construction.insertion import first_schedule, insert_in_order
from jsspdist.methods.construction.routing import MACHINE_TIME_WEIGHTS, dispatch_flexible
from jsspdist.methods.construction.urgency import urgent_first
from jsspdist.methods.contract.abilities import LIST_FEATURES, PLANT_FEATURES, SEARCHABLE_FEATURES
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role, graph_speed
from jsspdist.methods.contract.problem import Problem
from jsspdist.methods.contract.settings import Setting
from jsspdist.methods.contract.task import UNLIMITED, Outcome, Solution, value_of
from jsspdist.model.features import Feature
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array

# If the objective is a sum over the jobs, several orders from due-date rules are tried. Their number is this
# budget divided by the shop's number of options, from 1 up to `_MAX_RULE_ORDERS`.
_OPTIONS_FOR_RULE_ORDERS = 100_000
_MAX_RULE_ORDERS = 12


def builder_for(instance: Instance) -> str:
    """The value of the setting `schedule` that can build a first schedule with the instance's features."""
    if SEARCHABLE_FEATURES.issuperset(instance.features):
        return "dispatch"
    if PLANT_FEATURES.intersection(instance.features) and LIST_FEATURES.issuperset(instance.features):
        return "list"
    return "insertion" if insertion.METHOD.handles.issuperset(instance.features) else "none"


def _num_rule_orders(num_options: int) -> int:
    return int(np.clip(_OPTIONS_FOR_RULE_ORDERS // num_options, 1, _MAX_RULE_ORDERS))


def _by_due_date_rules(context: Context) -> Iterator[Solution]:
    """Schedules from some orders of the jobs by due-date rules, with parameters drawn at random.

    Each order is dispatched. It is also inserted job by job if the shop is small enough for that to be quick,
    or has calendars, which dispatching ignores.
    """
    problem, instance = context.problem, context.instance
    num_options = len(instance.options.machine)
    tries_insertion = num_options <= _OPTIONS_FOR_RULE_ORDERS or instance.calendars is not None
    for _ in range(_num_rule_orders(num_options)):
        jobs = urgent_first(problem, context.random)
        place_of_job = np.argsort(jobs)
        low_or_middle_weight = MACHINE_TIME_WEIGHTS[context.random.integers(2)]
        yield problem.solution_of(
            *dispatch_flexible(problem, place_of_job[instance.job], low_or_middle_weight)
        )
        if tries_insertion and (inserted := insert_in_order(context, jobs)):
            yield inserted


def _with_each_machine_time_weight(problem: Problem, priority: Array) -> Iterator[Solution]:
    """A flexible shop's dispatched schedules under `priority`, one for each of `MACHINE_TIME_WEIGHTS`."""
    for machine_time_weight in MACHINE_TIME_WEIGHTS:
        yield problem.solution_of(*dispatch_flexible(problem, priority, machine_time_weight))


def _job_by_job(context: Context) -> Iterator[Solution]:
    """Schedules in which the jobs pass through one after another, for shops that resemble a flow shop.

    The usual rule, most work remaining first, would hold all jobs in the early stages and starve the late
    machines.
    """
    problem = context.problem
    jobs = jobs_by_slope(problem, context.random)
    priority = np.argsort(operations_by_turn(problem, jobs))
    if problem.fits_plain_graph:
        order, _ = non_delay(problem.routes, priority)
        yield problem.solution_of(order)
    else:
        yield from _with_each_machine_time_weight(problem, priority)


def _candidates(context: Context) -> Iterator[Solution]:
    """The quickly built schedules that suit the shop and its objective. The run starts from the best."""
    problem, instance = context.problem, context.instance
    if instance.progress:
        # In replanning, the sequences of the old plan are a candidate too.
        for old_plan in context.task.parents:
            yield problem.solution_of(*old_plan.sequencing)
    if problem.fits_plain_graph:
        yield problem.solution_of(non_delay_order(context))
    elif problem.is_sum:
        yield from _by_due_date_rules(context)
    else:
        yield from _with_each_machine_time_weight(problem, -problem.tails)
        # Dispatching makes its choices as if there were no calendars, while insertion heeds them.
        if instance.calendars and (inserted := first_schedule(context)):
            yield inserted
    if not problem.is_sum and problem.route_profile.dispatches_job_by_job:
        yield from _job_by_job(context)


def _best_candidate(context: Context) -> Solution:
    return min(_candidates(context), key=value_of)


def _list_candidates(context: Context) -> Iterator[Solution | None]:
    """Like `_candidates`, for a shop with people, tools, ovens or hard deadlines."""
    problem, instance = context.problem, context.instance
    if instance.progress:
        for old_plan in context.task.parents:
            yield problem.solution_of(*old_plan.sequencing)
    yield first_schedule(context)
    if problem.is_sum and not insertion.METHOD.refusal(instance):
        for _ in range(_num_rule_orders(len(instance.options.machine) * insertion.CREW_SLOWDOWN)):
            yield insert_in_order(context, urgent_first(problem, context.random))
    else:
        yield problem.solution_of(*dispatch_flexible(problem, -problem.tails, MACHINE_TIME_WEIGHTS[1]))


def _best_list_candidate(context: Context) -> Solution | None:
    return min(_list_candidates(context), key=value_of)


def _run(context: Context) -> Outcome:
    builders = {"dispatch": _best_candidate, "insertion": first_schedule, "list": _best_list_candidate}
    build = builders.get(context.task.settings["schedule"])
    solution = build(context) if build else None
    if not context.task.settings["bound"]:
        return Outcome(solution)
    clash = clashing_jobs(context.problem)
    return Outcome(solution, UNLIMITED if clash else lower_bound(context.problem), clash=clash)


METHOD = Method(
    name="opening",
    summary="A lower bound and a first schedule.",
    run=_run,
    role=Role.OPENING,
    speed=graph_speed,
    # The method takes any shop, because it uses only the bounds and builders that suit the shop's features.
    handles=frozenset(Feature),
    settings=(
        Setting(
            "schedule", "dispatch", "How to build the schedule.", ("dispatch", "insertion", "list", "none")
        ),
        Setting("bound", True, "Whether to work out the lower bound."),
    ),
)
