"""Path relinking: a walk from one topological order of the operations towards another.

A step swaps two neighbours that the other order has the other way round. Both orders keep the precedences
within jobs, so no step breaks one, and every order on the way is a feasible schedule.
"""

from jsspdist.kernels.compiler import kernel
from jsspdist.kernels.rng import random_bits
from jsspdist.model.quantities import Array


@kernel
def relink(order: Array, wanted_place: Array, machine: Array, swaps: int, rng: Array) -> None:
    """Bring `order` closer to the order in which each operation stands at its `wanted_place`.

    This is an odd-even transposition sort that makes each of its swaps only with probability 1/2. It stops
    when the orders agree, or at the end of a pass once it has made `swaps` swaps. Only a swap of two
    operations on the same machine counts.
    """
    passes = 0
    passes_in_order = 0  # How many passes in a row found no pair the wrong way round.
    while swaps > 0 and passes_in_order < 2:
        # Even passes compare the places (0, 1), (2, 3), ... and odd passes the places (1, 2), (3, 4), ...
        offset = passes & 1
        inversions = coins = 0
        for pair in range((len(order) - offset) >> 1):
            place = 2 * pair + offset
            coins = coins >> 1 if pair & 31 else random_bits(rng)  # One draw has a bit for each of 32 pairs.
            left, right = order[place], order[place + 1]
            is_inverted = wanted_place[left] > wanted_place[right]
            is_swapped = is_inverted & coins & 1
            # An exchange by XOR avoids a branch on the coin. `difference` is 0 if the pair stays as it is.
            difference = (left ^ right) & -is_swapped
            order[place], order[place + 1] = left ^ difference, right ^ difference
            swaps -= is_swapped & (machine[left] == machine[right])
            inversions += is_inverted
        passes_in_order = 0 if inversions else passes_in_order + 1
        passes += 1
