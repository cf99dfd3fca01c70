"""Path relinking on topological orders. Every order on the way is a feasible schedule."""

from jsspdist.kernels.compiler import kernel
from jsspdist.kernels.rng import random_bits
from jsspdist.model.quantities import Array


@kernel
def relink(order: Array, wanted_place: Array, machine: Array, swaps: int, rng: Array) -> None:
    """Swap neighbours that the other order has the other way round, until `swaps` were on one machine."""
    sorted_sweeps = sweep = 0
    while swaps > 0 and sorted_sweeps < 2:
        inversions = coins = 0
        for pair in range((len(order) - (sweep & 1)) >> 1):
            place = 2 * pair + (sweep & 1)
            coins = coins >> 1 if pair & 31 else random_bits(rng)
            left, right = order[place], order[place + 1]
            inverted = wanted_place[left] > wanted_place[right]
            swapped = inverted & coins & 1
            difference = (left ^ right) & -swapped
            order[place], order[place + 1] = left ^ difference, right ^ difference
            swaps -= swapped & (machine[left] == machine[right])
            inversions += inverted
        sorted_sweeps = 0 if inversions else sorted_sweeps + 1
        sweep += 1
