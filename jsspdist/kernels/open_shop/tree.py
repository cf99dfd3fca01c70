"""Depth-first search for a schedule of a small open shop whose makespan is within a limit.

Each branch orders one *pair*: a cell and one of its rivals, numbered `cell * 2 * LANES + lane` (see
`matrix.py`). Its *literal* is twice that number plus the direction in which the cell comes first. The search
is remembered as a path in the format of `kernels/fds/path.py`, with literals in the place of bounds.

It branches on the pair with the highest ratio of weight to the start times that its two cells have left. Long
operations decide whether an open shop can be packed, so a pair's weight grows with its durations, and with
the failures that it has caused.
"""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, kernel, signed, unsigned
from jsspdist.kernels.fds.path import BOUND, COLUMNS, IS_OPEN, OPPOSITE_BOUND
from jsspdist.kernels.open_shop.matrix import (
    BACKWARDS,
    CONSISTENT,
    FORWARDS,
    Matrix,
    Queue,
    clear,
    enqueue,
    is_later,
    lane_back,
    new_queue,
    order_pair,
    propagate,
    reach,
    rival_at,
    row_of,
    transposed,
    transposed_reach,
    undecided,
)
from jsspdist.kernels.simd import maximum
from jsspdist.kernels.wide_simd import (
    LANES,
    LOG_UNIT,
    copy_vectors,
    greatest_lane,
    load,
    logarithm,
    mask_of,
    splat,
    store,
    where,
)
from jsspdist.model.quantities import Array

PAUSED, SOLVED, EXHAUSTED = range(3)  # The verdicts of `explore`.
# The entries of `Tree.counts`.
(
    DEPTH,  # The rows of the path that have been imposed.
    LENGTH,  # The rows that the path has.
    NODES,
    FAILURES,
) = range(4)

_NUM_PAIRS = LANES * LANES * 2 * LANES
_NO_PAIR = -(2**31)


class Failures(NamedTuple):
    """What a search has learnt, which is of use under any limit and in any subproblem."""

    of_pair: Array

    def with_changes(self, before: "Failures", after: "Failures") -> "Failures":
        return Failures(self.of_pair + after.of_pair - before.of_pair)


class Tree(NamedTuple):
    path: Array
    states: Array  # The state at the root, and after each row of the path.
    counts: Array
    queue: Queue
    failures: Array
    weight_of_durations: Array  # For each pair, the logarithm of the weight that its durations give it.
    weight: Array  # The logarithm of each pair's whole weight.
    guide: Array  # For each cell, its start in a schedule whose orders are tried first.
    windows: Array  # Room for the number of start times of each cell, and for the same transposed.
    lane_numbers: Array


def no_failures() -> Failures:
    return Failures(np.zeros(_NUM_PAIRS, np.int64))


def new_tree(matrix: Matrix, failures: Failures, guide: Array) -> Tree:
    duration = np.zeros(LANES * LANES)
    duration[: matrix.size] = matrix.duration[: matrix.size]
    duration = duration.reshape(LANES, LANES) / max(duration.max(), 1) + 0.003
    own = duration[:, :, None]
    rival = np.concatenate(np.broadcast_arrays(duration[:, None, :], duration.T[None, :, :]), axis=2)
    of_durations = _rough_logarithm(np.minimum(own, rival) * (own + rival) ** 2).ravel()
    max_depth = len(matrix.cell) * LANES
    return Tree(
        path=np.zeros((max_depth, COLUMNS), np.int64),
        states=np.empty((max_depth + 1, len(matrix.root)), np.int32),
        counts=np.zeros(4, np.int64),
        queue=new_queue(),
        failures=failures.of_pair.copy(),
        weight_of_durations=of_durations,
        weight=of_durations + _rough_logarithm(failures.of_pair + 1.0),
        guide=guide,
        windows=np.zeros(2 * matrix.size, np.int32),
        lane_numbers=np.arange(2 * LANES, dtype=np.int32),
    )


def _rough_logarithm(numbers: Array) -> Array:
    """The function `logarithm` of the vectors, which unlike the true one is the same on every computer."""
    mantissa, exponent = np.frexp(numbers)
    return ((exponent + 2 * mantissa - 2) * LOG_UNIT).astype(np.int32)


def starts_of(matrix: Matrix, tree: Tree) -> Array:
    """Each operation's start in the schedule that `explore` has just found."""
    return (tree.states[tree.counts[DEPTH], matrix.cell] - matrix.duration[matrix.cell]).astype(np.int64)


@kernel
def begin(matrix: Matrix, tree: Tree, limit: int) -> bool:
    """Goes back to the root, from where `explore` replays the path. Returns False if the root fails."""
    state = tree.states[0]
    copy_vectors(state, matrix.root)
    tree.counts[DEPTH] = 0
    clear(tree.queue)
    for cell in matrix.cell:
        if state[reach(matrix, FORWARDS, cell)] > limit:
            return False
        enqueue(tree.queue, FORWARDS, cell)
        enqueue(tree.queue, BACKWARDS, cell)
    return propagate(matrix, state, tree.queue, limit) == CONSISTENT


