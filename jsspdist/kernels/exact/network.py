"""The constraint network that both exact searches work on, and how an instance becomes one.

A *node* has a start time. Bound 2x is the earliest start of node x and bound 2x + 1 is minus its latest,
so all bounds only rise and one rule propagates both ways. A *literal* is an arc that may hold or not:
literals 2p and 2p + 1 are the two orders of pair p. After those come the arcs that hold only between
direct neighbours, and last one literal that stands for all arcs that always hold.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jsspdist.model.disjunctions import Disjunctions, Pairs
from jsspdist.model.features import NO_LIMIT
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array
from jsspdist.model.resources import Kind

MAX_PAIRS = 600_000


class Neighbours(NamedTuple):
    """Which usages must be neighbours for each conditional literal. Empty for most instances."""

    pair_usages: Array  # for each literal of a pair, the usage that it puts first
    usages: Array  # shape (2, conditional literals)
    first_place: (
        Array  # of each usage: 1, but 0 for a resource's opening usage and past all for its closing one
    )


class Costs(NamedTuple):
    """Empty when the objective is the makespan."""

    node: Array  # whose start is a job's completion
    due: Array
    earliness: Array
    tardiness: Array


class Network(NamedTuple):
    pairs: int
    arcs: Array  # a row a literal: from node, to node, length
    edge_offsets: Array  # the edges that leave each bound
    edges: Array  # a row an edge: to bound, length, literal
    earliest: Array  # of each node
    span: Array  # from a node's start to the end of its last operation
    machine: Array  # of each node; one past the last machine for nodes that are not one operation
    horizon: int
    costs: Costs
    neighbours: Neighbours


@dataclass(frozen=True)
class Encoding:
    """A network, and where each operation is in it."""

    network: Network
    node: Array
    offset: Array  # of an operation's start from its node's

    def starts(self, bounds: Array) -> Array:
        return bounds[2 * self.node] + self.offset

    def literals_of(self, starts: Array) -> Array:
        """The order that a schedule gives to each pair."""
        time = np.zeros(len(self.network.span), np.int64)
        time[self.node] = starts - self.offset
        before, after, length = self.network.arcs[: 2 * self.network.pairs : 2].T
        return 2 * np.arange(len(length)) + (time[before] + length > time[after])


def encode(
    disjunctions: Disjunctions, pairs: Pairs, merge_jobs: bool = True, ends: Array | None = None
) -> Encoding:
    """With `merge_jobs`, each job of a no-wait shop becomes a single node (Grimes and Hebrard 2011).

    `ends` narrows an instance with due dates: its rows are each job's earliest and latest completion.
    """
    instance = disjunctions.instance
    operations, routes = instance.num_operations, instance.route_arcs
    is_chained = not (instance.open_shop or instance.has_branches)
    rigid = is_chained and (routes.min_length == routes.max_length).all()
    merged = merge_jobs and rigid and not disjunctions.setups_need_neighbours
    # Points in time: the operations' starts, time 0, and with due dates each job's completion.
    points = operations + 1 + (instance.num_jobs if instance.costs else 0)
    node, offset = np.arange(points), np.zeros(points, np.int64)
    if merged:
        offset[:operations] = instance.work_before
        node = np.concatenate((instance.job, instance.num_jobs + np.arange(points - operations)))

    def between_nodes(arcs: Array) -> Array:
        before, after, length = arcs
        return np.stack((node[before], node[after], length + offset[before] - offset[after]), axis=1)

    def on_resource(before: Array, after: Array) -> Array:
        ends = disjunctions.operation[before], disjunctions.operation[after]
        return between_nodes(np.stack((*ends, disjunctions.distance(before, after))))

    # The first literal of a pair is the one that lets the operation earlier in its job go first.
    step = instance.step[disjunctions.operation[pairs.open]]
    usages = np.where(step[0] <= step[1], pairs.open, pairs.open[::-1])
    choices = np.stack((on_resource(*usages), on_resource(*usages[::-1])), axis=1)
    if merged:
        choices = _merge_overlapping(choices)
    conditional, neighbours = _conditional_arcs(disjunctions, usages)
    literals = np.vstack((choices.reshape(-1, 3), between_nodes(conditional)))
    always = np.vstack((between_nodes(_job_arcs(instance, ends)), on_resource(*pairs.fixed)))
    always = always[(always[:, 0] != always[:, 1]) | (always[:, 2] > 0)]

    nodes = int(node[-1]) + 1
    earliest, span = np.zeros((2, nodes), np.int64)
    np.maximum.at(earliest, node[:operations], disjunctions.earliest_starts() - offset[:operations])
    np.maximum.at(span, node[:operations], instance.duration + offset[:operations])
    machine = np.full(nodes, instance.num_machines)
    if not merged:
        machine[:operations] = instance.machine
    span[node[operations]] = -1  # marks time 0
    dates, none = instance.costs, np.zeros(0, np.int64)
    costs = Costs(none, none, none, none)
    if dates:
        costs = Costs(node[operations + 1 :], dates.due, dates.earliness_cost, dates.tardiness_cost)
    edge_offsets, edges = _edges(literals, always, nodes)
    network = Network(
        pairs=len(choices),
        arcs=literals,
        edge_offsets=edge_offsets,
        edges=edges,
        earliest=earliest,
        span=span,
        machine=machine,
        horizon=instance.horizon,
        costs=costs,
        neighbours=neighbours,
    )
    return Encoding(network, node[:operations], offset[:operations])


def _job_arcs(instance: Instance, ends: Array | None) -> Array:
    """Routes, lags and completions, as rows of from, to and length."""
    precedences, duration = instance.arcs, instance.duration
    limited = precedences[precedences.is_limited]
    arcs = [
        (precedences.before, precedences.after, precedences.min_length),
        (limited.after, limited.before, -np.minimum(limited.max_length, instance.horizon)),
    ]
    if instance.costs:
        last = instance.last_operations
        completion = instance.num_operations + 1 + instance.job[last]
        arcs.append((last, completion, duration[last]))
        if not instance.open_shop:
            is_only = np.bincount(instance.job[last])[instance.job[last]] == 1
            arcs.append((completion[is_only], last[is_only], -duration[last[is_only]]))
    if ends is not None:
        origin = np.full(instance.num_jobs, instance.num_operations)
        completion = origin + 1 + np.arange(instance.num_jobs)
        arcs += [(origin, completion, ends[0]), (completion, origin, -ends[1])]
    return np.hstack([np.stack(part) for part in arcs])


def _conditional_arcs(disjunctions: Disjunctions, pair_usages: Array) -> tuple[Array, Neighbours]:
    """Arcs that hold only where one usage directly follows another, with the usages of each."""
    instance, resource, operation = disjunctions.instance, disjunctions.resource, disjunctions.operation
    duration, time_zero = instance.duration, instance.num_operations
    # Two kinds of imaginary usage: one that opens every resource, and one for each resource that closes it.
    opening, closing = len(resource), len(resource) + 1 + resource
    before, after = np.hstack((pair_usages, pair_usages[::-1]))
    parts = [np.zeros((5, 0), np.int64)]  # The rows are: from, to, length, usage before, usage after.
    if instance.setups and disjunctions.setups_need_neighbours:
        on_machine = disjunctions.kind[before] == Kind.MACHINE
        first, second = operation[before[on_machine]], operation[after[on_machine]]
        setup = instance.setups.needed(instance.machine[first], first, second)
        parts.append(
            np.stack((first, second, duration[first] + setup, before[on_machine], after[on_machine]))
        )
        usage = np.flatnonzero(disjunctions.kind == Kind.MACHINE)
        initial = instance.setups.needed(resource[usage], -1, operation[usage])
        parts.append(np.stack(np.broadcast_arrays(time_zero, operation[usage], initial, opening, usage)))
    if disjunctions.jobs_need_neighbours:
        limited = (disjunctions.kind[before] == Kind.JOB) & (instance.max_lag[operation[before]] != NO_LIMIT)
        first, second = operation[before[limited]], operation[after[limited]]
        reach = duration[first] + np.minimum(instance.max_lag[first], instance.horizon)
        parts.append(np.stack((second, first, -reach, before[limited], after[limited])))
    if instance.open_shop and instance.costs:
        usage = np.flatnonzero(disjunctions.kind == Kind.JOB)
        last = operation[usage]
        completion = time_zero + 1 + instance.job[last]
        parts.append(np.stack((completion, last, -duration[last], usage, closing[usage])))
    rows = np.hstack(parts)
    first_place = np.concatenate((np.ones(len(resource), np.int64), [0], np.bincount(resource) + 1))
    return rows[:3], Neighbours(pair_usages.T.flatten(), rows[3:].copy(), first_place)


def _merge_overlapping(choices: Array) -> Array:
    """Each pair forbids an open interval for the difference of two starts. Overlapping ones become one."""
    flipped = choices[:, 0, 0] > choices[:, 0, 1]
    choices = np.where(flipped[:, None, None], choices[:, ::-1], choices)
    rows = np.column_stack((choices[:, 0, :2], -choices[:, 1, 2], choices[:, 0, 2]))
    merged: list[list[int]] = []
    for row in rows[np.lexsort(rows.T[::-1])].tolist():
        if merged and merged[-1][:2] == row[:2] and row[2] < merged[-1][3]:
            merged[-1][3] = max(merged[-1][3], row[3])
        elif row[2] < row[3]:
            merged.append(row)
    first, second, low, high = np.array(merged, np.int64).reshape(-1, 4).T
    return np.stack((first, second, high, second, first, -low), axis=1).reshape(-1, 2, 3)


def _edges(literals: Array, always: Array, nodes: int) -> tuple[Array, Array]:
    before, after, length = np.vstack((always, literals)).T
    literal = np.concatenate((np.full(len(always), len(literals)), np.arange(len(literals))))
    source = np.concatenate((2 * before, 2 * after + 1))
    target = np.concatenate((2 * after, 2 * before + 1))
    edges = np.column_stack((target, np.tile(length, 2), np.tile(literal, 2)))
    offsets = np.concatenate(([0], np.bincount(source, minlength=2 * nodes).cumsum()))
    return offsets, edges[np.argsort(source.astype(np.min_scalar_type(2 * nodes)), kind="stable")]
