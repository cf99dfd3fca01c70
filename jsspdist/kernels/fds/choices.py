"""The choices on which failure-directed search branches, and their ratings.

A *choice* asks whether an operation starts before a certain time, its *pivot*. The pivots of an operation are
evenly spaced. Choice number `index * num_nodes + node` has the node's pivot of that index. Its early branch
has the number `2 * choice`, and its late branch the next.

A branch's *rating* is a running mean of how it has turned out: 0 for a failure, and otherwise from 1 to 2,
the lower the more it has narrowed the domains. The search takes the choice with the lowest sum of ratings.
"""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, signed, unsigned
from jsspdist.kernels.fds.layout import Layout, Shop
from jsspdist.kernels.simd import Vector
from jsspdist.kernels.wide_simd import (
    LANES,
    LOG_UNIT,
    least_lane,
    load,
    logarithm,
    splat,
    sum_of_lanes,
    where,
)
from jsspdist.model.quantities import Array

NO_CHOICE = -1

# Pivots are laid out for makespans of up to this multiple of the longest job or the busiest machine.
_MAX_MAKESPAN_RATIO = 1.5
_MAX_PIVOTS_PER_OPERATION = 96
_INITIAL_RATING = 0.5
# Initial ratings differ at random by up to this much, to break ties.
_INITIAL_NOISE = 0.01
# A rating is the plain mean of this many trials. After that, older trials fade at the same rate.
_TRIALS_REMEMBERED = 100
# Branches deep in the tree fail more easily. So each trial is divided by the running mean of all trials at
# its depth, in which the latest has this weight.
_DEPTH_MEAN_WEIGHT = 0.01
_MIN_DEPTH_MEAN = 0.05
_NUM_DEPTHS = 64  # Greater depths share the last mean.
# When both branches of a choice fail at once, their ratings are multiplied by this.
_REWARD_FOR_CLOSING = 0.96
# A key is a sum of two ratings in this many parts, so that it can be compared in vectors of integers.
_KEY_SCALE = 2.0**16
_NO_KEY = 2**30


class Ratings(NamedTuple):
    """What a search has learnt about the branches. It is of use under any limit and in any subproblem."""

    mean: Array  # For each branch, its rating.
    trials: Array  # For each branch, how often it has been tried, up to `_TRIALS_REMEMBERED`.
    depth_mean: Array  # For each depth, the running mean of all trials there.

    def with_changes(self, before: "Ratings", after: "Ratings") -> "Ratings":
        """A copy that has the entries of `after` wherever those differ from `before`."""
        return Ratings(
            *(np.where(old == new, own, new) for own, old, new in zip(self, before, after, strict=True))
        )


class Choices(NamedTuple):
    first_pivot: Array  # For each node, its earliest pivot. That of padding is outside the domain.
    spacing: int  # The ticks from one pivot to the next.
    num_pivots: int  # How many of each node's pivots can be inside its domain under the present limit.
    key: Array  # For each choice, the sum of its ratings as an integer.
    ratings: Ratings


def _spacing(layout: Layout) -> int:
    """The median duration of the operations that take any time."""
    durations = layout.shop.duration[layout.shop.duration > 0]
    return int(np.median(durations)) if len(durations) else 1


def _pivots_needed(layout: Layout, makespan: int) -> int:
    """The number of pivots that cover the widest domain."""
    slack = makespan - int((layout.head + layout.shop.duration[layout.node] + layout.tail).min())
    return max(slack, 0) // _spacing(layout) + 1


def new_ratings(layout: Layout, random: np.random.Generator) -> Ratings:
    shop = layout.shop
    duration = shop.duration[layout.node]
    busiest = np.bincount(shop.machine[layout.node], weights=duration).max()
    longest = (layout.head + duration + layout.tail).max()
    num_pivots = _pivots_needed(layout, int(_MAX_MAKESPAN_RATIO * max(busiest, longest)))
    num_branches = 2 * min(num_pivots, _MAX_PIVOTS_PER_OPERATION) * len(shop.counting)
    mean = _INITIAL_RATING + _INITIAL_NOISE * random.random(num_branches, np.float32)
    return Ratings(mean, np.zeros(num_branches, np.uint8), np.ones(_NUM_DEPTHS))


