"""A small open shop as a matrix of operations, and the propagation of orders between them.

The operation of job j on machine k is the *cell* `j * LANES + k`. Its *rivals* are the others in its row and
in its column, and each of the two fits one SIMD vector. A *lane* numbers them: first the row, then the
column. A set of rivals is an integer with a bit for each lane.

Everything exists in two *directions*, forwards and backwards in time. A cell's *reach* is its earliest end
in that direction, so backwards it is the cell's duration plus what must follow it. A *state* is one array
with the reaches, a transposed copy of them, and for each cell the rivals that come later in each direction
and those that are still undecided.
"""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, routine, signed, unsigned
from jsspdist.kernels.wide_simd import LANES, bits, load, lowest_bit, splat
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array

FORWARDS, BACKWARDS = range(2)
CONSISTENT = -1  # What `propagate` returns in place of the pair that has failed.
ROW_BITS = (1 << LANES) - 1
_QUEUE_LENGTH = 1024  # A power of two that is above the number of all cells in both directions.


class Matrix(NamedTuple):
    size: int  # The number of entries in each part of a state.
    cell: Array  # The cell of each operation.
    duration: Array  # The duration of each cell, followed by the same transposed.
    # For each row and then each column, for each half of its lanes and each set of those: their durations.
    work: Array
    root: Array  # The state in which nothing is decided.


class Queue(NamedTuple):
    """The cells whose reach has grown, each as `2 * cell + direction`."""

    ring: Array
    is_queued: Array
    ends: Array  # The numbers of entries that have been taken and that have been added.


def fits(instance: Instance) -> bool:
    """Whether the shop has few enough jobs and machines, and no job needs a machine twice."""
    cells = instance.job * instance.num_machines + instance.machine
    return max(instance.num_jobs, instance.num_machines) <= LANES and len(np.unique(cells)) == len(cells)


