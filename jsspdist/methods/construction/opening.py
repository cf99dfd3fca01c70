"""A run's first task: a lower bound and a first schedule, almost at once at any size."""

from jsspdist.methods.construction.bounds import lower_bound
from jsspdist.methods.construction.dispatch import non_delay_order
from jsspdist.methods.construction.insertion import first_schedule
from jsspdist.methods.construction.routing import THRIFTS, routed
from jsspdist.methods.contract.abilities import FLEXIBLE_FEATURES, SIX_TYPES
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role, graph_pace
from jsspdist.methods.contract.settings import Setting
from jsspdist.methods.contract.task import Outcome, Solution, value_of
from jsspdist.model.instance import Instance


def builder_for(instance: Instance) -> str:
    return "dispatch" if FLEXIBLE_FEATURES.issuperset(instance.features) else "insertion"


def _dispatch(context: Context) -> Solution:
    problem = context.problem
    if problem.is_classic:
        return problem.solution_of(non_delay_order(context))
    return min(
        (problem.solution_of(*routed(problem, -problem.tails, thrift)) for thrift in THRIFTS), key=value_of
    )


def _run(context: Context) -> Outcome:
    build = {"dispatch": _dispatch, "insertion": first_schedule}.get(context.task.settings["schedule"])
    return Outcome(build(context) if build else None, lower_bound(context.problem))


METHOD = Method(
    "opening",
    "A lower bound and a first schedule.",
    _run,
    Role.OPENING,
    graph_pace,
    SIX_TYPES | FLEXIBLE_FEATURES,
    (Setting("schedule", "dispatch", "How to build the schedule.", ("dispatch", "insertion", "none")),),
)
