"""The constraint network of the tree searches and of shaving, and how an instance is encoded as one.

A *node* has a start time. It is an operation, a whole job of a no-wait shop, a job's completion, or time 0.
An *arc* (x, y, length) says that node y starts at least `length` ticks after node x starts.

Each node has two *bounds*. Bound 2x is the earliest start of node x, and bound 2x + 1 is minus its latest
start. So bounds only ever rise, and `bound ^ 1` is the other end of the same domain. An arc gives two
*edges* between bounds, and both are propagated in the same way:

    node 3 starts from 10 to 25     bound[6] = 10 and bound[7] = -25
    the arc (3, 4, 5)               bound[8] >= bound[6] + 5    (node 4 cannot start too early)
                                    bound[7] >= bound[9] + 5    (node 3 cannot start too late)

A *literal* is the number of an arc that a search may switch on: the arc holds if its literal is true. A
*pair* is a choice between two arcs, such as the two orders of two operations on a machine. Pair p has the
literals 2p and 2p + 1, so `literal ^ 1` is the opposite order. A network with two pairs and one conditional
arc has these literals:

    0, 1    the two orders of pair 0
    2, 3    the two orders of pair 1
    4       the conditional arc, which holds only if two given usages are direct neighbours
    5       always true: the one literal of all the arcs that always hold
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jsspdist.model.disjunctions import Disjunctions, Pairs
from jsspdist.model.features import NO_LIMIT
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array
from jsspdist.model.resources import Kind

# The methods that list every two usages of a resource refuse an instance with more such pairs than this.
MAX_PAIRS = 600_000
# The value in `Network.span` that marks the node of time 0.
SPAN_OF_TIME_ZERO = -1


class Neighbours(NamedTuple):
    """The data that tells, once every pair is ordered, which usages are direct neighbours on a resource.

    Some arcs, called conditional, hold only between direct neighbours. The numbers after those of the real
    usages stand for sentinels: one that goes first on every resource, and then one for each resource that
    goes last on it.
    """

    # For each literal of a pair, the usage that the literal puts first.
    pair_usages: Array
    # Conditional arc i holds if `usages[1, i]` directly follows `usages[0, i]`. Most instances have no
    # conditional arcs.
    usages: Array
    # The value from which `join_neighbours` counts up each usage's place in its resource's sequence. It is 1
    # for a real usage and 0 for the sentinel that goes first. For a sentinel that goes last, it is 1 more
    # than the number of real usages of its resource.
    first_place: Array


class Costs(NamedTuple):
    """What each job pays for ending early or late. The arrays are empty if the objective is the makespan."""

    node: Array  # The node whose start is the job's completion.
    due: Array
    earliness: Array  # The job's cost for each tick that it is early.
    tardiness: Array  # The job's cost for each tick that it is late.


class Network(NamedTuple):
    """The nodes and arcs of an instance: all that stays the same during a search."""

    # The number of pairs. A pair is a choice between two arcs, such as the two orders of two usages.
    pairs: int
    # A row (from node, to node, length) for the arc of each literal. The last literal, which is always true,
    # has no row.
    arcs: Array
    edge_offsets: Array  # The edges that leave bound b are `edges[edge_offsets[b] : edge_offsets[b + 1]]`.
    edges: Array  # A row (to bound, length, literal) for each edge, sorted by the bound that it leaves.
    earliest: Array  # The earliest start of each node, before any propagation.
    # The time from each node's start to the end of its last operation. It is 0 for a job's completion, and
    # SPAN_OF_TIME_ZERO for time 0.
    span: Array
    machine: Array  # The machine of each node, or the number of machines if the node is not one operation.
    horizon: int  # If there is any schedule, an optimal one ends by this tick.
    costs: Costs
    neighbours: Neighbours


@dataclass(frozen=True)
class Encoding:
    """A network, with the node that stands for each operation."""

    network: Network
    node: Array  # The node of each operation.
    # How long after its node's start each operation starts. It is 0 unless each node is a whole job.
    offset: Array

    def starts(self, bounds: Array) -> Array:
        """The earliest start that a search's `bounds` leave to each operation."""
        return bounds[2 * self.node] + self.offset

    def literals_of(self, starts: Array) -> Array:
        """For each pair, the literal that holds in the schedule whose operations have these `starts`."""
        node_start = np.zeros(len(self.network.span), np.int64)
        node_start[self.node] = starts - self.offset
        before, after, length = self.network.arcs[: 2 * self.network.pairs : 2].T
        breaks_first_literal = node_start[before] + length > node_start[after]
        return 2 * np.arange(len(length)) + breaks_first_literal


