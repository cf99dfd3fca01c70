"""Dispatched schedules of flexible shops."""

from jsspdist.kernels.construction.routing import route
from jsspdist.methods.contract.problem import Problem
from jsspdist.methods.contract.task import Sequencing
from jsspdist.model.quantities import Array

# From shops where time is short and machines are free, to those where every tick of a machine counts.
MACHINE_TIME_WEIGHTS = (0.5, 8.0, 120.0)


def surcharges(problem: Problem, machine_time_weight: float) -> Array:
    """An operation will wait `machine_time_weight` ticks longer to save one on the scarcest machine."""
    options = problem.instance.options
    return machine_time_weight * problem.prices[options.machine] * options.duration


def routed(problem: Problem, priority: Array, machine_time_weight: float) -> Sequencing:
    return problem.sequencing_of(
        *route(problem.routing, priority, surcharges(problem, machine_time_weight))[:2]
    )
