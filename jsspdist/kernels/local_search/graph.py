"""The disjunctive graph of one schedule, kept up to date under moves.

Nodes are laid out job by job with a *job_sentinel* between jobs, so a node's neighbours in its job are
`node - 1` and `node + 1`. A job_sentinel's `end` is the next job's release date, and its `tail` is the time
that must follow the job before it. Each machine's sequence is a ring through an *machine_sentinel* node, which
plays the same two parts for the machine. So no loop tests for a first or a last operation.

`delays` is None for a classic shop. numba then compiles a version without the code for lags and setups.
"""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, kernel, routine, select, signed, unsigned
from jsspdist.kernels.rng import random_below, random_bits
from jsspdist.model.quantities import Array


class Delays(NamedTuple):
    lag: Array  # the least wait between a node and the next of its job
    setup: Array  # flat: setup[row[before] + column[after]]
    row: Array
    column: Array


class Graph(NamedTuple):
    duration: Array
    machine: Array  # -1 for a job_sentinel or an machine_sentinel
    job_sentinels: Array  # the job_sentinel before each job
    first_machine_sentinel: int
    delaying_sentinels: Array  # those that may hold a machine back at the start; none in a classic shop
    before: Array  # the neighbours on the machine
    after: Array
    order: Array  # the operations in a topological order
    place: Array  # the inverse of `order`
    end: Array  # head + duration
    tail: Array  # the longest path from the node's start, its own duration included
    marked: Array  # scratch, all zero between calls
    held: Array  # scratch


class Path(NamedTuple):
    """One critical path, with what a move's estimate needs copied into short arrays."""

    node: Array
    duration: Array
    ready: Array  # when the job lets the operation start
    tail_via_job: Array  # the job's tail after it
    machine_ready: Array  # the same two for the machine
    tail_via_machine: Array
    block_starts: Array  # where each block begins, then the path's length


def new_path(nodes: int) -> Path:
    size = nodes + 1
    duration, ready, rest, by_machine, after_machine = np.zeros((5, size), np.int64)
    node, block_starts = np.zeros((2, size), np.uint32)
    return Path(node, duration, ready, rest, by_machine, after_machine, block_starts)


@inline
def lag_after(delays: Delays | None, node: int) -> int:
    if delays is None:
        return 0
    return delays.lag[node]


@inline
def setup_between(delays: Delays | None, before: int, after: int) -> int:
    if delays is None:
        return 0
    return delays.setup[delays.row[before] + delays.column[after]]


@inline
def job_ready(graph: Graph, delays: Delays | None, node: int) -> int:
    previous = unsigned(node - 1)
    return graph.end[previous] + lag_after(delays, previous)


@inline
def tail_via_job(graph: Graph, delays: Delays | None, node: int) -> int:
    return graph.tail[node + 1] + lag_after(delays, node)


@inline
def machine_ready(graph: Graph, delays: Delays | None, node: int) -> int:
    before = graph.before[node]
    return graph.end[before] + setup_between(delays, before, node)


@inline
def tail_via_machine(graph: Graph, delays: Delays | None, node: int) -> int:
    after = graph.after[node]
    return graph.tail[after] + setup_between(delays, node, after)


@inline
def update_times(graph: Graph, delays: Delays | None, first: int, last: int) -> None:
    """Recompute heads from place `first` on, and tails from place `last` back."""
    # In step as far as both go: two independent chains of loads keep the processor busier than one.
    both = min(len(graph.order) - first, last + 1)
    for steps in range(both):
        _update_head(graph, delays, graph.order[unsigned(first + steps)])
        _update_tail(graph, delays, graph.order[unsigned(last - steps)])
    for place in range(first + both, len(graph.order)):
        _update_head(graph, delays, graph.order[unsigned(place)])
    for place in range(last - both, -1, -1):
        _update_tail(graph, delays, graph.order[unsigned(place)])


@inline
def _update_head(graph: Graph, delays: Delays | None, node: int) -> None:
    head = max(job_ready(graph, delays, node), machine_ready(graph, delays, node))
    graph.end[node] = head + graph.duration[node]


@inline
def _update_tail(graph: Graph, delays: Delays | None, node: int) -> None:
    rest = max(tail_via_job(graph, delays, node), tail_via_machine(graph, delays, node))
    graph.tail[node] = rest + graph.duration[node]


@inline
def makespan(graph: Graph, delays: Delays | None) -> int:
    longest = 0
    for job_sentinel in graph.job_sentinels:
        longest = max(longest, graph.end[job_sentinel] + graph.tail[job_sentinel + 1])
    for machine_sentinel in graph.delaying_sentinels:
        longest = max(
            longest, graph.end[machine_sentinel] + tail_via_machine(graph, delays, machine_sentinel)
        )
    return longest


@inline
def link(graph: Graph, before: int, after: int) -> None:
    graph.after[before] = after
    graph.before[after] = before


@kernel
def load_order(graph: Graph, delays: Delays | None, order: Array) -> int:
    """Make the graph that of a topological order, and return its makespan."""
    for machine_sentinel in range(graph.first_machine_sentinel, len(graph.end)):
        link(graph, machine_sentinel, machine_sentinel)
    for place in range(len(order)):
        node = order[place]
        machine_sentinel = graph.first_machine_sentinel + graph.machine[node]
        graph.order[place] = node
        graph.place[node] = place
        link(graph, graph.before[machine_sentinel], node)
        link(graph, node, machine_sentinel)
    update_times(graph, delays, 0, len(order) - 1)
    return makespan(graph, delays)