class _Points(NamedTuple):
    """The node that stands for each *point*, which is an event that an arc can begin or end at.

    The points are the starts of the operations, then time 0, and then, unless the objective is the makespan,
    the completions of the jobs. Points and nodes are the same, except that all the points of a no-wait job's
    operations may share one node.
    """

    node: Array  # The node of each point.
    offset: Array  # How long after its node's start each point lies.

    def between_nodes(self, arcs: Array) -> Array:
        """Turn arcs between points into arcs between nodes.

        `arcs` has three rows: from point, to point and length. The result has one row for each arc.
        """
        before, after, length = arcs
        length = length + self.offset[before] - self.offset[after]
        return np.stack((self.node[before], self.node[after], length), axis=1)


def encode(
    disjunctions: Disjunctions, pairs: Pairs, merge_jobs: bool = True, completion_ranges: Array | None = None
) -> Encoding:
    """Build the network in which a search has to order the pairs of usages in `pairs.open`.

    With `merge_jobs`, each job of a no-wait shop becomes a single node (Grimes and Hebrard 2011). In an
    instance with due dates, `completion_ranges` may restrict when the jobs end. Its two rows are the
    earliest and the latest completion of each job.
    """
    instance = disjunctions.instance
    is_merged = merge_jobs and _has_rigid_jobs(instance) and not disjunctions.setups_need_neighbours
    points = _lay_out_points(instance, is_merged)

    pair_usages = _with_earlier_step_first(disjunctions, pairs.open)
    pair_arcs = _pair_arcs(disjunctions, points, pair_usages)
    if is_merged:
        pair_arcs = _merge_overlapping(pair_arcs)
    conditional_arcs, neighbours = _conditional_arcs(disjunctions, pair_usages)
    literal_arcs = np.vstack((pair_arcs.reshape(-1, 3), points.between_nodes(conditional_arcs)))
    fixed_arcs = _fixed_arcs(disjunctions, points, pairs.fixed, completion_ranges)

    earliest, span, machine = _describe_nodes(disjunctions, points, is_merged)
    edge_offsets, edges = _edges(literal_arcs, fixed_arcs, len(span))
    network = Network(
        pairs=len(pair_arcs),
        arcs=literal_arcs,
        edge_offsets=edge_offsets,
        edges=edges,
        earliest=earliest,
        span=span,
        machine=machine,
        horizon=instance.horizon,
        costs=_costs(instance, points),
        neighbours=neighbours,
    )
    return Encoding(network, points.node[: instance.num_operations], points.offset[: instance.num_operations])


def _has_rigid_jobs(instance: Instance) -> bool:
    """Whether the start of a job fixes the starts of all its operations, as in a no-wait shop."""
    if instance.open_shop or instance.has_branches:
        return False
    routes = instance.route_arcs
    return bool((routes.min_length == routes.max_length).all())


def _lay_out_points(instance: Instance, is_merged: bool) -> _Points:
    """Give each point (see `_Points`) its own node. With `is_merged`, a job's operations share one node."""
    operations = instance.num_operations
    count = operations + 1 + (instance.num_jobs if instance.costs else 0)
    node = np.arange(count)
    offset = np.zeros(count, np.int64)
    if is_merged:
        node = np.concatenate((instance.job, instance.num_jobs + np.arange(count - operations)))
        offset[:operations] = instance.work_before
    return _Points(node, offset)


def _describe_nodes(
    disjunctions: Disjunctions, points: _Points, is_merged: bool
) -> tuple[Array, Array, Array]:
    """The earliest start, the span and the machine of each node, as `Network` holds them."""
    instance = disjunctions.instance
    operations = instance.num_operations
    nodes = int(points.node[-1]) + 1
    node, offset = points.node[:operations], points.offset[:operations]
    earliest, span = np.zeros((2, nodes), np.int64)
    np.maximum.at(earliest, node, disjunctions.earliest_starts() - offset)
    np.maximum.at(span, node, instance.duration + offset)
    span[points.node[operations]] = SPAN_OF_TIME_ZERO
    machine = np.full(nodes, instance.num_machines)
    if not is_merged:
        machine[:operations] = instance.machine
    return earliest, span, machine


