"""The method `dispatch`: priority rules under Giffler and Thompson's algorithm or a non-delay dispatcher."""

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

# The priority rules, each by what goes first: the most or the least work remaining in the job (mwkr, lwkr),
# the shortest or the longest job (spt, lpt), the shortest operation (spt-op), the operation that was ready
# first (fcfs), or a random operation.
RULES = ("mwkr", "lwkr", "spt", "lpt", "spt-op", "fcfs", "random")
RULE = Setting("rule", "mwkr", "The priority rule of Giffler and Thompson's algorithm.", RULES)
# Giffler and Thompson's algorithm is refused if it might have to look at more machines and queued operations
# than this, over all its steps.
_MAX_ITEMS_SCANNED = 2 * 10**9


def active_order(context: Context, rule: str) -> Array:
    """The operations in the order in which Giffler and Thompson's algorithm starts them under `rule`."""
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
    """The operations in the order of the non-delay dispatcher of Sleutjes (2024).

    A free machine takes the ready operation whose job has the most work remaining after that operation.
    """
    work_after = context.instance.work_left - context.instance.duration
    order, _ = non_delay(context.problem.routes, -work_after)
    return order


def refuses_active(instance: Instance) -> str | None:
    """The reason to refuse an instance that is too large for Giffler and Thompson's algorithm, or None.

    For each operation, the algorithm looks at every machine and at the whole queue of one machine.
    """
    operations_on_machine = np.bincount(instance.machine)
    longest_queue = np.minimum(operations_on_machine, instance.num_jobs)
    queue_items_scanned = int(operations_on_machine @ longest_queue)
    machines_scanned = instance.num_operations * len(operations_on_machine)
    if queue_items_scanned + machines_scanned > _MAX_ITEMS_SCANNED:
        return "cannot handle so many operations for each machine"
    return None


def _run(context: Context) -> Outcome:
    rule = context.task.settings["rule"]
    order = non_delay_order(context) if rule == "non-delay" else active_order(context, rule)
    context.allowance.spend(1)
    return Outcome(context.problem.solution_of(order))


METHOD = Method(
    name="dispatch",
    summary="One schedule from a priority rule (Giffler and Thompson; Sleutjes).",
    run=_run,
    role=Role.SINGLE,
    speed=graph_speed,
    handles=GRAPH_FEATURES,
    settings=(
        Setting("rule", "mwkr", "A Giffler-Thompson rule, or Sleutjes's dispatcher.", (*RULES, "non-delay")),
    ),
    limit=refuses_active,
    stands_alone=True,
)
