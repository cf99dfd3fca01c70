"""The disjunctive graph of one schedule, kept up to date under moves.

A node is an operation or a sentinel. Sentinels stand at both ends of every job and every machine's sequence,
so that no loop has to test for a first or a last operation. With the jobs (a, b) and (c, d, e) on two
machines, the nodes are:

    node   0   1   2   3   4   5   6   7   8   9
           J   a   b   J   c   d   e   J   M0  M1

The operations lie job by job between job sentinels (J), so an operation's neighbours in its job are
`node - 1` and `node + 1`. A job sentinel's `end` is the release date of the job after it, and its `tail` is
the time that must pass after the job before it has ended.

Each machine's sequence is a ring, linked by `before` and `after`, through a machine sentinel (M):

    M0 -> a -> d -> M0          M1 -> c -> b -> e -> M1

A machine sentinel's `end` is the time from which the machine is free, and its `tail` is the time that must
pass after the machine's last operation has ended.

An operation's head is its earliest start, and its place is its index in the topological order. The argument
`delays` is None for a shop without lags and setups. numba then compiles a version without the code for them.
"""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, kernel, routine, select, signed, unsigned
from jsspdist.kernels.rng import random_below, random_bits
from jsspdist.model.quantities import Array


class Delays(NamedTuple):
    """The minimum lags and the setup times of a graph's nodes."""

    lag: Array  # The least time from the end of each node to the start of the next in its job.
    # All setup times, which are none in a shop without setups. The one between two nodes is
    # `setup[row[before] + column[after]]`.
    setup: Array
    row: Array  # For each node, the index in `setup` at which the row of the setups after that node begins.
    column: Array  # For each node, the offset of the setup before that node within a row of `setup`.


class Graph(NamedTuple):
    """A shop and one schedule of it. The arrays are indexed by node, unless their comments say otherwise."""

    duration: Array
    machine: Array  # The machine of each operation, and -1 for each sentinel.
    job_sentinels: Array  # For each job, the sentinel node before its first operation.
    first_machine_sentinel: int  # The sentinel of machine m is the node `first_machine_sentinel + m`.
    # A list of the machine sentinels that may delay their machine's first operation. It holds all of them in
    # a shop with setups and in a window cut from a larger schedule, and is empty otherwise.
    delaying_sentinels: Array
    before: Array  # Each node's predecessor on its machine.
    after: Array  # Each node's successor on its machine.
    order: Array  # A list of the operations' nodes, in a topological order.
    place: Array  # The index of each operation in `order`.
    end: Array  # Each node's earliest end: its head plus its duration.
    tail: Array  # The length of the longest path from each node's start, its own duration included.
    marked: Array  # Scratch space for a flag on each node. All flags are 0 between calls.
    held: Array  # Scratch space for a list of nodes.
    job: Array | None  # The job of each node, if there are transfer lots. Those make lags negative.


class Path(NamedTuple):
    """One critical path, with a copy of those of its operations' times that are needed to estimate moves.

    All arrays but `block_starts` are indexed by an operation's place on the path.
    """

    node: Array
    duration: Array
    ready: Array  # The earliest start that the operation's job allows.
    tail_via_job: Array  # The longest path from the operation's end through its successor in the job.
    machine_ready: Array  # The earliest start that the operation's predecessor on the machine allows.
    tail_via_machine: Array  # The longest path from the operation's end through its successor on the machine.
    # The place at which each critical block begins. One more entry holds the path's number of operations.
    block_starts: Array


def new_path(nodes: int) -> Path:
    """An empty path with room for any critical path of a graph with this many nodes."""
    size = nodes + 1
    times = np.zeros((5, size), np.int64)
    indices = np.zeros((2, size), np.uint32)
    return Path(
        node=indices[0],
        duration=times[0],
        ready=times[1],
        tail_via_job=times[2],
        machine_ready=times[3],
        tail_via_machine=times[4],
        block_starts=indices[1],
    )


@inline
def lag_after(delays: Delays | None, node: int) -> int:
    if delays is None:
        return 0
    return delays.lag[node]


@inline
def has_setups(delays: Delays | None) -> bool:
    if delays is None:
        return False
    return len(delays.setup) > 0


@inline
def setup_between(delays: Delays | None, before: int, after: int) -> int:
    if delays is None:
        return 0
    if not has_setups(delays):
        return 0
    return delays.setup[delays.row[before] + delays.column[after]]


@inline
def job_ready(graph: Graph, delays: Delays | None, node: int) -> int:
    """The earliest start that the node's predecessor in its job allows, the lag included."""
    previous = unsigned(node - 1)
    return graph.end[previous] + lag_after(delays, previous)


