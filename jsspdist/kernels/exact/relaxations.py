"""Two relaxations for lower bounds on any shop: longest paths, and prices for the machines' time."""

import numpy as np

from jsspdist.kernels.compiler import kernel
from jsspdist.model.alternatives import Alternatives
from jsspdist.model.quantities import Array

# In `_adjust_prices`, an operation spreads its work over the options whose cost (price times duration) is
# within a margin of its cheapest. Over the iterations, the margin falls to this share of the cheapest cost.
_FINAL_MARGIN = 0.01
# How much wider than _FINAL_MARGIN the margin is in the first iteration.
_EXTRA_FIRST_MARGIN = 0.5
# One iteration changes a price by a fraction of at most this number times the present margin.
_STEP_PER_MARGIN = 0.5
# The lowest price of a machine. Prices change by factors, so one that fell to 0 could never rise again.
_MIN_PRICE = 1e-12


def longest_paths(start: Array, before: Array, after: Array, length: Array) -> Array:
    """The length of the longest path to each node, where a path from node i begins at `start[i]`.

    The arcs lead from `before` to `after`, and must be listed in a topological order.
    """
    distance = start.astype(np.int64)
    _relax(distance, *(np.ascontiguousarray(column, np.int64) for column in (before, after, length)))
    return distance


@kernel
def _relax(distance: Array, before: Array, after: Array, length: Array) -> None:
    for arc in range(len(before)):
        distance[after[arc]] = max(distance[after[arc]], distance[before[arc]] + length[arc])


def machine_prices(options: Alternatives, idle: Array, iterations: int) -> Array:
    """A price from 0 to 1 for each machine's time, which is high where that time is scarce.

    Let each operation take its cheapest option, and add each machine's unavoidable `idle` time to its load.
    Under any prices, the mean load weighted by price is then a lower bound on the makespan. These prices make
    that bound high: they are nearly the duals of the linear programme that balances the loads.
    """
    price, best_price, load = np.ones((3, len(idle)))
    idle = idle.astype(float)
    _adjust_prices(
        options.offsets, options.machine, options.duration, idle, price, best_price, load, iterations
    )
    return best_price / best_price.max()


@kernel
def _adjust_prices(
    offsets: Array,
    option_machine: Array,
    duration: Array,
    idle: Array,
    price: Array,
    best_price: Array,
    load: Array,
    iterations: int,
) -> None:
    """Repeatedly make overloaded machines dearer. `best_price` gets the prices that gave the highest bound.

    Each operation spreads its work over the options that are within a margin of its cheapest. If it took only
    the cheapest, all work would swing between similar machines. The margin and the steps shrink together.
    """
    best_bound = 0.0
    for iteration in range(iterations):
        margin = _FINAL_MARGIN + _EXTRA_FIRST_MARGIN * (1 - iteration / iterations) ** 3
        total_cost = total_price = 0.0
        for machine in range(len(load)):
            load[machine] = idle[machine]
            total_cost += price[machine] * idle[machine]
            total_price += price[machine]
        for operation in range(len(offsets) - 1):
            first, stop = offsets[operation], offsets[operation + 1]
            min_cost = np.inf
            for option in range(first, stop):
                min_cost = min(min_cost, price[option_machine[option]] * duration[option])
            total_cost += min_cost
            # An option's share of the work is in proportion to what it saves against `max_cost`.
            max_cost = min_cost * (1 + margin)
            total_saving = 0.0
            for option in range(first, stop):
                total_saving += max(0.0, max_cost - price[option_machine[option]] * duration[option])
            if total_saving:
                for option in range(first, stop):
                    saving = max(0.0, max_cost - price[option_machine[option]] * duration[option])
                    load[option_machine[option]] += saving / total_saving * duration[option]
        bound = total_cost / total_price
        if bound:
            for machine in range(len(load)):
                if bound > best_bound:
                    best_price[machine] = price[machine]
                overload = min(load[machine] / bound - 1, 1.0)
                factor = 1 + _STEP_PER_MARGIN * margin * overload
                price[machine] = max(price[machine] * factor / total_price, _MIN_PRICE)
        best_bound = max(best_bound, bound)
