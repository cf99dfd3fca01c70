"""Simulated annealing in batches of list sweeps, each of which begins by sorting the list by time.

Hard deadlines become delivery times. If the makespan is 100, a job with a deadline of 70 gets a delivery time
of 30, so that it is critical once it ends at 70. The sweeps then shorten the makespan while the deadlines are
kept, and mend the deadlines while they are not. A hot schedule is loose, so deadlines are extended at first.
"""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, kernel, unsigned
from jsspdist.kernels.list_sweeps.layout import MAX_TIME, Layout
from jsspdist.kernels.list_sweeps.sweeps import Costs, Side, Sweeps, decode, sweep
from jsspdist.kernels.local_search.graph import copy_into
from jsspdist.kernels.rng import random_below
from jsspdist.model.quantities import Array

# The entries of `Search.status`.
ITERATION = 0
BEST = 1  # The longest path of the best schedule, without the delivery times of deadlines.
BEST_OVERRUN = 2  # The overrun of the best schedule, which counts before its longest path.

_NO_BEST = 2**62
_PAIRS_OF_SWEEPS_PER_BATCH = 2
# A batch counts as this many iterations for each operation, which makes them about as long as a tabu
# search's.
ITERATIONS_PER_OPERATION = 0.2
_MIXES = 16  # The weights in a sort key are multiples of 1 / _MIXES.


class Heat(NamedTuple):
    """The parameters that change geometrically while an annealing cools."""

    temperature: float
    # Paths cost something from this many ticks below the longest path on. At the longest path, one
    # more tick costs 1.
    softness: float
    price_of_duration: float


class Tuning(NamedTuple):
    hot: Heat
    cold: Heat
    price_of_path: float  # See `Costs` for this and the next two.
    pool_weight: float
    reach: int
    price_of_moving: float  # In temperatures.
    # Deadlines are extended by this many times the temperature's excess over that at a certain progress.
    extension: float
    extension_ends: float


class Search(NamedTuple):
    sweeps: Sweeps
    has_deadlines: bool
    latest_end: Array  # See `Layout`.
    delivery: Array  # The delivery time of each operation, without that of a deadline.
    status: Array
    best_order: Array
    best_mode: Array
    best_start: Array
    keys: Array  # The key by which each operation is sorted.
    bucket_ends: Array
    unsorted: Array  # The order as it was before a sort.

    def best_order_by_start(self) -> Array:
        """The best schedule's list. With a pool, only a list by start is sure to decode to that schedule."""
        return self.best_order[np.argsort(self.best_start[self.best_order], kind="stable")]


def new_search(layout: Layout, sweeps: Sweeps) -> Search:
    count = len(sweeps.order)
    return Search(
        sweeps=sweeps,
        has_deadlines=bool((layout.latest_end < MAX_TIME).any()),
        latest_end=layout.latest_end,
        delivery=layout.backwards.earliest,
        status=np.array([0, _NO_BEST, _NO_BEST]),
        best_order=sweeps.order.copy(),
        best_mode=sweeps.mode.copy(),
        best_start=np.zeros(count, np.int64),
        keys=np.zeros(count, np.int64),
        bucket_ends=np.zeros(count + 1, np.int64),
        unsorted=sweeps.order.copy(),
    )


@inline
def _draw_keys(search: Search) -> int:
    """Give each operation a time between its earliest start and its latest end. Returns the longest path.

    All operations mix those times in the same random way, so the keys never fall along a job or a resource.
    """
    sweeps = search.sweeps
    end, tail = sweeps.forwards.end, sweeps.backwards.end
    late_weight, start_weight = random_below(sweeps.rng, _MIXES + 1), random_below(sweeps.rng, _MIXES + 1)
    longest = 0
    for operation in range(len(sweeps.order)):
        longest = max(longest, end[operation] + sweeps.backwards.routes.earliest[operation], tail[operation])
    for operation in range(len(sweeps.order)):
        duration = sweeps.modes.duration[sweeps.mode[operation]]
        latest_end = longest - tail[operation] + duration
        key = (_MIXES - late_weight) * end[operation] + late_weight * latest_end - start_weight * duration
        search.keys[operation] = key
    return longest


@inline
def _sort_by_keys(search: Search, max_key: int) -> None:
    """A stable sort: first into buckets, and then by insertion."""
    order, keys, bucket_ends = search.sweeps.order, search.keys, search.bucket_ends
    buckets_per_key = (len(order) - 1) / (max_key + 1)
    copy_into(search.unsorted, order)
    for bucket in range(len(bucket_ends)):
        bucket_ends[bucket] = 0
    for key in keys:
        bucket_ends[unsigned(key * buckets_per_key) + unsigned(1)] += 1
    for bucket in range(1, len(bucket_ends)):
        bucket_ends[bucket] += bucket_ends[bucket - 1]
    for operation in search.unsorted:
        bucket = unsigned(keys[operation] * buckets_per_key)
        order[unsigned(bucket_ends[bucket])] = operation
        bucket_ends[bucket] += 1
    for place in range(1, len(order)):
        operation = order[place]
        while place > 0 and keys[order[unsigned(place - 1)]] > keys[operation]:
            order[unsigned(place)] = order[unsigned(place - 1)]
            place -= 1
        order[unsigned(place)] = operation


