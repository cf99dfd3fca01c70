"""Priority rules, under Giffler and Thompson's algorithm or a non-delay dispatcher."""

import numpy as np

from jsspdist.kernels.construction.dispatch import (
    active_at_random,
    active_by_priority,
    active_first_come,
    non_delay,
)
from jsspdist.kernels.rng import new_rng
from jsspdist.methods.contract.abilities import GRAPH_FEATURES
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role, graph_speed
from jsspdist.methods.contract.settings import Setting
from jsspdist.methods.contract.task import Outcome
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array

RULES = ("mwkr", "lwkr", "spt", "lpt", "spt-op", "fcfs", "random")
RULE = Setting("rule", "mwkr", "The priority rule of Giffler and Thompson's algorithm.", RULES)
_MAX_SCANS = 2 * 10**9


def active_order(context: Context, rule: str) -> Array:
    problem, instance = context.problem, context.instance
    if rule == "random":
        return active_at_random(problem.routes, new_rng(context.random))
    if rule == "fcfs":
        return active_first_come(problem.routes)
    job_work = instance.job_length[instance.job]
    priorities = {
        "mwkr": -instance.work_left,
        "lwkr": instance.work_left,
        "spt": job_work,
        "lpt": -job_work,
        "spt-op": instance.duration,
    }
    return active_by_priority(problem.routes, priorities[rule])


def non_delay_order(context: Context) -> Array:
    """Sleutjes's dispatcher: the most work remaining after the operation goes first."""
    return non_delay(context.problem.routes, context.instance.duration - context.instance.work_left)[0]


def refuses_active(instance: Instance) -> str | None:
    """Giffler and Thompson's algorithm looks at every machine and at one whole queue in each step."""
    load = np.bincount(instance.machine)
    scans = int(load @ np.minimum(load, instance.num_jobs)) + instance.num_operations * len(load)
    return "cannot handle so many operations for each machine" if scans > _MAX_SCANS else None


def _run(context: Context) -> Outcome:
    problem, rule = context.problem, context.task.settings["rule"]
    order = non_delay_order(context) if rule == "non-delay" else active_order(context, rule)
    context.allowance.spend(1)
    return Outcome(problem.solution_of(order))


METHOD = Method(
    "dispatch",
    "One schedule from a priority rule (Giffler and Thompson; Sleutjes).",
    _run,
    Role.SINGLE,
    graph_speed,
    GRAPH_FEATURES,
    (Setting("rule", "mwkr", "A Giffler-Thompson rule, or Sleutjes's dispatcher.", (*RULES, "non-delay")),),
    refuses_active,
    stands_alone=True,
)
