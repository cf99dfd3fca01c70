"""One machine with heads and tails: Jackson's preemptive bound and Carlier's branch and bound (1982).

Here a tail does not include the operation's own duration, and the makespan is the largest sum of an
operation's end and its tail.
"""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, kernel, signed
from jsspdist.kernels.heap import Heap, new_heap, pop, push
from jsspdist.model.quantities import Array

_INFINITY = 2**62

# The columns of `Tree.branches`. A branching tries one operation after the critical set (see
# `_interference`), and then before that set.
_BRANCH_COLUMNS = 5
(
    _OPERATION,  # The operation that is put after or before the critical set.
    _OLD_HEAD,  # The operation's head before the branching.
    _OLD_TAIL,  # The operation's tail before the branching.
    _TAIL_IF_BEFORE,  # The operation's tail if it goes before the critical set.
    # A lower bound if the operation goes before the set, or _INFINITY once that branch has been taken.
    _BOUND_IF_BEFORE,
) = range(_BRANCH_COLUMNS)


class Tree(NamedTuple):
    """The state of Carlier's branch and bound."""

    head: Array  # The head of each operation, as the branchings down to the present node have raised it.
    tail: Array  # The tail of each operation, as the branchings down to the present node have raised it.
    duration: Array
    # For `_schrage`: the operations whose heads are still in the future, with the earliest head on top.
    unreleased: Heap
    released: Heap  # For `_schrage`: the operations that are ready to start, with the longest tail on top.
    sequence: Array  # The operations in the order of Schrage's schedule at the present node.
    start: Array  # The start of the operation at each place of `sequence`.
    best_sequence: Array
    branches: Array  # A row for each branching from the root to the present node.


def preemptive_bound(resource: Array, head: Array, duration: Array, tail: Array) -> int:
    """The largest makespan among the resources' optimal preemptive schedules.

    Each argument has an entry for each operation.
    """
    order = np.lexsort((head, resource))
    offsets = np.concatenate(([0], np.bincount(resource).cumsum()))
    return _preemptive_bound(offsets, head[order], duration[order], tail[order], new_heap(len(order)))


def carlier(head: Array, duration: Array, tail: Array, node_limit: int) -> tuple[Array, int, bool]:
    """Sequence one machine. Returns the best sequence found, its makespan, and whether it is proved best."""
    size = len(head)
    tree = Tree(
        head=head.astype(np.int64),
        tail=tail.astype(np.int64),
        duration=duration.astype(np.int64),
        unreleased=new_heap(size),
        released=new_heap(size),
        sequence=np.zeros(size, np.int64),
        start=np.zeros(size, np.int64),
        best_sequence=np.zeros(size, np.int64),
        branches=np.empty((node_limit, _BRANCH_COLUMNS), np.int64),
    )
    makespan, is_optimal = _carlier(tree)
    return tree.best_sequence, makespan, is_optimal


@kernel
def _preemptive_bound(offsets: Array, head: Array, remaining: Array, tail: Array, released: Heap) -> int:
    """The largest makespan of Jackson's preemptive schedule on any resource.

    The operations are sorted by resource and then by head. `remaining` holds their durations, and is used up.
    """
    makespan = heap_base = num_released = signed(0)
    for resource in range(len(offsets) - 1):
        upcoming, stop = offsets[resource], offsets[resource + 1]
        time = 0
        while upcoming < stop or num_released:
            if not num_released:
                time = max(time, head[upcoming])
            while upcoming < stop and head[upcoming] <= time:
                num_released = push(released, heap_base, num_released, -tail[upcoming], upcoming)
                upcoming += 1
            # The released operation with the longest tail runs until it ends or another is released.
            running = released.item[0]
            worked = min(remaining[running], head[upcoming] - time) if upcoming < stop else remaining[running]
            time += worked
            remaining[running] -= worked
            if remaining[running] == 0:
                makespan = max(makespan, time + tail[running])
                num_released = pop(released, heap_base, num_released)
    return makespan