@inline
def _choose_pair(matrix: Matrix, tree: Tree, state: Array, limit: int) -> int:
    """The pair to branch on, or a negative number if all pairs are ordered."""
    size, windows = matrix.size, tree.windows
    for index in range(0, size, LANES):
        reaches = load(state, reach(matrix, FORWARDS, index)) + load(state, reach(matrix, BACKWARDS, index))
        store(windows, index, splat(state, limit + 1) + load(matrix.duration, index) - reaches)
        reaches = load(state, transposed_reach(matrix, FORWARDS, index))
        reaches = reaches + load(state, transposed_reach(matrix, BACKWARDS, index))
        store(windows, size + index, splat(state, limit + 1) + load(matrix.duration, size + index) - reaches)
    # Each lane holds a pair's ratio in its high bits, and the pair's number in the low ones.
    best = none = splat(state, _NO_PAIR)
    for cell in matrix.cell:
        rivals = signed(state[undecided(matrix, cell)])
        own = splat(state, windows[unsigned(cell)])
        for half in range(2):
            pair = (2 * cell + half) * LANES
            others = load(windows, size + row_of(transposed(cell)) if half else row_of(cell))
            ratio = load(tree.weight, pair) - logarithm(own + others)
            ranked = ratio * splat(state, _NUM_PAIRS) + splat(state, pair) + load(tree.lane_numbers, 0)
            best = maximum(best, where(mask_of(rivals >> half * LANES), ranked, none))
    highest = greatest_lane(best)
    return -1 if highest == _NO_PAIR else highest & (_NUM_PAIRS - 1)


@inline
def _impose(matrix: Matrix, tree: Tree, state: Array, literal: int, limit: int) -> int:
    """Makes a literal true, and propagates it. Returns `CONSISTENT`, or the pair that has failed."""
    pair, direction = literal >> 1, literal & 1
    cell, lane = pair >> 5, pair & (2 * LANES - 1)
    # A path may be replayed under a lower limit, where propagation has decided some of its pairs already.
    if not state[undecided(matrix, cell)] >> lane & 1:
        return CONSISTENT if is_later(matrix, state, direction, cell, lane) else pair
    if not order_pair(matrix, state, tree.queue, limit, direction, cell, lane):
        return pair
    return propagate(matrix, state, tree.queue, limit)


@inline
def _blame(tree: Tree, pair: int) -> None:
    cell, lane = pair >> 5, pair & (2 * LANES - 1)
    for same_pair in (pair, rival_at(cell, lane) * 2 * LANES + lane_back(cell, lane)):
        index = unsigned(same_pair)
        tree.failures[index] += 1
        of_failures = greatest_lane(logarithm(splat(tree.weight, min(tree.failures[index] + 1, 2**30))))
        tree.weight[index] = tree.weight_of_durations[index] + of_failures


@inline
def _backtrack(tree: Tree) -> bool:
    """Turns to the untried branch of the deepest open row, and returns whether there is one."""
    for depth in range(tree.counts[DEPTH], -1, -1):
        row = tree.path[depth]
        if row[IS_OPEN]:
            row[BOUND], row[OPPOSITE_BOUND], row[IS_OPEN] = row[OPPOSITE_BOUND], row[BOUND], 0
            tree.counts[DEPTH], tree.counts[LENGTH] = depth, depth + 1
            return True
    return False


@kernel
def explore(matrix: Matrix, tree: Tree, limit: int, max_nodes: int, max_failures: int) -> int:
    """Replays the rest of the path, and searches on until a count reaches its maximum. Returns a verdict."""
    counts = tree.counts
    while True:
        depth = unsigned(counts[DEPTH])
        if counts[DEPTH] == counts[LENGTH]:
            if counts[NODES] >= max_nodes or counts[FAILURES] >= max_failures:
                return PAUSED
            pair = _choose_pair(matrix, tree, tree.states[depth], limit)
            if pair < 0:
                return SOLVED
            cell = pair >> 5
            literal = 2 * pair + (tree.guide[cell] > tree.guide[rival_at(cell, pair & (2 * LANES - 1))])
            row = tree.path[depth]
            row[BOUND], row[OPPOSITE_BOUND], row[IS_OPEN] = literal, literal ^ 1, 1
            counts[LENGTH] += 1
            counts[NODES] += 1
        state = tree.states[depth + unsigned(1)]
        copy_vectors(state, tree.states[depth])
        failed_pair = _impose(matrix, tree, state, tree.path[depth, BOUND], limit)
        if failed_pair == CONSISTENT:
            counts[DEPTH] += 1
            continue
        counts[FAILURES] += 1
        clear(tree.queue)
        _blame(tree, failed_pair)
        if not _backtrack(tree):
            return EXHAUSTED
