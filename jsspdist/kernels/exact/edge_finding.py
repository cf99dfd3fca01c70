"""Edge finding through Jackson's preemptive schedule (Carlier and Pinson 1994; Sleutjes 2024, section 6.2).

If an operation cannot end before the last of a set of others on its machine, it must follow them all, and its
head rises to the time by which they can be done. With time mirrored, the same rule raises tails. Here a tail
does not include the operation's own duration.
"""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, routine, signed, unsigned
from jsspdist.kernels.exact.network import Network
from jsspdist.kernels.exact.nogoods import Clauses
from jsspdist.kernels.exact.propagation import propagate
from jsspdist.kernels.exact.trail import State, raise_bound
from jsspdist.model.quantities import Array

# The entry in `Machine.remaining` of a finished operation. It is not 0, since a duration may be 0.
_FINISHED = -1
_INFINITY = 2**62


class Machine(NamedTuple):
    """The operations of one machine, the most urgent (that with the longest tail) first."""

    head: Array
    duration: Array
    # Each operation's tail (from its end on) less the limit on the makespan. So an operation ends in time if
    # its end plus this is at most 0.
    tail: Array
    by_head: Array  # The indices of the operations, sorted by head.
    remaining: Array  # The work that each operation has left in the preemptive schedule, or _FINISHED.
    finish: Array  # When each operation ends in the preemptive schedule.
    # For each operation, the index of the one with the shortest tail in the set that it must follow, or -1 if
    # there is no such set.
    last_predecessor: Array
    new_head: Array  # The head of each operation after edge finding.


class Machines(NamedTuple):
    """What edge finding keeps about all machines from one call to the next."""

    offsets: Array  # The nodes of machine m are `nodes[:, offsets[m] : offsets[m + 1]]`.
    # The nodes, machine by machine. Row 0 has each machine's nodes by falling tail, and row 1 by falling
    # head, which is the tail in mirrored time. The orders change little between calls, so sorting them again
    # is quick.
    nodes: Array
    # For each machine, by how much its last preemptive schedule overran the domains. It is negative if
    # there was time to spare. The higher it is, the more critical the machine.
    max_lateness: Array
    scratch: Machine  # Room for the operations of the machine that is being worked on.


def new_machines(network: Network) -> Machines:
    # The last count is that of the nodes without a machine, such as time 0.
    node_counts = np.bincount(network.machine)[:-1]
    nodes = np.argsort(network.machine, kind="stable")
    return Machines(
        offsets=np.concatenate(([0], node_counts.cumsum())),
        nodes=np.stack((nodes, nodes)),
        max_lateness=np.zeros_like(node_counts),
        scratch=Machine(*np.zeros((len(Machine._fields), int(node_counts.max())), np.int64)),
    )


@inline
def _run_until(machine: Machine, size: int, time: int, until: int) -> None:
    """Extend the preemptive schedule from the release at `time` to the next release, at `until`."""
    for index in range(size):
        if time >= until:
            return
        if machine.remaining[index] != _FINISHED and machine.head[index] < until:
            worked = min(machine.remaining[index], until - time)
            time += worked
            machine.remaining[index] -= worked
            if machine.remaining[index] == 0:
                machine.remaining[index] = _FINISHED
                machine.finish[index] = time


