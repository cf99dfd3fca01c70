"""The times at which the members of a pool come free, as sorted SIMD vectors.

An operation takes the member that came free last before its start. With members free at 2, 5 and 9, one that
runs from 6 to 11 leaves them free at 2, 9 and 11.

At a cut through the list, the member that is free first goes on with the longest tail, the second with the
second longest, and so on. So the forward times are filled up to whole vectors at the top, and the backward
times at the bottom, which makes each time meet its tail when one of the two rows is reversed.
"""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, unsigned
from jsspdist.kernels.list_sweeps.layout import MAX_TIME
from jsspdist.kernels.simd import Vector, maximum, minimum
from jsspdist.kernels.wide_simd import (
    LANES,
    as_float,
    float_sum,
    load,
    reverse,
    shifted_in,
    splat,
    store,
    where,
)
from jsspdist.model.quantities import Array


class PoolTimes(NamedTuple):
    """A pool in one direction of time."""

    # A row of `width` times for each number of operations that have been passed, all in one flat array.
    rows: Array
    width: int
    first_member: int  # The index in a row of the member that is free first.


def new_pool_times(size: int, num_operations: int, is_backwards: bool) -> PoolTimes:
    spare = -size % LANES
    first_row = [-MAX_TIME] * spare + [0] * size if is_backwards else [0] * size + [MAX_TIME] * spare
    # A vector that straddles two cache lines takes longer, so the rows begin where a line does.
    room = np.zeros(len(first_row) * (num_operations + 1) + LANES, np.int32)
    rows = room[-room.ctypes.data // room.itemsize % LANES :]
    rows[: len(first_row)] = first_row
    return PoolTimes(rows, len(first_row), spare if is_backwards else 0)


@inline
def first_free(pool: PoolTimes | None, row: int, is_needed: bool) -> int:
    if pool is None:
        return 0
    return pool.rows[unsigned(row * pool.width + pool.first_member)] if is_needed else 0


@inline
def _after_service(pool: PoolTimes, index: int, beyond: int, start: int, end: int) -> Vector:
    """The vector at an index of the rows, as it would be once a member has served from `start` to `end`.

    `beyond` is the time that follows the vector in its row.
    """
    times = load(pool.rows, unsigned(index))
    following = shifted_in(times, splat(pool.rows, beyond))
    moved_up = minimum(maximum(times, splat(pool.rows, end)), following)
    return where(following <= splat(pool.rows, start), times, moved_up)


@inline
def serve(pool: PoolTimes | None, row: int, is_needed: bool, start: int, end: int) -> None:
    """Write the row after `row`, in which a member has served from `start` to `end` if one is needed."""
    if pool is None:
        return
    if not is_needed:
        start, end = MAX_TIME, 0
    index, last = row * pool.width, (row + 1) * pool.width - LANES
    while index < last:
        beyond = pool.rows[unsigned(index + LANES)]
        store(pool.rows, index + pool.width, _after_service(pool, index, beyond, start, end))
        index += LANES
    store(pool.rows, last + pool.width, _after_service(pool, last, MAX_TIME, start, end))


@inline
def _rise_in_vector(pool: PoolTimes, index: int, new_times: Vector, tails: Vector, threshold: int) -> float:
    zero, tails = splat(pool.rows, 0), reverse(tails) - splat(pool.rows, threshold)
    old, new = maximum(load(pool.rows, index) + tails, zero), maximum(new_times + tails, zero)
    return float_sum(as_float(new - old) * as_float(new + old))


@inline
def rise_of_squares(
    behind: PoolTimes | None,
    ahead: PoolTimes | None,
    rows: tuple[int, int],
    start: int,
    end: int,
    threshold: int,
) -> float:
    """How much a service at a cut adds to the sum of the squared ticks by which paths exceed `threshold`.

    The paths are those through the members, and `rows` are the two pools' rows at the cut.
    """
    if behind is None or ahead is None:
        return 0.0
    index, index_ahead = (rows[0] + 1) * behind.width - LANES, rows[1] * ahead.width
    new_times = _after_service(behind, index, MAX_TIME, start, end)
    rise = _rise_in_vector(behind, index, new_times, load(ahead.rows, index_ahead), threshold)
    while index > rows[0] * behind.width:
        index, index_ahead = index - LANES, index_ahead + LANES
        new_times = _after_service(behind, index, behind.rows[unsigned(index + LANES)], start, end)
        rise += _rise_in_vector(behind, index, new_times, load(ahead.rows, index_ahead), threshold)
    return rise
