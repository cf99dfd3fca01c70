"""The best start times for fixed machine sequences, where a job also pays for ending early.

Finding these times is a linear programme whose dual is a minimum-cost circulation. OR-Tools solves the dual,
and complementary slackness turns its flows into start times.
"""

import numpy as np

from jsspdist.methods.contract.task import Solution
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array


def best_timing(instance: Instance, solution: Solution) -> Solution:
    """The solution with the same machine sequences, and the start times that cost least.

    The solution is returned unchanged if its numbers are so large that the flow solver's sums would overflow.
    """
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    arcs = _timing_arcs(solution.schedule(instance).resolved_instance, solution.order)
    before, after, length, capacity = arcs
    network = SimpleMinCostFlow()
    arc_numbers = network.add_arcs_with_capacity_and_unit_cost(before, after, capacity, -length)
    if network.solve() != network.OPTIMAL:
        return solution
    flow = network.flows(arc_numbers)
    # By complementary slackness, the starts at the two ends of an arc are at least its length apart if it has
    # capacity left, and at most its length apart if it carries flow.
    min_distances = arcs[:3, flow < capacity]
    max_distances = np.stack((after, before, -length))[:, flow > 0]
    starts = _earliest_starts(np.hstack((min_distances, max_distances)))
    return Solution.from_starts(instance, starts, solution.assignment)


def _timing_arcs(instance: Instance, order: Array) -> Array:
    """The constraints and costs on the start times, as an array with four rows and a column for each arc.

    A column (before, after, length, cost) asks that `after` start at least `length` ticks later than
    `before`, and charges `cost` for each tick by which it starts too soon. The nodes are the operations, and
    then one more that stands for time 0.
    """
    costs, setups, duration = instance.costs, instance.setups, instance.duration
    assert costs
    time_zero = len(order)
    by_machine = order[np.argsort(instance.machine[order], kind="stable")].astype(np.int64)
    machine = instance.machine[by_machine]
    has_previous = np.diff(machine, prepend=-1) == 0
    previous = np.where(has_previous, np.roll(by_machine, 1), -1)
    setup = setups.needed(machine, previous, by_machine) if setups else 0
    # The first operation on a machine follows time 0, after the initial setup.
    previous_node = np.where(has_previous, previous, time_zero)
    previous_duration = np.where(has_previous, duration[previous], 0)

    arcs, last_operations = instance.arcs, instance.last_operations
    # Breaking a hard constraint by a tick costs more than all the jobs together could gain from that tick.
    prohibitive = costs.tardiness_cost.sum() + costs.earliness_cost.sum() + 1
    on_time = costs.start_to_end_on_time(duration[last_operations])
    kinds = (
        (arcs.before, arcs.after, arcs.min_length, prohibitive),  # The routes and other precedences.
        (previous_node, by_machine, previous_duration + setup, prohibitive),  # The machines' sequences.
        (time_zero, np.arange(len(order)), instance.earliest, prohibitive),  # The release dates.
        (time_zero, last_operations, on_time, costs.earliness_cost),  # The cost of ending early.
        (last_operations, time_zero, -on_time, costs.tardiness_cost),  # The cost of ending late.
    )
    return np.hstack([np.broadcast_arrays(*kind) for kind in kinds])


def _earliest_starts(arcs: Array) -> Array:
    """The earliest start of each operation under arcs with the rows (before, after, length).

    Lengths may be negative, so this is the Bellman-Ford algorithm. The last node, time 0, is not returned.
    """
    before, after, length = arcs
    starts = np.zeros(before.max() + 1, np.int64)
    while ((reached := starts[before] + length) > starts[after]).any():
        np.maximum.at(starts, after, reached)
    return starts[:-1]