def new_choices(layout: Layout, limit: int, ratings: Ratings) -> Choices:
    """The choices for a search under `limit`, with a copy of the ratings."""
    shop, spacing = layout.shop, _spacing(layout)
    # A fixed seed gives every worker the same pivots, so that their ratings mean the same.
    offset = np.random.default_rng(0).integers(spacing, size=len(layout.node))
    first_pivot = np.full_like(shop.counting, -shop.horizon)
    first_pivot[layout.node] = layout.head + 1 + offset
    key = ((ratings.mean[0::2] + ratings.mean[1::2]) * _KEY_SCALE).astype(first_pivot.dtype)
    is_padding = np.bincount(layout.node, minlength=len(first_pivot)) == 0
    key.reshape(-1, len(first_pivot))[:, is_padding] = _NO_KEY
    num_pivots = min(_pivots_needed(layout, limit), len(key) // len(first_pivot))
    return Choices(first_pivot, spacing, num_pivots, key, Ratings(*map(np.copy, ratings)))


@inline
def _latest_starts(shop: Shop, bounds: Array, first: int) -> Vector:
    return splat(bounds, 0) - load(bounds, len(shop.counting) + first) - load(shop.duration, first)


@inline
def log_size(shop: Shop, bounds: Array) -> float:
    """The binary logarithm of the product of the domains' sizes."""
    total = splat(bounds, 0)
    for first in range(0, len(shop.counting), LANES):
        total = total + logarithm(
            _latest_starts(shop, bounds, first) - load(bounds, first) + splat(bounds, 1)
        )
    return sum_of_lanes(total) / LOG_UNIT


@inline
def pivot_of(choices: Choices, choice: int) -> tuple[int, int]:
    """The choice's node and its pivot."""
    index, node = divmod(choice, len(choices.first_pivot))
    return node, choices.first_pivot[node] + index * choices.spacing


@inline
def is_undecided(shop: Shop, bounds: Array, choices: Choices, choice: int) -> bool:
    node, pivot = pivot_of(choices, choice)
    latest_start = -bounds[len(shop.counting) + node] - shop.duration[node]
    return (choices.key[choice] != _NO_KEY) & (bounds[node] < pivot) & (pivot <= latest_start)


@inline
def best_choice(shop: Shop, bounds: Array, choices: Choices) -> int:
    """The undecided choice with the lowest sum of ratings, or NO_CHOICE if all are decided."""
    num_nodes = len(shop.counting)
    best_key = no_key = splat(bounds, _NO_KEY)
    best = splat(bounds, NO_CHOICE)
    for first in range(0, num_nodes, LANES):
        earliest, latest = load(bounds, first), _latest_starts(shop, bounds, first)
        pivot = load(choices.first_pivot, first)
        for index in range(choices.num_pivots):
            key = load(choices.key, index * num_nodes + first)
            is_better = (earliest < pivot) & (pivot <= latest) & (key < best_key)
            best_key = where(is_better, key, best_key)
            best = where(is_better, load(shop.counting, first) + splat(bounds, index * num_nodes), best)
            pivot = pivot + splat(bounds, choices.spacing)
    return least_lane(where(best_key == splat(bounds, least_lane(best_key)), best, no_key))


@inline
def better_branch(choices: Choices, choice: int) -> int:
    """The branch of a choice that is likelier to fail."""
    mean = choices.ratings.mean
    return 2 * choice + signed(mean[2 * choice + 1] < mean[2 * choice])


@inline
def rate(choices: Choices, branch: int, depth: int, trial: float, closes_node: bool) -> None:
    """Counts one trial in a branch's rating. `closes_node` says that both of its choice's branches failed."""
    mean, trials, depth_mean = choices.ratings
    index, sibling = unsigned(branch), unsigned(branch ^ 1)
    depth = min(depth, len(depth_mean) - 1)
    depth_mean[depth] += (trial - depth_mean[depth]) * _DEPTH_MEAN_WEIGHT
    trials[index] = min(trials[index] + 1, _TRIALS_REMEMBERED)
    mean[index] += (trial / max(depth_mean[depth], _MIN_DEPTH_MEAN) - mean[index]) / trials[index]
    if closes_node:
        mean[index] *= _REWARD_FOR_CLOSING
        mean[sibling] *= _REWARD_FOR_CLOSING
    choices.key[branch >> 1] = (mean[index] + mean[sibling]) * _KEY_SCALE
