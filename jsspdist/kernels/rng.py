"""Random numbers for kernels, from a xorshift generator.

The generator's state, `rng`, is an array of one number. A search holds it among its other arrays, and so
goes on with the same random sequence when it moves to another worker.
"""

import numpy as np

from jsspdist.kernels.compiler import inline, signed
from jsspdist.model.quantities import Array


def new_rng(source: np.random.Generator) -> Array:
    """The state of a new generator, seeded from `source`. It is never 0, as xorshift never leaves 0."""
    return np.array([source.integers(1, 2**63)], np.uint64)


@inline
def random_bits(rng: Array) -> int:
    """A random integer of 32 bits, from 0 to 2**32 - 1."""
    state = rng[0]
    state ^= state << np.uint64(13)
    state ^= state >> np.uint64(7)
    state ^= state << np.uint64(17)
    rng[0] = state
    return signed(state >> np.uint64(32))


@inline
def random_below(rng: Array, limit: int) -> int:
    """A random integer from 0 to `limit - 1`."""
    return (random_bits(rng) * limit) >> 32