def _costs(instance: Instance, points: _Points) -> Costs:
    costs = instance.costs
    if not costs:
        empty = np.zeros(0, np.int64)
        return Costs(node=empty, due=empty, earliness=empty, tardiness=empty)
    return Costs(
        node=points.node[instance.num_operations + 1 :],
        due=costs.due,
        earliness=costs.earliness_cost,
        tardiness=costs.tardiness_cost,
    )


def _with_earlier_step_first(disjunctions: Disjunctions, pair_usages: Array) -> Array:
    """Turn each pair of usages round, where needed, so that the one that is earlier in its job comes first.

    A pair's first literal then lets that usage go first.
    """
    step = disjunctions.instance.step[disjunctions.operation[pair_usages]]
    return np.where(step[0] <= step[1], pair_usages, pair_usages[::-1])


def _order_arcs(disjunctions: Disjunctions, points: _Points, before: Array, after: Array) -> Array:
    """The arcs between nodes that put each usage in `before` ahead of its partner in `after`."""
    first, second = disjunctions.operation[before], disjunctions.operation[after]
    return points.between_nodes(np.stack((first, second, disjunctions.distance(before, after))))


def _pair_arcs(disjunctions: Disjunctions, points: _Points, pair_usages: Array) -> Array:
    """The arcs of the two orders of each pair, in an array of shape (pairs, 2, 3)."""
    one, other = pair_usages
    one_first = _order_arcs(disjunctions, points, one, other)
    other_first = _order_arcs(disjunctions, points, other, one)
    return np.stack((one_first, other_first), axis=1)


def _merge_overlapping(pair_arcs: Array) -> Array:
    """Replace several pairs between the same two nodes by one, wherever that forbids the same starts.

    A pair forbids an open interval for the second node's start minus the first node's. Intervals that overlap
    are joined, so (-3, 4) and (2, 9) become (-3, 9). Empty intervals are dropped.
    """
    is_flipped = pair_arcs[:, 0, 0] > pair_arcs[:, 0, 1]
    pair_arcs = np.where(is_flipped[:, None, None], pair_arcs[:, ::-1], pair_arcs)
    # The columns are the first node, the second node, and the low and the high end of the interval.
    intervals = np.column_stack((pair_arcs[:, 0, :2], -pair_arcs[:, 1, 2], pair_arcs[:, 0, 2]))
    merged: list[list[int]] = []
    for interval in intervals[np.lexsort(intervals.T[::-1])].tolist():
        low, high = interval[2:]
        has_same_nodes = merged and merged[-1][:2] == interval[:2]
        if has_same_nodes and low < merged[-1][3]:
            merged[-1][3] = max(merged[-1][3], high)
        elif low < high:
            merged.append(interval)
    first, second, low, high = np.array(merged, np.int64).reshape(-1, 4).T
    return np.stack((first, second, high, second, first, -low), axis=1).reshape(-1, 2, 3)


def _fixed_arcs(
    disjunctions: Disjunctions, points: _Points, fixed_pairs: Array, completion_ranges: Array | None
) -> Array:
    """The arcs that hold whatever a search decides: those of `_job_arcs`, and the orders in `fixed_pairs`.

    The result has a row (from node, to node, length) for each arc.
    """
    job_arcs = points.between_nodes(_job_arcs(disjunctions.instance, completion_ranges))
    arcs = np.vstack((job_arcs, _order_arcs(disjunctions, points, *fixed_pairs)))
    before, after, length = arcs.T
    # An arc from a node to itself is dropped, unless its length is positive, which makes it a contradiction.
    return arcs[(before != after) | (length > 0)]


def _job_arcs(instance: Instance, completion_ranges: Array | None) -> Array:
    """The arcs of precedences, lags and job completions, between the points that `_Points` describes.

    The result has three rows: from point, to point and length.
    """
    precedences, duration = instance.arcs, instance.duration
    time_zero = instance.num_operations
    limited = precedences[precedences.is_limited]
    arcs = [
        (precedences.before, precedences.after, precedences.min_length),
        # A maximum lag is an arc backwards, of negative length.
        (limited.after, limited.before, -np.minimum(limited.max_length, instance.horizon)),
    ]
    if instance.costs:
        last = instance.last_operations
        completion = time_zero + 1 + instance.job[last]
        arcs.append((last, completion, duration[last]))
        if not instance.open_shop:
            # If only one of a job's operations can come last, the job is complete exactly when that one ends.
            is_only = np.bincount(instance.job[last])[instance.job[last]] == 1
            arcs.append((completion[is_only], last[is_only], -duration[last[is_only]]))
    if completion_ranges is not None:
        earliest, latest = completion_ranges
        origin = np.full(instance.num_jobs, time_zero)
        completion = time_zero + 1 + np.arange(instance.num_jobs)
        arcs += [(origin, completion, earliest), (completion, origin, -latest)]
    return np.hstack([np.stack(part) for part in arcs])


