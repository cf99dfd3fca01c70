"""The depth-first search of failure-directed search (Vilím, Laborie and Shaw 2015), between two restarts.

It takes the branch that is likelier to fail first. Each open row of the path has a *level* of its own, which
is a copy of all bounds, so backtracking only steps back to the level before.
"""

from typing import NamedTuple

from jsspdist.kernels.compiler import inline, kernel, signed
from jsspdist.kernels.fds.choices import (
    NO_CHOICE,
    Choices,
    best_choice,
    better_branch,
    is_undecided,
    log_size,
    pivot_of,
    rate,
)
from jsspdist.kernels.fds.disjunctive import Deductions
from jsspdist.kernels.fds.layout import Shop
from jsspdist.kernels.fds.path import (
    BOUND,
    BRANCH,
    IS_OPEN,
    OPPOSITE_BOUND,
    OPPOSITE_VALUE,
    UNRATED,
    VALUE,
)
from jsspdist.kernels.fds.propagation import Nogoods, Queue, impose
from jsspdist.kernels.rng import random_below
from jsspdist.kernels.wide_simd import LANES, load, store
from jsspdist.model.quantities import Array

# The verdicts of `search`.
PAUSED = 0
SOLVED = 1  # The earliest starts of the deepest level are a schedule.
EXHAUSTED = 2
OUT_OF_ROOM = 3  # The path or the levels are full. The search can go on once they are larger.

# The entries of `State.counts`.
LENGTH = 0  # The number of rows on the path.
IMPOSED = 1  # The number of those rows that are part of the bounds already.
LEVEL = 2  # The number of imposed rows that are open.
CHOICES = 3  # The choices that have been made.
FAILURES = 4
NUM_COUNTS = 5

# One in this many choices is a *probe*: a random choice whose branches are rated, but which stays on the path
# only if one of them fails (Heinz, Vilím and Hanzálek 2025).
_CHOICES_PER_PROBE = 10
# A probe is given up after drawing this many choices that are already decided.
_MAX_DRAWS_PER_PROBE = 30


class State(NamedTuple):
    path: Array
    levels: Array  # A row of bounds for each level.
    log_sizes: Array  # For each level, the `log_size` of its bounds.
    counts: Array
    rng: Array


@inline
def _append(shop: Shop, state: State, node: int, pivot: int, branch: int) -> None:
    """Adds the open row in which `node` starts before `pivot` or, if `branch` is odd, does not."""
    row = state.path[state.counts[LENGTH]]
    row[BOUND] = len(shop.counting) + node
    row[VALUE] = 1 - pivot - shop.duration[node]
    row[OPPOSITE_BOUND] = node
    row[OPPOSITE_VALUE] = pivot
    row[IS_OPEN] = True
    row[BRANCH] = branch & ~1
    if branch & 1:
        _turn(row)
    state.counts[LENGTH] += 1


@inline
def _turn(row: Array) -> None:
    """Replaces a row's branch by the opposite one."""
    row[BOUND], row[OPPOSITE_BOUND] = row[OPPOSITE_BOUND], row[BOUND]
    row[VALUE], row[OPPOSITE_VALUE] = row[OPPOSITE_VALUE], row[VALUE]
    row[BRANCH] ^= 1


@inline
def _draw_probe(shop: Shop, bounds: Array, choices: Choices, rng: Array) -> int:
    """Now and then a random undecided choice, and otherwise NO_CHOICE."""
    if random_below(rng, _CHOICES_PER_PROBE) == 0:
        for _ in range(_MAX_DRAWS_PER_PROBE):
            choice = random_below(rng, choices.num_pivots * len(shop.counting))
            if is_undecided(shop, bounds, choices, choice):
                return choice
    return NO_CHOICE


