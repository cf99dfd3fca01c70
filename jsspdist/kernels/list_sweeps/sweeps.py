"""Sweeps over a list of the operations, which judge each new place and mode of an operation in constant time.

A sweep moves a cut through the list. Behind the cut it knows when each resource is free. Ahead of it, the
last sweep in the other direction has left each resource's tail. The first operation ahead is lifted out, and
carried past some of those that follow:

    list:      . . . a b | X c d e . . .        X may go to any of the cuts that it is carried to,
    carried:   . . . a b c d | e . . .          in its mode or in one of a few others.

At each cut, the longest path through X is the latest time at which its job and its resources are free, plus
its duration, plus the longest of their tails. X goes where that path costs least, after adding random noise.
The next sweep runs backwards, with the roles of ends and tails exchanged. `layout.py` explains the terms.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, routine, select, signed, unsigned
from jsspdist.kernels.list_sweeps.layout import Layout, Modes, Routes
from jsspdist.kernels.list_sweeps.pools import PoolTimes, first_free, new_pool_times, rise_of_squares, serve
from jsspdist.kernels.rng import random_below
from jsspdist.model.quantities import Array

MAX_REACH = 128  # An operation is never carried past more than this many others.
_OTHER_MODES = 2  # How many modes a carried operation tries besides its own.
_NOISE_OFFSETS = 8_192  # Each carried operation reads `Sweeps.noise` from one of this many offsets on.


class Side(NamedTuple):
    """The operations on one side of the cut, decoded from that end of the list.

    The names suit the side at the beginning. On the other side time runs backwards, and ends are tails.
    """

    routes: Routes
    end: Array  # The end of each operation, and a last entry of 0.
    free: Array  # When each resource is free.
    # For each operation, when its machine and its second resource were free before it took them.
    machine_was_free: Array
    second_was_free: Array
    pool: PoolTimes | None
    first_place: int  # The place in the list at which this side begins.
    step: int  # The direction in which this side grows: 1 or -1.
    # An operator who leaves early comes late when time runs backwards. So this is 1 then, and else 0.
    comes_late: int


class Sweeps(NamedTuple):
    modes: Modes
    order: Array
    mode: Array  # The mode of each operation.
    forwards: Side
    backwards: Side
    # Gumbel-distributed numbers. Subtracting them from costs and taking the least is a draw with the
    # Boltzmann probabilities.
    noise: Array
    rng: Array


class _Mode(NamedTuple):
    """One row of `Modes`, which the compiler can keep in registers."""

    number: int
    machine: int
    second: int
    duration: int
    needs_pool: bool
    without_second: int
    without_pool: int


class _Choice(NamedTuple):
    """Where a carried operation might go."""

    cost: float
    cut: int  # The number of operations that would be behind it.
    mode: int


class Costs(NamedTuple):
    """What a place and a mode cost a carried operation."""

    threshold: int  # A path of up to this length is free, and a longer one costs the square of its excess.
    price_of_square: float
    price_of_path: float  # The price of each tick of the longest path through the operation.
    price_of_duration: float
    pool_weight: float  # How much the paths through the pool's members count beside the operation's own.
    temperature: float
    price_of_moving: float
    reach: int  # The operation is carried past a random number of others, up to this many.


@cache
def _gumbel_numbers() -> Array:
    """The noise of all searches. They read it at offsets of their own, so they can share it."""
    count = _NOISE_OFFSETS + (MAX_REACH + 1) * (_OTHER_MODES + 1)
    return np.random.default_rng(0).gumbel(size=count).astype(np.float32)


def new_sweeps(layout: Layout, order: Array, mode: Array, rng: Array) -> Sweeps:
    count = len(order)

    def side(routes: Routes, is_backwards: bool) -> Side:
        return Side(
            routes=routes,
            end=np.zeros(count + 1, np.int32),
            free=np.zeros(layout.num_resources, np.int32),
            machine_was_free=np.zeros(count, np.int32),
            second_was_free=np.zeros(count, np.int32),
            pool=new_pool_times(len(layout.pool), count, is_backwards) if layout.pool else None,
            first_place=count - 1 if is_backwards else 0,
            step=-1 if is_backwards else 1,
            comes_late=int(is_backwards),
        )

    return Sweeps(
        modes=layout.modes,
        order=order.astype(np.uint32),
        mode=mode.astype(np.uint32),
        forwards=side(layout.forwards, is_backwards=False),
        backwards=side(
            layout.backwards._replace(earliest=layout.backwards.earliest.copy()), is_backwards=True
        ),
        noise=_gumbel_numbers(),
        rng=rng,
    )


@inline
def _place(side: Side, count: int) -> int:
    """The place in the list that follows `count` operations on a side."""
    return unsigned(side.first_place + side.step * count)


@inline
def _ready_in_job(side: Side, operation: int) -> int:
    routes = side.routes
    return max(side.end[routes.previous[operation]] + routes.lag[operation], routes.earliest[operation])


@inline
def _mode_at(modes: Modes, number: int) -> _Mode:
    row = unsigned(number)
    return _Mode(
        signed(number),
        modes.machine[row],
        modes.second[row],
        modes.duration[row],
        modes.needs_pool[row],
        modes.without_second[row],
        modes.without_pool[row],
    )


@inline
def _start(side: Side, count: int, mode: _Mode, ready: int) -> int:
    """When a mode can start, from `ready` on, after the first `count` operations of a side."""
    for_second = side.free[mode.second] - side.comes_late * mode.without_second
    for_pool = first_free(side.pool, count, mode.needs_pool) - side.comes_late * mode.without_pool
    return max(ready, side.free[mode.machine], for_second, for_pool)


@inline
def _served(side: Side, start: int, end: int, without: int) -> tuple[int, int]:
    """From when until when a resource serves an operation that runs for some ticks `without` it."""
    late = side.comes_late * without
    return start + late, end - without + late


@inline
def _take(side: Side, mode: _Mode, end: int) -> None:
    side.free[mode.machine] = end
    side.free[mode.second] = _served(side, 0, end, mode.without_second)[1]


@inline
def _append(side: Side, count: int, operation: int, mode: _Mode) -> None:
    """Add an operation to a side that has `count` others."""
    start = _start(side, count, mode, _ready_in_job(side, operation))
    end = start + mode.duration
    side.machine_was_free[operation], side.second_was_free[operation] = (
        side.free[mode.machine],
        side.free[mode.second],
    )
    side.end[operation] = end
    _take(side, mode, end)
    served_from, served_until = _served(side, start, end, mode.without_pool)
    serve(side.pool, count, mode.needs_pool, served_from, served_until)


@inline
def _remove(side: Side, operation: int, mode: _Mode) -> None:
    """Take the last operation off a side."""
    side.free[mode.machine] = side.machine_was_free[operation]
    side.free[mode.second] = side.second_was_free[operation]


@inline
def _cost_at_cut(
    behind: Side, ahead: Side, costs: Costs, counts: tuple[int, int], mode: _Mode, in_job: tuple[int, int]
) -> float:
    """The cost of a carried operation in a mode, with `counts` other operations behind it and ahead of it.

    `in_job` says when its job is ready for it, and how long the job's tail is after it.
    """
    start = _start(behind, counts[0], mode, in_job[0])
    end = start + mode.duration
    path = end + _start(ahead, counts[1], mode, in_job[1])
    excess = float(max(path - costs.threshold, 0))
    squares = excess * excess
    if mode.needs_pool:
        start, end = _served(behind, start, end, mode.without_pool)
        squares += costs.pool_weight * rise_of_squares(
            behind.pool, ahead.pool, counts, start, end, costs.threshold
        )
    return (
        costs.price_of_square * squares + costs.price_of_path * path + costs.price_of_duration * mode.duration
    )


@inline
def _cheaper(one: _Choice, other: _Choice) -> _Choice:
    wins = other.cost < one.cost
    return _Choice(
        min(one.cost, other.cost), select(wins, other.cut, one.cut), select(wins, other.mode, one.mode)
    )


@inline
def _settle(
    sweeps: Sweeps, behind: Side, ahead: Side, first_cut: int, last_cut: int, choice: _Choice
) -> None:
    """Put down an operation that has been carried from one cut to another, and move the cut past it."""
    order = sweeps.order
    for cut in range(last_cut, choice.cut, -1):
        passed = order[_place(behind, cut)]
        mode = _mode_at(sweeps.modes, sweeps.mode[passed])
        _remove(behind, passed, mode)
        _take(ahead, mode, ahead.end[passed])
    carried = order[_place(behind, first_cut)]
    for cut in range(first_cut, choice.cut):
        order[_place(behind, cut)] = order[_place(behind, cut + 1)]
    order[_place(behind, choice.cut)], sweeps.mode[carried] = carried, choice.mode
    _append(behind, choice.cut, carried, _mode_at(sweeps.modes, choice.mode))


@inline
def _carry(sweeps: Sweeps, behind: Side, ahead: Side, costs: Costs, count: int) -> int:
    """Move the cut past the next operation, which may first go further. Returns the new `count` behind it."""
    modes, order, rng = sweeps.modes, sweeps.order, sweeps.rng
    carried = order[_place(behind, count)]
    own_mode = _mode_at(modes, sweeps.mode[carried])
    _remove(ahead, carried, own_mode)
    in_job = _ready_in_job(behind, carried), _ready_in_job(ahead, carried)
    first_mode = modes.offsets[carried]
    num_modes = modes.offsets[carried + unsigned(1)] - first_mode
    other_modes = own_mode, own_mode
    if num_modes > 1:
        one, other = first_mode + random_below(rng, num_modes), first_mode + random_below(rng, num_modes)
        other_modes = _mode_at(modes, one), _mode_at(modes, other)
    last_cut = min(count + 1 + random_below(rng, costs.reach), len(order) - 1)
    successor = ahead.routes.previous[carried]
    draw = random_below(rng, _NOISE_OFFSETS)
    best = _Choice(np.inf, count, own_mode.number)
    cut, surcharge = count, 0.0
    while True:
        counts = cut, len(order) - 1 - cut
        cost = surcharge + _cost_at_cut(behind, ahead, costs, counts, own_mode, in_job)
        best = _cheaper(
            best, _Choice(cost - costs.temperature * sweeps.noise[unsigned(draw)], cut, own_mode.number)
        )
        draw += 1
        if num_modes > 1:
            for mode in other_modes:
                cost = surcharge + _cost_at_cut(behind, ahead, costs, counts, mode, in_job)
                best = _cheaper(
                    best, _Choice(cost - costs.temperature * sweeps.noise[unsigned(draw)], cut, mode.number)
                )
                draw += 1
        if cut == last_cut or order[_place(behind, cut + 1)] == successor:
            break
        passed = order[_place(behind, cut + 1)]
        passed_mode = _mode_at(modes, sweeps.mode[passed])
        _remove(ahead, passed, passed_mode)
        _append(behind, cut, passed, passed_mode)
        cut, surcharge = cut + 1, costs.price_of_moving
    _settle(sweeps, behind, ahead, count, cut, best)
    return best.cut + 1


@inline
def _clear(side: Side) -> None:
    for resource in range(len(side.free)):
        side.free[resource] = 0


@routine
def decode(sweeps: Sweeps, side: Side) -> None:
    """Put the whole list on one side."""
    _clear(side)
    for count in range(len(sweeps.order)):
        operation = sweeps.order[_place(side, count)]
        _append(side, count, operation, _mode_at(sweeps.modes, sweeps.mode[operation]))


@routine
def sweep(sweeps: Sweeps, behind: Side, ahead: Side, costs: Costs) -> None:
    """Move the whole list from the side `ahead` to the side `behind`."""
    _clear(behind)
    count = 0
    while count < len(sweeps.order):
        count = _carry(sweeps, behind, ahead, costs, count)
