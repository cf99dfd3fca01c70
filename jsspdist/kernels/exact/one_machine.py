"""One machine with heads and tails: Jackson's preemptive bound and Carlier's branch and bound (1982)."""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, kernel, signed
from jsspdist.kernels.heap import Heap, new_heap, pop, push
from jsspdist.model.quantities import Array

_NEVER = 2**62
# The columns of a branch, a row of `Tree.branches`.
_OPERATION, _OLD_HEAD, _OLD_TAIL, _NEW_TAIL, _TAIL_BOUND = range(5)


class Tree(NamedTuple):
    head: Array  # these two change from node to node
    tail: Array
    duration: Array
    unreleased: Heap
    released: Heap
    sequence: Array  # Schrage's at this node, with its start times
    start: Array
    best_sequence: Array
    branches: Array


def preemptive_bound(resource: Array, head: Array, duration: Array, tail: Array) -> int:
    """The longest of the resources' optimal preemptive schedules."""
    order = np.lexsort((head, resource))
    offsets = np.concatenate(([0], np.bincount(resource).cumsum()))
    return _preemptive_bound(offsets, head[order], duration[order], tail[order], new_heap(len(order)))


def carlier(head: Array, duration: Array, tail: Array, node_limit: int) -> tuple[Array, int, bool]:
    """The best sequence found, its makespan, and whether that is proved optimal."""
    size = len(head)
    sequence, start, best = np.zeros((3, size), np.int64)
    head, tail, duration = (column.astype(np.int64) for column in (head, tail, duration))
    branches = np.empty((node_limit, 5), np.int64)
    tree = Tree(head, tail, duration, new_heap(size), new_heap(size), sequence, start, best, branches)
    return best, *_carlier(tree)


@kernel
def _preemptive_bound(offsets: Array, head: Array, left: Array, tail: Array, released: Heap) -> int:
    longest = top = waiting = signed(0)
    for resource in range(len(offsets) - 1):
        coming, stop, time = offsets[resource], offsets[resource + 1], 0
        while coming < stop or waiting:
            if not waiting:
                time = max(time, head[coming])
            while coming < stop and head[coming] <= time:
                waiting = push(released, top, waiting, -tail[coming], coming)
                coming += 1
            running = released.item[0]
            worked = min(left[running], head[coming] - time) if coming < stop else left[running]
            time += worked
            left[running] -= worked
            if left[running] == 0:
                longest = max(longest, time + tail[running])
                waiting = pop(released, top, waiting)
    return longest


@inline
def _schrage(tree: Tree) -> tuple[int, int]:
    """Always start the released operation with the longest tail. Returns the makespan and who sets it."""
    top = coming = waiting = time = signed(0)
    for operation in range(len(tree.head)):
        coming = push(tree.unreleased, top, coming, tree.head[operation], operation)
    makespan = critical = -1
    for place in range(len(tree.head)):
        if not waiting:
            time = max(time, tree.unreleased.key[0])
        while coming and tree.unreleased.key[0] <= time:
            operation = tree.unreleased.item[0]
            coming = pop(tree.unreleased, top, coming)
            waiting = push(tree.released, top, waiting, -tree.tail[operation], operation)
        operation = tree.released.item[0]
        waiting = pop(tree.released, top, waiting)
        tree.sequence[place], tree.start[place] = operation, time
        time += tree.duration[operation]
        if time + tree.tail[operation] >= makespan:
            makespan, critical = time + tree.tail[operation], place
    return makespan, critical


@inline
def _interference(tree: Tree, critical: int) -> tuple[int, int, int, int]:
    """The operation that delays the critical set, or -1; then that set's head, work and tail."""
    tail, head, work = tree.tail[tree.sequence[critical]], _NEVER, 0
    for place in range(critical, -1, -1):
        operation = tree.sequence[place]
        if tree.tail[operation] < tail:
            return operation, head, work, tail
        head, work = min(head, tree.head[operation]), work + tree.duration[operation]
        if head == tree.start[place]:
            break
    return -1, head, work, tail


@kernel
def _carlier(tree: Tree) -> tuple[int, bool]:
    best, depth, branches = _NEVER, 0, tree.branches
    for _ in range(len(branches)):
        makespan, critical = _schrage(tree)
        if makespan < best:
            best = makespan
            for place in range(len(tree.sequence)):
                tree.best_sequence[place] = tree.sequence[place]
        operation, head, work, tail = _interference(tree, critical)
        if operation >= 0 and head + work + tail < best:
            # The operation goes after the whole set, or, on the way back, before it.
            own_head, own_tail = tree.head[operation], tree.tail[operation]
            both = work + tree.duration[operation]
            branches[depth, _OPERATION], branches[depth, _NEW_TAIL] = operation, work + tail
            branches[depth, _OLD_HEAD], branches[depth, _OLD_TAIL] = own_head, own_tail
            branches[depth, _TAIL_BOUND] = max(own_head + both, head + work) + tail
            depth += 1
            if head + both + own_tail < best:
                tree.head[operation] = head + work
                continue
        while depth:
            row = depth - 1
            operation = branches[row, _OPERATION]
            tree.head[operation], tree.tail[operation] = branches[row, _OLD_HEAD], branches[row, _OLD_TAIL]
            if branches[row, _TAIL_BOUND] < best:
                tree.tail[operation], branches[row, _TAIL_BOUND] = branches[row, _NEW_TAIL], _NEVER
                break
            depth -= 1
        if not depth:
            return best, True
    return best, False
