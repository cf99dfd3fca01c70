"""A shop as the arrays that failure-directed search works on.

The operations are numbered machine by machine, and each machine's numbers are padded to whole vectors. These
numbers, padding included, are the *nodes*. A node's domain is held as two *bounds*, both of which only rise:

    bounds[node]              its earliest start           (side 0)
    bounds[num_nodes + node]  minus its latest end         (side 1)

Side 1 is the earliest start in mirrored time, so one piece of code serves both sides.
"""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.local_search.layout import has_wide_times
from jsspdist.kernels.wide_simd import LANES
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array

NO_BOUND = -1


class Shop(NamedTuple):
    """What never changes during a search."""

    first_node: Array  # For each machine, its first node.
    num_operations: Array  # For each machine, the number of its nodes that are not padding.
    duration: Array  # For each bound, its node's duration. This array has the type in which times are held.
    machine: Array  # For each bound, its node's machine.
    # For each bound, another that is at least `distance` higher because of a precedence, or NO_BOUND.
    successor: Array
    distance: Array
    # The precedences that `successor` has no room for, as rows of a bound, its successor and their distance.
    further_arcs: Array
    counting: Array  # The numbers 0, 1, 2 and so on, one for each node.
    horizon: int  # No limit on the makespan is above this. Padding has the domain from minus this to this.


class Layout(NamedTuple):
    shop: Shop
    node: Array  # For each operation, its node.
    head: Array  # For each operation, its earliest start if no machine were ever busy.
    tail: Array  # For each operation, the least time from its end to the end of the schedule.

    def bounds_under(self, limit: int) -> Array:
        """The bounds that follow from the precedences alone, if the makespan is at most `limit`."""
        bounds = np.full_like(self.shop.duration, -self.shop.horizon).reshape(2, -1)
        bounds[:, self.node] = self.head, self.tail - limit
        return bounds.ravel()


def nodes_by_machine(instance: Instance) -> Array:
    """The number of nodes that each machine has."""
    return -(-np.bincount(instance.machine) // LANES) * LANES


def lay_out(instance: Instance, head: Array, tail: Array) -> Layout:
    time_type = np.int64 if has_wide_times(instance) else np.int32
    widths = nodes_by_machine(instance)
    first_node = widths.cumsum() - widths
    num_nodes = int(widths.sum())
    num_operations = np.bincount(instance.machine)
    machine = np.repeat(np.arange(len(widths)), widths)
    is_operation = np.arange(num_nodes) < (first_node + num_operations)[machine]
    node = np.empty(instance.num_operations, np.int64)
    node[np.argsort(instance.machine, kind="stable")] = np.flatnonzero(is_operation)
    duration = np.zeros(num_nodes, time_type)
    duration[node] = instance.duration

    arcs = _arcs_between_bounds(instance, node, num_nodes)
    sources, first_arcs = np.unique(arcs[:, 0], return_index=True)
    successor, distance = np.full((2, 2 * num_nodes), NO_BOUND, time_type)
    successor[sources], distance[sources] = arcs[first_arcs, 1:].T
    shop = Shop(
        first_node=first_node,
        num_operations=num_operations,
        duration=np.tile(duration, 2),
        machine=np.tile(machine, 2).astype(np.uint32),
        successor=successor,
        distance=distance,
        further_arcs=np.ascontiguousarray(np.delete(arcs, first_arcs, axis=0)),
        counting=np.arange(num_nodes, dtype=time_type),
        horizon=instance.horizon,
    )
    return Layout(shop, node, head, tail)


def _arcs_between_bounds(instance: Instance, node: Array, num_nodes: int) -> Array:
    """Two rows like those of `Shop.further_arcs` for each precedence, one on each side."""
    arcs = instance.sorted_arcs
    before, after = node[arcs.before], node[arcs.after]
    end_to_end = arcs.min_length - instance.duration[arcs.before] + instance.duration[arcs.after]
    forwards = np.column_stack((before, after, arcs.min_length))
    backwards = np.column_stack((num_nodes + after, num_nodes + before, end_to_end))
    return np.concatenate((forwards, backwards[::-1]), dtype=np.int64)