@routine
def find_edges(machine: Machine, size: int) -> int:
    """Fill in `new_head` for the first `size` operations of `machine`.

    Returns the maximum lateness of their preemptive schedule, which is that schedule's makespan, tails
    included, less the search's limit on the makespan.
    """
    head, tail, by_head = machine.head, machine.tail, machine.by_head
    # Sort the operations by head, by insertion.
    for index in range(size):
        machine.remaining[index] = machine.duration[index]
        hole = index
        while hole and head[unsigned(by_head[unsigned(hole - 1)])] > head[index]:
            by_head[unsigned(hole)] = by_head[unsigned(hole - 1)]
            hole -= 1
        by_head[unsigned(hole)] = index
    # Build the preemptive schedule, from one release to the next.
    for rank in range(size):
        released = unsigned(by_head[rank])
        # Take the unfinished operations up to `index`, which are more urgent than the released one. If their
        # remaining work and the released operation cannot all be done by the latest end among them, the
        # released operation must follow them all. For speed, the loop has no branch.
        end = head[released] + machine.duration[released]
        last_predecessor = -1
        for index in range(signed(released)):
            end += max(machine.remaining[index], 0)
            is_too_late = (machine.remaining[index] != _FINISHED) & (end + tail[index] > 0)
            last_predecessor = index if is_too_late else last_predecessor
        machine.last_predecessor[released] = last_predecessor
        next_release = head[unsigned(by_head[rank + 1])] if rank + 1 < size else _INFINITY
        _run_until(machine, size, head[released], next_release)
    max_lateness = last_finish = -_INFINITY
    for index in range(size):
        max_lateness = max(max_lateness, machine.finish[index] + tail[index])
        # From here on, `finish` says when an operation and all the more urgent ones have ended.
        machine.finish[index] = last_finish = max(last_finish, machine.finish[index])
        last_predecessor = machine.last_predecessor[index]
        if last_predecessor < 0:
            machine.new_head[index] = head[index]
        else:
            machine.new_head[index] = max(head[index], machine.finish[last_predecessor])
    return max_lateness


@inline
def _tighten_side(network: Network, state: State, machines: Machines, machine: int, side: int) -> bool:
    """Run edge finding on one machine's heads (side 0) or tails (side 1). Returns False on a contradiction.

    On side 0, an operation's head is its earliest start, and its tail is minus its latest end. On side 1 time
    is mirrored, so the two trade places. Multiplying by `side` serves both without a branch.
    """
    scratch = machines.scratch
    nodes = machines.nodes[side][machines.offsets[machine] : machines.offsets[machine + 1]]
    # Sort the nodes by falling tail, by insertion.
    for index in range(len(nodes)):
        node = nodes[index]
        tail = state.bound[unsigned(2 * node + 1 - side)] - network.span[unsigned(node)] * (1 - side)
        hole = index
        while hole and scratch.tail[unsigned(hole - 1)] < tail:
            nodes[unsigned(hole)] = nodes[unsigned(hole - 1)]
            scratch.tail[unsigned(hole)] = scratch.tail[unsigned(hole - 1)]
            hole -= 1
        nodes[unsigned(hole)], scratch.tail[unsigned(hole)] = node, tail
    for index in range(len(nodes)):
        scratch.duration[index] = network.span[unsigned(nodes[index])]
        scratch.head[index] = state.bound[unsigned(2 * nodes[index] + side)] - scratch.duration[index] * side
    machines.max_lateness[machine] = find_edges(scratch, len(nodes))
    if machines.max_lateness[machine] > 0:
        return False
    for index in range(len(nodes)):
        value = scratch.new_head[index] + scratch.duration[index] * side
        if not raise_bound(state, 2 * nodes[index] + side, value, hops=signed(0)):
            return False
    return True


@routine
def propagate_machines(network: Network, state: State, clauses: Clauses, machines: Machines) -> bool:
    """Propagate with edge finding until nothing changes. Returns False on a contradiction.

    Of the machines whose domains have changed, edge finding runs on the one with the highest
    `max_lateness`. What it finds is propagated along the arcs before the next machine is chosen.
    """
    lateness = machines.max_lateness
    while propagate(network, state, clauses, depth_first=True):
        chosen = -1
        for machine in range(len(lateness)):
            if state.changed[machine] and (chosen < 0 or lateness[machine] > lateness[chosen]):
                chosen = machine
        if chosen < 0:
            return True
        state.changed[chosen] = 0
        for side in range(2):
            if not _tighten_side(network, state, machines, chosen, side):
                return False
    return False