def _conditional_arcs(disjunctions: Disjunctions, pair_usages: Array) -> tuple[Array, Neighbours]:
    """Returns the arcs that hold only if one usage directly follows another, and their `Neighbours`.

    The arcs are three rows: from point, to point and length. `_Points` says what a point is.
    """
    instance, resource, operation = disjunctions.instance, disjunctions.resource, disjunctions.operation
    duration = instance.duration
    time_zero = instance.num_operations
    # Sentinel usages: one goes first on every resource, and each resource has another that goes last on it.
    first_sentinel = len(resource)
    last_sentinel = first_sentinel + 1 + resource
    before, after = np.hstack((pair_usages, pair_usages[::-1]))
    # Each part has five rows: from point, to point, length, usage before and usage after.
    parts = [np.zeros((5, 0), np.int64)]
    if instance.setups and disjunctions.setups_need_neighbours:
        # Direct neighbours on a machine need their full setup. A pair's arc demands only the least time that
        # any detour through other setup families would take.
        on_machine = disjunctions.kind[before] == Kind.MACHINE
        first, second = operation[before[on_machine]], operation[after[on_machine]]
        length = duration[first] + instance.setups.needed(instance.machine[first], first, second)
        parts.append(np.stack((first, second, length, before[on_machine], after[on_machine])))
        # The first operation on a machine needs its full initial setup.
        usage = np.flatnonzero(disjunctions.kind == Kind.MACHINE)
        setup = instance.setups.needed(resource[usage], -1, operation[usage])
        parts.append(np.stack(np.broadcast_arrays(time_zero, operation[usage], setup, first_sentinel, usage)))
    if disjunctions.jobs_need_neighbours:
        # In an open shop, a maximum lag limits the wait for whichever operation of the job comes next.
        limited = (disjunctions.kind[before] == Kind.JOB) & (instance.max_lag[operation[before]] != NO_LIMIT)
        first, second = operation[before[limited]], operation[after[limited]]
        max_length = duration[first] + np.minimum(instance.max_lag[first], instance.horizon)
        parts.append(np.stack((second, first, -max_length, before[limited], after[limited])))
    if instance.open_shop and instance.costs:
        # In an open shop, a job is complete exactly when the operation that comes last in it ends.
        usage = np.flatnonzero(disjunctions.kind == Kind.JOB)
        last = operation[usage]
        completion = time_zero + 1 + instance.job[last]
        parts.append(np.stack((completion, last, -duration[last], usage, last_sentinel[usage])))
    rows = np.hstack(parts)
    first_place = np.concatenate((np.ones(len(resource), np.int64), [0], np.bincount(resource) + 1))
    return rows[:3], Neighbours(pair_usages.T.flatten(), rows[3:].copy(), first_place)


def _edges(literal_arcs: Array, fixed_arcs: Array, nodes: int) -> tuple[Array, Array]:
    """A network's `edge_offsets` and `edges`.

    Each arc gives an edge forwards between earliest starts, and an edge backwards between latest starts.
    """
    before, after, length = np.vstack((fixed_arcs, literal_arcs)).T
    always_true = len(literal_arcs)
    literal = np.concatenate((np.full(len(fixed_arcs), always_true), np.arange(len(literal_arcs))))
    source = np.concatenate((2 * before, 2 * after + 1))
    target = np.concatenate((2 * after, 2 * before + 1))
    edges = np.column_stack((target, np.tile(length, 2), np.tile(literal, 2)))
    offsets = np.concatenate(([0], np.bincount(source, minlength=2 * nodes).cumsum()))
    # numpy sorts integers of up to 16 bits by radix, which is much quicker.
    by_source = np.argsort(source.astype(np.min_scalar_type(2 * nodes)), kind="stable")
    return offsets, edges[by_source]