@inline
def tail_via_job(graph: Graph, delays: Delays | None, node: int) -> int:
    """The length of the longest path from the node's end through its successor in the job."""
    return graph.tail[node + 1] + lag_after(delays, node)


@inline
def machine_ready(graph: Graph, delays: Delays | None, node: int) -> int:
    """The earliest start that the node's predecessor on its machine allows, the setup included."""
    before = graph.before[node]
    return graph.end[before] + setup_between(delays, before, node)


@inline
def tail_via_machine(graph: Graph, delays: Delays | None, node: int) -> int:
    """The length of the longest path from the node's end through its successor on the machine."""
    after = graph.after[node]
    return graph.tail[after] + setup_between(delays, node, after)


@inline
def update_times(graph: Graph, delays: Delays | None, first: int, last: int) -> None:
    """Recompute the heads from place `first` of the order onwards, and the tails from place `last` back."""
    # One loop updates both heads and tails until either pass reaches its end. The two passes are independent,
    # so the processor can overlap their reads from memory.
    shared_steps = min(len(graph.order) - first, last + 1)
    for steps in range(shared_steps):
        _update_head(graph, delays, graph.order[unsigned(first + steps)])
        _update_tail(graph, delays, graph.order[unsigned(last - steps)])
    for place in range(first + shared_steps, len(graph.order)):
        _update_head(graph, delays, graph.order[unsigned(place)])
    for place in range(last - shared_steps, -1, -1):
        _update_tail(graph, delays, graph.order[unsigned(place)])


@inline
def _update_head(graph: Graph, delays: Delays | None, node: int) -> None:
    head = max(job_ready(graph, delays, node), machine_ready(graph, delays, node))
    graph.end[node] = head + graph.duration[node]


@inline
def _update_tail(graph: Graph, delays: Delays | None, node: int) -> None:
    tail_after = max(tail_via_job(graph, delays, node), tail_via_machine(graph, delays, node))
    graph.tail[node] = tail_after + graph.duration[node]


@inline
def makespan(graph: Graph, delays: Delays | None) -> int:
    """The length of the longest path in the graph. Only the tails have to be up to date."""
    longest = 0
    for sentinel in graph.job_sentinels:
        longest = max(longest, graph.end[sentinel] + graph.tail[sentinel + 1])
    for sentinel in graph.delaying_sentinels:
        longest = max(longest, graph.end[sentinel] + tail_via_machine(graph, delays, sentinel))
    return longest


@inline
def link(graph: Graph, before: int, after: int) -> None:
    """Make the node `after` the direct successor of the node `before` on their machine."""
    graph.after[before] = after
    graph.before[after] = before


@kernel
def load_order(graph: Graph, delays: Delays | None, order: Array) -> int:
    """Sequence the machines as in this topological order, compute all times, and return the makespan."""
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
    """Sort the topological order by the middle of each operation's time window, with a counting sort.

    This changes no schedule, but makes `update_times` faster. Moves tend to put operations that depend on
    each other side by side in the order, and the processor cannot overlap the updates of such operations.

    An operation's time window reaches from its head to its latest end. No operation has an earlier middle
    than its predecessors and the sort is stable, so the order stays topological. `bucket_starts` is scratch
    space.
    """
    order = graph.order
    bucket = graph.place  # Until the last loop, `graph.place` is borrowed to hold each node's bucket.
    unsorted = graph.held
    # The sort key is `end - tail`, which is twice the middle of the time window, less the makespan.
    earliest = latest = signed(graph.end[order[0]] - graph.tail[order[0]])
    for place in range(len(order)):
        node = unsorted[place] = order[place]
        middle = graph.end[node] - graph.tail[node]
        earliest, latest = min(earliest, middle), max(latest, middle)
    shift = 0  # A bucket is 2**shift wide.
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
        order[place] = node
        graph.place[node] = place


@inline
def copy_into(target: Array, source: Array) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inline
def _critical_source(graph: Graph, delays: Delays | None, length: int, rng: Array) -> int:
    """A random operation among those at which a critical path begins. `length` is the makespan."""
    # To avoid a branch, every candidate is written to the list, but the list grows only for a critical one.
    count = 0
    for sentinel in graph.job_sentinels:
        graph.held[unsigned(count)] = sentinel + 1
        count += graph.end[sentinel] + graph.tail[sentinel + 1] == length
    if count == 0:
        for sentinel in graph.delaying_sentinels:
            graph.held[unsigned(count)] = graph.after[sentinel]
            count += graph.end[sentinel] + tail_via_machine(graph, delays, sentinel) == length
    return unsigned(graph.held[unsigned(random_below(rng, count))])