@inline
def _find_overlap(shop: Shop, bounds: Array) -> tuple[int, int]:
    """A node whose earliest start is before the earliest end of an operation that it overlaps, and that end.

    The node is NO_CHOICE if the earliest starts are a schedule. Otherwise the end is a pivot inside the
    node's domain, or propagation would have put the two operations in order. Either branch does that.
    """
    for machine in range(len(shop.first_node)):
        first = shop.first_node[machine]
        for one in range(first, first + shop.num_operations[machine]):
            end = bounds[one] + shop.duration[one]
            for other in range(first, one):
                if (bounds[other] < end) & (bounds[one] < bounds[other] + shop.duration[other]):
                    return other, end
    return NO_CHOICE, 0


@inline
def _enter_level(state: State) -> None:
    level = state.counts[LEVEL] + 1
    state.counts[LEVEL] = level
    state.log_sizes[level] = state.log_sizes[level - 1]
    above, below = state.levels[level - 1], state.levels[level]
    for first in range(0, len(above), LANES):
        store(below, first, load(above, first))


@inline
def _backtrack(state: State) -> bool:
    """After a failure, turns the deepest open row and closes it. Returns False if no row is open."""
    counts = state.counts
    if counts[LEVEL] == 0:
        return False
    while not state.path[counts[IMPOSED], IS_OPEN]:
        counts[IMPOSED] -= 1
    row = state.path[counts[IMPOSED]]
    _turn(row)
    row[IS_OPEN] = False
    counts[LEVEL] -= 1
    counts[LENGTH] = counts[IMPOSED] + 1
    return True


@kernel
def search(
    shop: Shop,
    state: State,
    choices: Choices,
    nogoods: Nogoods,
    queue: Queue,
    deduced: Deductions,
    max_choices: int,
    max_failures: int,
) -> int:
    """Imposes the rest of the path and searches on from there. Returns a verdict.

    It pauses before a new choice, once the count CHOICES or FAILURES has reached its maximum.
    """
    counts = state.counts
    branches_to_probe = 0
    failed_branch = UNRATED  # The branch that was tried last, if it failed.
    while True:
        if (counts[LENGTH] == len(state.path)) | (counts[LEVEL] + 1 == len(state.levels)):
            return OUT_OF_ROOM
        if counts[IMPOSED] == counts[LENGTH]:
            if (counts[CHOICES] >= max_choices) | (counts[FAILURES] >= max_failures):
                return PAUSED
            counts[CHOICES] += 1
            bounds = state.levels[counts[LEVEL]]
            choice = _draw_probe(shop, bounds, choices, state.rng)
            if choice == NO_CHOICE:
                choice = best_choice(shop, bounds, choices)
            else:
                branches_to_probe = 2
            if choice == NO_CHOICE:
                node, pivot = _find_overlap(shop, bounds)
                branch = signed(UNRATED)
            else:
                node, pivot = pivot_of(choices, choice)
                branch = better_branch(choices, choice)
            if node == NO_CHOICE:
                return SOLVED
            _append(shop, state, node, pivot, branch)

        row = state.path[counts[IMPOSED]]
        depth = counts[LEVEL]
        if row[IS_OPEN]:
            _enter_level(state)
        bounds = state.levels[counts[LEVEL]]
        holds = impose(shop, bounds, queue, deduced, nogoods, row[BOUND], row[VALUE])
        trial = 0.0
        if holds:
            size = log_size(shop, bounds)
            trial = 1 + 1 / (1 + max(state.log_sizes[counts[LEVEL]] - size, 0.0))
            state.log_sizes[counts[LEVEL]] = size
        if row[BRANCH] >= 0:
            rate(choices, row[BRANCH], depth, trial, (not holds) & (row[BRANCH] ^ 1 == failed_branch))
        failed_branch = UNRATED if holds else row[BRANCH]

        if not holds:
            counts[FAILURES] += 1
            branches_to_probe = 0
            if not _backtrack(state):
                return EXHAUSTED
        elif branches_to_probe:
            branches_to_probe -= 1
            counts[LEVEL] -= 1
            _turn(row)
            counts[LENGTH] = counts[IMPOSED] + branches_to_probe
        else:
            counts[IMPOSED] += 1