@inline
def _path_and_overrun(search: Search) -> tuple[int, int]:
    """The longest path, without deadlines, and the overrun of the list that is on the forward side."""
    end, longest_path, overrun = search.sweeps.forwards.end, 0, 0
    for operation in range(len(search.delivery)):
        longest_path = max(longest_path, end[operation] + search.delivery[operation])
        overrun += max(end[operation] - search.latest_end[operation], 0)
    return longest_path, overrun


@inline
def _longest_tail(sweeps: Sweeps) -> int:
    """The longest path of the list that is on the backward side."""
    longest_path = 0
    for operation in range(len(sweeps.order)):
        longest_path = max(
            longest_path, sweeps.backwards.end[operation] + sweeps.forwards.routes.earliest[operation]
        )
    return longest_path


@inline
def _aim_deadlines_at(search: Search, longest_path: int) -> None:
    """Set the delivery times so that paths of up to this length keep the deadlines."""
    delivery = search.sweeps.backwards.routes.earliest
    for operation in range(len(delivery)):
        delivery[operation] = max(search.delivery[operation], longest_path - search.latest_end[operation])


@inline
def _note_if_best(search: Search, side: Side, longest_path: int, overrun: int) -> None:
    """Keep the schedule that has the whole list on one side, if it is the best so far."""
    sweeps, status = search.sweeps, search.status
    if (overrun, longest_path) < (status[BEST_OVERRUN], status[BEST]):
        status[BEST_OVERRUN], status[BEST] = overrun, longest_path
        copy_into(search.best_order, sweeps.order)
        copy_into(search.best_mode, sweeps.mode)
        for operation in range(len(sweeps.order)):
            start = side.end[operation] - sweeps.modes.duration[sweeps.mode[operation]]
            search.best_start[operation] = start if side.step > 0 else longest_path - side.end[operation]


@inline
def _heat_at(tuning: Tuning, progress: float) -> Heat:
    hot, cold = tuning.hot, tuning.cold
    return Heat(
        hot.temperature * (cold.temperature / hot.temperature) ** progress,
        hot.softness * (cold.softness / hot.softness) ** progress,
        hot.price_of_duration * (cold.price_of_duration / hot.price_of_duration) ** progress,
    )


@inline
def _costs_at(tuning: Tuning, progress: float, longest_path: int) -> Costs:
    temperature, softness, price_of_duration = _heat_at(tuning, progress)
    return Costs(
        int(max(longest_path - softness, 0.0)),
        1 / (2 * softness),
        tuning.price_of_path,
        price_of_duration,
        tuning.pool_weight,
        temperature,
        tuning.price_of_moving * temperature,
        tuning.reach,
    )


@inline
def _batch(search: Search, tuning: Tuning, progress: float) -> None:
    sweeps, status = search.sweeps, search.status
    forwards, backwards = sweeps.forwards, sweeps.backwards
    decode(sweeps, forwards)
    longest_path, overrun = _path_and_overrun(search)
    _note_if_best(search, forwards, longest_path, overrun)
    if search.has_deadlines:
        temperature = _heat_at(tuning, progress).temperature
        extension = tuning.extension * (temperature - _heat_at(tuning, tuning.extension_ends).temperature)
        _aim_deadlines_at(search, longest_path - int(extension))
    if search.has_deadlines or status[ITERATION] == 0:
        decode(sweeps, backwards)
    longest_path = _draw_keys(search)
    _sort_by_keys(search, _MIXES * longest_path)
    decode(sweeps, backwards)
    costs = _costs_at(tuning, progress, longest_path)
    for _ in range(_PAIRS_OF_SWEEPS_PER_BATCH):
        sweep(sweeps, forwards, backwards, costs)
        longest_path, overrun = _path_and_overrun(search)
        _note_if_best(search, forwards, longest_path, overrun)
        sweep(sweeps, backwards, forwards, costs)
        # Tails do not tell the makespan from the overrun.
        if not search.has_deadlines:
            _note_if_best(search, backwards, _longest_tail(sweeps), 0)


@kernel
def anneal(
    search: Search, tuning: Tuning, progress: tuple[float, float], last_iteration: int, goal: int
) -> None:
    """Anneal until `last_iteration`, or until a schedule is on time with a longest path of at most `goal`.

    The cooling's progress runs from 0 to 1. It is the first number of `progress`, plus the second for each
    iteration so far. A batch's first iteration does all of its work, and the others are only counted.
    """
    status = search.status
    per_batch = 1 + int(ITERATIONS_PER_OPERATION * len(search.keys))
    while status[ITERATION] < last_iteration and (status[BEST_OVERRUN] or status[BEST] > goal):
        if status[ITERATION] % per_batch == 0:
            _batch(search, tuning, progress[0] + progress[1] * status[ITERATION])
        status[ITERATION] = min((status[ITERATION] // per_batch + 1) * per_batch, last_iteration)