@routine
def sort_by_time(graph: Graph, bucket_starts: Array) -> None:
    """Sort the topological order by the middle of each operation's slack, with a counting sort.

    Moves string dependent operations together, and the processor cannot overlap the updates of those. The
    middle never falls along an arc and the sort is stable, so the order stays topological.
    """
    order, bucket, unsorted = graph.order, graph.place, graph.held
    earliest = latest = signed(graph.end[order[0]] - graph.tail[order[0]])
    for place in range(len(order)):
        node = unsorted[place] = order[place]
        middle = graph.end[node] - graph.tail[node]
        earliest, latest = min(earliest, middle), max(latest, middle)
    shift = 0
    while (latest - earliest) >> shift >= len(bucket_starts) - 1:
        shift += 1
    bucket_starts[:] = 0
    for node in order:
        bucket[node] = (graph.end[node] - graph.tail[node] - earliest) >> shift
        bucket_starts[unsigned(bucket[node] + 1)] += 1
    for index in range(1, len(bucket_starts)):
        bucket_starts[index] += bucket_starts[index - 1]
    for node in unsorted[: len(order)]:
        place = bucket_starts[bucket[node]]
        bucket_starts[bucket[node]] += 1
        order[place], graph.place[node] = node, place


@inline
def copy_into(target: Array, source: Array) -> None:
    for place in range(len(source)):
        target[place] = source[place]


@inline
def _critical_source(graph: Graph, delays: Delays | None, length: int, rng: Array) -> int:
    """A random one of the nodes at which a critical path begins."""
    count = 0
    for job_sentinel in graph.job_sentinels:
        graph.held[unsigned(count)] = job_sentinel + 1
        count += graph.end[job_sentinel] + graph.tail[job_sentinel + 1] == length
    if count == 0:
        for machine_sentinel in graph.delaying_sentinels:
            graph.held[unsigned(count)] = graph.after[machine_sentinel]
            count += graph.end[machine_sentinel] + tail_via_machine(graph, delays, machine_sentinel) == length
    return unsigned(graph.held[unsigned(random_below(rng, count))])


@inline
def trace_critical_path(graph: Graph, delays: Delays | None, path: Path, length: int, rng: Array) -> int:
    """Follow one random critical path into `path`, and return its number of blocks."""
    node = _critical_source(graph, delays, length, rng)
    coins = random_bits(rng)
    size = blocks = 0
    new_block = True
    while graph.machine[node] >= 0:
        path.block_starts[unsigned(blocks)] = size
        blocks += new_block
        rest, rest_on_machine = tail_via_job(graph, delays, node), tail_via_machine(graph, delays, node)
        path.node[unsigned(size)] = node
        path.duration[unsigned(size)] = graph.duration[node]
        path.ready[unsigned(size)] = job_ready(graph, delays, node)
        path.tail_via_job[unsigned(size)] = rest
        path.machine_ready[unsigned(size)] = machine_ready(graph, delays, node)
        path.tail_via_machine[unsigned(size)] = rest_on_machine
        coin = (coins >> (size & 31)) & 1
        size += 1
        after = signed(graph.after[node])
        by_job = rest + coin > rest_on_machine
        new_block = by_job & (after != node + 1)
        node = unsigned(select(by_job, node + 1, after))
    path.block_starts[unsigned(blocks)] = size
    return blocks


@inline
def _may_reach(graph: Graph, source: int, target: int) -> bool:
    """False only if there is no path from `source` to `target`."""
    return (source == target) | (
        (graph.machine[source] >= 0)
        & (graph.machine[target] >= 0)
        & (graph.place[source] < graph.place[target])
        & (graph.end[source] <= graph.end[target] - graph.duration[target])
        & (graph.tail[source] - graph.duration[source] >= graph.tail[target])
    )


@inline
def is_safe(graph: Graph, moved: int, passed: int) -> bool:
    """Whether `apply_move` surely makes no cycle."""
    if graph.place[moved] < graph.place[passed]:
        return not _may_reach(graph, unsigned(moved + 1), unsigned(passed))
    return not _may_reach(graph, unsigned(passed), unsigned(moved - 1))


@inline
def _repair_order(graph: Graph, moved: int, passed: int, direction: int, behind: Array) -> None:
    """Carry `moved` past `passed` in the order, with all between the two that must follow it there."""
    free = start = signed(graph.place[moved])
    graph.marked[moved] = 1
    graph.held[0] = moved
    carried = 1
    for distance in range(1, (graph.place[passed] - start) * direction + 1):
        node = graph.order[unsigned(start + distance * direction)]
        follows = graph.marked[unsigned(node - direction)] | graph.marked[behind[node]]
        graph.marked[node] = follows
        # Written to both lists; only one of them grows.
        graph.held[unsigned(carried)] = node
        graph.order[unsigned(free)] = node
        graph.place[node] = free
        carried += follows
        free += (1 - follows) * direction
    for index in range(carried):
        node = graph.held[index]
        graph.marked[node] = 0
        graph.order[unsigned(free)] = node
        graph.place[node] = free
        free += direction


@inline
def apply_move(graph: Graph, delays: Delays | None, moved: int, passed: int) -> int:
    """Move an operation to the far side of another on its machine, and return the makespan."""
    first = min(graph.place[moved], graph.place[passed])
    last = max(graph.place[moved], graph.place[passed])
    link(graph, graph.before[moved], graph.after[moved])
    if graph.place[moved] == first:
        link(graph, moved, graph.after[passed])
        link(graph, passed, moved)
        _repair_order(graph, moved, passed, 1, graph.before)
    else:
        link(graph, graph.before[passed], moved)
        link(graph, moved, passed)
        _repair_order(graph, moved, passed, -1, graph.after)
    update_times(graph, delays, first, last)
    return makespan(graph, delays)
