"""The disjunctive graph of an open shop. Each operation is in two sequences: its machine's and its job's.

A *side* is one of those two. Arrays of operations have one more entry, for the node that stands for no
operation. Its end and its tail are 0, and it comes before the first of each sequence and after the last.
"""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, kernel, routine, signed, unsigned
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array
from jsspdist.model.setups import INITIAL

MACHINE, JOB = range(2)
CYCLE = -1  # What `update_times` returns if the sequences contradict each other.


class Delays(NamedTuple):
    """The setups and minimum lags of a shop that has any."""

    family: Array
    matrix: Array  # For each operation, the index of its machine's matrix in `setups`.
    setups: Array
    min_lag: Array


class Graph(NamedTuple):
    duration: Array
    earliest: Array
    before: Array  # For each side and each operation, the one before it in the sequence.
    after: Array
    end: Array
    tail: Array  # The longest path from an operation's start to the end of the schedule.
    order: Array  # The operations in a topological order, which has no entry for the extra node.
    waits_for: Array  # Room for counting each operation's predecessors.


def delays_of(instance: Instance) -> Delays | None:
    if not instance.setups and not instance.min_lag.any():
        return None
    zeros = np.zeros(instance.num_operations + 1, np.int64)
    min_lag = np.append(instance.min_lag, 0)
    if not (setups := instance.setups):
        return Delays(zeros, zeros, np.zeros((1, 1, 1), np.int64), min_lag)
    matrix = np.append(setups.matrix_of[instance.machine], 0)
    return Delays(np.append(setups.family, INITIAL), matrix, setups.matrices.astype(np.int64), min_lag)


def new_graph(instance: Instance, order: Array) -> Graph:
    """The graph in which machines and jobs take their operations in this order. It has no times yet."""
    none = instance.num_operations
    before, after = np.full((2, 2, none + 1), none, np.uint32)
    for side, owner in ((MACHINE, instance.machine), (JOB, instance.job)):
        by_owner = order[np.argsort(owner[order], kind="stable")]
        is_same = owner[by_owner[:-1]] == owner[by_owner[1:]]
        first, second = by_owner[:-1][is_same], by_owner[1:][is_same]
        before[side, second], after[side, first] = first, second
    end, tail, waits_for = np.zeros((3, none + 1), np.int64)
    duration, earliest = np.append(instance.duration, 0), np.append(instance.earliest, 0)
    return Graph(duration, earliest, before, after, end, tail, order.astype(np.uint32), waits_for)


@inline
def delay(delays: Delays | None, side: int, first: int, second: int) -> int:
    """The least time between two operations that follow each other directly on a side."""
    if delays is None:
        return 0
    if second == len(delays.family) - 1:
        return 0
    if side == JOB:
        return delays.min_lag[first]
    return delays.setups[delays.matrix[second], delays.family[first], delays.family[second]]


@inline
def ready_on(graph: Graph, delays: Delays | None, side: int, operation: int) -> int:
    """The earliest start that an operation's release date and its sequence on one side allow."""
    previous = graph.before[side, operation]
    return max(graph.earliest[operation], graph.end[previous] + delay(delays, side, previous, operation))


@inline
def tail_on(graph: Graph, delays: Delays | None, side: int, operation: int) -> int:
    """The longest path from an operation's end that begins with its sequence on one side."""
    following = graph.after[side, operation]
    return graph.tail[following] + delay(delays, side, operation, following)


@routine
def update_times(graph: Graph, delays: Delays | None) -> int:
    """Sorts the operations and works out their ends and tails. Returns the makespan, or `CYCLE`."""
    order, none = graph.order, len(graph.order)
    count = 0
    for operation in range(none):
        waits_for = signed(graph.before[MACHINE, operation] != none) + (graph.before[JOB, operation] != none)
        graph.waits_for[operation] = waits_for
        if not waits_for:
            order[unsigned(count)] = operation
            count += 1
    graph.waits_for[none] = 0  # It only falls from here, and so the extra node is never listed.
    makespan = 0
    for place in range(none):
        if place == count:
            return CYCLE
        operation = order[place]
        start = max(ready_on(graph, delays, MACHINE, operation), ready_on(graph, delays, JOB, operation))
        graph.end[operation] = start + graph.duration[operation]
        makespan = max(makespan, graph.end[operation])
        for side in range(2):
            following = graph.after[side, operation]
            graph.waits_for[following] -= 1
            # To avoid a branch, the successor is written in any case, and counted only if it is ready.
            if count < none:
                order[unsigned(count)] = following
            count += graph.waits_for[following] == 0
    for place in range(none - 1, -1, -1):
        operation = order[place]
        longest = max(tail_on(graph, delays, MACHINE, operation), tail_on(graph, delays, JOB, operation))
        graph.tail[operation] = graph.duration[operation] + longest
    return makespan


@kernel
def load_times(graph: Graph, delays: Delays | None) -> int:
    """Works out the times of a new graph, and returns its makespan."""
    return update_times(graph, delays)


@inline
def put_between(graph: Graph, side: int, operation: int, previous: int, following: int) -> None:
    """Moves an operation to between two neighbours in its sequence on one side. The times become stale."""
    before, after = graph.before[side], graph.after[side]
    after[before[operation]], before[after[operation]] = after[operation], before[operation]
    before[operation], after[operation] = previous, following
    after[previous] = before[following] = operation
