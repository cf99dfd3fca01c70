"""Dispatching for flexible shops, where the choice of a machine weighs an early end against machine time."""

from jsspdist.kernels.construction.routing import route_and_dispatch
from jsspdist.methods.contract.problem import Problem
from jsspdist.methods.contract.task import Sequencing
from jsspdist.model.quantities import Array

# A *machine time weight* is the delay, in ticks, that an operation accepts in order to save one tick of the
# scarcest machine. These are the weights worth trying, in rising order. The lowest suits shops whose machines
# have time to spare, and the highest those where every tick of a machine counts.
MACHINE_TIME_WEIGHTS = (0.5, 8.0, 120.0)


def surcharges(problem: Problem, machine_time_weight: float) -> Array:
    """What each option is charged for the machine time that it uses, in ticks of delay.

    A tick on the scarcest machine costs `machine_time_weight`, and a tick on another machine costs less, in
    proportion to that machine's entry in `Problem.prices`.
    """
    options = problem.instance.options
    return machine_time_weight * problem.prices[options.machine] * options.duration


def dispatch_flexible(problem: Problem, priority: Array, machine_time_weight: float) -> Sequencing:
    """Dispatch a flexible shop, lowest `priority` first, and return the order and the choice of machines."""
    order, option, _ = route_and_dispatch(problem.routing, priority, surcharges(problem, machine_time_weight))
    return problem.sequencing_of(order, option)
