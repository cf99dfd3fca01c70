"""What bounds a general shop from below: longest paths, and prices for the machines' time."""

import numpy as np

from jsspdist.kernels.compiler import kernel
from jsspdist.model.features import Alternatives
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
    """Every operation takes its cheapest option, and the machines with more than the mean load get dearer."""
    highest = 0.0
    for done in range(rounds):
        for own in range(len(load)):
            load[own] = idle[own]
        for operation in range(len(offsets) - 1):
            chosen, least = 0, np.inf
            for option in range(offsets[operation], offsets[operation + 1]):
                cost = price[machine[option]] * duration[option]
                chosen, least = option if cost < least else chosen, min(cost, least)
            load[machine[chosen]] += duration[chosen]
        weighed = total = 0.0
        for own in range(len(load)):
            weighed, total = weighed + price[own] * load[own], total + price[own]
        mean, step = weighed / total, 0.002 + 0.5 * (1 - done / rounds) ** 5
        for own in range(len(load) if mean else 0):
            best[own] = price[own] if mean > highest else best[own]
            price[own] *= (1 + step * min(load[own] / mean - 1, 1.0)) / total
        highest = max(highest, mean)