def matrix_of(instance: Instance) -> Matrix:
    side = max(instance.num_jobs, instance.num_machines)
    where = instance.job, instance.machine
    duration, earliest, exists = np.zeros((3, LANES, LANES), np.int64)
    duration[where], earliest[where], exists[where] = instance.duration, instance.earliest, 1
    bit = 1 << np.arange(LANES)
    in_row, in_column = (exists @ bit)[:, None] - bit, (exists.T @ bit)[None, :] - bit[:, None]
    undecided = np.where(exists, in_row | in_column << LANES, 0)
    nothing = np.zeros_like(duration)
    parts = [earliest + duration, duration, (earliest + duration).T, duration.T, nothing, nothing, undecided]
    members = np.arange(2 ** (LANES // 2)) >> np.arange(LANES // 2)[:, None] & 1
    work = np.vstack((duration, duration.T)).reshape(2 * LANES, 2, LANES // 2) @ members
    return Matrix(
        size=side * LANES,
        cell=instance.job * LANES + instance.machine,
        duration=np.concatenate((duration[:side], duration.T[:side])).ravel().astype(np.int32),
        work=work.astype(np.int32),
        root=np.concatenate([part[:side] for part in parts]).ravel().astype(np.int32),
    )


def new_queue() -> Queue:
    return Queue(np.zeros(_QUEUE_LENGTH, np.int64), np.zeros(_QUEUE_LENGTH, np.bool_), np.zeros(2, np.int64))


@inline
def transposed(cell: int) -> int:
    return (cell & (LANES - 1)) * LANES + (cell >> 4)


@inline
def row_of(cell: int) -> int:
    """The first cell of a cell's row."""
    return cell & -LANES


@inline
def rival_at(cell: int, lane: int) -> int:
    return row_of(cell) + lane if lane < LANES else (lane - LANES) * LANES + (cell & (LANES - 1))


@inline
def lane_back(cell: int, lane: int) -> int:
    """The lane at which a cell's rival in `lane` has that cell."""
    return cell & (LANES - 1) if lane < LANES else LANES + (cell >> 4)


@inline
def reach(matrix: Matrix, direction: int, cell: int) -> int:
    """The index in a state of a cell's reach."""
    return unsigned(direction * matrix.size + cell)


@inline
def transposed_reach(matrix: Matrix, direction: int, cell: int) -> int:
    return unsigned((2 + direction) * matrix.size + cell)


@inline
def _later(matrix: Matrix, direction: int, cell: int) -> int:
    return unsigned((4 + direction) * matrix.size + cell)


@inline
def undecided(matrix: Matrix, cell: int) -> int:
    return unsigned(6 * matrix.size + cell)


@inline
def enqueue(queue: Queue, direction: int, cell: int) -> None:
    entry = unsigned(2 * cell + direction)
    queue.ring[unsigned(queue.ends[1] & (_QUEUE_LENGTH - 1))] = entry
    queue.ends[1] += not queue.is_queued[entry]
    queue.is_queued[entry] = True


@inline
def _dequeue(queue: Queue) -> int:
    entry = queue.ring[unsigned(queue.ends[0] & (_QUEUE_LENGTH - 1))]
    queue.ends[0] += 1
    queue.is_queued[unsigned(entry)] = False
    return entry


@inline
def clear(queue: Queue) -> None:
    while queue.ends[0] < queue.ends[1]:
        _dequeue(queue)


@inline
def _put_after(
    matrix: Matrix, state: Array, queue: Queue, limit: int, direction: int, cell: int, time: int
) -> bool:
    """Lets a cell start no sooner than `time`, and returns whether it still fits within the limit."""
    end = time + matrix.duration[unsigned(cell)]
    if end <= state[reach(matrix, direction, cell)]:
        return True
    state[reach(matrix, direction, cell)] = state[transposed_reach(matrix, direction, transposed(cell))] = end
    enqueue(queue, direction, cell)
    return time + state[reach(matrix, 1 - direction, cell)] <= limit


@inline
def _work_of(matrix: Matrix, cell: int, lane: int, rivals: int) -> int:
    """The durations of those rivals of a cell that are in the same row or column as the one at `lane`."""
    line = cell >> 4 if lane < LANES else LANES + (cell & (LANES - 1))
    members = rivals >> (lane & LANES)
    return (
        matrix.work[unsigned(line), 0, unsigned(members & 255)]
        + matrix.work[unsigned(line), 1, unsigned(members >> 8 & 255)]
    )


@inline
def is_later(matrix: Matrix, state: Array, direction: int, cell: int, lane: int) -> bool:
    return bool(state[_later(matrix, direction, cell)] >> lane & 1)


@inline
def order_pair(
    matrix: Matrix, state: Array, queue: Queue, limit: int, direction: int, cell: int, lane: int
) -> bool:
    """Puts a cell before its undecided rival at `lane`, and returns whether both still fit within the limit.

    The second also waits for the sum of all that comes before it in their row or column, and likewise the
    first in the other direction.
    """
    rival, back = rival_at(cell, lane), lane_back(cell, lane)
    state[undecided(matrix, cell)] &= ~(1 << lane)
    state[undecided(matrix, rival)] &= ~(1 << back)
    state[_later(matrix, direction, cell)] |= 1 << lane
    state[_later(matrix, 1 - direction, rival)] |= 1 << back
    ahead = _work_of(matrix, cell, lane, state[_later(matrix, 1 - direction, rival)])
    behind = _work_of(matrix, cell, lane, state[_later(matrix, direction, cell)])
    ahead = max(ahead, state[reach(matrix, direction, cell)])
    behind = max(behind, state[reach(matrix, 1 - direction, rival)])
    if not _put_after(matrix, state, queue, limit, direction, rival, ahead):
        return False
    return _put_after(matrix, state, queue, limit, 1 - direction, cell, behind)


@routine
def propagate(matrix: Matrix, state: Array, queue: Queue, limit: int) -> int:
    """Passes on the growth of reaches. Returns `CONSISTENT`, or a failed pair: `cell * 2 * LANES + lane`."""
    while queue.ends[0] < queue.ends[1]:
        entry = _dequeue(queue)
        cell, direction = entry >> 1, entry & 1
        row, column = row_of(cell), row_of(transposed(cell))
        end = signed(state[reach(matrix, direction, cell)])
        row_starts = load(state, reach(matrix, direction, row)) - load(matrix.duration, row)
        column_starts = load(state, transposed_reach(matrix, direction, column))
        column_starts = column_starts - load(matrix.duration, matrix.size + column)
        pushed = bits(row_starts < splat(state, end)) | bits(column_starts < splat(state, end)) << LANES
        pushed &= state[_later(matrix, direction, cell)]
        room = splat(state, limit - end)
        too_long = bits(load(state, reach(matrix, 1 - direction, row)) > room)
        too_long |= bits(load(state, transposed_reach(matrix, 1 - direction, column)) > room) << LANES
        too_long &= state[undecided(matrix, cell)]
        while pushed:
            lane = lowest_bit(pushed)
            pushed &= pushed - 1
            if not _put_after(matrix, state, queue, limit, direction, rival_at(cell, lane), end):
                return cell * 2 * LANES + lane
        # A rival that does not fit behind the cell must come before it.
        while too_long:
            lane = lowest_bit(too_long)
            too_long &= too_long - 1
            if not order_pair(matrix, state, queue, limit, 1 - direction, cell, lane):
                return cell * 2 * LANES + lane
    return CONSISTENT