@inline
def trace_critical_path(graph: Graph, delays: Delays | None, path: Path, length: int, rng: Array) -> int:
    """Write one random critical path to `path`, and return its number of blocks. `length` is the makespan."""
    node = _critical_source(graph, delays, length, rng)
    coins = random_bits(rng)
    size = blocks = 0
    starts_block = True
    # The loop's body has no branch, because a processor cannot predict which way the path goes.
    while graph.machine[node] >= 0:
        path.block_starts[unsigned(blocks)] = size
        blocks += starts_block
        via_job = tail_via_job(graph, delays, node)
        via_machine = tail_via_machine(graph, delays, node)
        path.node[unsigned(size)] = node
        path.duration[unsigned(size)] = graph.duration[node]
        path.ready[unsigned(size)] = job_ready(graph, delays, node)
        path.tail_via_job[unsigned(size)] = via_job
        path.machine_ready[unsigned(size)] = machine_ready(graph, delays, node)
        path.tail_via_machine[unsigned(size)] = via_machine
        coin = (coins >> (size & 31)) & 1  # One of the 32 random bits breaks a tie between the two tails.
        size += 1
        after = signed(graph.after[node])
        follows_job = via_job + coin > via_machine
        # A step along the job starts a new block, unless the job's next operation is also the machine's next.
        starts_block = follows_job & (after != node + 1)
        node = unsigned(select(follows_job, node + 1, after))
    path.block_starts[unsigned(blocks)] = size
    return blocks


@inline
def _may_reach(graph: Graph, source: int, target: int) -> bool:
    """Whether a path may lead from `source` to `target`. The test is quick and errs only towards True.

    With transfer lots that holds only for two nodes of different jobs. A path between those has an arc on a
    machine somewhere, and so `target` still starts after `source` has ended.
    """
    # Between two different nodes, a path is possible only if all five conditions hold. They are joined by `&`
    # and `|` to avoid branches.
    return (source == target) | (
        (graph.machine[source] >= 0)
        & (graph.machine[target] >= 0)
        & (graph.place[source] < graph.place[target])
        & (graph.end[source] <= graph.end[target] - graph.duration[target])
        & (graph.tail[source] - graph.duration[source] >= graph.tail[target])
    )


@inline
def _are_of_one_job(job: Array | None, node: int, other: int) -> bool:
    return False if job is None else job[node] == job[other]


@inline
def is_safe(graph: Graph, moved: int, passed: int) -> bool:
    """Whether it is certain that taking the operation `moved` to the far side of `passed` makes no cycle."""
    if _are_of_one_job(graph.job, moved, passed):
        return False
    if graph.place[moved] < graph.place[passed]:
        return not _may_reach(graph, unsigned(moved + 1), unsigned(passed))
    return not _may_reach(graph, unsigned(passed), unsigned(moved - 1))


@inline
def _repair_order(graph: Graph, moved: int, passed: int, direction: int, behind: Array) -> None:
    """Make the order topological again after `moved` has gone to the far side of `passed` on their machine.

    `moved` is carried past `passed` in the order, together with the nodes between the two that depend on it.
    For example, if y is the next operation in the job of `moved`:

        moved x y z passed   becomes   x z passed moved y

    For a move to a later place, `direction` is 1 and `behind` is `graph.before`. A move to an earlier place
    is the mirror image, with -1 and `graph.after`.
    """
    free_place = start = signed(graph.place[moved])
    # The nodes to be carried are marked, and listed in `held`. The other nodes shift to fill the places that
    # the carried ones leave.
    graph.marked[moved] = 1
    graph.held[0] = moved
    carried = 1
    for distance in range(1, (graph.place[passed] - start) * direction + 1):
        node = graph.order[unsigned(start + distance * direction)]
        is_carried = graph.marked[unsigned(node - direction)] | graph.marked[behind[node]]
        graph.marked[node] = is_carried
        # To avoid a branch, the node is written to both `held` and `order`, but only the index of the array
        # where it belongs advances.
        graph.held[unsigned(carried)] = node
        graph.order[unsigned(free_place)] = node
        graph.place[node] = free_place
        carried += is_carried
        free_place += (1 - is_carried) * direction
    for index in range(carried):
        node = graph.held[index]
        graph.marked[node] = 0
        graph.order[unsigned(free_place)] = node
        graph.place[node] = free_place
        free_place += direction


@inline
def apply_move(graph: Graph, delays: Delays | None, moved: int, passed: int) -> int:
    """Take the operation `moved` to the far side of `passed` on their machine. Return the new makespan."""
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
