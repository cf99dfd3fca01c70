"""What follows from the fact that one machine does one operation at a time.

The rules are overload checking, detectable precedences, not-last and edge finding, as Vilím (2004) states
them. Each needs the *completion* of sets of operations: the earliest time by which the whole set can be done.
Taking a set in order of earliest start, that is

    completion = max(completion, start) + duration

Every lane of a vector stands for one operation, and runs this recurrence for that operation's own sets. The
work is quadratic, but it needs no tree and almost no branches.

The functions work on one side of the bounds. `own` is the index of the machine's first bound on that side,
and `other` that on the other side. A *place* counts the machine's operations from 0.
"""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, unsigned
from jsspdist.kernels.fds.layout import Shop
from jsspdist.kernels.simd import Vector, maximum
from jsspdist.kernels.wide_simd import LANES, bits, greatest_lane, load, splat, store, where
from jsspdist.model.quantities import Array


class Deductions(NamedTuple):
    bounds: Array  # The raised bounds. Only those of the machine that is being worked on mean anything.
    rank: Array  # For each place, its position in `by_start`.
    by_start: Array  # The places in order of earliest start.


def new_deductions(shop: Shop) -> Deductions:
    return Deductions(
        np.zeros_like(shop.duration), np.zeros_like(shop.counting), np.zeros(len(shop.counting), np.uint32)
    )


@inline
def _sort_by_start(shop: Shop, bounds: Array, deduced: Deductions, own: int, size: int) -> None:
    """Ranks each operation by counting those that start before it. Ties go by place."""
    one = splat(bounds, 1)
    for first in range(0, size, LANES):
        start, places = load(bounds, own + first), load(shop.counting, first)
        rank = splat(bounds, 0)
        for place in range(size):
            threshold = where(splat(bounds, place) < places, start + one, start)
            rank = where(splat(bounds, bounds[unsigned(own + place)]) < threshold, rank + one, rank)
        store(deduced.rank, first, rank)
    for place in range(size):
        deduced.by_start[unsigned(deduced.rank[place])] = place


@inline
def _find_edges(
    shop: Shop,
    bounds: Array,
    deduced: Deductions,
    own: int,
    other: int,
    size: int,
    deadline: Vector,
    completion: Vector,
    work: Vector,
) -> None:
    """Makes an operation follow a set if the two together cannot be done by the set's deadline.

    Each lane's set is the operations that must end by its `deadline`. `completion` and `work` are that set's.
    """
    never = splat(bounds, -shop.horizon)
    # The set's completion, counting only the subsets that begin before the present operation.
    completion_of_earlier = never
    for rank in range(size):
        place = deduced.by_start[rank]
        bound = unsigned(own + place)
        duration = splat(bounds, shop.duration[bound])
        is_outside = deadline < splat(bounds, -bounds[unsigned(other + place)])
        from_here = maximum(completion_of_earlier, splat(bounds, bounds[bound]) + work)
        new_start = where(is_outside & (from_here + duration > deadline), completion, never)
        if bits(new_start > splat(bounds, deduced.bounds[bound])):
            deduced.bounds[bound] = greatest_lane(new_start)
        completion_of_earlier = where(is_outside, completion_of_earlier, from_here)
        work = where(is_outside, work, work - duration)


@inline
def _deduce_for_vector(
    shop: Shop, bounds: Array, deduced: Deductions, own: int, other: int, size: int, first: int
) -> bool:
    """Applies the rules with the places from `first` on as the lanes. Returns False on an overload."""
    zero, never = splat(bounds, 0), splat(bounds, -shop.horizon)
    places = load(shop.counting, first)
    deadline = zero - load(bounds, other + first)
    earliest_end = load(bounds, own + first) + load(shop.duration, own + first)
    # Each lane has three sets. The *due* operations must end by its deadline. Its *predecessors* must start
    # before it can end. Its *rivals* must start before its deadline. The last two leave out the lane itself.
    due_work = zero
    due_completion = predecessors_completion = rivals_completion = last_rival_start = never
    for rank in range(size):
        place = deduced.by_start[rank]
        start = splat(bounds, bounds[unsigned(own + place)])
        duration = splat(bounds, shop.duration[unsigned(own + place)])
        latest_end = splat(bounds, -bounds[unsigned(other + place)])
        latest_start = where(places == splat(bounds, place), zero - never, latest_end - duration)

        is_due = latest_end <= deadline
        due_completion = where(is_due, maximum(due_completion, start) + duration, due_completion)
        due_work = where(is_due, due_work + duration, due_work)
        predecessors_completion = where(
            latest_start < earliest_end,
            maximum(predecessors_completion, start) + duration,
            predecessors_completion,
        )
        is_rival = latest_start < deadline
        rivals_completion = where(is_rival, maximum(rivals_completion, start) + duration, rivals_completion)
        last_rival_start = where(is_rival, maximum(last_rival_start, latest_start), last_rival_start)
    if bits(due_completion > deadline):
        return False

    store(deduced.bounds, own + first, maximum(load(deduced.bounds, own + first), predecessors_completion))
    # An operation that cannot wait for all of its rivals must end before the last of them starts.
    is_not_last = rivals_completion > deadline - load(shop.duration, own + first)
    mirrored_start = where(is_not_last, zero - last_rival_start, never)
    store(deduced.bounds, other + first, maximum(load(deduced.bounds, other + first), mirrored_start))
    _find_edges(shop, bounds, deduced, own, other, size, deadline, due_completion, due_work)
    return True


@inline
def deduce(shop: Shop, bounds: Array, deduced: Deductions, machine: int) -> bool:
    """Applies each rule once to both sides of a machine's bounds. Returns False on an overload."""
    size = shop.num_operations[machine]
    own = shop.first_node[machine]
    other = own + len(shop.counting)
    for first in range(0, size, LANES):
        store(deduced.bounds, own + first, load(bounds, own + first))
        store(deduced.bounds, other + first, load(bounds, other + first))
    for _ in range(2):
        _sort_by_start(shop, bounds, deduced, own, size)
        for first in range(0, size, LANES):
            if not _deduce_for_vector(shop, bounds, deduced, own, other, size, first):
                return False
        own, other = other, own
    return True
