"""The best start times for given sequences, where ending early costs too.

That linear programme is the dual of a circulation of least cost.
"""

import numpy as np

from jsspdist.methods.contract.task import Solution
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array


def best_timing(instance: Instance, solution: Solution) -> Solution:
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    arcs = _arcs(solution.schedule(instance).fine_instance, solution.order)
    (before, after, length, rate), network = arcs, SimpleMinCostFlow()
    numbers = network.add_arcs_with_capacity_and_unit_cost(before, after, rate, -length)
    if network.solve() != network.OPTIMAL:  # its sums would overflow
        return solution
    flow = network.flows(numbers)
    # An arc with room left must hold, and one that carries flow can have no slack.
    holding = np.hstack((arcs[:3, flow < rate], np.stack((after, before, -length))[:, flow > 0]))
    return Solution.from_starts(instance, _earliest_starts(holding), solution.assignment)


def _arcs(instance: Instance, order: Array) -> Array:
    """Rows of before, after, the least time from start to start, and the cost of each tick less.

    The node after the operations is time 0.
    """
    costs, setups, duration, zero = instance.costs, instance.setups, instance.duration, len(order)
    assert costs
    sequence = order[np.argsort(instance.machine[order], kind="stable")].astype(np.int64)
    machine = instance.machine[sequence]
    previous = np.where(np.diff(machine, prepend=-1) == 0, np.roll(sequence, 1), -1)
    setup = setups.needed(machine, previous, sequence) if setups else 0
    arcs, last_operations = instance.arcs, instance.last_operations
    never = costs.tardiness_cost.sum() + costs.earliness_cost.sum() + 1
    on_time = costs.start_to_end_on_time(duration[last_operations])
    kinds = (
        (arcs.before, arcs.after, arcs.min_length, never),
        (previous % (zero + 1), sequence, duration[previous] * (previous >= 0) + setup, never),
        (zero, np.arange(zero), instance.earliest, never),
        (zero, last_operations, on_time, costs.earliness_cost),
        (last_operations, zero, -on_time, costs.tardiness_cost),
    )
    return np.hstack([np.broadcast_arrays(*kind) for kind in kinds])


def _earliest_starts(arcs: Array) -> Array:
    """Bellman and Ford's algorithm."""
    before, after, length = arcs
    starts = np.zeros(before.max() + 1, np.int64)
    while ((reached := starts[before] + length) > starts[after]).any():
        np.maximum.at(starts, after, reached)
    return starts[:-1]
