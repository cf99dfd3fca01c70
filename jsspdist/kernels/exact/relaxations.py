"""What bounds a general shop from below: longest paths, and prices for the machines' time."""

import numpy as np

from jsspdist.kernels.compiler import kernel
from jsspdist.model.alternatives import Alternatives
from jsspdist.model.quantities import Array


def longest_paths(start: Array, before: Array, after: Array, length: Array) -> Array:
    """From the values in `start`, along arcs that are listed in a topological order."""
    distance = start.astype(np.int64)
    _relax(distance, *(np.ascontiguousarray(column, np.int64) for column in (before, after, length)))
    return distance


@kernel
def _relax(distance: Array, before: Array, after: Array, length: Array) -> None:
    for arc in range(len(before)):
        distance[after[arc]] = max(distance[after[arc]], distance[before[arc]] + length[arc])


def machine_prices(options: Alternatives, idle: Array, rounds: int) -> Array:
    """Nearly the duals of the linear programme that balances the loads, each on top of an `idle` time.

    Whatever the prices, the mean load that they weigh bounds the makespan. These make that bound high.
    """
    price, best, load = np.ones((3, len(idle)))
    _adjust_prices(
        options.offsets, options.machine, options.duration, idle.astype(float), price, best, load, rounds
    )
    return best / best.max()


@kernel
def _adjust_prices(
    offsets: Array,
    machine: Array,
    duration: Array,
    idle: Array,
    price: Array,
    best: Array,
    load: Array,
    rounds: int,
) -> None:
    """Machines with more than the mean load get dearer.

    Each operation spreads over the options that are within a margin of its cheapest. If it took only that
    one, all work would swing between similar machines. Margin and steps shrink together.
    """
    highest = 0.0
    for done in range(rounds):
        margin, weighed, total = 0.01 + 0.5 * (1 - done / rounds) ** 3, 0.0, 0.0
        for own in range(len(load)):
            load[own], weighed, total = idle[own], weighed + price[own] * idle[own], total + price[own]
        for operation in range(len(offsets) - 1):
            least, shares, first, stop = np.inf, 0.0, offsets[operation], offsets[operation + 1]
            for option in range(first, stop):
                least = min(least, price[machine[option]] * duration[option])
            limit, weighed = least * (1 + margin), weighed + least
            for option in range(first, stop):
                shares += max(0.0, limit - price[machine[option]] * duration[option])
            for option in range(first, stop if shares else first):
                share = max(0.0, limit - price[machine[option]] * duration[option]) / shares
                load[machine[option]] += share * duration[option]
        bound = weighed / total
        for own in range(len(load) if bound else 0):
            best[own] = price[own] if bound > highest else best[own]
            price[own] = max(price[own] * (1 + 0.5 * margin * min(load[own] / bound - 1, 1.0)) / total, 1e-12)
        highest = max(highest, bound)
