"""Raises bounds until the precedences, the machines and the nogoods give nothing more."""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, select, signed, unsigned
from jsspdist.kernels.fds.disjunctive import Deductions, deduce
from jsspdist.kernels.fds.layout import NO_BOUND, Shop
from jsspdist.kernels.fds.path import BOUND, COLUMNS, IS_OPEN, OPPOSITE_BOUND, OPPOSITE_VALUE, VALUE
from jsspdist.kernels.wide_simd import LANES, bits, load, lowest_bit
from jsspdist.model.quantities import Array

_TAKEN = 0
_ADDED = 1
_NO_ROW = -1


class Queue(NamedTuple):
    """The machines whose bounds have changed since they were last looked at, in the order of the changes."""

    ring: Array  # Its length is a power of two, and above the number of machines.
    is_waiting: Array
    counts: Array  # How many machines have been taken from the ring, and how many added to it.


class Nogoods(NamedTuple):
    rows: Array  # The rows of all nogoods, in the format of `path.py`.
    offsets: Array  # Nogood i has the rows from `offsets[i]` to just before `offsets[i + 1]`.


def queue_of_all_machines(shop: Shop) -> Queue:
    num_machines = len(shop.first_node)
    ring = np.arange(1 << num_machines.bit_length())
    return Queue(ring, np.ones(num_machines, np.int64), np.array([0, num_machines]))


def pack_nogoods(nogoods: tuple[Array, ...]) -> Nogoods:
    rows = np.concatenate((np.zeros((0, COLUMNS), np.int64), *nogoods))
    return Nogoods(rows, np.cumsum([0, *map(len, nogoods)], dtype=np.int64))


@inline
def opposite_of(shop: Shop, bound: int) -> int:
    """The other bound of the same node."""
    num_nodes = len(shop.counting)
    return select(bound < num_nodes, bound + num_nodes, bound - num_nodes)


@inline
def raise_bound(shop: Shop, bounds: Array, queue: Queue, bound: int, value: int) -> bool:
    """Raises a bound to `value`, and its chain of successors too. Returns False if a domain is emptied."""
    to_opposite = opposite_of(shop, bound) - bound
    while bound != NO_BOUND and value > bounds[unsigned(bound)]:
        index = unsigned(bound)
        if value + shop.duration[index] + bounds[unsigned(bound + to_opposite)] > 0:
            return False
        bounds[index] = value
        # The machine is always written to the ring, but counted only if it is not there yet.
        machine = shop.machine[index]
        queue.ring[unsigned(queue.counts[_ADDED] & (len(queue.ring) - 1))] = machine
        queue.counts[_ADDED] += 1 - queue.is_waiting[machine]
        queue.is_waiting[machine] = 1
        value += shop.distance[index]
        bound = signed(shop.successor[index])
    return True


@inline
def _is_empty(queue: Queue) -> bool:
    return queue.counts[_TAKEN] == queue.counts[_ADDED]


@inline
def _take(queue: Queue) -> int:
    machine = unsigned(queue.ring[unsigned(queue.counts[_TAKEN] & (len(queue.ring) - 1))])
    queue.counts[_TAKEN] += 1
    queue.is_waiting[machine] = 0
    return machine


@inline
def _propagate_machine(shop: Shop, bounds: Array, queue: Queue, deduced: Deductions, machine: int) -> bool:
    if not deduce(shop, bounds, deduced, machine):
        return False
    for side in range(2):
        own = shop.first_node[machine] + side * len(shop.counting)
        for first in range(own, own + shop.num_operations[machine], LANES):
            raised_lanes = bits(load(deduced.bounds, first) > load(bounds, first))
            while raised_lanes:
                bound = first + lowest_bit(raised_lanes)
                raised_lanes &= raised_lanes - 1
                if not raise_bound(shop, bounds, queue, bound, signed(deduced.bounds[unsigned(bound)])):
                    return False
    return True


@inline
def _propagate_further_arcs(shop: Shop, bounds: Array, queue: Queue) -> bool:
    arcs = shop.further_arcs
    for arc in range(len(arcs)):
        if not raise_bound(shop, bounds, queue, arcs[arc, 1], bounds[arcs[arc, 0]] + arcs[arc, 2]):
            return False
    return True


@inline
def _propagate_nogood(shop: Shop, bounds: Array, queue: Queue, rows: Array, first: int, end: int) -> bool:
    """Enforces each closed row that is below no undecided open row.

    If a closed row is false and only one open row above it is undecided, that open row must be false.
    """
    undecided = _NO_ROW
    for row in range(first, end):
        if bounds[unsigned(rows[row, BOUND])] >= rows[row, VALUE]:
            continue
        is_false = bounds[unsigned(rows[row, OPPOSITE_BOUND])] >= rows[row, OPPOSITE_VALUE]
        if rows[row, IS_OPEN]:
            if is_false or undecided != _NO_ROW:
                break
            undecided = row
        elif undecided == _NO_ROW:
            if not raise_bound(shop, bounds, queue, rows[row, BOUND], rows[row, VALUE]):
                return False
        elif is_false:
            bound, value = rows[undecided, OPPOSITE_BOUND], rows[undecided, OPPOSITE_VALUE]
            return raise_bound(shop, bounds, queue, bound, value)
    return True


@inline
def _propagate_nogoods(shop: Shop, bounds: Array, queue: Queue, nogoods: Nogoods) -> bool:
    for nogood in range(len(nogoods.offsets) - 1):
        first, end = nogoods.offsets[nogood], nogoods.offsets[nogood + 1]
        if not _propagate_nogood(shop, bounds, queue, nogoods.rows, first, end):
            return False
    return True


@inline
def impose(
    shop: Shop, bounds: Array, queue: Queue, deduced: Deductions, nogoods: Nogoods, bound: int, value: int
) -> bool:
    """Raises a bound and draws all consequences. Returns False on a contradiction. It empties the queue."""
    holds = raise_bound(shop, bounds, queue, bound, value)
    while not _is_empty(queue):
        machine = _take(queue)
        holds = holds and _propagate_machine(shop, bounds, queue, deduced, machine)
        if holds and _is_empty(queue):
            holds = _propagate_further_arcs(shop, bounds, queue) and _propagate_nogoods(
                shop, bounds, queue, nogoods
            )
    return holds