@inline
def _schrage(tree: Tree) -> tuple[int, int]:
    """Build Schrage's schedule, which always starts the released operation with the longest tail.

    Returns the makespan, and the place in the sequence of the last operation that attains it.
    """
    heap_base = num_unreleased = num_released = time = signed(0)
    for operation in range(len(tree.head)):
        num_unreleased = push(tree.unreleased, heap_base, num_unreleased, tree.head[operation], operation)
    makespan = critical_place = -1
    for place in range(len(tree.head)):
        if not num_released:
            time = max(time, tree.unreleased.key[0])
        while num_unreleased and tree.unreleased.key[0] <= time:
            operation = tree.unreleased.item[0]
            num_unreleased = pop(tree.unreleased, heap_base, num_unreleased)
            num_released = push(tree.released, heap_base, num_released, -tree.tail[operation], operation)
        operation = tree.released.item[0]
        num_released = pop(tree.released, heap_base, num_released)
        tree.sequence[place], tree.start[place] = operation, time
        time += tree.duration[operation]
        if time + tree.tail[operation] >= makespan:
            makespan, critical_place = time + tree.tail[operation], place
    return makespan, critical_place


@inline
def _interference(tree: Tree, critical_place: int) -> tuple[int, int, int, int]:
    """Find the last operation on the critical path whose tail is shorter than that at `critical_place`.

    The operations that follow it on the path are the *critical set*, which it delays. Returns the operation,
    and the set's earliest head, total duration and shortest tail. The operation is -1 if there is none, which
    means that Schrage's schedule is optimal.
    """
    set_tail = tree.tail[tree.sequence[critical_place]]
    set_head = _INFINITY
    set_work = 0
    for place in range(critical_place, -1, -1):
        operation = tree.sequence[place]
        if tree.tail[operation] < set_tail:
            return operation, set_head, set_work, set_tail
        set_head = min(set_head, tree.head[operation])
        set_work += tree.duration[operation]
        if set_head == tree.start[place]:
            break  # Nothing delays the set: it starts at its head.
    return -1, set_head, set_work, set_tail


@kernel
def _carlier(tree: Tree) -> tuple[int, bool]:
    """Search depth first, for at most as many nodes as `tree.branches` has rows.

    Returns the best makespan found, and whether it is proved optimal.
    """
    branches = tree.branches
    best = _INFINITY
    depth = 0
    for _ in range(len(branches)):
        makespan, critical_place = _schrage(tree)
        if makespan < best:
            best = makespan
            for place in range(len(tree.sequence)):
                tree.best_sequence[place] = tree.sequence[place]
        operation, set_head, set_work, set_tail = _interference(tree, critical_place)
        if operation >= 0 and set_head + set_work + set_tail < best:
            # A better schedule has the operation either after the whole critical set or before the whole set.
            # The branch that puts it after the set is tried first.
            head, tail = tree.head[operation], tree.tail[operation]
            total_work = set_work + tree.duration[operation]
            branches[depth, _OPERATION] = operation
            branches[depth, _OLD_HEAD], branches[depth, _OLD_TAIL] = head, tail
            branches[depth, _TAIL_IF_BEFORE] = set_work + set_tail
            branches[depth, _BOUND_IF_BEFORE] = max(head + total_work, set_head + set_work) + set_tail
            depth += 1
            bound_if_after = set_head + total_work + tail
            if bound_if_after < best:
                tree.head[operation] = set_head + set_work
                continue
        # Backtrack to the deepest branching at which it is still worth putting the operation before the set.
        while depth:
            row = depth - 1
            operation = branches[row, _OPERATION]
            tree.head[operation], tree.tail[operation] = branches[row, _OLD_HEAD], branches[row, _OLD_TAIL]
            if branches[row, _BOUND_IF_BEFORE] < best:
                tree.tail[operation] = branches[row, _TAIL_IF_BEFORE]
                branches[row, _BOUND_IF_BEFORE] = _INFINITY
                break
            depth -= 1
        if not depth:
            return best, True
    return best, False
