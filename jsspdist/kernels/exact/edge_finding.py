"""Edge finding through Jackson's preemptive schedule (Carlier and Pinson 1994; Sleutjes, section 6.2)."""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, routine, signed, unsigned
from jsspdist.kernels.exact.network import Network
from jsspdist.kernels.exact.nogoods import Clauses
from jsspdist.kernels.exact.propagation import propagate
from jsspdist.kernels.exact.trail import State, raise_bound
from jsspdist.model.quantities import Array

_FINISHED = -1
_NEVER = 2**62


class Machine(NamedTuple):
    """One machine's operations by falling tail. The upper bound is taken off the tails, so it is 0."""

    head: Array
    duration: Array
    tail: Array
    by_head: Array
    left: Array
    finish: Array
    blocker: Array
    new_head: Array


class Machines(NamedTuple):
    offsets: Array
    nodes: Array  # [side]: each machine's nodes, kept sorted by tail for the forward and the mirrored pass
    pressure: Array  # the makespan of each machine's latest preemptive schedule
    scratch: Machine


def new_machines(network: Network) -> Machines:
    load = np.bincount(network.machine)[:-1]
    nodes = np.argsort(network.machine, kind="stable")
    scratch = Machine(*np.zeros((8, int(load.max())), np.int64))
    return Machines(np.concatenate(([0], load.cumsum())), np.stack((nodes, nodes)), 0 * load, scratch)


@inline
def _run_until(machine: Machine, size: int, time: int, until: int) -> None:
    """Go on with the preemptive schedule from one release to the next."""
    for index in range(size):
        if time >= until:
            return
        if machine.left[index] != _FINISHED and machine.head[index] < until:
            worked = min(machine.left[index], until - time)
            time += worked
            machine.left[index] -= worked
            if machine.left[index] == 0:
                machine.left[index], machine.finish[index] = _FINISHED, time


@routine
def find_edges(machine: Machine, size: int) -> int:
    """Fill `new_head`, and return the preemptive makespan."""
    head, tail, by_head = machine.head, machine.tail, machine.by_head
    for index in range(size):
        machine.left[index], hole = machine.duration[index], index
        while hole and head[unsigned(by_head[unsigned(hole - 1)])] > head[index]:
            by_head[unsigned(hole)] = by_head[unsigned(hole - 1)]
            hole -= 1
        by_head[unsigned(hole)] = index
    for rank in range(size):
        released = unsigned(by_head[rank])
        # If it cannot end before the most urgent operations that are left, it must follow them all.
        end, blocker = head[released] + machine.duration[released], -1
        for index in range(signed(released)):
            end += max(machine.left[index], 0)
            blocker = index if (machine.left[index] != _FINISHED) & (end + tail[index] > 0) else blocker
        machine.blocker[released] = blocker
        _run_until(
            machine, size, head[released], head[unsigned(by_head[rank + 1])] if rank + 1 < size else _NEVER
        )
    makespan = latest = -_NEVER
    for index in range(size):
        makespan = max(makespan, machine.finish[index] + tail[index])
        machine.finish[index] = latest = max(latest, machine.finish[index])
        blocker = machine.blocker[index]
        machine.new_head[index] = head[index] if blocker < 0 else max(head[index], machine.finish[blocker])
    return makespan


@inline
def _tighten_side(network: Network, state: State, machines: Machines, machine: int, side: int) -> bool:
    """Edge finding on heads (side 0) or, with time mirrored, on tails (side 1)."""
    first, scratch = machines.offsets[machine], machines.scratch
    nodes = machines.nodes[side][first : machines.offsets[machine + 1]]
    for index in range(len(nodes)):
        node, hole = nodes[index], index
        tail = state.bound[unsigned(2 * node + 1 - side)] - network.span[unsigned(node)] * (1 - side)
        while hole and scratch.tail[unsigned(hole - 1)] < tail:
            nodes[unsigned(hole)] = nodes[unsigned(hole - 1)]
            scratch.tail[unsigned(hole)] = scratch.tail[unsigned(hole - 1)]
            hole -= 1
        nodes[unsigned(hole)], scratch.tail[unsigned(hole)] = node, tail
    for index in range(len(nodes)):
        scratch.duration[index] = network.span[unsigned(nodes[index])]
        scratch.head[index] = state.bound[unsigned(2 * nodes[index] + side)] - scratch.duration[index] * side
    machines.pressure[machine] = find_edges(scratch, len(nodes))
    if machines.pressure[machine] > 0:
        return False
    for index in range(len(nodes)):
        value = scratch.new_head[index] + scratch.duration[index] * side
        if not raise_bound(state, 2 * nodes[index] + side, value, signed(0)):
            return False
    return True


@routine
def propagate_machines(network: Network, state: State, clauses: Clauses, machines: Machines) -> bool:
    """Edge finding on changed machines, the most critical first, with the graph updated after each."""
    while propagate(network, state, clauses, depth_first=True):
        chosen = -1
        for machine in range(len(machines.pressure)):
            if state.changed[machine] and (
                chosen < 0 or machines.pressure[machine] > machines.pressure[chosen]
            ):
                chosen = machine
        if chosen < 0:
            return True
        state.changed[chosen] = 0
        for side in range(2):
            if not _tighten_side(network, state, machines, chosen, side):
                return False
    return False
